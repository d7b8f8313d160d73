"""Works out from the rows what kind of design they follow, and who had which treatment when."""

from collections.abc import Callable
from functools import partial

import numpy as np

from powerproof.base.arrays import Ints
from powerproof.base.errors import InputError, quoted
from powerproof.observed import repeats
from powerproof.observed.columns import names_dosing_groups, names_groups
from powerproof.observed.measurements import Factor, Measurements
from powerproof.observed.options import Designs
from powerproof.studies.designs import LETTERS
from powerproof.tables.table import Added

MOST_CELLS = 10**8  # subjects times occasions
_ABSENT = -1
_MOST_SEQUENCE_CELLS = MOST_CELLS // 100  # sequences times periods; each holds a count for every treatment
# An unrecognised column with more distinct values is not suggested as that of treatments or periods.
_MOST_LIKELY_TREATMENTS, _MOST_LIKELY_PERIODS = 4, 8
_MOST_SUGGESTED = 6  # columns in an error message


def design_kind(data: Measurements, designs: Designs) -> str:
    """Classify the data as 'one-sample', 'parallel', 'paired' or 'crossover'."""
    design = designs.stated
    if not data.treatment.any():
        if "treatment" not in data.columns and design != "one-sample":
            advice = designs.advice("one-sample", "there is none") + _about_ratios(designs)
            certain = bool(data.sequence) or not designs.allows("one-sample")
            _refuse_if_overlooked(data, "treatment", advice, _could_be_treatments, certain)
        return "one-sample"
    first = first_of(data.subject.codes, data.treatment)
    switches = data.treatment != first
    if design == "parallel":
        data.refuse(
            switches,
            "has two treatments, but the groups are parallel. Give each subject a name of their own.",
        )
    if not switches.any():
        return "parallel"
    if data.period is None and design != "paired":
        # Ignoring periods can change the verdict, so any sign of them stops the analysis.
        several = bool(data.sequence and len(data.sequence.labels) > 1)
        advice = designs.advice("paired", "there is none")
        _refuse_if_overlooked(
            data, "period", advice, partial(_could_be_periods, data), several or bool(design)
        )
    if not design and designs.allows("paired") and has_one_order(data):
        return "paired"
    return "paired" if design == "paired" or data.period is None else "crossover"


def has_one_order(data: Measurements) -> bool:
    """Whether every subject had the same treatment first, and the other one second."""
    if data.period is None or data.period.max() != 1 or data.treatment.max() != 1:
        return False
    return bool(np.all(data.treatment == first_of(data.period, data.treatment)))


def _about_ratios(designs: Designs) -> str:
    if not (designs.procedure.lognormal and designs.allows("paired")):
        return ""
    return " If each value is a subject's ratio of test to reference, call its column 'ratio' or 'ln ratio'."


def _could_be_treatments(codes: Ints) -> bool:
    return bool(1 < codes.max() + 1 <= _MOST_LIKELY_TREATMENTS)


def _could_be_periods(data: Measurements, codes: Ints) -> bool:
    """Whether a column has few values, changes within subjects, and does not repeat the treatments."""
    changes = np.any(codes != first_of(data.subject.codes, codes))
    return bool(
        codes.max() < _MOST_LIKELY_PERIODS and changes and np.any(codes != first_of(data.treatment, codes))
    )


def _refuse_if_overlooked(
    data: Measurements, role: str, advice: str, could_be: Callable[[Ints], bool], certain: bool
) -> None:
    """Refuse data with no column for `role` if an unused one could be it, or if one is `certain`."""
    table = data.table
    headings = [name for name in table.names if table.added.get(name) is Added.HEADING]
    names = (name for name in (*table.names_of_content, *headings) if name not in data.used_columns)
    candidates = [quoted(name) for name in names if could_be(data.table.labels(name)[1])]
    if candidates or certain:
        which = f" It could be {' or '.join(candidates[:_MOST_SUGGESTED])}." if candidates else ""
        raise InputError(
            f"No column of {role}s was recognised in {data.table.source}, which needs a row for each "
            f"measurement.{which} Name it with `{role}`.{advice}",
            role,
        )


