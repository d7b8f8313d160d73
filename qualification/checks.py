"""A check, what it found, and the rules by which figures are accepted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from scipy import special

from powerproof.simulation.tally import Tally, chance_of, chance_of_pair

Status: TypeAlias = Literal["pass", "known deviation", "fail", "skipped"]

# Bonferroni: a correct product fails a run by chance less often than once in 1,000.
MOST_STATISTICAL_CHECKS = 20_000
FALSE_ALARM = 0.001 / MOST_STATISTICAL_CHECKS
Z = -float(special.ndtri(FALSE_ALARM / 2))
BY_CHANCE = f"Monte Carlo error: a two-sided test at {FALSE_ALARM:.0e}, about {Z:.1f} standard errors."


@dataclass(frozen=True)
class Finding:
    status: Status
    expected: Any = None
    observed: Any = None
    tolerance: float | None = None
    reason: str = ""  # for the tolerance
    source: str = ""  # of the expected value
    mode: str | None = None  # for R: "live" or "recorded"
    remark: str = ""


@dataclass(frozen=True)
class Check:
    """Something to examine. All are listed before any is run, so that none can go missing unseen."""

    group: str
    procedure: str
    name: str
    examine: Callable[[], Finding]

    def finding(self) -> Finding:
        try:
            return self.examine()
        except Exception as error:  # whatever goes wrong in one check is that check's failure
            return Finding("fail", remark=f"{type(error).__name__}: {error}"[:1000])


def status(holds: bool) -> Status:
    return "pass" if holds else "fail"


def within(expected: float, observed: float, tolerance: float, reason: str, source: str) -> Finding:
    return Finding(
        status(abs(observed - expected) <= tolerance), expected, observed, tolerance, reason, source
    )


def has_rate(tally: Tally, rate: float, source: str, allowance: float = 1e-8, why: str = "") -> Finding:
    tolerance = Z * math.sqrt(abs(rate * (1 - rate)) / tally.trials) + allowance
    agrees = chance_of(tally, rate, allowance) > FALSE_ALARM
    return Finding(status(agrees), rate, tally.rate, tolerance, f"{BY_CHANCE} {why}".strip(), source)


def same_rate(observed: Tally, expected: Tally, source: str) -> Finding:
    tolerance = Z * math.sqrt(_pair_variance(observed, expected))
    agrees = chance_of_pair(observed, expected) > FALSE_ALARM
    return Finding(status(agrees), expected.rate, observed.rate, tolerance, BY_CHANCE, source)


def no_bias(pairs: Sequence[tuple[Tally, Tally | float]], source: str) -> Finding:
    """The mean gap over many comparisons, which shows a bias too small for any one of them."""
    gaps = [seen.rate - (other.rate if isinstance(other, Tally) else other) for seen, other in pairs]
    variance = sum(
        _pair_variance(seen, other) if isinstance(other, Tally) else other * (1 - other) / seen.trials
        for seen, other in pairs
    )
    return within(0.0, sum(gaps) / len(pairs), Z * math.sqrt(variance) / len(pairs), BY_CHANCE, source)


def _pair_variance(first: Tally, second: Tally) -> float:
    rate = first.plus(second).rate
    return rate * (1 - rate) * (1 / first.trials + 1 / second.trials)
