"""Which of a study's effects lie in their null hypotheses."""

from powerproof.base.arrays import Truth
from powerproof.studies.study import Study


def value_of(study: Study, name: str) -> float:
    """The true value of a parameter that is tested. The first effect may follow from other parameters."""
    return study.effect if name == study.effect_name else getattr(study, name)


def alternatives_true(study: Study) -> dict[str, Truth]:
    """For each of the study's hypotheses, whether H1 holds."""
    return {name: each.is_true(value_of(study, name)) for name, each in study.hypotheses.items()}


def barring_success(study: Study) -> str | None:
    """An effect that lies in its null hypothesis, if that makes every success a type I error."""
    in_null = [name for name, is_true in alternatives_true(study).items() if not is_true]
    if study.success_rule == "any" and len(in_null) < len(study.hypotheses):
        return None
    return next(iter(in_null), None)
