"""Workbooks in the format of Excel 97 to 2003, which Phoenix writes."""

import io
from functools import partial
from pathlib import Path
from typing import Any

from powerproof.base.errors import InputError
from powerproof.tables import header, sheet
from powerproof.tables.sheet import Content, Merge, Sheet
from powerproof.tables.table import Added, FileOptions, Table


def read(path: Path, options: FileOptions) -> Table:
    try:
        sheets = [
            Sheet(
                x.name, [_row(x, i) for i in range(min(x.nrows, header.SEARCHED_ROWS))], partial(_content, x)
            )
            for x in _opened(path).sheets()
        ]
        return sheet.table_of(path.name, sheets, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can end in any error
        raise InputError(
            f"{path.name} cannot be read as an Excel workbook: it is damaged or protected by a password "
            f"({error}). Save it as xlsx or CSV, without one."
        ) from None


def sheet_titles(path: Path) -> tuple[str, ...]:
    """List the sheets of a workbook that `read` has already opened without error."""
    return tuple(_opened(path).sheet_names())


def _opened(path: Path) -> Any:
    import xlrd

    return xlrd.open_workbook(file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO())


def _row(worksheet: Any, index: int) -> list[Any]:
    return list(sheet.trimmed([_value(cell, worksheet.book.datemode) for cell in worksheet.row(index)]))


def _value(cell: Any, date_mode: int) -> Any:
    """Convert a cell to the value that openpyxl would give for it."""
    import xlrd

    if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
        return None
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        return moment.time() if cell.value < 1 else moment
    if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
        return int(cell.value)
    return cell.value


def _content(worksheet: Any) -> Content:
    from xlrd import cellname

    def is_struck(cell: Any) -> bool:
        font = worksheet.book.font_list[worksheet.book.xf_list[cell.xf_index].font_index]
        return bool(font.struck_out and cell.value != "")

    rows = range(worksheet.nrows)
    comments: dict[int, str] = {}
    for (row, _), note in worksheet.cell_note_map.items():
        comments[row + 1] = " ".join(f"{comments.get(row + 1, '')} {note.text}".split())
    marks = {
        Added.HIDDEN: {i + 1: "yes" for i, about in worksheet.rowinfo_map.items() if about.hidden},
        Added.STRUCK: {i + 1: "yes" for i in rows if any(map(is_struck, worksheet.row(i)))},
        Added.COMMENT: comments,
    }
    merges = [
        Merge(f"{cellname(top, left)}:{cellname(bottom - 1, right - 1)}", left + 1, top + 1, right, bottom)
        for top, bottom, left, right in worksheet.merged_cells
    ]
    return Content((_row(worksheet, i) for i in rows), merges, marks)
