"""A workbook's sheets, whatever their format: which one holds the data, and what is marked on it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from powerproof.base.accounts import UnusedSheet
from powerproof.base.errors import InputError, quoted, quoted_list, unknown
from powerproof.base.notices import Notice
from powerproof.tables import header, layout
from powerproof.tables.cells import Merged, texts
from powerproof.tables.table import MOST_COLUMNS, Added, FileOptions, Table

_FEWEST_ROWS_OF_DATA = 3  # a cover sheet may have a figure or two
_MOST_LISTED = 6  # merged ranges in the note


class Merge(NamedTuple):
    """Cells that show as one. Rows and columns count from 1."""

    name: str  # like A2:A3
    left: int
    top: int
    right: int
    bottom: int


class Content(NamedTuple):
    rows: Iterable[Sequence[Any]]
    merges: Sequence[Merge]
    marks: Mapping[Added, Mapping[int, str]]  # by row. They are complete once the rows have been read


class Sheet(NamedTuple):
    title: str
    head: list[Sequence[Any]]  # its first rows
    content: Callable[[], Content]


def table_of(source: str, sheets: list[Sheet], options: FileOptions) -> Table:
    sheet, note = _chosen(sheets, options.sheet, source)
    rows, merges, marks = sheet.content()
    table = layout.find_table(source, _unmerged(rows, merges), "row", options.most_rows, options.decimal)
    for kind, texts_by_row in marks.items():
        cells = [texts_by_row.get(x, "" if kind is Added.COMMENT else "no") for x in table.positions]
        if not texts_by_row.keys().isdisjoint(table.positions):
            table = table.adding(kind.value, kind, cells)
    others = [_unused(each) for each in sheets if each is not sheet and _is_filled(each)]
    table = replace(table, accounts=replace(table.accounts, sheets=tuple(others)))
    in_table = set(table.positions)
    if merged := [each.name for each in merges if each.top in in_table]:
        table = table.noting(
            Notice(
                "merged-cells-repeated",
                f"Merged cells count in each row that they cover: {quoted_list(merged, _MOST_LISTED)}.",
            )
        )
    return table.noting(note) if note else table


def trimmed(cells: Sequence[Any]) -> Sequence[Any]:
    """Drop the empty cells at a row's end, of which a formatted row can have 16,000."""
    end, left = 0, len(cells) - cells.count(None)
    while left:
        left -= cells[end] is not None
        end += 1
    return cells[:end]


def _chosen(sheets: list[Sheet], named: str | None, source: str) -> tuple[Sheet, Notice | None]:
    if named is not None:
        for each in sheets:
            if each.title.casefold() == named.casefold():
                return each, None
        raise unknown("sheet", named, [each.title for each in sheets])
    filled = list(filter(_is_filled, sheets))
    if len(filled) < 2:
        return (filled or sheets)[0], None
    counts = {each.title: header.rows_of_data(each.head) for each in filled}
    short = [each for each in filled if 0 < counts[each.title] < _FEWEST_ROWS_OF_DATA]
    tables = [each for each in filled if counts[each.title] >= _FEWEST_ROWS_OF_DATA]
    # However short it is, a sheet with a table's header is a table too.
    tables += [each for each in short if not tables or _headers(each) & _headers(tables[0])]
    if len(tables) != 1:
        titles = ", ".join(repr(each.title) for each in filled)
        raise InputError(f"{source} has several sheets ({titles}). Choose one with `sheet`.", "sheet")
    return tables[0], Notice(
        "sheet-chosen", f"The sheet {quoted(tables[0].title)} was read, since no other holds a table."
    )


def _is_filled(sheet: Sheet) -> bool:
    return any(map(texts, sheet.head))


def _headers(sheet: Sheet) -> set[tuple[Any, ...]]:
    return {tuple(row) for row in sheet.head if sum(isinstance(cell, str) for cell in row) > 1}


def _unused(sheet: Sheet) -> UnusedSheet:
    if header.rows_of_data(sheet.head) >= _FEWEST_ROWS_OF_DATA:
        return UnusedSheet(sheet.title)
    return UnusedSheet(sheet.title, " ".join(text for row in sheet.head for text in texts(row)))


def _unmerged(rows: Iterable[Sequence[Any]], merges: Sequence[Merge]) -> Iterator[header.Row]:
    """The numbered rows, in which each cell under a merged one has its value."""
    starting: dict[int, list[Merge]] = defaultdict(list)
    for merge in merges:
        starting[merge.top].append(merge)
    covering: list[tuple[Merge, Any]] = []
    for position, cells in enumerate(rows, 1):
        covering = [(merge, value) for merge, value in covering if merge.bottom >= position]
        covering += [
            (x, cells[x.left - 1]) for x in starting.get(position, ()) if texts(cells[x.left - 1 : x.left])
        ]
        for merge, value in covering:
            right = min(merge.right, MOST_COLUMNS)
            cells = [*cells, *[None] * (right - len(cells))]
            first = merge.left if position == merge.top else merge.left - 1
            cells[first:right] = [Merged(value)] * (right - first)
        yield position, cells
