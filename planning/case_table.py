"""A user's table of cases: a row's inputs, and the figure that something else gave for them."""

import datetime
import math
import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from powerproof.base.accounts import numbered
from powerproof.base.errors import InputError, quoted, unknown
from powerproof.base.notices import Notice
from powerproof.families import PROCEDURES
from powerproof.planning import dittos
from powerproof.planning.options import OPTIONS
from powerproof.studies import Procedure
from powerproof.studies.kinds import ANY, Number, Several, Switch, Whole
from powerproof.studies.parameters import Parameter
from powerproof.studies.priors.statements import keyword
from powerproof.tables import Table
from powerproof.tables.cells import MISSING, Merged, clean, is_no_number, texts
from powerproof.tables.layout import HEADING_REASON

MOST_CASES = 10_000
OWN_COLUMNS = ("procedure", "quantity", "expected", "tolerance", "reason", "source")
_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# The inputs that have a default, as titles call them.
_IN_TITLES = {
    "ratio": "ratio|gmr|pe|t/r|theta0|θ0?",
    "alpha": "alpha|α",
    "design": "design",
    "limits": "limits",
}
_CLOCK = re.compile(r"(\d+):(\d\d):(\d\d)( [AP]M)?", re.IGNORECASE)
_EXCELS_FIRST_DAY = datetime.datetime(1899, 12, 31)


class Row(NamedTuple):
    place: str
    own: dict[str, Any]  # by the names of `OWN_COLUMNS`; None where there is no cell
    keywords: dict[str, Any]


class Cases(NamedTuple):
    rows: list[Row]
    columns: dict[str, str]  # each keyword's name in the table
    warnings: list[str]
    about_empty_cells: list[Notice]  # warnings too, which `blanks` would settle
    notes: list[str]


@contextmanager
def errors_at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read(
    table: Table,
    needed: Collection[str],
    stated: Collection[str] = (),
    blanks: str | None = None,
    designs: Sequence[type[Procedure]] = (),
) -> Cases:
    """Every row must have the columns `needed`. What is `stated` elsewhere will fill its empty cells.

    With `designs` of the user's own, the table is about those.
    """
    parameters = [
        (name, x) for each in designs or PROCEDURES.values() for name, x in each.parameters().items()
    ]
    declared = OPTIONS | dict(parameters)
    columns = _columns(table, declared)
    for name in needed:
        if name not in columns:
            raise InputError(
                f"{table.source} needs a column '{name}'. Its own are: {', '.join(OWN_COLUMNS)}."
            )
    cells = {name: _cells(table, column, _kind(name, declared)) for name, column in columns.items()}
    given = [{name: x[row] for name, x in cells.items() if x[row] != ""} for row in range(len(table))]
    repeatable = {*columns.keys() & declared.keys(), *needed} - {*stated, "expected"}
    with_default = {name for name, x in parameters if x.default is not None}
    without_any = {*needed, *(name for name, x in parameters if x.required)} - with_default
    # A data frame's missing values are NA too.
    explicit = [name for name, column in columns.items() if not table.file or _says_na(table.cells(column))]
    empty = dittos.fill(given, dittos.Columns(repeatable, without_any, explicit), blanks)
    plain = [x for x in empty if x.repeats and (blanks or x.name in without_any)]
    ambiguous = [
        x for x in empty if not blanks and x.name not in without_any and (x.repeats or x.name in with_default)
    ]
    warnings = list(_about_titles(table, {*columns, *stated}))
    if "N" in columns.values() or "N" in cells.get("quantity", ()):
        text = (
            f"In {table.source}, N was read as the subjects in all, as PASS has it. For those in each arm, "
            "write n."
        )
        warnings.append(Notice("n-read-as-total", text))
    rows = [_row(table, row, own, needed) for row, own in enumerate(given)]
    notes: list[str] = []
    if plain:
        notes.append(
            Notice("empty-cells-repeat", f"Empty cells repeat the value above: {_places(table, plain)}.")
        )
    return Cases(rows, columns, warnings, list(_about_empty_cells(table, ambiguous)), notes)


