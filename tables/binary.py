"""Files that are not text, known by their first bytes and not by their names."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from powerproof.base.errors import InputError
from powerproof.tables import sas, xls, xlsx
from powerproof.tables.table import FileOptions, Table


def _unsupported(what: str, remedy: str) -> Callable[[Path, FileOptions], Table]:
    def refuse(path: Path, options: FileOptions) -> Table:
        raise InputError(f"{path.name} is {what}. {remedy}")

    return refuse


class Format(NamedTuple):
    name: str
    read: Callable[[Path, FileOptions], Table]
    sheet_titles: Callable[[Path], tuple[str, ...]] = lambda path: ()


READERS = {
    b"PK\x03\x04": Format("xlsx", xlsx.read, xlsx.sheet_titles),
    b"HEADER RECORD*******": Format("XPT", sas.read_transport),
    bytes(12) + b"\xc2\xea\x81\x60": Format("sas7bdat", sas.read_data_set),
    b"\xd0\xcf\x11\xe0": Format("xls", xls.read, xls.sheet_titles),
    b"\x1f\x8b": Format("gzip", _unsupported("compressed", "Unpack it first.")),
}


def format_of(content: bytes) -> Format | None:
    """Recognise a binary format by the file's first bytes. Return None for text."""
    return next((each for signature, each in READERS.items() if content.startswith(signature)), None)
