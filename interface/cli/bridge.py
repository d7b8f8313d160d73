"""`powerproof bridge`: what the R package speaks to, in lines of JSON.

It reads one call of the Python API, and prints its `result` or its `error`. In between it may `ask` R to
call the user's function, which stays in their session.
"""

import json
import sys
from collections.abc import Mapping
from importlib import resources
from typing import Any

import click

from powerproof import analysis, audits, own_designs
from powerproof.auditing.calling import Reply
from powerproof.auditing.user_code import UserCode, from_r
from powerproof.base.errors import InputError
from powerproof.documents import sheets, text
from powerproof.families import names_a_file
from powerproof.families.own.declaration import keyword_of
from powerproof.families.own.r_code import RCode
from powerproof.outcome import Outcome
from powerproof.planning.simulator import Progress
from powerproof.presentation.words import as_r
from powerproof.results import calculate

PROTOCOL = 1
_FUNCTIONS = ("formula", "analysis")
_SCRIPTS = {"script": "user.R", "own_script": "own.R"}


class InSession(UserCode):
    def __init__(self, name: str) -> None:
        self.name = name

    def ask(self, request: Mapping[str, Any]) -> Reply:
        script = str(resources.files("powerproof.crosscheck") / "user.R")
        _say({**request, "timeout": self.timeout, "script": script})
        reply = from_r(json.loads(sys.stdin.readline()))
        return self.hang() if reply.get("hung") else reply


class DesignInSession(RCode):
    """`role` tells the design from its twin."""

    def __init__(self, name: str, role: str) -> None:
        self.name, self._role = name, role
        self.read_definitions()

    @property
    def workers(self) -> None:
        return None

    def ask(self, request: Mapping[str, Any]) -> Reply:
        scripts = {x: str(resources.files("powerproof.crosscheck") / name) for x, name in _SCRIPTS.items()}
        _say({**request, **scripts, "role": self._role})
        return dict(json.loads(sys.stdin.readline()))


@click.command(hidden=True)
def bridge() -> None:
    """Answer the R package."""
    try:
        call = json.loads(
            sys.stdin.buffer.readline() if hasattr(sys.stdin, "buffer") else sys.stdin.readline()
        )
    except ValueError:
        call = None
    if not isinstance(call, dict) or call.get("protocol") != PROTOCOL:
        raise InputError("bridge is for the R package powerproof, of this version. Update both.")
    try:
        outcome = _outcome(call["command"], call.get("procedure"), dict(call.get("arguments") or {}))
    except InputError as error:
        _say({"error": as_r(str(error)), "parameter": error.parameter})
        return
    found: Any = outcome._json()
    _say(
        {
            "result": _in_r_words(found if isinstance(found, list) else [found]),
            "warnings": [as_r(each) for each in outcome._warnings()],
            "text": text.render(outcome._summary(as_r)),
        }
    )


def _outcome(command: str, procedure: Any, given: dict[str, Any]) -> Outcome:
    reports = given.pop("report", [])
    for name in _FUNCTIONS:
        if isinstance(given.get(name), dict):
            given[name] = InSession(given[name]["name"])
    if isinstance(given.get("twin"), dict):
        given["twin"] = DesignInSession(given["twin"]["name"], "twin")
    if isinstance(procedure, dict):
        procedure = own_designs.of_code(DesignInSession(procedure["name"], "design"))
    elif names_a_file(procedure):
        procedure = own_designs.named(procedure)
    if not isinstance(procedure, str | None):  # R's own spelling of the design's parameters will do
        own = procedure.parameters()
        given = {keyword_of(name) if keyword_of(name) in own else name: x for name, x in given.items()}
    if command == "analyze":
        outcome: Outcome = analysis.analyze(procedure or "", given.pop("data"), **given)
    elif command == "audit":
        formula, vary, claims = (given.pop(name, None) for name in ("formula", "vary", "claims"))
        outcome = audits.audited(procedure, formula, vary, claims, given, Progress())
    else:
        outcome = calculate(command, own_designs.named(procedure), given, Progress())
    for path in [reports] if isinstance(reports, str) else reports:
        outcome.save(path)
    return outcome


def _in_r_words(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    for record in records:
        record["warnings"] = list(map(as_r, record["warnings"]))
        record["notes"] = list(map(as_r, record["notes"]))
        record["notices"] = [each | {"text": as_r(each["text"])} for each in record["notices"]]
    return records


def _say(message: Mapping[str, Any]) -> None:
    print(json.dumps(sheets.finite(dict(message))), flush=True)