def _row(table: Table, row: int, given: dict[str, Any], needed: Collection[str]) -> Row:
    for name in needed:
        if name not in given:
            raise InputError(f"{table.place(row)}: the cell under '{name}' has no value. Fill it in.")
    if "joint_prior" in given:
        folder = table.file.path.parent if table.file else Path()
        given["joint_prior"] = folder / os.path.expanduser(given["joint_prior"])
    if "prior" in given:
        given["prior"] = given["prior"].split(";")
    if given.get("quantity") == "N":
        given["quantity"] = "total"
    return Row(table.place(row), {name: given.pop(name, None) for name in OWN_COLUMNS}, given)


def _columns(table: Table, declared: Collection[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for column in table.names_of_content:
        name = "total" if column == "N" else keyword(column)
        if name not in declared and name not in OWN_COLUMNS:
            raise unknown(f"column of {table.source},", name, [*OWN_COLUMNS, *declared])
        if name in columns:
            raise InputError(f"{table.source} has two columns for {name}. Remove one.")
        columns[name] = column
    return columns


def _says_na(cells: Sequence[Any]) -> bool:
    return any(text.lower() in MISSING or is_no_number(text) for text in texts(cells))


def _kind(name: str, declared: dict[str, Parameter]) -> object:
    if name in declared:
        return declared[name].kind
    return ANY if name in ("expected", "tolerance") else None


def _cells(table: Table, column: str, kind: object) -> list[Any]:
    """Empty text where there is no value."""
    cells = list(table.cells(column))
    for row in range(1, len(cells)):
        if dittos.is_mark(clean(cells[row])):
            cells[row] = cells[row - 1]
    if isinstance(kind, Several):
        cells = list(map(_without_clock, cells))
    own = replace(table, names=[column], columns=[cells])
    if isinstance(kind, Number | Whole):
        return ["" if math.isnan(x) else x for x in own.numbers(column).tolist()]
    return [_SWITCHES.get(x.lower(), x) if isinstance(kind, Switch) else x for x in own.texts(column)]


def _without_clock(cell: Any) -> Any:
    """A spreadsheet takes 14:8 for a time of day, and 30:20 for a duration."""
    cell = cell.value if isinstance(cell, Merged) else cell
    if isinstance(cell, datetime.datetime) and cell.year == 1900:
        cell -= _EXCELS_FIRST_DAY
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        cell = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if not (clock := _CLOCK.fullmatch(clean(cell))):
        return cell
    hours = int(clock[1]) % 12 + (12 if clock[4].upper() == " PM" else 0) if clock[4] else int(clock[1])
    return f"{hours}:{int(clock[2])}" + (f":{int(clock[3])}" if int(clock[3]) else "")


def _about_titles(table: Table, known: Collection[str]) -> Iterator[str]:
    """A title or a note such as 'GMR 0.90', where no column and no flag gives that input."""
    for entry in (each for each in table.accounts.rows if each.reason != HEADING_REASON):
        for name, words in _IN_TITLES.items():
            if name not in known and re.search(
                rf"\b({words})\b[\s=:(]*(of |is )?[\d.]", entry.text, re.IGNORECASE
            ):
                yield Notice(
                    "input-in-unused-row",
                    f"In {table.source}, {table.row_word} {entry.rows[0]} was not used, but seems to state "
                    f"the {name}: {quoted(entry.text)}. If it does, add a column '{name}'.",
                )


def _about_empty_cells(table: Table, empty: list[dittos.Blank]) -> Iterator[Notice]:
    readings = {
        True: ("repeat the value above", "take the default"),
        False: ("take the default", "repeat it"),
    }
    for repeats, (taken, other) in readings.items():
        if own := [each for each in empty if each.repeats == repeats]:
            yield Notice(
                "empty-cells-ambiguous",
                f"In {table.source}, empty cells below filled ones were read to {taken}: "
                f"{_places(table, own)}. If they should {other}, write their values out.",
            )


def _places(table: Table, empty: list[dittos.Blank]) -> str:
    positions = defaultdict(list)
    for each in empty:
        positions[each.name].append(table.positions[each.row])
    return "; ".join(f"{name} in {table.row_word} {numbered(rows)}" for name, rows in positions.items())
