"""Generated data sets, and the simulator's test on them, for R to analyse again."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from powerproof.base.arrays import Count, Mask, Real
from powerproof.families import normal_family
from powerproof.planning.data_set import data_set
from powerproof.planning.options import Options
from powerproof.planning.question import Question
from powerproof.simulation.subjects import GeneratedArm, Subjects
from powerproof.simulation.trials import Columns
from powerproof.studies import Procedure
from powerproof.studies.analysable import Analysable
from powerproof.studies.designs import Arm


def generated(study: Procedure, sizes: tuple[int, ...], seed: int, count: int) -> list[Columns]:
    question = Question(study, Options.read("generate", {"sizes": sizes, "seed": seed}), "simulated", sizes)
    return [data_set(question, number) for number in range(count)]


def our_figures(
    study: Procedure, sizes: tuple[int, ...], data_sets: Sequence[Columns]
) -> list[dict[str, float]]:
    """All the data sets are analysed in one batch, just as the simulator does it."""
    hypothesis = replace(study.hypothesis, decimals=study.decimals if isinstance(study, Analysable) else None)
    with np.errstate(all="ignore"):
        test = normal_family(study).test(study, _as_subjects(study, sizes, data_sets).sample())
        lower, upper = test.interval(hypothesis.level)
        figures: dict[str, Count | Real | Mask] = {
            "estimate": test.estimate(),
            "lower": lower,
            "upper": upper,
            "reject": test.decide(hypothesis)[0],
        }
        figures |= test.figures(hypothesis)
    columns = {name: np.broadcast_to(x, len(data_sets)).astype(float).tolist() for name, x in figures.items()}
    return [{name: column[i] for name, column in columns.items()} for i in range(len(data_sets))]


def _as_subjects(study: Procedure, sizes: tuple[int, ...], data_sets: Sequence[Columns]) -> Subjects:
    """Rows come arm by arm: the first stage's as planned, and then those of later stages by their labels."""
    arms, start = [], 0
    for arm, n in zip(study.layout.arms, sizes, strict=True):
        stop = start + n * len(arm.treatments)
        arms.append(_padded(study, arm, [data["response"][start:stop] for data in data_sets]))
        start = stop
    for stage, arm in product(range(1, study.stage_count), study.layout.arms):
        own = [_responses(data, stage + 1, arm.sequence) for data in data_sets]
        arms.append(_padded(study, replace(arm, group=stage), own))
    return Subjects(study, tuple(arms))


def _responses(data: Columns, stage: int, sequence: str) -> list[float]:
    rows = zip(data["stage"], data["sequence"], data["response"], strict=True)
    return [value for *place, value in rows if place == [stage, sequence]]


def _padded(study: Procedure, arm: Arm, trials: list[list[float]]) -> GeneratedArm:
    count = len(arm.treatments)
    longest = max(count, *map(len, trials))
    values = (
        np.array([each + [1.0] * (longest - len(each)) for each in trials]).reshape(len(trials), -1, count).T
    )
    present = np.arange(longest // count)[:, None] < [len(each) // count for each in trials]
    return GeneratedArm(arm, np.log(values) if study.lognormal else values, present)
