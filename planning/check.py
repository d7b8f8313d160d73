"""The proof attached to an answer: the real test's power and type I error, simulated."""

import math
from dataclasses import dataclass

from powerproof.planning.options import Options
from powerproof.planning.sensitivity import LEVEL_ALLOWANCE, POWER_ALLOWANCE, STANDARD_ERRORS
from powerproof.simulation.tally import Tally


@dataclass(frozen=True, kw_only=True)
class SimulatedCheck:
    """The real test, simulated at the assumed effect and on the boundary of the null hypothesis.

    Attributes
    ----------
    power, power_se : float
        The share of trials that rejected at the assumed effect, and its standard error. With priors, each
        trial draws its parameters from them, so this is the simulated assurance.
    type_i_error, type_i_error_se : float
        The share of trials that rejected under the null hypothesis, and its standard error. For equivalence,
        it is the larger of the shares at the two limits.
    trials : int
        The number of trials that were simulated for the power.
    seed : int
        The seed of the simulation.
    level : str
        `"subjects"` if every measurement was simulated, or `"summaries"` if only the sufficient statistics
        were.
    undefined, undefined_under_null : int
        The number of trials in which the test had no statistic, at the assumed effect and under the null
        hypothesis. Those trials count as not rejecting.
    adjusted_alpha : float or None
        If the type I error is too high, roughly the nominal level that would bring it back to alpha.

    Examples
    --------
    >>> import powerproof as pp
    >>> check = pp.power(pp.Bioequivalence(cv=0.3), total=40, seed=1).check
    >>> round(check.power, 1), round(check.type_i_error, 2), check.trials
    (0.8, 0.05, 100000)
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
