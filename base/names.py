"""Refuses a name that nothing declares."""

from collections.abc import Collection, Iterable

from powerproof.base.errors import unknown


def refuse_unknown(
    what: str, given: Iterable[str], known: Collection[str], suggested: Collection[str] | None = None
) -> None:
    """The error is about the first such name. It offers the `suggested` ones, or else all that are known."""
    for name in given:
        if name not in known:
            raise unknown(what, name, known if suggested is None else suggested)
