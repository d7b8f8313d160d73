"""The proof attached to an answer: the real test's power and type I error, simulated."""

import math
from dataclasses import dataclass

from powerproof.planning.options import Options
from powerproof.planning.sensitivity import LEVEL_ALLOWANCE, POWER_ALLOWANCE, STANDARD_ERRORS
from powerproof.simulation.tally import Tally


@dataclass(frozen=True, kw_only=True)
class SimulatedCheck:
    """The real test, simulated at the assumed effect and on the null boundary.

    With priors, `power` is the simulated assurance. For equivalence, `type_i_error` is the larger of the
    two limits'. Trials whose statistic is undefined count as not rejecting. `adjusted_alpha` is given
    where the type I error is too high: about the nominal level that would restore it.
    """

    power: float
    power_se: float
    type_i_error: float
    type_i_error_se: float
    trials: int
    seed: int
    level: str
    undefined: int
    undefined_under_null: int
    adjusted_alpha: float | None = None

    @property
    def is_conclusive(self) -> bool:
        """Whether there were trials enough for the absence of a warning to mean much."""
        return self.trials >= 10_000

    @classmethod
    def of(cls, tally: Tally, null: Tally, options: Options) -> "SimulatedCheck":
        return cls(
            power=tally.rate,
            power_se=tally.se,
            type_i_error=null.rate,
            type_i_error_se=null.se,
            trials=tally.trials,
            seed=options.seed,
            level=options.level,
            undefined=tally.undefined,
            undefined_under_null=null.undefined,
        )

    def exceeds_level(self, alpha: float) -> bool:
        """Whether the type I error is above alpha by a tenth of it, and by three standard errors."""
        se = self.type_i_error_se or math.sqrt(alpha * (1 - alpha) / self.trials)  # a rate of 1 has none
        return self.type_i_error - alpha > max(LEVEL_ALLOWANCE * alpha, STANDARD_ERRORS * se)

    def departure(self, promised: float) -> int:
        """-1 or 1 if the real power is clearly more than 0.01 below or above the formula's; else 0."""
        se = max(self.power_se, math.sqrt(promised * (1 - promised) / self.trials))
        gap = self.power - promised
        return int(math.copysign(1, gap)) if abs(gap) > POWER_ALLOWANCE + STANDARD_ERRORS * se else 0
