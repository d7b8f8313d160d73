"""Adaptive trials: their searches against plain enumeration, and their interims against a third party's."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import powerproof
from powerproof.crosscheck.call import Call
from powerproof.crosscheck.request import Request
from powerproof.families import PROCEDURES, r_calls
from powerproof.planning import agreement
from powerproof.qualification.checks import BY_CHANCE, Check, Finding, Z, same_rate, status, together, within
from powerproof.qualification.operational import analyses
from powerproof.qualification.operational.bench import Bench
from powerproof.qualification.scenarios import described, space
from powerproof.simulation.tally import Tally
from powerproof.studies import Procedure

_TRIALS = 200_000
_SEARCH_ERROR = 0.003  # in power, as for any simulated size: see `searches`


def search_checks(procedure: str, seed: int) -> Iterator[Check]:
    for key, examine in (("shortest", _shortest), ("worst_case", _worst_case)):
        for inputs in space(procedure)[key]:
            study = PROCEDURES[procedure](**inputs)
            name = f"{key.replace('_', ' ')}: {described(inputs)}"
            yield Check("searches", procedure, name, partial(examine, study, seed))


def _shortest(study: Procedure, seed: int) -> Finding:
    found = powerproof.sample_size(study, power=0.8, check=False, trials=_TRIALS, seed=seed)
    assert found.stages
    every = powerproof.grid(
        powerproof.power,
        study,
        n=range(2, math.ceil(found.stages.mean_total / 2) + 1),
        check=False,
        trials=_TRIALS,
        seed=seed // 2,
    )
    slack = _SEARCH_ERROR + Z * (found.power_se or 0)
    least = min((x.stages.mean_total for x in every if x.stages and x.power > 0.8 + slack), default=math.inf)
    tolerance = 2 * Z * found.stages.mean_total_se
    holds = found.power > 0.8 - slack and found.stages.mean_total <= least + tolerance
    observed = f"a mean of {found.stages.mean_total:.2f}, with a power of {found.power:.4f}"
    return Finding(
        status(holds), f"a mean of at most {least:.2f}", observed, tolerance, BY_CHANCE, "every first stage"
    )


def _worst_case(study: Procedure, seed: int) -> Finding:
    options: dict[str, Any] = {"total": 12, "check": False, "trials": _TRIALS}
    found = powerproof.power(study, adjust_alpha=True, worst_case=True, seed=seed, **options)
    on_the_limit = {
        "ratio": 1.25,
        "stage_alphas": found.assumed.inputs["stage_alphas"],
        "cv": "0.1 to 0.4 by 0.02",
    }
    rows = powerproof.grid(powerproof.power, study, seed=seed // 2, **options | on_the_limit)
    tolerance = Z * math.sqrt(0.05 * 0.95 / _TRIALS) + 0.001
    reason = f"{BY_CHANCE} Plus 0.001 for where the search stops."
    return within(0.05, max(row.power for row in rows), tolerance, reason, "alpha")


def course(call: Call, ours: Callable[[], dict[str, Any]], bench: Bench) -> Finding:
    """The share that goes on, and the mean final size, against R's simulation."""

    def judge(theirs: dict[str, float]) -> Finding:
        row, their_trials = ours(), call.trials or 0
        going = Tally(row["trials"], round(row["trials"] * row["second_stage"]))
        # A rare second stage is counted, not measured, so one trial's size is allowed for too.
        se = row["mean_total_se"] * math.sqrt(1 + row["trials"] / their_trials)
        tolerance = Z * se + 10 * row["total_95"] / their_trials
        return together(
            {
                "second stage": same_rate(going, agreement.their_tally(call, theirs["second_stage"]), ""),
                "mean total": within(theirs["mean_total"], row["mean_total"], tolerance, BY_CHANCE, ""),
            }
        )

    return bench.against_r(call, judge)


def analysis_checks(procedure: str, bench: Bench) -> Iterator[Check]:
    """Each stored data set at its interim and, if it went on, at its end."""
    for case, data_sets in analyses.stored(procedure):
        settings = analyses.settings_of(case.inputs)
        for number, whole in enumerate(data_sets, 1):
            later = tuple(row for row, stage in enumerate(whole["stage"]) if stage == 2)
            looks = {"interim": analyses.without(whole, later)} | ({"final": whole} if later else {})
            for look, data in looks.items():
                for call in r_calls.third_party_analysis(Request(settings, case.study), data):
                    judge = partial(_same_analysis, procedure, settings, data, call)
                    name = f"{look} analysis of stored data set {number}: {case.label}"
                    yield Check("r-test", procedure, name, partial(bench.against_r, call, judge))


def _same_analysis(
    procedure: str, settings: dict[str, Any], data: analyses.Data, call: Call, theirs: dict[str, float]
) -> Finding:
    return analyses.same_figures(powerproof.analyze(procedure, data, **settings).to_dict(), theirs, call)
