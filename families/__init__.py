"""The registry of families. A family binds a study to its generator, its test, its formulas and R."""

from typing import Any

from powerproof.base.errors import InputError
from powerproof.families.family import Family, Formulas, RChecks
from powerproof.families.normal import NormalFamily
from powerproof.families.nulls import null_count, nulls_where_success_is_an_error
from powerproof.families.procedures import (
    between_variance,
    bioequivalence,
    crossover_ratio,
    mean_difference,
    scaled_bioequivalence,
    total_variance,
    two_stage_bioequivalence,
    welch,
    within_cv,
    within_variance,
)
from powerproof.families.registry import (
    PROCEDURES,
    family_of,
    names_a_file,
    procedure_named,
    register,
    unregister,
)
from powerproof.studies import Procedure, Study
from powerproof.studies.analysable import Analysable

__all__ = [
    "PROCEDURES",
    "Family",
    "Formulas",
    "RChecks",
    "analysable",
    "family_of",
    "names_a_file",
    "normal_family",
    "null_count",
    "nulls_where_success_is_an_error",
    "procedure_named",
    "register",
    "unregister",
]

# In the order in which they are offered.
register(between_variance.FAMILY)
register(total_variance.FAMILY)
register(within_variance.FAMILY)
register(within_cv.FAMILY)
register(welch.FAMILY)
register(mean_difference.FAMILY)
register(crossover_ratio.FAMILY)
register(bioequivalence.FAMILY)
register(scaled_bioequivalence.FAMILY)
register(two_stage_bioequivalence.FAMILY)


def analysable(procedure: type[Procedure]) -> type[Analysable]:
    """The same class, if it can analyse real data."""
    if not issubclass(procedure, Analysable):
        raise InputError(f"{procedure.procedure} can be planned, but cannot analyse real data.", "procedure")
    return procedure


def normal_family(study: Study | type[Study]) -> NormalFamily[Any]:
    """The study's family, for code that works on means and scatter."""
    family = family_of(study)
    if not isinstance(family, NormalFamily):
        raise TypeError(f"{study.procedure} is not a normal family.")
    return family
