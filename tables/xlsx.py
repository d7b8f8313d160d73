"""Excel workbooks. openpyxl's fast reader gives only the cells, so their marks are looked up in the XML."""

import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, repeat
from pathlib import Path
from typing import IO, Any

from powerproof.base.errors import InputError
from powerproof.base.quiet import without_warnings
from powerproof.tables import header, other_files, sheet
from powerproof.tables.cells import UnsavedFormula
from powerproof.tables.sheet import Content, Merge, Sheet
from powerproof.tables.table import Added, FileOptions, Table

_MOST_UNPACKED_BYTES = 10**9
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_STRIKE = re.compile(rb"<(\w+:)?strike\b")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d+)""")
_HIDDEN = re.compile(rb"""\s(hidden=["'](1|true)|ht=["']0(\.0*)?["'])""")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def read(path: Path, options: FileOptions) -> Table:
    import openpyxl

    try:
        # openpyxl warns about styles and extensions, which do not matter here.
        with path.open("rb") as file, zipfile.ZipFile(path) as archive, without_warnings():
            other_files.refuse_archive(path.name, archive.namelist())
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError(f"{path.name} unpacks to more than the limit of 1 GB. Save it as CSV.")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = [Sheet(x.title, _head(x), partial(_content, x, file, archive)) for x in book.worksheets]
            return sheet.table_of(path.name, sheets, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets the errors of zip and XML parsers through
        raise InputError(f"{path.name} cannot be read as an Excel workbook: {error}") from None


def sheet_titles(path: Path) -> tuple[str, ...]:
    """List the sheets of a workbook that `read` has already opened without error."""
    import openpyxl

    with path.open("rb") as file, without_warnings():
        return tuple(each.title for each in openpyxl.load_workbook(file, read_only=True).worksheets)


def _head(worksheet: Any) -> list[Sequence[Any]]:
    worksheet.reset_dimensions()  # some writers state them wrongly, and rows would be lost
    return list(map(sheet.trimmed, islice(worksheet.iter_rows(values_only=True), header.SEARCHED_ROWS)))


def _content(worksheet: Any, file: IO[bytes], archive: zipfile.ZipFile) -> Content:
    import openpyxl
    from openpyxl.utils import range_boundaries

    def has(pattern: re.Pattern[bytes], part: str) -> bool:
        return any(pattern.search(archive.read(name)) for name in archive.namelist() if name.endswith(part))

    xml = archive.read(worksheet._worksheet_path)
    struck: dict[int, str] = {}
    rows = worksheet.iter_rows(values_only=True)
    if _FORMULA.search(xml) or has(_STRIKE, "styles.xml"):
        formulas: Any = None
        if _FORMULA.search(xml):
            formulas = openpyxl.load_workbook(file, read_only=True)[worksheet.title]
            formulas.reset_dimensions()
        rows = _examined(worksheet, formulas, has(_NEVER_CALCULATED, "workbook.xml"), struck)
    names = (name.decode() for name in _MERGE.findall(xml))
    merges = [Merge(name, *(x or 1 for x in range_boundaries(name))) for name in names]
    comments = _comments(archive, worksheet._worksheet_path)
    marks = {Added.HIDDEN: _hidden_rows(xml), Added.STRUCK: struck, Added.COMMENT: comments}
    return Content(map(sheet.trimmed, rows), merges, marks)


def _examined(values: Any, formulas: Any, stale: bool, struck: dict[int, str]) -> Iterator[list[Any]]:
    """The rows, with formulas that have no value marked. Those with a cell struck out are put in `struck`."""
    written_rows = formulas.iter_rows() if formulas else repeat(())
    for position, (saved, written) in enumerate(zip(values.iter_rows(), written_rows, strict=False), 1):
        cells = [cell.value for cell in saved]
        if any(cell.value is not None and cell.font.strike for cell in saved):
            struck[position] = "yes"
        for i, formula in enumerate(written):
            # Empty text is a value. Some writers save 0 for what they did not calculate.
            lacks_value = (cells[i] is None and saved[i].data_type != "str") or (stale and cells[i] == 0)
            if formula.data_type == "f" and lacks_value:
                cells[i] = UnsavedFormula(getattr(formula.value, "text", formula.value))
        yield cells


def _hidden_rows(xml: bytes) -> dict[int, str]:
    """Map the position of each hidden or filtered-out row to 'yes'."""
    if not _HIDDEN.search(xml):
        return {}
    hidden, position = {}, 0
    for row in _ROW.finditer(xml):
        stated = _ROW_NUMBER.search(row[1])
        position = int(stated[1]) if stated else position + 1
        if _HIDDEN.search(row[1]):
            hidden[position] = "yes"
    return hidden


def _comments(archive: zipfile.ZipFile, sheet_path: str) -> dict[int, str]:
    """The text of the comments on each row's cells."""
    from openpyxl.xml.functions import fromstring

    folder, name = posixpath.split(sheet_path)
    links = f"{folder}/_rels/{name}.rels"
    found: dict[int, str] = {}
    if links not in archive.namelist():
        return found
    for link in fromstring(archive.read(links)):
        part = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
        if link.get("Type", "").endswith("/comments") and part in archive.namelist():
            for comment in fromstring(archive.read(part)).iterfind(".//{*}comment"):
                row = int(re.sub(r"\D", "", comment.get("ref", "0")))
                found[row] = " ".join(f"{found.get(row, '')} {''.join(comment.itertext())}".split())
    return found
