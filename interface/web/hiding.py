"""Which fields of a form cannot apply, given what the others hold. Those may be incomplete or wrong."""

import contextlib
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
    """A field that holds text is never hidden, nor is one that applies to any row of a grid."""
    declared = forms.declared(procedure)
    stated = {name: text for name, text in typed.items() if name in declared and text.strip()}
    settings: dict[str, list[Any]] = {}
    for name, text in stated.items():
        if isinstance(declared[name].kind, Choice | DesignName | Switch):
            with contextlib.suppress(InputError):
                settings[name] = list(dict.fromkeys(texts.values_in("size", procedure, name, text)))
    # Of numbers it matters only that they are given.
    numbers = {
        x: text
        for x, text in stated.items()
        if not isinstance(declared[x].kind, Choice | DesignName | Switch)
    }
    has_priors = "joint_prior" in stated or any(
        texts.is_a_prior(declared[x], text) for x, text in stated.items()
    )
    names = set(declared) - stated.keys()
    for row in islice(product(*settings.values()), _MOST_COMBINATIONS):
        chosen = dict(zip(settings, row, strict=True))
        values = procedure.defaults(chosen) | numbers | chosen
        names &= procedure.inapplicable(values) | _inapplicable_options(procedure, values, has_priors)
    return sorted(names)


def _inapplicable_options(
    procedure: type[Procedure], values: Mapping[str, Any], has_priors: bool
) -> set[str]:
    names = set()
    if not has_priors or values.get("method") == "simulated" or procedure.methods == ("simulated",):
        names.add("points")
    if not (issubclass(procedure, CVDependent) and values.get("adjust_alpha")):
        names.add("worst_case")
    if len(procedure.methods) == 1:
        names.add("method")
    if not procedure.own_family and values.get("design") in ("one-sample", "paired"):
        names |= {"n", "sizes", "allocation", "unbalanced"}
    return names
