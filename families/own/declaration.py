"""Reads what a user's code declares, and refuses what breaks the contract."""

import math
import numbers
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from powerproof.base.calls import Failure, shown
from powerproof.base.errors import InputError, quoted_list, suggestion
from powerproof.families.own.code import Arguments, Choices, Code
from powerproof.studies.designs import MOST_SEQUENCES
from powerproof.studies.kinds import ANY, Kind, Several, Switch, Text
from powerproof.studies.parameters import Parameter
from powerproof.studies.study import ALPHA

PROPERTIES = ("same_seed", "row_order", "formula_in_range", "formula_rises", "formula_at_null")
# What each function may name besides the study's parameters.
_SUPPLIED = {
    "generate": ("rng", "sizes", "trials", "alpha"),
    "analyze": ("rng", "sizes", "trials", "alpha"),
    "formula": ("sizes", "total", "n", "alpha"),
    "null": ("alpha",),
}
_NEEDED = {
    "generate": "the function that makes one trial's data",
    "analyze": "the function that says whether a trial succeeds",
    "null": "the parameters' values under H0, such as difference = 0",
}
_ADVICE = {
    **dict.fromkeys(("n", "total"), "For the number of subjects in each arm, take 'sizes'."),
    "seed": "The random numbers are seeded for you.",
    "level": "For the significance level, take 'alpha'.",
}
_MOST_PARAMETERS = 100
_STAND_IN = 0.5  # for a parameter without a default, only to learn which names a function `null` gives
Null = dict[str, Any]  # parameters' values, by keyword


def keyword_of(name: str) -> str:
    """R's sd.within is the keyword sd_within, and the flag --sd-within."""
    return name.lower().replace(".", "_")


