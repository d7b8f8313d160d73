"""Forms, made from the declarations: their fields, and what is typed into them as keywords."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from powerproof.base.errors import InputError, unknown
from powerproof.documents import sheets
from powerproof.planning.options import COMMANDS, OPTIONS, implied_command, offered_options
from powerproof.presentation.provenance import typed
from powerproof.presentation.words import capitalised, written
from powerproof.studies import Procedure
from powerproof.studies.designs import DesignName
from powerproof.studies.guidelines import GUIDELINES, POINTS
from powerproof.studies.kinds import Choice, Switch
from powerproof.studies.parameters import Parameter
from powerproof.studies.priors import statements
from powerproof.studies.scaling_rules import RULES
from powerproof.tables import text

FINDS = {"size": "the sample size", "power": "the power", "effect": "the detectable effect"}
COMMAND = Choice(tuple(FINDS))
Texts = dict[str, str]

# An assumption's own field takes its prior, and `power` is the target of either kind.
_UNASKED = ("prior", "assurance", "jobs", "require_r")
_ALWAYS_SHOWN = ("alpha", "power", "total", "n", "dropout")
_HYPOTHESIS = ("null", "null_cv", "alternative", "margin", "higher", "limits")
_USUAL = {"power": "0.8", "seed": "1"}
_SWITCH = {"yes": True, "no": False}
_CHOICE_NAMES: dict[str, Mapping[str, Any]] = {"guideline": GUIDELINES, "rule": RULES}
_HINTS = {
    "power": "A fraction: 0.8 for 80%. With a prior it is the assurance.",
    "dropout": "A fraction: 0.15 for 15%. Adds the enrolment.",
    "joint_prior": "Paste its rows: a column for each parameter, and one for the probability.",
}


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    hint: str
    value: str
    default: str
    choices: tuple[str, ...] = ()
    suggestions: tuple[str, ...] = ()
    commands: tuple[str, ...] = ()  # those to which it applies; none for all
    is_main: bool = False

    @property
    def fold(self) -> str:
        """The collapsed section of the form that holds the field; empty if it is always visible."""
        if self.is_main:
            return ""
        return "hypothesis" if self.name in _HYPOTHESIS else "more"

    def shown(self, choice: str) -> str:
        named = _CHOICE_NAMES.get(self.name, {}).get(choice)
        return f"{choice}: {named.name}" if named else choice

    @classmethod
    def of(cls, name: str, parameter: Parameter, value: str, **own: Any) -> "Field":
        kind = parameter.kind
        choices: tuple[str, ...] = ()
        if isinstance(kind, Choice):
            choices = kind.options
        elif isinstance(kind, Switch):
            choices = tuple(_SWITCH)
        if choices and value and value not in choices:  # a list, from a study file
            choices += (value,)
        default = "" if parameter.default is None else written(parameter.default)
        if name in (*POINTS, "rule"):
            default = f"as the guideline says, or {default}" if default else "as the guideline says"
        suggestions = kind.names if isinstance(kind, DesignName) else ()
        hint = _HINTS.get(name, parameter.hint)
        return replace(
            cls(name, capitalised(parameter.meaning), hint, value, default, choices, suggestions), **own
        )


def declared(procedure: type[Procedure]) -> dict[str, Parameter]:
    offered = {name: x for command in FINDS for name, x in offered_options(command, procedure).items()}
    options = {name: offered[name] for name in OPTIONS if name in offered}
    return {name: x for name, x in (procedure.parameters() | options).items() if name not in _UNASKED}


def example(procedure: type[Procedure]) -> Texts:
    command = implied_command(procedure.example) if "total" in procedure.example else "size"
    return {"command": command} | _USUAL | procedure.example


def fields(procedure: type[Procedure], texts: Texts) -> list[Field]:
    """The form's fields. Those that the example uses or that have a value are visible; the rest collapse."""
    found = []
    for name, parameter in declared(procedure).items():
        commands = tuple(each for each in FINDS if name in COMMANDS[each])
        commands = ("size", "power") if name == procedure.effect_name else commands
        value = texts.get(name, "")
        is_set = value not in ("", _USUAL.get(name), written(parameter.default))
        is_main = name in (*procedure.example, *_ALWAYS_SHOWN) or (is_set and name != "seed")
        field = Field.of(name, parameter, value, commands=commands, is_main=is_main)
        if procedure.own_family and name in procedure.example:  # whose name means only what its user says
            field = replace(field, default="" if parameter.default is None else written(parameter.default))
        found.append(field)
    return found


def keywords(procedure: type[Procedure], texts: Mapping[str, str]) -> dict[str, Any]:
    """Only declared names pass, and a joint prior is its text: nothing typed can name a file or code."""
    parameters = declared(procedure)
    given: dict[str, Any] = {}
    for name, value in ((name, x.strip()) for name, x in texts.items() if x.strip()):
        if name not in parameters:
            raise unknown("field", name, parameters)
        if name == "joint_prior":
            given[name] = _table(value)
        elif parameters[name].uncertain and "(" in value:
            given.setdefault("prior", []).append(f"{name}={value}")
        else:
            given[name] = switched(parameters[name], value)
    if "power" in given and given.keys() & {"prior", "joint_prior"}:
        given["assurance"] = given.pop("power")
    return given


def switched(parameter: Parameter, value: str) -> object:
    return _SWITCH.get(value, value) if isinstance(parameter.kind, Switch) else value


def texts_of(command: str, procedure: type[Procedure], lists: Mapping[str, list[Any]]) -> Texts:
    """The reverse of `keywords`. A simulation or a verification opens as a power."""
    texts = {"command": command if command in FINDS else "power"}
    if command == "simulate":
        texts["method"] = "simulated"
    for name, values in _without_defaults(procedure, lists).items():
        if name == "prior":
            texts |= dict(each.split("=", 1) for each in statements.read_statements(values[0]))
        elif name == "joint_prior":
            texts[name] = sheets.as_csv(sheets.rows_of(dict(values[0])))
        elif name not in _UNASKED or name == "assurance":
            texts["power" if name == "assurance" else name] = ",".join(map(typed, values))
    return texts


def _without_defaults(procedure: type[Procedure], lists: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """Drop a saved study's settings that equal their defaults, lest they override a guideline in the form."""
    own = {name: x for name, x in procedure.parameters().items() if name in lists}
    settings = [name for name in own if not own[name].uncertain]
    kept = dict(lists)
    if any(len(lists[x]) != 1 for x in settings):
        return kept
    for name in settings:
        others = {x: kept[x][0] for x in own if x in kept and x != name}
        if (
            name not in _ALWAYS_SHOWN
            and name != "design"
            and procedure.defaults(others)[name] == lists[name][0]
        ):
            del kept[name]
    return kept


def _table(pasted: str) -> statements.JointTable:
    try:
        table = text.read_delimited("the joint prior", pasted, statements.MOST_ROWS, None)
        return statements.read_joint_table(table)
    except InputError as error:
        raise InputError(str(error), "joint_prior") from None
