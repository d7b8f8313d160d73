"""Every public name has a full docstring with an example that runs, and names only types that are public."""

import doctest
import inspect
import re
import typing
from collections.abc import Sequence

import pandas
import polars
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import powerproof as pp
from powerproof.families import PROCEDURES
from powerproof.planning.options import Options
from powerproof.qualification import features, tracing
from powerproof.qualification.checks import Finding
from powerproof.qualification.running import Record

MODULES = (pp, pp.datatypes, pp.strategies)
RESULTS = (pp.Result, pp.Results, pp.Analysis, pp.Analyses, pp.Audit)
EXPORTED = {name: getattr(module, name) for module in MODULES for name in module.__all__ if name[0] != "_"}
METHODS = {
    f"{result.__name__}.{name}": method
    for result in RESULTS
    for name, method in inspect.getmembers(result, inspect.isfunction)
    if name[0] != "_" and not hasattr(Sequence, name)
}
FUNCTIONS = {name: each for name, each in EXPORTED.items() if inspect.isfunction(each)} | METHODS
# These are only for type checkers. The functions that take the keywords describe them.
STATIC = {name: x for name, x in EXPORTED.items() if typing.is_typeddict(x) or name == "Distribution"}
CLASSES = {name: each for name, each in EXPORTED.items() if inspect.isclass(each) and name not in STATIC}
MADE_BY_USERS = {each.__name__: each for each in (*PROCEDURES.values(), pp.InputError)}
DOCUMENTED = {"powerproof": pp} | {x: each for x, each in (EXPORTED | METHODS).items() if x not in STATIC}
IMPORTED_FOR_TYPE_CHECKERS = {"pandas": pandas, "polars": polars, "Axes": Axes, "Figure": Figure}


def entries(thing, section):
    """The names in one section of a docstring, each with its description."""
    text = inspect.getdoc(thing).partition(f"\n{section}\n{'-' * len(section)}\n")[2]
    text = re.split(r"\n\n\w[\w ]*\n-{3,}\n", text)[0]
    found = re.findall(r"^(\S.*?)(?: : .*)?\n((?:    .*\n)*)", text + "\n", re.MULTILINE)
    return {name: description.strip() for names, description in found for name in names.split(", ")}


def hints(thing):
    return typing.get_type_hints(thing, localns=IMPORTED_FOR_TYPE_CHECKERS)


def unexported(annotation):
    """The names of our own classes that an annotation mentions, but that a user cannot import."""
    inner = annotation if isinstance(annotation, list) else typing.get_args(annotation)
    found = {name for each in inner for name in unexported(each)}
    outer = typing.get_origin(annotation) or annotation
    if (
        inspect.isclass(outer)
        and outer.__module__.startswith("powerproof")
        and outer not in EXPORTED.values()
    ):
        found.add(outer.__name__)
    return found


def keywords_of(function):
    """Those that its `**options` take, according to their TypedDict."""
    signatures = typing.get_overloads(function) or [function]
    unpacked = (
        x for each in signatures for x in hints(each).values() if typing.get_origin(x) is typing.Unpack
    )
    return {name for each in unpacked for name in hints(*typing.get_args(each))}


@pytest.mark.parametrize("name", FUNCTIONS | MADE_BY_USERS)
def test_every_parameter_is_described(name):
    thing = (FUNCTIONS | MADE_BY_USERS)[name]
    parameters = inspect.signature(thing).parameters.values()
    taken = {f"**{x.name}" if x.kind is x.VAR_KEYWORD else x.name for x in parameters} - {"self"}
    keywords = keywords_of(thing) if name in FUNCTIONS else set()
    described = entries(thing, "Parameters")
    assert taken <= described.keys() <= taken | keywords | {"response"}
    assert all(described.values())
    if name not in ("grid", "run"):  # they pass their keywords on to the other functions
        assert keywords - {x for each in PROCEDURES.values() for x in each.parameters()} <= described.keys()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_what_a_function_returns_is_described(name):
    returned = entries(FUNCTIONS[name], "Returns")
    assert bool(returned) == (hints(FUNCTIONS[name])["return"] is not type(None))
    assert all(returned.values())


@pytest.mark.parametrize("name", {each: name for name, each in DOCUMENTED.items()}.values())
def test_there_is_an_example_and_it_runs(name, folder):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(DOCUMENTED[name]), {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert (failed, tried > 1) == (0, True)  # one is the import


@pytest.mark.parametrize("name", FUNCTIONS | STATIC)
def test_a_signature_names_only_exported_types(name):
    thing = (FUNCTIONS | STATIC)[name]
    for signature in (thing, *typing.get_overloads(thing)):
        assert unexported(list(hints(signature).values())) == set()


@pytest.mark.parametrize("name", sorted(CLASSES.keys() - MADE_BY_USERS.keys()))
def test_documented_attributes_exist_and_have_exported_types(name):
    owner = CLASSES[name]
    described = entries(owner, "Attributes")
    assert described or owner is pp.Results  # which is only a sequence
    assert all(described.values())
    for attribute in described:
        member = inspect.getattr_static(owner, attribute, None)
        if isinstance(member, property):
            assert unexported(hints(member.fget)["return"]) == set()
        elif not isinstance(member, owner):  # as the members of an enumeration are
            assert unexported(typing.get_type_hints(owner)[attribute]) == set()


def test_a_type_that_is_not_exported_is_noticed():
    assert unexported(dict[str, typing.Callable[[Options], pp.Result]] | None) == {"Options"}


@pytest.mark.parametrize(("name", "function"), features.RETURNED_BY.items())
def test_a_type_is_traced_only_to_checks_of_a_function_that_returns_it(name, function):
    returned = hints(getattr(pp, function))["return"]
    assert getattr(pp, "Result" if name == "datatypes" else name) in (returned, *typing.get_args(returned))
    uses = frozenset(features.inventory(PROCEDURES)) - {features.in_python(function)}
    records = tracing.traced([Record("", "", "", Finding("pass"), uses, 1)], PROCEDURES)
    untraced = {each.name for each in records if each.finding.status == "fail"}
    assert untraced == {features.in_python(name), features.in_python(function)}
