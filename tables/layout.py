"""Finds the table among a sheet's rows: titles above it, units under its header, notes beside and below."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice, zip_longest
from typing import Any

from powerproof.base.errors import InputError, quoted_list
from powerproof.tables.cells import clean, is_numeral
from powerproof.tables.table import MOST_COLUMNS, Table, too_many_rows

Row = tuple[int, Sequence[Any]]  # its position, and its cells

HEADER_SEARCH_ROWS = 200
_UNIT = r"(?:[fpnuμmcdk]?(?:g|l|mol|m|s|i?u|eq|pa)|h|hrs?|hours?|min|sec|d|days?|y|yrs?|years?|mmhg|bpm|%|°c)"
_UNITS = re.compile(
    rf"[(\[].*[)\]]|(?:1/)?\(?{_UNIT}(?:(?:[\s*·•×x./()^−-]|\d)*{_UNIT})*[\s)^−\d-]*", re.IGNORECASE
)
_LOG_UNIT = re.compile(r"\(?(ln|log(10|2)?)[\s(\[].*/.*", re.IGNORECASE)
_NO_UNIT = re.compile(r"[-–—]+|n/?a|none|units?:?", re.IGNORECASE)
_LONGEST_UNIT = 24


def find_table(
    source: str, rows: Iterable[Row], row_word: str, most_rows: int, decimal: str | None, separator: str = ""
) -> Table:
    """Blank rows and comments are skipped. `separator` is that of delimited text."""
    filled = (row for row in rows if _is_filled(row[1]))
    head, units = _without_units(list(islice(filled, HEADER_SEARCH_ROWS)))
    at = header_index([cells for _, cells in head])
    if at is None:
        raise InputError(f"{source} has no line of column names with data below it.")
    header = [clean(cell) for cell in head[at][1]]
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{source} has more than the limit of {MOST_COLUMNS:,} columns.")
    width = max(i for i, name in enumerate(header) if name) + 1
    positions: list[int] = []
    # One flat list, cut into columns at the end: a million lists would keep the garbage collector busy.
    flat: list[Any] = []
    beside = []
    for position, cells in chain(head[at + 1 :], filled):
        if _is_comment(cells):
            continue
        if len(cells) != width:
            if any(map(clean, cells[width:])):
                if not _is_note(cells[width - 1 :], separator, flat[width - 1 : 200 * width : width]):
                    raise InputError(
                        f"{source}, {row_word} {position} has more cells than there are column names. "
                        "Quote cells that contain the separator, such as numbers with a decimal comma."
                    )
                beside.append(position)
            cells = [*cells[:width], *[None] * (width - len(cells))]
            if not _is_filled(cells):
                continue
        positions.append(position)
        flat += cells
        if len(positions) > most_rows:
            raise too_many_rows(source, most_rows)
    below = []
    while len(positions) > 1 and _is_footnote(flat[-width:]):
        below.append(positions.pop())
        del flat[-width:]
    aside = _columns_aside(header[:width], flat)
    kept = [i for i in range(width) if (header[i] or i == 0) and i not in aside]
    skipped = {
        "The units": units,
        "The notes beside the table": beside,
        "The notes below the table": below[::-1],
    }
    notes = [f"{what} ({_places(row_word, where)}) were skipped." for what, where in skipped.items() if where]
    notes += [f"What stands apart on the right, from {header[aside[0]]!r} on, was skipped."] if aside else []
    columns: list[Sequence[Any]] = [flat[i::width] for i in kept]
    likely = "," if separator == ";" else "."
    return Table(
        source, [header[i] for i in kept], columns, positions, row_word, decimal, likely, tuple(notes)
    )


def header_index(rows: Sequence[Sequence[Any]]) -> int | None:
    """The last row of words alone before the data begin that is as wide as they are."""
    texts = {i: _texts(row) for i, row in enumerate(rows) if _is_filled(row) and not _is_comment(row)}
    numeric = {i for i, cells in texts.items() if any(map(is_numeral, cells))}
    if not numeric:
        return None
    widths = Counter(len(texts[i]) for i in numeric)
    usual = max(widths, key=lambda width: (widths[width], width))
    candidates = [
        i for i, cells in texts.items() if i not in numeric and len(cells) >= usual - 1 and i < max(numeric)
    ]
    if not candidates:
        return min(numeric) if len(numeric) > 1 and _numbers_periods(texts[min(numeric)]) else None
    data = min(i for i in numeric if i > candidates[0])
    return max((i for i in candidates if i < data), key=lambda i: (len(texts[i]), i))


def rows_of_data(rows: Sequence[Sequence[Any]]) -> int:
    """How many rows with numbers stand under a header of two or more names."""
    at = header_index(rows)
    if at is None or len(_texts(rows[at])) < 2:
        return 0
    return sum(any(map(is_numeral, _texts(row))) for row in rows[at + 1 :])


def _texts(cells: Sequence[Any]) -> list[str]:
    return [text for cell in cells if (text := clean(cell))]


def _is_filled(cells: Sequence[Any]) -> bool:
    for cell in cells:  # noqa: SIM110, since a generator for every row would double the time
        if cell is not None and str(cell).strip():
            return True
    return False


def _is_comment(cells: Sequence[Any]) -> bool:
    """'# a remark' is a comment, but a row with numbers that begins '#12' or '#DIV/0!' is data."""
    first = cells[0]
    if type(first) is not str or first[:1] != "#":
        return False
    return first[1:2] in ("", " ", "#") or not any(is_numeral(clean(cell)) for cell in cells[1:])


def _numbers_periods(texts: list[str]) -> bool:
    """Whether a row is a header such as subject, sequence, 1, 2."""
    numbers = [text for text in texts if is_numeral(text)]
    return 1 < len(numbers) < len(texts) and texts[-len(numbers) :] == [
        str(i + 1) for i in range(len(numbers))
    ]


def _without_units(head: list[Row]) -> tuple[list[Row], list[int]]:
    """A row of units stands right above the data, and below another row of words."""
    for i in range(1, len(head) - 1):
        above, texts, below = (_texts(head[i + step][1]) for step in (-1, 0, 1))
        if len(above) > 1 and not any(map(is_numeral, above)) and any(map(is_numeral, below)):
            named = [text for text in texts if not _NO_UNIT.fullmatch(text)]
            if any(map(_LOG_UNIT.fullmatch, named)):  # this belongs to the name, where it will be heeded
                pairs = zip_longest(map(clean, head[i - 1][1]), map(clean, head[i][1]), fillvalue="")
                names = [f"{name} {unit}" if _LOG_UNIT.fullmatch(unit) else name for name, unit in pairs]
                return [*head[: i - 1], (head[i - 1][0], names), *head[i + 1 :]], [head[i][0]]
            dashes = not "".join(texts).strip("-–—")
            if (named or dashes) and all(
                len(text) <= _LONGEST_UNIT and _UNITS.fullmatch(text) for text in named
            ):
                return head[:i] + head[i + 1 :], [head[i][0]]
    return head, []


def _is_note(cells: Sequence[Any], separator: str, last_column: Sequence[Any]) -> bool:
    """Whether what follows a row's last cell is a note, and not the row pushed aside by a split cell."""
    last, first = clean(cells[0]), clean(cells[1])
    if not separator or not first:
        return True
    return not (
        first[0].isdigit()
        or is_numeral(first)
        or cells[1] in last_column
        or (separator == "," and last.isdigit())
    )


def _is_footnote(cells: Sequence[Any]) -> bool:
    texts = _texts(cells)
    return (
        len(cells) > 1
        and len(texts) == 1
        and texts[0] == clean(cells[0])
        and " " in texts[0]
        and not is_numeral(texts[0])
    )


def _columns_aside(header: list[str], flat: list[Any]) -> list[int]:
    """Named columns beyond an empty one, that fill under half of the rows."""
    width = len(header)
    for gap in range(2, width):
        if not header[gap] and any(header[:gap]) and not _is_filled(flat[gap::width]):
            beyond = [i for i in range(gap, width) if header[i]]
            sparse = all(2 * len(_texts(flat[i::width])) < len(flat) // width for i in beyond)
            return beyond if sparse else []
    return []


def _places(row_word: str, positions: list[int]) -> str:
    return f"{row_word}{'s' * (len(positions) > 1)} {quoted_list(positions, 5)}"
