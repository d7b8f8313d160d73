"""Warnings and notes, each with a code by which a program can know it, whatever its wording."""

from collections.abc import Iterable
from typing import Self

UNCODED = "other"


class Notice(str):
    """The text of a warning or a note. It is a `str` that also has a code.

    Attributes
    ----------
    code : str
        A short name for the kind of notice. A program should test the code, since the wording may change.

    Examples
    --------
    >>> import powerproof as pp
    >>> study = pp.WithinVariance(ratio=0.5)
    >>> result = pp.power(study, n=30, errors="t(5)", trials=10_000, seed=1)
    >>> "level-not-held" in [warning.code for warning in result.warnings]
    True
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """For pickle and copy."""
        return self.code, str(self)


def code_of(text: str) -> str:
    """A caller may put plain text among a result's warnings."""
    return text.code if isinstance(text, Notice) else UNCODED


def records(warnings: Iterable[str], notes: Iterable[str]) -> list[dict[str, str]]:
    """The `notices` of the JSON output."""
    levels = (("warning", warnings), ("note", notes))
    return [{"code": code_of(x), "level": level, "text": str(x)} for level, texts in levels for x in texts]
