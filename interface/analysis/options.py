"""The options of an analysis: how to read the data, what to test, and what to plan from the estimates."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from powerproof.base.errors import unknown
from powerproof.observed.options import READING, Reading
from powerproof.planning.options import OPTIONS
from powerproof.studies import Procedure
from powerproof.studies.kinds import Switch
from powerproof.studies.parameters import Parameter

_NOT_FOR_DATA = ("prior", "joint_prior", "replicates", "null_cv")


_PLANNING = {
    **{name: OPTIONS[name] for name in ("power", "assurance", "dropout")},
    "with_priors": Parameter(
        "add an analysis with priors that carry this pilot's uncertainty", Switch(), False
    ),
}


def options_of(procedure: type[Procedure]) -> dict[str, Parameter]:
    own = {name: each for name, each in procedure.parameters().items() if name not in _NOT_FOR_DATA}
    settings = {name: each for name, each in own.items() if not each.uncertain}
    settings["design"] = replace(own["design"], default=None, hint="Default: read from the data.")
    planning = {name: replace(each, hint="For the study file.") for name, each in _PLANNING.items()}
    assumed = {
        name: replace(each, default=None, hint="For the study file, in place of the estimate.")
        for name, each in own.items()
        if each.uncertain
    }
    return settings | READING | planning | assumed


def read_options(
    procedure: type[Procedure], planned: Procedure | None, given: Mapping[str, Any]
) -> tuple[Reading, dict[str, Any], dict[str, Any]]:
    """How to read, the study's settings, and what the study file is to be given."""
    declared, own = options_of(procedure), procedure.parameters()
    for name in given.keys() - declared.keys():
        raise unknown("option", name, declared)
    values = {name: declared[name].kind.read(name, x) for name, x in given.items() if x is not None}
    settings = {name: x for name, x in values.items() if name in own and not own[name].uncertain}
    if planned:
        kept = {name: x for name, x in planned.given.items() if name in declared and not own[name].uncertain}
        if "null_cv" in planned.given:
            kept["null"] = planned.hypothesis.boundaries[0]
        settings = {name: x for name, x in kept.items() if name != "design" or x == "paired"} | settings
    reading = Reading(**{name: x for name, x in values.items() if name in READING})
    return (
        reading,
        settings,
        {name: x for name, x in values.items() if name not in READING and name not in settings},
    )
