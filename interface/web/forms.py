"""Forms, made from the declarations: their fields, and the worked example on which each opens."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from powerproof.planning.options import COMMANDS, OPTIONS, implied_command, offered_options
from powerproof.presentation.words import capitalised, written
from powerproof.studies import Procedure
from powerproof.studies.designs import DesignName
from powerproof.studies.guidelines import GUIDELINES, POINTS
from powerproof.studies.kinds import Choice, Switch
from powerproof.studies.parameters import Parameter
from powerproof.studies.scaling_rules import RULES

FINDS = {"size": "the sample size", "power": "the power", "effect": "the detectable effect"}
COMMAND = Choice(tuple(FINDS))
Texts = dict[str, str]

# An assumption's own field takes its prior, and `power` is the target of either kind.
_UNASKED = ("prior", "assurance", "jobs", "require_r")
_ALWAYS_SHOWN = ("alpha", "power", "total", "n", "dropout")
HYPOTHESIS = ("null", "null_cv", "alternative", "margin", "higher", "limits")
_USUAL = {"power": "0.8", "seed": "1"}
SWITCH = {"yes": True, "no": False}
_CHOICE_NAMES: dict[str, Mapping[str, Any]] = {"guideline": GUIDELINES, "rule": RULES}
_HINTS = {
    "power": "A fraction: 0.8 for 80%. With a prior it is the assurance.",
    "dropout": "A fraction: 0.15 for 15%. The answer then gives the number to enrol.",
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
    is_hidden: bool = False  # since it cannot apply

    @property
    def fold(self) -> str:
        """The collapsed section of the form that holds the field; empty if it is always visible."""
        if self.is_main:
            return ""
        return "hypothesis" if self.name in HYPOTHESIS else "more"

    @property
    def is_set(self) -> bool:
        """Whether it holds anything but the value that it would have anyway."""
        return self.value not in ("", self.default, _USUAL.get(self.name)) and self.name != "seed"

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
            choices = tuple(SWITCH)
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


def fields(procedure: type[Procedure], texts: Texts, hidden: Collection[str]) -> list[Field]:
    """The form's fields. Those that the example uses or that have a value are visible; the rest collapse."""
    found = []
    for name, parameter in declared(procedure).items():
        commands = tuple(each for each in FINDS if name in COMMANDS[each])
        commands = ("size", "power") if name == procedure.effect_name else commands
        value = texts.get(name, "")
        is_set = value not in ("", _USUAL.get(name), written(parameter.default))
        is_main = name in (*procedure.example, *_ALWAYS_SHOWN) or (is_set and name != "seed")
        field = Field.of(name, parameter, value, commands=commands, is_main=is_main, is_hidden=name in hidden)
        if name == "method":
            field = replace(
                field, choices=tuple(x for x in field.choices if x in (*procedure.methods, value))
            )
        if procedure.own_family and name in procedure.example:  # whose name means only what its user says
            field = replace(field, default="" if parameter.default is None else written(parameter.default))
        found.append(field)
    return found
