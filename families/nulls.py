"""The truths at which a study's type I error is measured."""

from collections.abc import Sequence

from powerproof.families.normal import NormalFamily
from powerproof.families.registry import family_of
from powerproof.studies import Study, effects
from powerproof.studies.hypotheses import KINDS


def null_count(study: Study) -> int:
    return len(_nulls(study))


def nulls_barring_success(study: Study) -> list[int]:
    """The indexes of the nulls under which any success is an error. Only they can judge a mere verdict."""
    nulls = _nulls(study)
    if len(study.hypotheses) == 1:
        return list(range(len(nulls)))
    return [index for index, null in enumerate(nulls) if effects.barring_success(null)]


def _nulls(study: Study) -> Sequence[Study]:
    family = family_of(study)
    nulls = family.nulls(study.at_centre())
    if not isinstance(family, NormalFamily):  # whose nulls are its boundaries, by construction
        _check(study.procedure, nulls)
    return nulls


def _check(procedure: str, nulls: Sequence[Study]) -> None:
    """Under a null that is none, the power would be reported as a type I error."""
    if not isinstance(nulls, Sequence) or not nulls:
        raise TypeError(f"For {procedure}, `nulls` must give a list of at least one study.")
    for null in nulls:
        if any(each.kind not in KINDS for each in null.hypotheses.values()):
            raise TypeError(f"For {procedure}, the kind of a hypothesis must be one of {', '.join(KINDS)}.")
        if all(effects.alternatives_true(null).values()):
            raise TypeError(f"For {procedure}, `nulls` gave {null!r}, under which H1 is true.")
