"""The one exception for bad input, and the wording that its messages share."""

from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Input that powerproof refuses. The message names the cause and what to do about it.

    Messages put Python keywords in backticks, which the command line rewrites as its flags.

    Attributes
    ----------
    parameter, value, allowed
        The keyword at fault, what it was given and what it takes, where one keyword is the cause.
    """

    def __init__(
        self, message: str, parameter: str | None = None, value: Any = None, allowed: str | None = None
    ) -> None:
        super().__init__(message)
        self.parameter = parameter
        self.value = value
        self.allowed = allowed


def refusal(parameter: str, value: Any, allowed: str, advice: str = "") -> InputError:
    """The error for a value that its parameter does not take."""
    message = f"`{parameter}` is {quoted(value)}, but must be {allowed}. {advice}"
    return InputError(message.strip(), parameter, value, allowed)


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest valid one."""
    names = list(known)
    allowed = ", ".join(names)
    message = f"Unknown {what} {quoted(name)}. {suggestion(name, names)}Choose from: {allowed}."
    return InputError(message, what, name, allowed)


def suggestion(name: object, known: Iterable[str]) -> str:
    """'Did you mean …? ', or nothing if no known name is close."""
    from difflib import get_close_matches

    nearest = get_close_matches(str(name)[:100].lower(), list(known), n=1, cutoff=0.5)
    return f"Did you mean {nearest[0]!r}? " if nearest else ""


def quoted(value: object) -> str:
    """A value as a message shows it: short, and with control characters escaped."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a number of over 75 digits"
    text = f"{value:.10g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."
