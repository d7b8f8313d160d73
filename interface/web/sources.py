"""A calculation as a command, as Python and as R."""

import json
import shlex
from collections.abc import Callable, Mapping
from typing import Any

from powerproof.presentation import provenance
from powerproof.results import Results
from powerproof.studies import Procedure

_IN_PYTHON = {"size": "sample_size", "power": "power", "effect": "effect"}
_IN_R = {"size": "sample_size", "power": "study_power", "effect": "detectable_effect"}


def of_a_plan(results: Results) -> dict[str, str]:
    first, arguments = results[0], results._command()
    procedure, command = type(first.study), first.options.command
    stated = {name: x[0] if len(x) == 1 else x for name, x in results._stated.items()}
    if "joint_prior" in stated:
        stated["joint_prior"] = dict(stated["joint_prior"])
    own = {name: x[0] for name, x in results._stated.items() if name in procedure.parameters()}
    if "joint_prior" in own:
        own["joint_prior"] = stated["joint_prior"]
    rest = {name: x for name, x in stated.items() if name not in own or isinstance(x, list)}
    function = f"pp.{_IN_PYTHON[command]}"
    call = f"pp.grid({function}, " if len(results) > 1 else f"{function}("
    name = provenance.name_of(procedure)
    made_by = f"pp.procedure({name!r})" if procedure.own_family else f"pp.{procedure.__name__}"
    study = f"{made_by}({_call_arguments(own, '=', repr)})"
    in_python = _call_arguments(rest, "=", repr)
    in_r = _call_arguments(stated, " = ", _r_literal)
    return {
        "Command": shlex.join(["powerproof", *(arguments or ["run", "study.toml", *results._run_options()])]),
        "Python": f"import powerproof as pp\n\nstudy = {study}\nprint({call}study, {in_python}))",
        "R": f"powerproof::{_IN_R[command]}({_r_literal(name)}, {in_r})",
    }


def of_an_analysis(
    procedure: type[Procedure], file: str, stated: Mapping[str, Any], arguments: list[str]
) -> dict[str, str]:
    in_python = _call_arguments(stated, "=", repr, procedure.procedure, file)
    in_r = _call_arguments(stated, " = ", _r_literal, procedure.procedure, file)
    return {
        "Command": shlex.join(["powerproof", *arguments]),
        "Python": f"import powerproof as pp\n\nprint(pp.analyze({in_python}))",
        "R": f"powerproof::analyze({in_r})",
    }


def _call_arguments(values: Mapping[str, Any], sign: str, form: Callable[[Any], str], *first: str) -> str:
    return ", ".join([*map(form, first), *(f"{name}{sign}{form(value)}" for name, value in values.items())])


def _r_literal(value: Any) -> str:
    if isinstance(value, dict):
        return f"data.frame({_call_arguments(value, ' = ', _r_literal)})"
    if isinstance(value, list | tuple):
        nested = any(isinstance(each, tuple) for each in value)
        return f"{'list' if nested else 'c'}({', '.join(map(_r_literal, value))})"
    if isinstance(value, int) and abs(value) > 2**53:  # R's numbers would round it
        return json.dumps(str(value))
    return str(value).upper() if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)
