"""Whether a column holds logarithms already. Taking them twice would shrink every difference."""

import math
import re
from typing import NamedTuple

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.errors import InputError, quoted

_WORDS = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*")
_METRIC = r"(?:auc|cmax|cmin|cav|ctau|ctrough|conc|pk|aval)"
_LOGARITHM = re.compile(
    rf"(log|ln|lg)(10|2|e)?(?:|arithm.*|ged|{_METRIC}.*|var.*|val.*|resp.*|res.*|data|trans.*|ratio.*|diff.*|[xy]\d*)"
    rf"|(?:{_METRIC}.*|value|response|[xy])(log|ln)(10|2)?"
)
_L_PREFIX = re.compile(rf"l[\W_]*{_METRIC}.*", re.IGNORECASE)  # as in SAS programs: LCMAX, LAUCT
_TRAPEZOIDS = re.compile(r"lin(ear)?[\W_]*(up[\W_]*)?log|log[\W_]*(lin|down|trap)", re.IGNORECASE)
_BASES = {"e": math.e, "10": 10.0, "2": 2.0}
_SAMPLE = 2000  # values looked at


class Scale(NamedTuple):
    take: bool  # whether logarithms are to be taken
    given: bool = False  # whether the column is known to hold them
    factor: float = 1.0  # that makes its logarithms natural ones
    note: str = ""


def base_named(name: str) -> str:
    """'e', '10' or '2' if the name says that it holds such logarithms; '?' if it names no base; else ''."""
    if _TRAPEZOIDS.search(name):  # a way to compute an area
        return ""
    spaced = re.sub(r"(?i)(log)[\s_]+(10|2|e)\b", r"\1\2", name)
    for word in (*_WORDS.findall(spaced), *re.split(r"[\W_]+", spaced)):
        if found := _LOGARITHM.fullmatch(word.lower()):
            kind, base = found[1] or found[3], found[2] or found[4]
            return base or ("e" if kind == "ln" or "natural" in name.lower() else "?")
    return "?" if _L_PREFIX.fullmatch(name) else ""


def scale_of(name: str, lognormal: bool, log: bool | None, all_positive: bool) -> Scale:
    """`log` is what the user said, and always settles it."""
    base = base_named(name)
    if log or not lognormal:
        return Scale(bool(log), given=bool(base) and not log)
    if log is None and not base:
        return Scale(True)
    if log is None and base == "?":
        again = "; to take logarithms of it all the same, say `log=True`" if all_positive else ""
        raise InputError(
            f"Column {quoted(name)} seems to hold logarithms. If they are natural ones say "
            f"`log=False`{again}. If their base is 10, put log10 in its name.",
            "log",
        )
    if base in ("10", "2"):
        note = (
            f"By its name {quoted(name)} holds logarithms to the base {base}, which were made natural ones."
        )
        return Scale(False, True, math.log(_BASES[base]), note)
    note = f"By its name {quoted(name)} holds natural logarithms, which were not taken again."
    return Scale(False, True, note=note if log is None else "")


def look_taken(values: Floats, within_subjects: bool) -> bool:
    """Whether positive values look like logarithms, though nothing says so."""
    values = values[~np.isnan(values)][:_SAMPLE]
    if len(values) < 6 or values.max() > 20:
        return False
    # Measured values have few digits, and so have the powers of their logarithms.
    if _share_round(values) < 0.5 and max(_share_round(x**values) for x in (math.e, 10)) > 0.9:
        return True
    # People differ by far more than this in what is measured, but not in its logarithm.
    centre, sd = float(np.median(values)), float(values.std(ddof=1))
    least_cv = 0.08 if centre < 3 else 0.15 if within_subjects else 0.11
    return centre > 1.5 and 0.1 < sd < least_cv * centre


def _share_round(values: Floats) -> float:
    """The share that have at most five significant digits."""
    scaled = values / 10 ** (np.floor(np.log10(values)) - 4)
    return float(np.mean(np.abs(scaled - np.round(scaled)) < 0.05))
