"""Fills a form with a saved calculation: the fewest texts that ask the same questions."""

import contextlib
from dataclasses import replace
from typing import Any

from powerproof.base.errors import InputError
from powerproof.documents import sheets
from powerproof.planning import grids
from powerproof.planning.question import Question
from powerproof.presentation.provenance import typed
from powerproof.studies import Procedure
from powerproof.studies.kinds import Number, Several, Whole
from powerproof.web import forms, texts
from powerproof.web.forms import Texts
from powerproof.web.texts import Lists


def texts_of(command: str, procedure: type[Procedure], lists: Lists) -> Texts:
    """A simulation or a verification opens as a power."""
    if command not in forms.FINDS:
        command, lists = "power", _as_a_power(command, procedure, lists)
    found = {"command": command}
    for name, values in _without_defaults(command, procedure, lists).items():
        if name == "prior":
            found |= dict(each.split("=", 1) for each in values[0])
        elif name == "assurance":
            found["power"] = _text(command, procedure, "power", values)
        elif name in forms.declared(procedure):
            found[name] = _text(command, procedure, name, values)
    return found


def with_method_of_run(command: str, procedure: type[Procedure], lists: Lists) -> Lists:
    """Where `run` would simulate and a form would prefer exact power, the method must be stated."""
    if command not in forms.FINDS:
        return lists
    sample = _sample(procedure, lists)
    preferred, _ = texts.asked(command, procedure, sample)
    if preferred.get("method") == sample.get("method"):
        return lists
    return lists | {"method": [grids.questions(command, procedure, sample)[0].method]}


def _as_a_power(command: str, procedure: type[Procedure], lists: Lists) -> Lists:
    """Those two commands have other defaults, which the form must then state."""
    first = grids.questions(command, procedure, _sample(procedure, lists))[0]
    implied: Lists = {"trials": [first.trials]}
    if command == "simulate":
        implied["method"] = ["simulated"]
    if not procedure.own_family:
        implied["level"] = [first.options.level]
    return implied | {name: x for name, x in lists.items() if name != "require_r"}


def _without_defaults(command: str, procedure: type[Procedure], lists: Lists) -> Lists:
    """A study file spells out its defaults. In a form they must follow other inputs, such as the guideline.

    So whatever can be left out without changing any question is left out.
    """
    sample = _sample(procedure, lists)
    wanted = _meaning(command, procedure, sample)
    declared = forms.declared(procedure)
    assumptions = {name for name in procedure.example if name in declared and declared[name].uncertain}
    for name in reversed(lists):
        if len(lists[name]) > 1 or name in (*assumptions, "design", "seed"):
            continue
        fewer = {other: values for other, values in sample.items() if other != name}
        with contextlib.suppress(InputError):
            if _meaning(command, procedure, fewer) == wanted:
                sample = fewer
    return {name: values for name, values in lists.items() if name in sample}


def _sample(procedure: type[Procedure], lists: Lists) -> Lists:
    """The first value of each number stands for its list, since defaults do not depend on which it is."""
    declared = forms.declared(procedure)
    numbers = {name for name, x in declared.items() if isinstance(x.kind, Number | Whole | Several)}
    numbers.discard("lost")  # whether any are lost decides what is simulated
    return {name: values[:1] if name in numbers else values for name, values in lists.items()}


def _meaning(command: str, procedure: type[Procedure], lists: Lists) -> list[object]:
    def of(question: Question) -> object:
        return question.study.inputs, question.method, replace(question.options, method=None)

    return list(map(of, texts.asked(command, procedure, lists)[1]))


def _text(command: str, procedure: type[Procedure], name: str, values: list[Any]) -> str:
    """The plainest text that is read back as these values."""
    if name == "joint_prior":
        tables = [sheets.as_csv(sheets.rows_of(dict(each))) for each in values]
        return tables[0] if len(tables) == 1 else texts.as_bracketed(tables)
    items = list(map(typed, values))
    for plain in (",".join(items), ", ".join(items)):
        with contextlib.suppress(InputError):
            is_same = texts.values_in(command, procedure, name, plain) == values
            if is_same and not grids.comma_warning(name, plain, however_likely=True):
                return plain
    return texts.as_bracketed(items)
