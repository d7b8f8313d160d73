"""Empty cells in a table of cases. A printed table means 'as above' by them, and a program's 'the default'.

An empty cell repeats the one above unless the table shows that it is not written that way: its column
begins empty, says NA or writes a repeated value out, or its row states something that the row above did not.
"""

import re
from collections.abc import Collection, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from powerproof.studies.kinds import Choice
from powerproof.studies.parameters import Parameter

Cells = dict[str, Any]  # those of one row that are not empty

BLANKS = Parameter(
    "meaning of an empty cell below a filled one",
    Choice(("above", "default")),
    hint="Default: judged from the table, with a warning.",
)
_MARK = re.compile(r"""["”“„〃]|''|-["”]-|ditto|do\.|idem|same( as above)?""", re.IGNORECASE)


def is_mark(text: str) -> bool:
    """Whether a cell says 'as above' outright."""
    return bool(_MARK.fullmatch(text))


class Blank(NamedTuple):
    """An empty cell below a value."""

    row: int
    name: str
    repeats: bool  # whether it was given that value


class Columns(NamedTuple):
    """Those that may repeat a value, by their keywords."""

    names: Collection[str]
    needed: Collection[str]  # have no default, so an empty cell can only repeat
    explicit: Collection[str]  # say NA where they have no value, as programs write


def fill(rows: Sequence[Cells], columns: Columns, blanks: str | None) -> list[Blank]:
    """Fill the rows in place."""
    names, needed, explicit = columns
    found = []
    for block in _by_procedure(rows):
        own = [rows[i] for i in block]
        dittoed = set(names) if blanks == "above" else set()
        if not blanks:
            dittoed = {name for name in names if name not in explicit and _is_dittoed(own, name)}
        for i in block[1:]:
            above, row = rows[i - 1], rows[i]
            goes_on = blanks == "above" or all(name in above for name in row if name in names)
            for name in [name for name in above if name in names and name not in row]:
                repeats = goes_on and (name in dittoed or name in needed)
                found.append(Blank(i, name, repeats))
                if repeats:
                    row[name] = above[name]
    return found


def _by_procedure(rows: Sequence[Cells]) -> list[list[int]]:
    """A row that names another procedure begins afresh."""
    procedures, last = [], None
    for row in rows:
        last = row.get("procedure", last)
        procedures.append(last)
    return [list(block) for _, block in groupby(range(len(rows)), procedures.__getitem__)]


def _is_dittoed(rows: Sequence[Cells], name: str) -> bool:
    repeated = any(name in a and a.get(name) == b.get(name) for a, b in pairwise(rows))
    return name in rows[0] and not repeated
