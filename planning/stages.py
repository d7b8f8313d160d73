"""How a trial with several stages runs its course, and the first stage with which it is shortest."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from powerproof.planning import by_formula, by_simulation
from powerproof.planning.question import Question
from powerproof.planning.simulator import Simulator, Stream
from powerproof.simulation.tally import Tally

_ROUGH_TRIALS, _FINE_TRIALS = 25_000, 400_000
_GROWTH = 1.2  # between the first stages that are tried first
_MOST_TIMES_FIXED, _LARGEST_STEP = 4, 5000  # how far they go, with a fixed design and without
_MOST_RIVALS = 4


class InterimShares(NamedTuple):
    """The shares of all trials that end at one interim look."""

    passing: float
    failing: float


@dataclass(frozen=True, kw_only=True)
class Stages:
    """How simulated two-stage trials end at the interim analysis, and how large they become.

    Attributes
    ----------
    first_stage_pass, first_stage_fail : float
        The shares of trials that stop after the first stage with a pass, and with a failure.
    second_stage : float
        The share of trials that go on to a second stage.
    mean_total, mean_total_se : float
        The mean number of subjects in the whole trial, and its standard error.
    median_total, total_95 : int
        The median and the 95th percentile of that number.
    too_large : int
        The number of trials that ended because their second stage would have passed the limit on its size.
    totals : dict
        For each final number of subjects, how many trials had it.

    Examples
    --------
    >>> import powerproof as pp
    >>> study = pp.TwoStageBioequivalence(cv=0.3)
    >>> stages = pp.power(study, total=24, trials=20_000, seed=1).stages
    >>> round(stages.first_stage_pass + stages.first_stage_fail + stages.second_stage, 6)
    1.0
    >>> round(stages.mean_total, -1)
    40.0
    """

    first_stage_pass: float
    first_stage_fail: float
    second_stage: float
    mean_total: float
    mean_total_se: float
    median_total: int
    total_95: int
    too_large: int
    totals: dict[int, int]
    later_interims: tuple[InterimShares, ...] = ()  # with more than two stages

    @classmethod
    def of(cls, tally: Tally, first: int) -> "Stages | None":
        if tally.course is None:
            return None
        passed, failed, too_large, further = tally.course
        interims = [
            InterimShares(a / tally.trials, b / tally.trials) for a, b in zip(passed, failed, strict=True)
        ]
        totals, counts = np.array(sorted(further.items())).T
        totals, shares = totals + first, counts / tally.trials
        mean = float(totals @ shares)
        median, high = totals[
            np.searchsorted(np.cumsum(counts), np.array([0.5, 0.95]) * tally.trials)
        ].tolist()
        return cls(
            first_stage_pass=interims[0].passing,
            first_stage_fail=interims[0].failing,
            second_stage=1 - further[0] / tally.trials,
            mean_total=mean,
            mean_total_se=math.sqrt((totals - mean) ** 2 @ shares / tally.trials),
            median_total=median,
            total_95=high,
            too_large=too_large,
            totals=dict(zip(totals.tolist(), counts.tolist(), strict=True)),
            later_interims=tuple(interims[1:]),
        )

    def to_dict(self) -> dict[str, Any]:
        record = {name: x for name, x in vars(self).items() if name not in ("totals", "later_interims")}
        if self.later_interims:
            record["later_interims"] = [each._asdict() for each in self.later_interims]
        return record


def fixed_sizes(question: Question) -> tuple[int, ...] | None:
    """What one stage would need for the same target, by exact calculation."""
    fixed = question.study.in_one_stage()
    if fixed is None:
        return None
    (found,) = by_formula.find([Question(fixed, question.options, "exact", ())])
    return found.sizes if found.reached else None


def shortest(question: Question, simulator: Simulator) -> tuple[int, ...]:
    """The first stage with the least expected total, among those that reach the target.

    Neither the power nor that total is monotone in it, so it is scanned, and ever more closely near the best.
    """
    study, ladder, target = question.study, question.ladder, question.options.target

    @cache
    def tally(step: int, trials: int = _ROUGH_TRIALS) -> Tally:
        return simulator.tally(study, ladder.sizes(step), trials, Stream.SIZE_SEARCH, trials)

    def stages(step: int, trials: int = _ROUGH_TRIALS) -> Stages:
        found = Stages.of(tally(step, trials), sum(ladder.sizes(step)))
        assert found
        return found

    @cache
    def reaches(step: int) -> bool:
        if abs(gap := tally(step).rate - target) > 5 * math.sqrt(target * (1 - target) / _ROUGH_TRIALS):
            return gap > 0
        return by_simulation.sequential_power(study, ladder.sizes(step), target, simulator, step) >= target

    def best_first() -> Iterator[int]:
        return filter(reaches, sorted(tried, key=lambda step: stages(step).mean_total))

    tried: list[int] = []
    for step in _scan(question):
        clear = [stages(x).mean_total for x in tried if tally(x).rate > target + 3 * tally(x).se]
        tried.append(step)
        if sum(ladder.sizes(step)) > min(clear, default=math.inf):
            break
    while best := next(best_first(), None):
        near = sorted(tried)[max(sorted(tried).index(best) - 2, 0) :][:5]
        if not (between := {(a + b) // 2 for a, b in pairwise(near)} - set(tried)):
            least = stages(best)
            close = (x for x in tried if stages(x).mean_total < least.mean_total + 4 * least.mean_total_se)
            rivals = [x for x in sorted(close, key=lambda x: stages(x).mean_total) if reaches(x)][
                :_MOST_RIVALS
            ]
            fine = min(rivals, key=lambda x: stages(x, _FINE_TRIALS).mean_total) if len(rivals) > 1 else best
            return ladder.sizes(fine)
        tried += between
    most = max(tried, key=lambda step: tally(step).rate)
    where = f"among first stages of up to {sum(ladder.sizes(tried[-1])):,} subjects"
    raise question.out_of_reach(tally(most).rate, where)


def _scan(question: Question) -> Iterator[int]:
    """Steps that grow in proportion, up to the last that may be planned."""
    study, ladder, fixed = question.study, question.ladder, fixed_sizes(question)
    step = question.first_step()
    last = max(_MOST_TIMES_FIXED * ladder.step_of(fixed), 4 * step) if fixed else _LARGEST_STEP
    while step <= last and study.may_be_planned(ladder.sizes(step)):
        yield step
        following = math.ceil(_GROWTH * step)
        step = next(
            (x for x in range(following, step, -1) if study.may_be_planned(ladder.sizes(x))), following
        )
