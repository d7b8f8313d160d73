"""SAS transport files and data sets."""

import codecs
import re
from pathlib import Path
from typing import Any

from powerproof.base.accounts import Accounts
from powerproof.base.errors import InputError, refusal
from powerproof.base.extras import require
from powerproof.tables.table import FileOptions, Table, too_many_rows

_RECORD = 80  # bytes; a transport file is a whole number of them, the last filled up with spaces
_DATA_BEGIN = re.compile(rb"HEADER RECORD\*{7}OBS(?:V8|  )   HEADER RECORD!{7}(.{15}).{17}", re.DOTALL)


def read_transport(path: Path, options: FileOptions) -> Table:
    content = path.read_bytes()
    begin = _DATA_BEGIN.search(content)
    if begin is None or len(content) % _RECORD:
        raise _cut_off(path)
    table, about = _read("read_xport", path, options)
    rest = content[begin.end() + len(table) * sum(about.variable_storage_width.values()) :]
    if b"HEADER RECORD*******MEMB" in content[begin.end() :]:
        raise InputError(f"{path.name} holds several data sets. Export the one to analyse on its own.")
    stated = begin[1].strip()  # only version 8 states the number of rows
    if rest.strip(b" \0") or (stated.isdigit() and int(stated) > len(table)):
        raise _cut_off(path)
    return table


def read_data_set(path: Path, options: FileOptions) -> Table:
    return _read("read_sas7bdat", path, options)[0]


def _cut_off(path: Path) -> InputError:
    return InputError(f"{path.name} is cut off, so rows are missing. Copy or export it again.")


def _read(reader: str, path: Path, options: FileOptions) -> tuple[Table, Any]:
    function = getattr(require("pyreadstat", "sas", "Reading SAS files"), reader)
    problem = None
    # Transport files do not say their encoding.
    for encoding in [_for_iconv(options.encoding)] if options.encoding else [None, "WINDOWS-1252"]:
        try:
            columns, about = function(
                str(path), output_format="dict", row_limit=options.most_rows + 1, encoding=encoding
            )
            break
        except MemoryError:
            raise
        except Exception as error:
            problem = error
    else:
        cause = (
            f"is not in {options.encoding}, or is damaged" if options.encoding else "is damaged or cut off"
        )
        raise InputError(f"{path.name} cannot be read as a SAS file: it {cause} ({problem}).")
    cells = [column.tolist() if hasattr(column, "tolist") else column for column in columns.values()]
    if not cells or not cells[0]:
        raise InputError(f"{path.name} has no rows.")
    if len(cells[0]) > options.most_rows:
        raise too_many_rows(path.name, options.most_rows)
    return Table(
        path.name, list(columns), cells, range(1, len(cells[0]) + 1), Accounts(), options.decimal
    ), about


def _for_iconv(encoding: str) -> str:
    """Python's name for an encoding, as the SAS reader's converter spells it."""
    try:
        name = codecs.lookup(encoding).name
    except LookupError:
        raise refusal("encoding", encoding, "the name of an encoding, such as cp1251") from None
    return name.replace("iso8859", "iso-8859").replace("euc_", "euc-").upper()