def occasions(data: Measurements, kind: str) -> tuple[Ints, Ints]:
    """Each row's period, and its place among a subject's measurements in that period."""
    none = np.zeros(len(data.value), int)
    if kind == "crossover":
        assert data.period is not None
        return data.period, none if data.replicate is None else data.replicate
    if kind == "paired":
        return data.treatment, none
    labelled = [each for each in (data.period, data.replicate) if each is not None]
    if labelled:
        return np.unique(labelled[0] * (labelled[-1].max() + 1) + labelled[-1], return_inverse=True)[1], none
    # Without a column to number them, a subject's rows are replicates in their order.
    order = np.argsort(data.subject.codes, kind="stable")
    ranked = data.subject.codes[order]
    place = none.copy()
    place[order] = np.arange(len(order)) - np.searchsorted(ranked, ranked)
    usual = np.argmax(np.bincount(np.bincount(data.subject.codes)))
    return np.minimum(place, usual - 1), none  # a row beyond the usual number is refused as a duplicate


def refuse_duplicates(data: Measurements, cells: Ints) -> None:
    rows = np.arange(len(cells))
    first = first_of(cells, rows)
    is_duplicate = first != rows
    if is_duplicate.any():
        row = int(is_duplicate.argmax())
        repeats.refuse_if_told_apart(data.table, data.columns, cells)
        earlier = data.table.row_name(first[row])
        advice = "Keep one of the two; or, if they are different people, give each a name of their own."
        data.refuse(rows == row, f"has a duplicate of the measurement in {earlier}. {advice}")


def treatments_by_period(data: Measurements, kind: str, period: Ints, subjects: int, periods: int) -> Ints:
    """Each subject's treatment in each period, as far as the rows and the sequences tell."""
    schedule = np.full((subjects, periods), _ABSENT, np.int8)
    who = data.subject.codes
    if kind == "paired":
        schedule[:] = np.arange(periods)
    elif kind != "crossover":
        schedule[who] = data.treatment[:, None]
    elif data.sequence is None:
        schedule[who, period] = data.treatment
        problem = "has two treatments in one period. If these are two people, give each a name of their own."
        data.refuse(schedule[who, period] != data.treatment, problem)
    else:
        _refuse_two_sequences(data, data.sequence)
        schedule[who] = _planned_treatments(data, data.sequence, period, periods)[data.sequence.codes]
    return schedule


def _refuse_two_sequences(data: Measurements, sequence: Factor) -> None:
    rows = np.arange(len(sequence.codes))
    first = first_of(data.subject.codes, rows)
    differs = sequence.codes != sequence.codes[first]
    if not differs.any():
        return
    row = int(differs.argmax())
    here, there = (quoted(sequence.labels[sequence.codes[x]].strip()) for x in (row, first[row]))
    problem = f"is in two sequences: {here} here, and {there} in {data.table.row_name(first[row])}."
    other_columns = set(data.table.names) - {data.columns["sequence"]}
    if data.group is None and any(map(names_dosing_groups, other_columns)):
        problem += " If numbers restart in each dosing group, name that column with `group`."
    data.refuse(differs, problem)


def _planned_treatments(data: Measurements, sequence: Factor, period: Ints, periods: int) -> Ints:
    """Return the treatment by sequence and period: as the label spells it, or else as most rows have it."""
    column = data.columns["sequence"]
    if len(sequence.labels) * periods > _MOST_SEQUENCE_CELLS:
        raise InputError(f"Column {quoted(column)} has too many values to be sequences.")
    votes = np.zeros((len(sequence.labels), periods, data.treatment.max() + 1), int)
    np.add.at(votes, (sequence.codes, period, data.treatment), 1)
    planned = np.where(votes.any(axis=2), votes.argmax(axis=2), _ABSENT)
    for code, letters in spelt_sequences(data).items():
        planned[code] = [LETTERS.index(x) for x in letters] + [_ABSENT] * (periods - len(letters))
    contradicts = planned[sequence.codes, period] != data.treatment
    if contradicts.any():
        row = int(contradicts.argmax())
        name = sequence.labels[sequence.codes[row]].strip()
        problem = (
            f"has the treatment {LETTERS[data.treatment[row]]} in period {period[row] + 1}, "
            f"which contradicts the sequence {quoted(name)} in column {quoted(column)}."
        )
        if names_groups(column):
            problem += " If it holds dosing groups, name it with `group`."
        data.refuse(contradicts, problem)
    return planned


def spelt_sequences(data: Measurements) -> dict[int, str]:
    """The sequences whose labels spell their treatments."""
    return {i: x for i, x in enumerate(data.sequence.labels) if x[:1] != " "} if data.sequence else {}


def first_of(groups: Ints, values: Ints) -> Ints:
    """For each row, the value in the first row of its group."""
    if groups.max() > 4 * len(groups):  # renumber sparse codes, to keep the array below small
        groups = np.unique(groups, return_inverse=True)[1]
    first = np.full(groups.max() + 1, len(groups))
    np.minimum.at(first, groups, np.arange(len(groups)))
    return values[first[groups]]