@dataclass(frozen=True, eq=False)
class Declaration:
    code: Code
    taken: Collection[str]  # the names that no parameter may have

    def check(self) -> None:
        functions, values, names = self.code.definitions
        for name, what in _NEEDED.items():
            if name not in functions and (name != "null" or name not in values):
                hint = suggestion(name, set(names) - {*_SUPPLIED, "space"}).replace("Did you mean", "Is it")
                raise self.refusal(f"there is no {name!r}, {what}. {hint}")
        wanted = ("rng", "sizes") if self.code.language == "Python" else ("sizes",)
        if lacking := [name for name in wanted if name not in functions["generate"].names]:
            raise self.refusal(
                f"generate must take {lacking[0]!r}, as in generate({', '.join(wanted)}, ...)."
            )
        if self.code.language == "R" and "rng" in (*functions["generate"].names, *self.names_in("analyze")):
            raise self.refusal("no function takes 'rng'. In R the random numbers are seeded for you.")
        if not functions["analyze"].names:
            raise self.refusal("analyze must take a trial's data, as in analyze(data, alpha).")
        if "trials" in self.names_in("analyze") and "trials" not in self.names_in("generate"):
            raise self.refusal("analyze takes 'trials', so generate must take it too.")
        self._require_equal_defaults()
        if not 0 < len(self.parameters) <= _MOST_PARAMETERS:
            raise self.refusal(f"generate must take 1 to {_MOST_PARAMETERS} parameters, such as the effect.")
        _ = self.space, self.effect_name, self.arms, self.alpha, self.not_applicable  # each checks its own

    def _require_equal_defaults(self) -> None:
        """A parameter has one value, which all the functions get."""
        for function, signature in self.code.definitions.functions.items():
            for name, default in signature.defaults.items():
                keyword = keyword_of(name)
                first = self._defaults[keyword]
                is_shared = keyword in self.parameters or (
                    keyword == "alpha" and "alpha" not in self.code.definitions.values
                )
                if is_shared and default is not first and not np.array_equal(default, first):
                    raise self.refusal(
                        f"{name!r} has the default {shown(first)}, but in {function} it has "
                        f"{shown(default)}. All functions get the same value, so keep one default, or rename "
                        "one."
                    )

    def refusal(self, problem: str) -> InputError:
        return InputError(f"In {self.code.name}, {problem}".strip(), "procedure")

    @property
    def makes_many_at_once(self) -> bool:
        return "trials" in (*self.names_in("generate"), *self.names_in("analyze"))

    @property
    def has_formula(self) -> bool:
        return "formula" in self.code.definitions.functions

    @property
    def uses_alpha(self) -> bool:
        return any("alpha" in self.arguments(name, {"alpha": 0.05}) for name in ("generate", "analyze"))

    def names_in(self, function: str) -> tuple[str, ...]:
        """Its arguments, but for the data."""
        signature = self.code.definitions.functions.get(function)
        names = signature.names if signature else ()
        return names[1:] if function == "analyze" else names

    def arguments(self, function: str, offered: Mapping[str, Any]) -> Arguments:
        """Those of the values that the function takes, by the names that it gives them."""
        known = self._infinite_defaults | dict(offered)
        own = {name: known.get(keyword_of(name)) for name in self.names_in(function)}
        if function != "generate" and self.code.definitions.functions[function].takes_all:
            own = dict(offered) | own
        return {name: self.passed(name, value) for name, value in own.items() if value is not None}

    def passed(self, name: str, value: Any) -> Any:
        """A whole number stays one, since it may count something."""
        is_whole = isinstance(value, float) and value.is_integer()
        return (
            int(value) if is_whole and not isinstance(self._defaults.get(keyword_of(name)), float) else value
        )

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        """By keyword. Any function may give a parameter its default."""
        found: dict[str, Any] = {}
        for function in _SUPPLIED:
            if signature := self.code.definitions.functions.get(function):
                found = {keyword_of(name): x for name, x in signature.defaults.items()} | found
        return found

    @cached_property
    def _infinite_defaults(self) -> dict[str, Any]:
        return {name: default for name, default in self._defaults.items() if _is_infinite(default)}

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        found: dict[str, Parameter] = {}
        for function, supplied in _SUPPLIED.items():
            names = [name for name in self.names_in(function) if name not in supplied]
            if len(set(map(keyword_of, names))) < len(names):
                raise self.refusal(
                    f"two arguments of {function} differ only in capitals or dots. Rename one."
                )
            for name in names:
                if parameter := self._parameter(name, function):
                    found.setdefault(keyword_of(name), parameter)
        for name, meaning in self._mapping("meanings", found).items():
            found[name] = replace(found[name], meaning=" ".join(str(meaning).split()) or name)
        return found

    def _parameter(self, name: str, function: str) -> Parameter | None:
        """None for an argument that no flag could set, such as a function. It keeps its default."""
        keyword = keyword_of(name)
        default = self._defaults.get(keyword)
        kind = _kind_of(default)
        if kind is None or (keyword.startswith("_") and keyword in self._defaults):
            return None
        if keyword in self.taken or keyword.startswith(("no_", "_")) or not keyword.isidentifier():
            advice = _ADVICE.get(keyword, f"Rename it, for example to {keyword.strip('_') + '_value'!r}.")
            if keyword.startswith("no_"):
                advice = "Give it a name that does not begin so."
            raise self.refusal(
                f"{function} takes {name!r}, which is a name that powerproof uses itself. {advice}"
            )
        if isinstance(default, Choices):
            default = default.options[0]
        elif _is_infinite(default):  # which no flag can give, so it stays the function's own
            default = None
        try:
            default = None if default is None else kind.read(keyword, default)
        except InputError as error:
            raise self.refusal(f"the default of {error}") from None
        required = keyword not in self._defaults
        return Parameter(f"parameter {keyword}", kind, default, required, uncertain=kind is ANY)

    @cached_property
    def arms(self) -> int:
        arms = self.code.definitions.values.get("arms", 2)
        if type(arms) is not int or not 1 <= arms <= MOST_SEQUENCES:
            raise self.refusal(
                f"arms is {shown(arms)}, but must be a whole number from 1 to {MOST_SEQUENCES}."
            )
        return arms

    @cached_property
    def alpha(self) -> float:
        stated = self.code.definitions.values.get("alpha", self._defaults.get("alpha"))
        try:
            return 0.05 if stated is None else ALPHA.read("alpha", stated)
        except InputError as error:
            raise self.refusal(str(error).replace("`", "")) from None

    @cached_property
    def space(self) -> dict[str, tuple[float, float]]:
        """The range of each parameter that has one, and of `n` or `total`."""
        names = [*(name for name, each in self.parameters.items() if each.uncertain), "n", "total"]
        found = {}
        for name, ends in self._mapping("space", names).items():
            is_pair = isinstance(ends, tuple | list | np.ndarray) and len(ends) == 2
            if not (is_pair and all(map(_is_number, ends)) and ends[0] < ends[1]):
                raise self.refusal(
                    f"space has {shown(ends)} for {name!r}. Give its lowest and its highest value."
                )
            if name in ("n", "total") and not (all(x == int(x) for x in ends) and ends[0] >= 2):
                raise self.refusal(f"space has {shown(ends)} for {name!r}. Give whole numbers from 2.")
            found[name] = (ends[0], ends[1])
        if found.keys() >= {"n", "total"}:
            raise self.refusal("space has both 'n' and 'total'. Keep one.")
        return found

    def is_a_count(self, name: str, ends: tuple[float, float] | None = None) -> bool:
        """Whether a parameter is to be moved in whole steps, within these ends or else its space."""
        default, ends = self._defaults.get(name), ends or self.space.get(name)
        if name == self.effect_name or isinstance(default, float):
            return False
        if ends is None:
            return isinstance(default, int) and default >= 2
        return all(isinstance(end, int) for end in ends) and ends[0] >= 1 and ends[1] - ends[0] >= 2

    @cached_property
    def not_applicable(self) -> dict[str, str]:
        """The properties that the user has waived, each with any reason."""
        stated = self.code.definitions.values.get("not_applicable", {})
        if not isinstance(stated, Mapping):
            names = stated if isinstance(stated, tuple | list | set) else [stated]
            stated = dict.fromkeys(map(str, names), "")
        return {name: str(why) for name, why in self._known("not_applicable", stated, PROPERTIES).items()}

    @cached_property
    def example(self) -> dict[str, Any]:
        """A value for each parameter that can have one: its default, or else the middle of its range."""
        middles = {
            name: (low + high) / 2 for name, (low, high) in self.space.items() if name in self.parameters
        }
        defaults = {name: x.default for name, x in self.parameters.items() if x.default is not None}
        return {name: round(x) if self._is_whole_range(name) else x for name, x in middles.items()} | defaults

    def _is_whole_range(self, name: str) -> bool:
        low, high = self.space[name]
        return isinstance(low, int) and isinstance(high, int) and high - low >= 2

    @cached_property
    def effect_name(self) -> str:
        needed = {name: _STAND_IN for name, each in self.parameters.items() if each.required}
        name = next(iter(self.nulls(needed | self.example | {"alpha": self.alpha})[0]))
        if not self.parameters[name].uncertain:
            raise self.refusal(
                f"null first names {name!r}, which makes it the effect. That must be a number."
            )
        return name

    def nulls(self, values: Mapping[str, Any]) -> list[Null]:
        """For a study with these values, which matter only where `null` is a function."""
        if "null" not in self.code.definitions.functions:
            return self._stated_nulls
        (returned,) = self.code.values("null", [self.arguments("null", values)])
        if isinstance(returned, Failure):
            raise InputError(self.code.described(returned), "procedure")
        return self._read_nulls(returned)

    @cached_property
    def _stated_nulls(self) -> list[Null]:
        return self._read_nulls(self.code.definitions.values["null"])

    def _read_nulls(self, stated: Any) -> list[Null]:
        listed = stated if isinstance(stated, tuple | list) else [stated]
        if not listed or not all(isinstance(each, Mapping) and each for each in listed):
            form = '{"difference": 0}' if self.code.language == "Python" else "list(difference = 0)"
            raise self.refusal(f"null is {shown(stated)}, but must be like {form}, or a list of those.")
        nulls = [self._known("null", each, self.parameters) for each in listed]
        try:
            return [
                {name: self.parameters[name].kind.read(name, x) for name, x in each.items()} for each in nulls
            ]
        except InputError as error:
            raise self.refusal(f"under null {error}".replace("`", "'")) from None

    def _mapping(self, what: str, known: Collection[str]) -> dict[str, Any]:
        stated = self.code.definitions.values.get(what) or {}
        if not isinstance(stated, Mapping):
            raise self.refusal(
                f"{what} is {shown(stated)}, but must give its values by the parameters' names."
            )
        return self._known(what, stated, known)

    def _known(self, what: str, stated: Mapping[Any, Any], known: Collection[str]) -> dict[str, Any]:
        found = {keyword_of(str(name)): value for name, value in stated.items()}
        for name in found:
            if name not in known:
                hint = suggestion(name, known)
                raise self.refusal(
                    f"{what} names {name!r}. {hint}It may name {quoted_list(list(known), 30)}."
                )
        return found


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def _is_infinite(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _kind_of(default: Any) -> Kind | None:
    if isinstance(default, bool | np.bool_):
        return Switch()
    if isinstance(default, Choices):
        return Text(default.options)
    if default is None or _is_number(default) or _is_infinite(default):
        return ANY
    if isinstance(default, str):
        return Text()
    if isinstance(default, tuple | list) and default and all(map(_is_number, default)):
        return Several(ANY, ":".join(f"{each:g}" for each in default))
    return None
