"""Which fields of a form cannot apply, given what the others hold. Those may be incomplete or wrong."""

from collections.abc import Mapping
from itertools import islice, product
from typing import Any

from powerproof.base.errors import InputError
from powerproof.studies import Procedure
from powerproof.studies.cv_dependent import CVDependent
from powerproof.studies.designs import DesignName
from powerproof.studies.kinds import Choice, Switch
from powerproof.web import forms, texts

_MOST_COMBINATIONS = 1000  # of listed settings that are looked at


def hidden(procedure: type[Procedure], typed: Mapping[str, str]) -> list[str]:
    """Such a field keeps its text, which is not used.

    A field that applies to any row of a grid is not hidden, nor is one whose text cannot be read.
    """
    declared = forms.declared(procedure)
    stated = {name: text for name, text in typed.items() if name in declared and text.strip()}
    with_priors = {name for name, text in stated.items() if texts.is_a_prior(declared[name], text)}
    if "joint_prior" in stated:  # which may cover any assumption
        with_priors |= {name for name, each in declared.items() if each.uncertain}
    names, settings = set(declared), {}
    for name in stated.keys() - {"joint_prior"}:
        try:
            lists = texts.read("size", procedure, {name: stated[name]})
        except InputError:
            names.remove(name)
            continue
        if isinstance(declared[name].kind, Choice | DesignName | Switch):
            settings[name] = list(dict.fromkeys(lists[name]))
    # Of numbers it matters only that they are given.
    numbers = {
        x: "given"
        for x in (*stated, *with_priors)
        if not isinstance(declared[x].kind, Choice | DesignName | Switch)
    }
    for row in islice(product(*settings.values()), _MOST_COMBINATIONS):
        chosen = dict(zip(settings, row, strict=True))
        values = procedure.defaults(chosen) | numbers | chosen
        names &= procedure.inapplicable(values) | _inapplicable_options(procedure, values, bool(with_priors))
    return sorted(names)


def _inapplicable_options(
    procedure: type[Procedure], values: Mapping[str, Any], has_priors: bool
) -> set[str]:
    names = set()
    if not has_priors or values.get("method") == "simulated" or procedure.methods == ("simulated",):
        names.add("points")
    if not (issubclass(procedure, CVDependent) and values.get("adjust_alpha")):
        names.add("worst_case")
    if len(procedure.methods) == 1 and "method" not in values:
        names.add("method")
    if not procedure.own_family and values.get("design") in ("one-sample", "paired"):
        names |= {"allocation", "unbalanced"}
    return names
