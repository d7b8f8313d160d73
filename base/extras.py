"""Imports what only an extra installs, with a message that says how to get it."""

from importlib import import_module
from typing import Any

from powerproof.base.errors import InputError


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except (ImportError, OSError) as error:
        raise InputError(
            f"{purpose} needs the extra '{extra}'. In powerproof's source folder run: "
            f'pip install ".[{extra}]" ({error})'
        ) from None
