"""One cell, as text and as a number."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

MISSING = frozenset(["", "na", "n/a", "#n/a", "<na>", "nd", ".", "missing", "nan", "nat", "null", "none"])
_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
NUMBER = {
    mark: re.compile(rf"[+-]?([1-9]\d{{0,2}}([{other}]\d{{3}})+|\d*)([{mark}]\d*)?([eE][+-]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
# Missing only among numbers: as a label, NC may well be a negative control. Without points and spaces.
_NO_NUMBER = re.compile(
    r"n/?[acdemrs]|-+|—|\?|miss(ing)?|no(data|value|sample|result)|unk(nown)?"
    r"|not(calc|avail|applic|report|determ|estim|evalu|meas|done|collect)[a-z]*"
)
_SAS_MISSING = re.compile(r"\.[a-z_]")
BELOW_LIMIT = re.compile(r"<.*|b[lq]{2}|b?l?lo[qd]|bll?oq|bld|nq|below.*", re.IGNORECASE)


class UnsavedFormula(str):
    """A spreadsheet's formula whose value was not saved with it."""


class Merged(str):
    """A cell that a merged one covers. It reads as that one's `value`."""

    value: Any

    def __new__(cls, value: Any) -> "Merged":
        cell = super().__new__(cls, clean(value))
        cell.value = value
        return cell


def clean(cell: Any) -> str:
    """A cell as text, without the invisible and look-alike characters that spreadsheets leave."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    text = cell.decode("utf-8", "replace") if isinstance(cell, bytes) else str(cell)
    if not text.isascii():
        text = re.sub("[\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFKC", text))
    return text.strip()


def own_text(cell: Any) -> str:
    """Return a cell's text, or '' if it is only covered by a merged cell."""
    return "" if cell is None or type(cell) is Merged else clean(cell)


def texts(cells: Sequence[Any]) -> list[str]:
    """Return the texts of the cells that are not empty."""
    return [text for cell in cells if (text := own_text(cell))]


def plain(cell: Any) -> str:
    """Return a cell's text with ASCII minus signs, and no spaces or apostrophes between thousands."""
    return _GROUPING.sub("", clean(cell).replace("−", "-").replace("–", "-"))


def number(cell: Any, mark: str) -> float:
    """The cell's value; NaN if it is missing, and infinity if it is not a number."""
    if type(cell) in (float, int):
        return float(cell)
    if type(cell) is str and cell.isascii() and cell.replace(mark, "", 1).isdigit():
        return float(cell.replace(",", "."))
    if type(cell) is Merged:
        return number(cell.value, mark)
    text = plain(cell)
    if text.lower() in MISSING or is_no_number(text):
        return math.nan
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").rstrip()
    if not NUMBER[mark].fullmatch(text):
        return math.inf
    try:
        return float(text.replace("," if mark == "." else ".", "").replace(",", ".")) / scale
    except ValueError:
        return math.inf


def is_numeral(text: str) -> bool:
    return any(math.isfinite(number(text, mark)) for mark in ".,")


def is_no_number(text: str) -> bool:
    """Whether the text is a mark for a missing number, such as NC, 'not done' or SAS's .A."""
    word = text.lower()
    return bool(_SAS_MISSING.fullmatch(word) or _NO_NUMBER.fullmatch(re.sub(r"[.\s_()]", "", word)))


def plain_numbers(cells: Sequence[Any]) -> list[float] | None:
    """Convert a column of nothing but digits and decimal points quickly. Return None for any other."""
    try:
        joined = "".join(cells)
        return list(map(float, cells)) if joined.isascii() and joined.replace(".", "").isdigit() else None
    except (TypeError, ValueError):
        return None
