"""The path and checksum of an input file, kept for reports and so that no output overwrites it."""

from pathlib import Path
from typing import NamedTuple


class ReadFile(NamedTuple):
    """A file as it was when it was read."""

    path: Path
    sha256: str

    @classmethod
    def of(cls, path: Path, content: bytes) -> "ReadFile":
        import hashlib

        return cls(path.absolute(), hashlib.sha256(content).hexdigest())

    def __fspath__(self) -> str:
        return str(self.path)
