"""A table's cells, and how they are read as labels and as numbers."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from powerproof.base.errors import InputError, quoted

MOST_COLUMNS = 1000
MISSING = frozenset(["", "na", "n/a", "#n/a", "<na>", "nd", ".", "missing", "nan", "nat", "null", "none"])
_HEADER_SEARCH_ROWS = 200
_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(rf"[+-]?([1-9]\d{{0,2}}([{other}]\d{{3}})+|\d*)([{mark}]\d*)?([eE][+-]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_REMARKS = re.compile(r"(remark|note|comment|label|description)s?", re.IGNORECASE)
_WHOLE_WITH_ZEROS = re.compile(r"(\d+)[.,]0{1,2}")


@dataclass(frozen=True)
class Table:
    """Named columns of cells as they were found, and where each row stands in its source."""

    source: str
    names: list[str]
    columns: list[Sequence[Any]]
    positions: Sequence[int]
    row_word: str
    decimal: str | None = None  # the decimal mark, if it is known
    likely_decimal: str = "."

    @classmethod
    def from_rows(
        cls,
        source: str,
        rows: Iterable[tuple[int, Sequence[Any]]],
        row_word: str,
        most_rows: int,
        decimal: str | None,
        likely_decimal: str = ".",
    ) -> "Table":
        """From numbered rows, skipping blank ones, comments, and titles above the header."""
        filled = (row for row in rows if any(cell is not None and str(cell).strip() for cell in row[1]))
        head = [row for _, row in zip(range(_HEADER_SEARCH_ROWS), filled, strict=False)]
        at = _header_index([cells for _, cells in head])
        if at is None:
            raise InputError(f"{source} has no line of column names with data below it.")
        header = [clean(cell) for cell in head[at][1]]
        if len(header) > MOST_COLUMNS:
            raise InputError(f"{source} has more than the limit of {MOST_COLUMNS:,} columns.")
        width = max(i for i, name in enumerate(header) if name) + 1
        kept = [i for i in range(width) if header[i]]
        positions: list[int] = []
        # Filled cell by cell: a million lists of rows would keep the garbage collector busy.
        columns: list[tuple[int, list[Any]]] = [(i, []) for i in kept]
        for part in (head[at + 1 :], filled):
            for position, cells in part:
                if _is_comment(cells):
                    continue
                if len(cells) != width:
                    if any(map(clean, cells[width:])):
                        raise InputError(
                            f"{source}, {row_word} {position} has more cells than there are column names. "
                            "Quote cells that contain the separator, such as numbers with a decimal comma."
                        )
                    cells = [*cells[:width], *[None] * (width - len(cells))]
                positions.append(position)
                for i, column in columns:
                    column.append(cells[i])
                if len(positions) > most_rows:
                    raise too_many_rows(source, most_rows)
        names = [header[i] for i in kept]
        return cls(
            source, names, [column for _, column in columns], positions, row_word, decimal, likely_decimal
        )

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def names_of_content(self) -> list[str]:
        """The names of the columns other than the user's own remarks."""
        return [name for name in self.names if not _REMARKS.fullmatch(name)]

    def place(self, row: int) -> str:
        """Where a row is, for a message."""
        return f"{self.source}, {self.row_name(row)}"

    def row_name(self, row: int) -> str:
        return f"{self.row_word} {self.positions[row]}"

    def only(self, rows: NDArray[np.intp]) -> "Table":
        chosen = rows.tolist()
        columns: list[Sequence[Any]] = [[column[row] for row in chosen] for column in self.columns]
        positions = [self.positions[row] for row in chosen]
        return Table(
            self.source, self.names, columns, positions, self.row_word, self.decimal, self.likely_decimal
        )

    def cells(self, name: str) -> Sequence[Any]:
        if self.names.count(name) > 1:
            raise InputError(f"{self.source} has two columns named {quoted(name)}. Rename or remove one.")
        return self.columns[self.names.index(name)]

    def texts(self, name: str) -> list[str]:
        """A column as it was written, trimmed; missing cells are empty."""
        return ["" if (text := clean(cell)).lower() in MISSING else text for cell in self.cells(name)]

    def labels(self, name: str) -> tuple[list[str], NDArray[np.intp]]:
        """A column's distinct labels and each row's index among them; 1.0 is 1, and case is ignored."""
        labels: list[str] = []
        by_key: dict[str, int] = {}
        by_cell: dict[Any, int] = {}
        cells = self.cells(name)
        for cell in dict.fromkeys(cells):
            label = clean(cell)
            whole = _WHOLE_WITH_ZEROS.fullmatch(label)
            label = whole[1] if whole else label
            by_cell[cell] = by_key.setdefault(label.casefold(), len(labels))
            if by_cell[cell] == len(labels):
                labels.append(label)
        return labels, np.fromiter(map(by_cell.__getitem__, cells), np.intp, len(cells))

    def numbers(self, name: str) -> NDArray[np.float64]:
        """A column as numbers, NaN where missing. Other text, and an unclear decimal mark, are refused."""
        cells = self.cells(name)
        mark = self.decimal or self._decimal_mark(name)
        values = np.array([_number(cell, mark) for cell in cells], dtype=float)
        for row in np.flatnonzero(np.isinf(values))[:1]:
            raise InputError(
                f"{self.place(row)}: {quoted(cells[row])} in column {quoted(name)} is not a finite number"
                f"{f' with the decimal mark {mark!r}' if set('.,') & set(str(cells[row])) else ''}. "
                "Correct it, or mark it as missing with NA."
            )
        return values

    def _decimal_mark(self, name: str) -> str:
        """The mark that the column's own numbers prove, since 1,234 alone may be either."""
        doubtful = None
        for row, cell in enumerate(self.cells(name)):
            if not isinstance(cell, str) or not ("." in cell or "," in cell):
                continue
            text = _plain(cell).rstrip("% ")
            fitting = [
                mark for mark, number in _NUMBER.items() if number.fullmatch(text) and text not in ".,"
            ]
            if len(fitting) == 1:
                return fitting[0]
            if _COULD_BE_THOUSANDS.fullmatch(text) and (self.likely_decimal == "," or "," in text):
                doubtful = doubtful or (row, text)
        if doubtful and not (self.likely_decimal == "," and "," in doubtful[1]):
            raise InputError(
                f"{self.place(doubtful[0])}: {quoted(doubtful[1])} could have a decimal mark or a thousands "
                'separator. Write more decimals, or for data say which mark is decimal: `decimal="point"` or '
                '`decimal="comma"`.',
                "decimal",
            )
        return self.likely_decimal


