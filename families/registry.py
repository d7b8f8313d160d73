"""The families that are on offer. The command line, study files, audits and the page all follow it."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from powerproof.base.errors import InputError, unknown
from powerproof.families.family import Family
from powerproof.studies import Procedure, Study

_DECLARED = ("procedure", "title", "purpose", "example", "methods", "effect_name", "no_effect")
_families: dict[str, Family[Any, Any]] = {}
_studies: dict[str, type[Procedure]] = {}
PROCEDURES: Mapping[str, type[Procedure]] = MappingProxyType(_studies)  # each study's class, by its name


def register(family: Family[Any, Any]) -> None:
    """Offer a family under the name that its study has as `procedure`."""
    if lacking := [each for each in _DECLARED if not hasattr(family.study, each)]:
        raise ValueError(f"{family.study.__name__} must declare {', '.join(lacking)}.")
    name = family.study.procedure
    if name in _families:
        raise ValueError(f"There is a procedure named {name} already.")
    for method in family.study.methods:
        if method != "simulated" and getattr(family.formulas, method, None) is None:
            raise ValueError(f"{name} lists the method {method}, but its family has no such formula.")
    _families[name], _studies[name] = family, family.study


def unregister(family: Family[Any, Any]) -> None:
    del _families[family.study.procedure], _studies[family.study.procedure]


def family_of(study: Study | type[Study]) -> Family[Any, Any]:
    if study.procedure not in _families:
        raise InputError(f"No family has been registered for {study.procedure}.", "procedure")
    return _families[study.procedure]


def procedure_named(name: object) -> type[Procedure]:
    key = str(name).strip().lower().replace("_", "-")
    if key not in PROCEDURES:
        raise unknown("procedure", name, PROCEDURES)
    return PROCEDURES[key]
