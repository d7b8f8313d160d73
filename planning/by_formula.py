"""Power, assurance and sizes by formula. Rows that differ only in their numbers are computed together."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from powerproof import analytic
from powerproof.analytic.assurance import Assurance
from powerproof.base.arrays import Floats, Ints
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress
from powerproof.planning.solver import smallest, smallest_one
from powerproof.studies import Procedure, Study

_ROWS_AT_ONCE = 1024


class Finding(NamedTuple):
    """Sizes, and the power there (with priors, the assurance) and its integration error."""

    sizes: tuple[int, ...]
    value: float
    error: float = 0.0
    reached: bool = True


def find(questions: Sequence[Question], progress: Progress | None = None) -> list[Finding]:
    """The formula's value at each question's sizes, which are first solved for where it has none."""
    findings: dict[int, Finding] = {}
    for rows in _alike(questions):
        group = [questions[row] for row in rows]
        found = (
            [_with_priors(group[0], progress or Progress())] if group[0].study.priors else _together(group)
        )
        findings.update(zip(rows, found, strict=True))
    return [findings[row] for row in range(len(questions))]


def _alike(questions: Sequence[Question]) -> Iterator[list[int]]:
    groups = defaultdict(list)
    for row, question in enumerate(questions):
        study, options = question.study, question.options
        shape = tuple(float if type(x) is float else x for x in map(vars(study).get, study.parameters()))
        key = (
            type(study),
            shape,
            question.method,
            options.allocation,
            options.unbalanced,
            bool(question.sizes),
        )
        groups[row if study.priors else key].append(row)
    for rows in groups.values():
        yield from (rows[start : start + _ROWS_AT_ONCE] for start in range(0, len(rows), _ROWS_AT_ONCE))


def _stacked(studies: Sequence[Procedure]) -> Callable[[Ints | slice], Procedure]:
    """A function from row numbers to one study that holds those rows' numbers as arrays."""
    columns = {
        name: np.array([getattr(study, name) for study in studies])
        for name, value in studies[0].inputs.items()
        if type(value) is float
    }
    return lambda rows: studies[0].at(**{name: column[rows] for name, column in columns.items()})


def _together(group: Sequence[Question]) -> list[Finding]:
    sample, studies = group[0], _stacked([question.study for question in group])
    if sample.sizes:
        sizes = list(np.array([question.sizes for question in group]).T)
        powers = analytic.power(studies(slice(None)), sizes, sample.method)
        return [Finding(each.sizes, power) for each, power in zip(group, powers.tolist(), strict=True)]
    ladder = sample.ladder
    steps, powers, reached = smallest(
        lambda rows, steps: analytic.power(studies(rows), ladder.sizes(steps), sample.method),
        [question.options.target for question in group],
        sample.first_step(),
        ladder.last,
        cycle=ladder.cycle,
    )
    found = zip(np.array(ladder.sizes(steps)).T.tolist(), powers.tolist(), reached.tolist(), strict=True)
    return [Finding(tuple(sizes), power, 0.0, ok) for sizes, power, ok in found]


def _with_priors(question: Question, progress: Progress) -> Finding:
    def counted(study: Study, sizes: Sequence[int]) -> Floats:
        powers = analytic.power(study, sizes, question.method)
        progress.advance(powers.size)
        return powers

    assurance = Assurance(question.study, counted, question.options.points)
    known = question.sizes and question.options.command != "effect"
    progress.begin("integrating", "points", assurance.grid_points if known else None)
    if question.sizes:
        return Finding(question.sizes, *assurance.at(question.sizes))
    ladder = question.ladder
    span = (question.options.target, question.first_step(), ladder.last)
    at = cache(lambda step: assurance.at(ladder.sizes(step)))
    start, _, _ = smallest_one(lambda step: assurance.roughly(ladder.sizes(step)), *span)
    step, _, reached = smallest_one(lambda step: at(step)[0], *span, start, ladder.cycle)
    return Finding(ladder.sizes(step), *at(step), reached)
