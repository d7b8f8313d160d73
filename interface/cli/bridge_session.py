"""Functions that stay in the user's R session, and are called through the bridge."""

import json
import sys
from collections.abc import Mapping
from importlib import resources
from typing import Any

from powerproof.auditing.calling import Reply
from powerproof.auditing.user_code import UserCode, from_r
from powerproof.documents import sheets
from powerproof.families.own.r_code import RCode

_SCRIPTS = {"script": "user.R", "own_script": "own.R"}


class InSession(UserCode):
    """A formula to audit, or an analysis to run on simulated trials."""

    def __init__(self, name: str) -> None:
        self.name = name

    def ask(self, request: Mapping[str, Any]) -> Reply:
        script = str(resources.files("powerproof.crosscheck") / "user.R")
        say({**request, "timeout": self.timeout, "script": script})
        reply = from_r(json.loads(sys.stdin.readline()))
        return self.hang() if reply.get("hung") else reply


class DesignInSession(RCode):
    """The functions of a user's design. `role` tells R which of its designs, or the twin, is meant."""

    def __init__(self, name: str, role: str) -> None:
        self.name, self._role = name, role
        self.read_definitions()

    @property
    def workers(self) -> None:
        return None

    def ask(self, request: Mapping[str, Any]) -> Reply:
        scripts = {x: str(resources.files("powerproof.crosscheck") / name) for x, name in _SCRIPTS.items()}
        say({**request, **scripts, "role": self._role})
        return dict(json.loads(sys.stdin.readline()))


def say(message: Mapping[str, Any]) -> None:
    """Send R one line of JSON."""
    print(json.dumps(sheets.finite(dict(message))), flush=True)
