"""Assurance in R, for any of our power functions there."""

from collections.abc import Iterator
from typing import Any

from powerproof.crosscheck.call import ASSURANCE, CLOSED_FORM, Call
from powerproof.studies import Study
from powerproof.studies.priors import pilot
from powerproof.studies.priors.factors import Continuous, Discrete

_MOST_INTEGRALS = 3  # nested, counting one inside the power function
_DRAWS = 20_000


def assurance(study: Study, power: Call, points: int | None) -> Iterator[Call]:
    """By nested `integrate` where that is feasible, and otherwise by averaging over random draws."""
    continuous = [each for each in study.priors.factors if isinstance(each, Continuous)]
    tables = [each for each in study.priors.factors if isinstance(each, Discrete)]
    dependent = bool(study.priors.from_one_pilot)
    from_pilot = [each for each in continuous if each.family in pilot.LAWS]
    if (points and from_pilot) or (dependent and any(each.mass < 1 for each in from_pilot)):
        return  # R's pilot priors have neither a grid nor a truncation of the pair
    rows = sum(len(each.probabilities) for each in tables)
    depth = len(continuous) + (power.tolerance != CLOSED_FORM) + (rows > 30)
    draws = _DRAWS if depth > _MOST_INTEGRALS and not points else 0
    arguments = {
        "power": power.function,
        "fixed": {name: x for name, x in power.arguments.items() if name not in study.priors.names},
        "continuous": [
            _law(each) for each in sorted(continuous, key=lambda each: each.name == study.effect_name)
        ],
        "tables": [_table(each) for each in tables],
        "dependent": dependent,
        "points": points or 0,
        "draws": draws,
    }
    tolerance = power.tolerance if points or not continuous else ASSURANCE
    yield Call("assurance", arguments, tolerance, trials=draws or None)


def _law(prior: Continuous) -> dict[str, Any]:
    return {
        "name": prior.name,
        "family": prior.family,
        "arguments": list(prior.arguments),
        "range": [float(prior.low), float(prior.high)],
    }


def _table(prior: Discrete) -> dict[str, Any]:
    return {name: x.tolist() for name, x in prior.columns.items()} | {
        "probability": prior.probabilities.tolist()
    }
