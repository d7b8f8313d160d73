"""Quotes the commands that powerproof writes, for the shell into which the user will paste them."""

import os
import re
import shlex
import sys
from collections.abc import Iterable

from powerproof.base.errors import InputError

VARIABLE = "POWERPROOF_SHELL"
NAMES = {"posix": "a POSIX shell", "powershell": "PowerShell", "cmd": "the Command Prompt"}
_OTHER_NAMES = {"sh": "posix", "bash": "posix", "zsh": "posix", "pwsh": "powershell"}
_CONTINUATIONS = {"posix": "\\", "powershell": "`", "cmd": "^"}
_BARE_ON_WINDOWS = re.compile(r"--[\w-]+|-[\d.]+|\w[\w.:/\\+-]*", re.ASCII)
_SPECIAL_IN_DOUBLE_QUOTES = re.compile('["“”„$`%!]')  # to either shell of Windows


def users() -> str:
    """The shell that POWERPROOF_SHELL names, or else the one from which powerproof seems to be run."""
    stated = os.environ.get(VARIABLE, "").strip().lower()
    stated = _OTHER_NAMES.get(stated, stated)
    if stated and stated not in NAMES:
        raise InputError(f"{VARIABLE} is {stated[:40]!r}, but must be one of {', '.join(NAMES)}.")
    if stated:
        return stated
    if sys.platform != "win32" or "SHELL" in os.environ:  # Git Bash sets SHELL
        return "posix"
    return "cmd" if "PROMPT" in os.environ else "powershell"


def joined(words: Iterable[str]) -> str:
    return " ".join(map(quoted, words))


def continued(lines: Iterable[str]) -> str:
    """One command over several lines."""
    return f" {_CONTINUATIONS[users()]}\n  ".join(lines)


def quoted(word: str) -> str:
    """On Windows, ordinary words are quoted alike for both shells, so a wrong guess does them no harm."""
    shell = users()
    if shell == "posix":
        return shlex.quote(word)
    if _BARE_ON_WINDOWS.fullmatch(word):
        return word
    if not _SPECIAL_IN_DOUBLE_QUOTES.search(word) and not word.endswith("\\"):
        return f'"{word}"'
    return _for_cmd(word) if shell == "cmd" else _for_powershell(word)


def _for_powershell(word: str) -> str:
    """PowerShell takes typographic single quotes for plain ones, and any of them is escaped by doubling."""
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"


def _for_cmd(word: str) -> str:
    """First as a program splits its command line, and then with a caret before all that cmd interprets."""
    for_program = '"' + re.sub(r'(\\*)("|\Z)', _backslashes_doubled, word) + '"'
    return re.sub(r'[()%!^"<>&|]', r"^\g<0>", for_program)


def _backslashes_doubled(found: re.Match[str]) -> str:
    backslashes, quote = found.groups()
    return 2 * backslashes + ('\\"' if quote else "")
