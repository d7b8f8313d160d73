"""Excel workbooks and SAS files, known by their first bytes and not by their names."""

import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from powerproof.base.errors import InputError, unknown
from powerproof.base.extras import require
from powerproof.tables.table import Table, too_many_rows

_MOST_UNPACKED_BYTES = 10**9


def _workbook(path: Path, most_rows: int, decimal: str | None, sheet: str | None) -> Table:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError(f"{path.name} unpacks to more than the limit of 1 GB. Save it as CSV.")
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {each.title.casefold(): each for each in book.worksheets}
            if sheet is not None and sheet.casefold() not in sheets:
                raise unknown("sheet", sheet, [each.title for each in book.worksheets])
            for each in sheets.values():
                each.reset_dimensions()  # some writers state them wrongly, and rows would be lost
            filled = [
                each
                for each in sheets.values()
                if any(any(row) for row in each.iter_rows(1, 200, values_only=True))
            ]
            if sheet is None and len(filled) > 1:
                titles = ", ".join(repr(each.title) for each in filled)
                raise InputError(
                    f"{path.name} has several sheets ({titles}). Choose one with `sheet`.", "sheet"
                )
            chosen = sheets[sheet.casefold()] if sheet else (filled or book.worksheets)[0]
            return Table.from_rows(
                path.name, enumerate(chosen.iter_rows(values_only=True), 1), "row", most_rows, decimal
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip and XML parsers through
        raise InputError(f"{path.name} cannot be read as an Excel workbook: {error}") from None


def _sas(reader: str) -> Callable[[Path, int, str | None, str | None], Table]:
    def read(path: Path, most_rows: int, decimal: str | None, sheet: str | None) -> Table:
        function = getattr(require("pyreadstat", "sas", "Reading SAS files"), reader)
        problem = None
        for encoding in (None, "WINDOWS-1252"):  # transport files do not say theirs
            try:
                columns, _ = function(
                    str(path), output_format="dict", row_limit=most_rows + 1, encoding=encoding
                )
                break
            except Exception as error:
                problem = error
        else:
            raise InputError(f"{path.name} cannot be read as a SAS file: {problem}")
        cells = [column.tolist() if hasattr(column, "tolist") else column for column in columns.values()]
        if not cells or not cells[0]:
            raise InputError(f"{path.name} has no rows.")
        if len(cells[0]) > most_rows:
            raise too_many_rows(path.name, most_rows)
        return Table(path.name, list(columns), cells, range(1, len(cells[0]) + 1), "row", decimal)

    return read


def _unsupported(what: str, remedy: str) -> Callable[[Path, int, str | None, str | None], Table]:
    def refuse(path: Path, most_rows: int, decimal: str | None, sheet: str | None) -> Table:
        raise InputError(f"{path.name} is {what}. {remedy}")

    return refuse


class Format(NamedTuple):
    name: str
    read: Callable[[Path, int, str | None, str | None], Table]


READERS = {
    b"PK\x03\x04": Format("xlsx", _workbook),
    b"HEADER RECORD*******": Format("XPT", _sas("read_xport")),
    bytes(12) + b"\xc2\xea\x81\x60": Format("sas7bdat", _sas("read_sas7bdat")),
    b"\xd0\xcf\x11\xe0": Format(
        "xls", _unsupported("an old or password-protected Excel file", "Save it as xlsx or CSV.")
    ),
    b"\x1f\x8b": Format("gzip", _unsupported("compressed", "Unpack it first.")),
}
