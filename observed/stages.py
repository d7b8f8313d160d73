"""The stages of an adaptive trial's data. Like dosing groups, each has periods of its own."""

import re
from dataclasses import replace

import numpy as np

from powerproof.base.errors import InputError, keyword_with, quoted, quoted_list
from powerproof.base.notices import Notice
from powerproof.observed import columns
from powerproof.observed.anova import Term
from powerproof.observed.labels import period_number
from powerproof.observed.measurements import Factor, Measurements, read_measurements
from powerproof.observed.options import Designs, Reading
from powerproof.observed.schedule import first_of
from powerproof.tables import Table
from powerproof.tables.table import Added

_HEADING = re.compile(r"stage\s*(\d|i+|one|two):?|(first|second) stage:?", re.IGNORECASE)
_WORDS = {"one": 1, "first": 1, "two": 2, "second": 2}


def measurements(table: Table, reading: Reading, designs: Designs) -> Measurements:
    table, column = _column(table, reading)
    data = read_measurements(table, replace(reading, group=column, stage=column), designs)
    if data.group is None:
        if reading.stage is None:
            _refuse_if_overlooked(data)
        return replace(
            data,
            table=data.table.noting(
                Notice("no-stage-column", "The file has no column of stages, so every subject is in stage 1.")
            ),
        )
    labels = [re.sub(r"(?i)\s*stage\s*", "", label) for label in data.group.labels]
    numbers = [_WORDS.get(label.casefold()) or period_number(label) for label in labels]
    if not {1} <= set(numbers) <= {1, 2}:
        raise InputError(
            f"Column {quoted(column)} has {quoted_list(data.group.labels)}, but must hold 1, or 1 and 2.",
            "stage",
        )
    stages = Factor(["1", "2"][: len(set(numbers))], np.array(numbers, dtype=np.intp)[data.group.codes] - 1)
    roles = {"stage" if role == "group" else role: name for role, name in data.columns.items()}
    return replace(data, group=stages, columns=roles)


def renamed(term: Term) -> Term:
    """Say 'stage' for 'group' in a row of the ANOVA table."""
    return term._replace(
        source=term.source.replace("group", "stage"), against=term.against.replace("group", "stage")
    )


def _column(table: Table, reading: Reading) -> tuple[Table, str | None]:
    if columns.means_none(table, reading.stage):
        return table, None
    if reading.stage:
        return table, columns.named(table, "stage", reading.stage)
    ignored = set(map(columns.key, reading.ignore or ()))
    names = [name for name in table.names if columns.key(name) not in ignored]
    found = list(filter(columns.names_stages, names))
    if len(found) > 1:
        raise InputError(
            f"{table.source} has the columns {quoted_list(found)}. Choose one with `stage`.", "stage"
        )
    if found:
        return table, found[0]
    for name in (x for x in names if table.added.get(x) is Added.HEADING):
        if all(_HEADING.fullmatch(label) for label in table.labels(name)[0] if label):
            # The rows above the first heading are stage 1.
            cells = [cell.rstrip(":") or "Stage 1" for cell in table.cells(name)]
            filled = [cells if x == name else own for x, own in zip(table.names, table.columns, strict=True)]
            return replace(table, columns=filled), name
    return table, None


def _refuse_if_overlooked(data: Measurements) -> None:
    """Refuse an unused column that may hold the stages: two taken for one give a wrong verdict."""
    for name in data.table.names_of_content:
        if name not in data.columns.values() and re.search(
            "stage|part|phase|step|cohort|group", columns.key(name)
        ):
            labels, codes = data.table.labels(name)
            by_subject = np.all(codes == first_of(data.subject.codes, codes))
            if len(labels) == 2 and by_subject:
                raise InputError(
                    f"Column {quoted(name)} may hold the stages. If so, name it with `stage`; if not, say "
                    f"{keyword_with('ignore', name)}.",
                    "stage",
                )
