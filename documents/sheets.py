"""Rows as CSV, xlsx and JSON."""

import csv
import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from powerproof.documents.model import printable

Rows = Sequence[Mapping[str, Any]]

# What a spreadsheet would run as a formula. Signed numbers such as the limits -1:1 are harmless.
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.:e+-]+$)")


def as_json(value: Any) -> str:
    """Strict JSON, in which a figure that does not exist is null."""
    return json.dumps(finite(value), indent=1, allow_nan=False) + "\n"


def finite(value: Any) -> Any:
    """Plain lists and dicts, with None for NaN and infinity."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str):
        return str(value)  # and not a subclass, which other libraries may not know
    if isinstance(value, dict):
        return {key: finite(each) for key, each in value.items()}
    return [finite(each) for each in value] if isinstance(value, list | tuple) else value


def rows_of(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def as_csv(rows: Rows) -> str:
    content = io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    for row in _with_header(rows):
        writer.writerow([f"'{x}" if isinstance(x, str) and _FORMULA.match(x) else x for x in row])
    return content.getvalue()


def as_workbook(rows: Rows) -> bytes:
    """Made in memory: openpyxl would write temporary files, and fail obscurely on a full disk."""
    import xlsxwriter

    content = io.BytesIO()
    names, *body = _with_header(rows)
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("results"), book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for c, name in enumerate(names):
            sheet.set_column(c, c, max(11, len(name) + 2))
            sheet.write_string(0, c, name, bold)
        for r, row in enumerate(body, 1):
            for c, value in enumerate(finite(row)):
                too_long = isinstance(value, int) and abs(value) >= 10**15  # Excel would round such a seed
                if too_long or (value and isinstance(value, str)):
                    sheet.write_string(r, c, str(value))  # even if it starts like a formula
                else:
                    sheet.write(r, c, value)
    return content.getvalue()


def _with_header(rows: Rows) -> list[list[Any]]:
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells: list[list[Any]] = [names, *([row.get(name) for name in names] for row in rows)]
    return [[printable(x) if isinstance(x, str) else x for x in row] for row in cells]