def clean(cell: Any) -> str:
    """A cell as text, without the invisible and look-alike characters that spreadsheets leave."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    text = cell.decode("utf-8", "replace") if isinstance(cell, bytes) else str(cell)
    if not text.isascii():
        text = re.sub("[\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFKC", text))
    return text.strip()


def too_many_rows(source: str, most_rows: int) -> InputError:
    return InputError(f"{source} has more than the limit of {most_rows:,} rows.")


def _plain(cell: Any) -> str:
    return _GROUPING.sub("", clean(cell).replace("−", "-").replace("–", "-"))


def _number(cell: Any, mark: str) -> float:
    """The cell's value; NaN if it is missing, and infinity if it is not a number."""
    if type(cell) in (float, int):
        return float(cell)
    if type(cell) is str and cell.isascii() and cell.replace(mark, "", 1).isdigit():
        return float(cell.replace(",", "."))
    text = _plain(cell)
    if text.lower() in MISSING:
        return math.nan
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").rstrip()
    if not _NUMBER[mark].fullmatch(text):
        return math.inf
    try:
        return float(text.replace("," if mark == "." else ".", "").replace(",", ".")) / scale
    except ValueError:
        return math.inf


def _is_comment(cells: Sequence[Any]) -> bool:
    """'# a remark' is a comment, but a row with numbers that begins '#12' or '#DIV/0!' is data."""
    first = cells[0]
    if type(first) is not str or first[:1] != "#":
        return False
    return first[1:2] in ("", " ", "#") or not any(_is_numeral(clean(cell)) for cell in cells[1:])


def _header_index(rows: list[Sequence[Any]]) -> int | None:
    """The last row of words alone before the data begin that is as wide as they are."""
    texts = {
        i: [text for cell in row if (text := clean(cell))]
        for i, row in enumerate(rows)
        if not _is_comment(row)
    }
    numeric = {i for i, cells in texts.items() if any(_is_numeral(cell) for cell in cells)}
    if not numeric:
        return None
    widths = Counter(len(texts[i]) for i in numeric)
    usual = max(widths, key=lambda width: (widths[width], width))
    candidates = [
        i for i, cells in texts.items() if i not in numeric and len(cells) >= usual - 1 and i < max(numeric)
    ]
    if not candidates:
        return None
    data = min(i for i in numeric if i > candidates[0])
    return max((i for i in candidates if i < data), key=lambda i: (len(texts[i]), i))


def _is_numeral(text: str) -> bool:
    return any(math.isfinite(_number(text, mark)) for mark in ".,")
