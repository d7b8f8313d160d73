"""What is solved for must have its target power when that is found again another way."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from powerproof import analytic
from powerproof.planning import planner
from powerproof.planning.answer import Answer
from powerproof.planning.options import Options
from powerproof.planning.question import Question
from powerproof.qualification.checks import BY_CHANCE, Check, Finding, Z, has_rate, status, within
from powerproof.qualification.scenarios import Scenario, scenarios
from powerproof.simulation import engine
from powerproof.simulation.engine import Experiment
from powerproof.studies import Procedure

_TARGET, _TRIALS, _LOST = 0.7, 200_000, 0.2
_MISJUDGED = 0.003  # the search errs by 0.001 with a chance of 0.0005, and by this with that chance cubed


def checks(procedure: str, seed: int) -> Iterator[Check]:
    usual = [x for x in scenarios(procedure) if len(x.sizes) == 2 and 12 <= min(x.sizes) <= 30]
    case = next(each for each in usual if each.target > _TARGET)
    yield Check("searches", procedure, f"simulated size: {case.label}", partial(_size, case, seed))
    for method in case.study.methods:
        yield Check(
            "searches", procedure, f"{method} effect: {case.label}", partial(_effect, case, method, seed)
        )
    if "exact" in case.study.methods:
        yield Check("searches", procedure, f"a fifth lost: {case.label}", partial(_losses, case, seed))


def _answer(command: str, study: Procedure, **given: Any) -> Answer:
    options = Options.read(command, {"power": _TARGET, "check": False, **given})
    return planner.answer([Question.of(study, options)], Answer)[0]


def _real_power(study: Procedure, sizes: tuple[int, ...], seed: int) -> tuple[float, float, str]:
    """With its tolerance and its source."""
    if "exact" in study.methods:
        return float(analytic.power(study, sizes, "exact")), 0.0, "the exact formula"
    tally = engine.run(Experiment(study, sizes, seed, (300,)), 2 * _TRIALS, 1)
    return tally.rate, Z * tally.se, "a simulation on other random numbers"


def _size(case: Scenario, seed: int) -> Finding:
    sizes = _answer("size", case.study, method="simulated", seed=seed, trials=1).sizes
    (at, error, source), (below, _, _) = (
        _real_power(case.study, x, seed) for x in (sizes, tuple(n - 1 for n in sizes))
    )
    tolerance = _MISJUDGED + error
    holds = at >= _TARGET - tolerance and below <= _TARGET + tolerance
    observed = f"{at:.4f} at {sizes[0]} an arm, and {below:.4f} at one fewer"
    reason = f"The search errs by {_MISJUDGED} about once in 1e10. {BY_CHANCE if error else ''}".strip()
    return Finding(status(holds), f"{_TARGET} lies between", observed, tolerance, reason, source)


def _effect(case: Scenario, method: str, seed: int) -> Finding:
    found = _answer("effect", case.study, sizes=case.sizes, method=method, seed=seed, trials=_TRIALS).effect
    study = case.study.replace(**{case.study.effect_name: found})
    if method != "simulated":
        power = float(analytic.power(study, case.sizes, method))
        return within(_TARGET, power, 1e-8, "The accuracy promised for exact power.", "the target")
    power, error, source = _real_power(study, case.sizes, seed)
    tolerance = math.hypot(error, Z * math.sqrt(_TARGET * (1 - _TARGET) / _TRIALS)) + 0.001
    return within(_TARGET, power, tolerance, f"{BY_CHANCE} Plus 0.001 for where the search stops.", source)


def _losses(case: Scenario, seed: int) -> Finding:
    from scipy.stats import binom

    kept = np.meshgrid(*(np.arange(2, n + 1) for n in case.sizes))  # fewer than 2 of 12 has a chance of 2e-7
    chances = math.prod(binom.pmf(k, n, 1 - _LOST) for k, n in zip(kept, case.sizes, strict=True))
    mixture = float(np.sum(chances * analytic.power(case.study, kept, "exact")))
    tally = engine.run(Experiment(case.study, case.sizes, seed, (301,), "subjects", lost=_LOST), 20_000, 1)
    return has_rate(tally, mixture, "exact power averaged over the binomial numbers kept", 1e-6)
