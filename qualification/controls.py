"""Proof that the checks can fail: defects are planted in the running code, one at a time, and must be caught.

The code is patched in memory and restored, so nothing else may run in this process meanwhile.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

from powerproof.analytic import linear
from powerproof.crosscheck.oracle import Oracle
from powerproof.inference import large_sample, welch
from powerproof.qualification import against_r, reference_values
from powerproof.qualification.checks import Check, Finding, status
from powerproof.qualification.scenarios import space
from powerproof.qualification.simulation_study import SimulationStudy
from powerproof.simulation import components
from powerproof.studies.hypotheses import Hypothesis


class Control(NamedTuple):
    defect: str
    procedure: str
    plant: Callable[[], AbstractContextManager[Any]]
    detectors: Callable[[str, int], Iterable[Check]]  # ordinary checks of this run's kind


def _wrapped(owner: Any, name: str, faulty: Callable[..., Any]) -> Callable[[], AbstractContextManager[Any]]:
    """`faulty` gets the true function and then its arguments."""

    def plant() -> AbstractContextManager[Any]:
        true = getattr(owner, name)
        return patch.object(owner, name, lambda *arguments: faulty(true, *arguments))

    return plant


def _published(procedure: str, seed: int) -> Iterable[Check]:
    return (check for check in reference_values.published(seed) if check.procedure == procedure)


def _recorded_r(group: str, procedure: str, seed: int) -> Iterable[Check]:
    ask = Oracle(live=False).ask
    return (each.check(ask) for each in against_r.pairings(procedure, seed, False) if each.group == group)


def _simulation(procedure: str, seed: int) -> Iterable[Check]:
    return SimulationStudy(seed, jobs=1, count=25).scenario_checks(procedure)


def _convergence(procedure: str, seed: int) -> Iterable[Check]:
    return SimulationStudy(seed, jobs=1).convergence_checks(procedure, space(procedure)["converges"][0], 0)


_DROPPED_R0 = _wrapped(large_sample.LargeSampleTest, "terms", lambda true, test, null: true(test, 1.0))
_SWAPPED_TAIL = _wrapped(large_sample, "chi2_quantile", lambda true, tail, df: true(1 - tail, df))
CONTROLS = (
    Control(
        "a wrong df in a formula: one too many",
        "crossover-ratio",
        _wrapped(linear, "degrees_of_freedom", lambda true, *design: true(*design) + 1),
        partial(_recorded_r, "r-power"),
    ),
    Control(
        "a wrong df in a test: the pooled df for Welch's",
        "welch",
        _wrapped(
            welch.WelchTest, "df", lambda true, test, *trials: 0 * true(test, *trials) + sum(test.sizes) - 2
        ),
        _simulation,
    ),
    Control("a dropped R0, against R", "between-variance", _DROPPED_R0, partial(_recorded_r, "r-test")),
    Control("a dropped R0, by simulation", "between-variance", _DROPPED_R0, _convergence),
    Control("a swapped χ² tail", "total-variance", _SWAPPED_TAIL, partial(_recorded_r, "r-test")),
    Control(
        "a one-sided quantile for a two-sided one",
        "total-variance",
        lambda: patch.object(Hypothesis, "level", property(lambda hypothesis: hypothesis.alpha)),
        _published,
    ),
    Control(
        "subjects generated without their correlation",
        "between-variance",
        _wrapped(components, "population_with", lambda true, *model: replace(true(*model), correlation=0.0)),
        _simulation,
    ),
)


def checks(seed: int) -> Iterator[Check]:
    for control in CONTROLS:
        yield Check("controls", control.procedure, control.defect, partial(_caught, control, seed))


def _caught(control: Control, seed: int) -> Finding:
    with control.plant():
        # A crash is not a catch: only a figure that was compared and found wrong counts.
        findings = [check.examine() for check in control.detectors(control.procedure, seed)]
    failed = sum(finding.status == "fail" for finding in findings)
    observed = f"{failed} of {len(findings)} checks failed"
    return Finding(status(failed > 0), "at least one check fails", observed, source="the planted defect")
