"""What the check lets pass, and how many trials it needs if a fault is to show nine times in ten."""

import math

# For the level, as shares of alpha.
LEVEL_ALLOWANCE, LEVEL_FAULT = 0.1, 0.2
POWER_ALLOWANCE, POWER_FAULT = 0.01, 0.02
STANDARD_ERRORS = 3
MOST_FAILED = 0.1  # of the trials under H0. With more, the type I error of the others could be far too high
_NINE_IN_TEN = 1.2816  # a normal quantile


def exceeds_level(type_i_error: float, alpha: float, error: float = 0.0) -> bool:
    """For a calculated type I error, which may itself be wrong by `error`."""
    return type_i_error - alpha > LEVEL_ALLOWANCE * alpha + error


def for_level(alpha: float) -> int:
    """The check sees an excess once it is beyond both the allowance and the standard errors."""
    faulty = alpha * (1 + LEVEL_FAULT)
    standard_errors = max(
        (STANDARD_ERRORS + _NINE_IN_TEN) / LEVEL_FAULT, _NINE_IN_TEN / (LEVEL_FAULT - LEVEL_ALLOWANCE)
    )
    continuity = 1 / (faulty - alpha)  # counts are whole
    return _rounded_up(faulty * (1 - faulty) * (standard_errors / alpha) ** 2 + continuity)


def for_power(power: float, z: float, allowance: float = 0.0, their_trials: float = math.inf) -> float:
    """For a comparison that sees a gap of `allowance` plus `z` standard errors. Infinite if none suffice."""
    widest = min(max(0.5, power - POWER_FAULT), power + POWER_FAULT)
    room = ((POWER_FAULT - allowance) / (z + _NINE_IN_TEN)) ** 2 / (widest * (1 - widest)) - 1 / their_trials
    return _rounded_up(1 / room) if room > 0 else math.inf


def _rounded_up(trials: float) -> int:
    """To two digits."""
    unit: int = 10 ** max(len(str(math.ceil(trials))) - 2, 0)
    return unit * math.ceil(trials / unit)
