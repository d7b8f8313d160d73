"""The accounts of a table of inputs, such as priors or claims, whose every row is taken as it stands."""

from collections.abc import Collection, Iterator

from powerproof.base.accounts import Accounts, numbered
from powerproof.base.errors import quoted, quoted_list
from powerproof.base.notices import Notice
from powerproof.tables.cells import clean
from powerproof.tables.exclusions import speaks_of_leaving_out
from powerproof.tables.layout import HEADING_REASON
from powerproof.tables.table import MARKS, Added, Table

_REMEDY = "To leave them out, delete them."
_MOST_HEADINGS = 4  # quoted in the warning


def accounts_of(table: Table, used: Collection[str]) -> Accounts:
    """List what was used of the table and what was not. `used` names the columns that were read."""
    rest = [name for name in table.names if name not in used]
    return table.accounts.with_columns(table.unused(rest, "no input")).closed(table.positions)


def warnings(table: Table, used: Collection[str]) -> Iterator[Notice]:
    """Warn of hidden or struck-out rows, remarks and headings that suggest a row was not meant as read."""
    rows = f"{table.row_word}s"
    for name, cells in zip(table.names, table.columns, strict=True):
        by_position = dict(zip(table.positions, map(clean, cells), strict=True))
        kind = table.added.get(name)
        if kind in MARKS and (marked := [x for x, text in by_position.items() if text == "yes"]):
            yield Notice(
                "marked-rows-used",
                f"In {table.source}, {rows} that are {MARKS[kind]} were used like the others: "
                f"{numbered(marked)}. {_REMEDY}",
            )
        if name in used or kind is Added.HEADING:
            continue
        if said := {x: text for x, text in by_position.items() if speaks_of_leaving_out(text)}:
            yield Notice(
                "text-suggests-exclusion",
                f"In {table.source}, {quoted(name)} says {quoted(next(iter(said.values())))}, but these "
                f"{rows} were used like the others: {numbered(list(said))}. {_REMEDY}",
            )
    if headings := [each.text for each in table.accounts.rows if each.reason == HEADING_REASON]:
        yield Notice(
            "headings-not-used",
            f"The headings inside {table.source} were not used: {quoted_list(headings, _MOST_HEADINGS)}. "
            f"The {rows} under them were read like all others. If a heading states an input, give that a "
            "column.",
        )
