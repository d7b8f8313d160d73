"""Whether a figure of ours and one of R's agree."""

import math
import sys

from powerproof.crosscheck.call import Call
from powerproof.simulation.tally import Tally, fisher_p_value

_ROUNDINGS = 1000  # at most, in the sums behind a figure of 150 subjects


def their_tally(call: Call, value: float) -> Tally:
    assert call.trials
    return Tally(call.trials, round(value * call.trials))


def differing(
    ours: dict[str, float], theirs: dict[str, float], call: Call, magnitude: float = 0
) -> list[str]:
    """The figures of a test that R finds otherwise. An undefined one must be so on both sides."""
    # A figure that happens to be near 0 is judged on the scale of the others.
    scale = abs(theirs.get("se") or theirs.get("var_total_control") or 0)
    # Data of a `magnitude` far above their spread lose digits when their means are subtracted.
    tolerance = call.tolerance.size + (
        _ROUNDINGS * sys.float_info.epsilon * magnitude / scale if scale else 0
    )
    return [
        name
        for name, value in theirs.items()
        if not (math.isnan(value) and math.isnan(ours[name]))
        and not math.isclose(ours[name], value, rel_tol=tolerance, abs_tol=tolerance * min(scale, 0.1))
    ]


def agrees(call: Call, ours: float | Tally, theirs: float, z: float) -> bool:
    """Within the call's tolerance or, where R simulates, within `z` standard errors."""
    if isinstance(ours, Tally):
        return fisher_p_value(ours, their_tally(call, theirs)) > math.erfc(z / math.sqrt(2))
    return abs(ours - theirs) <= tolerance(call, ours, z)


def tolerance(call: Call, ours: float, z: float) -> float:
    if not call.trials:
        return call.tolerance.size
    # An average of powers varies at most as much as a count would.
    return z * math.sqrt(max(ours * (1 - ours), 10 / call.trials) / call.trials)
