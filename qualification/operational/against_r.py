"""Power, sizes and assurance over each procedure's design space, against R."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import powerproof
from powerproof import analytic, crosscheck
from powerproof.crosscheck.call import Call
from powerproof.crosscheck.request import Request
from powerproof.planning import agreement
from powerproof.qualification.checks import (
    BY_CHANCE,
    Check,
    Finding,
    Z,
    known_deviation,
    no_bias,
    same_rate,
    within,
)
from powerproof.qualification.operational import product
from powerproof.qualification.operational.bench import Bench
from powerproof.qualification.scenarios import SIMULATED, Scenario, described, questions, scenarios, space
from powerproof.simulation.tally import Tally
from powerproof.studies import PROCEDURES, Study

_BY_EVERY_METHOD = 60  # scenarios; in a larger set, the rest go to third parties by the default method
_SIMULATED_IN_R = 125
_OUR_TRIALS = 200_000
_LARGEST_FOR_SIZE = 2000  # subjects; PowerTOST's search is exact only up to 10,000 df


def checks(procedure: str, bench: Bench) -> Iterator[Check]:
    """Through the command line."""
    cases, formulas = scenarios(procedure), analytic.formula_methods(PROCEDURES[procedure])
    for method in formulas:
        for case in cases[:_BY_EVERY_METHOD]:
            yield from _by_formula(case, method, partial(_typed, case), bench)
    if not formulas:
        yield from _by_simulation(cases[:_SIMULATED_IN_R], bench)
    yield from _assurances(procedure, bench)
    yield from _adjusted_alphas(procedure, bench)


def further_rows(procedure: str) -> range:
    count = space(procedure).get("scenarios", SIMULATED)
    return range(_BY_EVERY_METHOD, count if count > SIMULATED else 0)


def further_checks(procedure: str, rows: range, bench: Bench) -> Iterator[Check]:
    """The rest of a larger set, through Python."""
    for case in scenarios(procedure, rows.start, rows.stop):
        yield from _by_formula(case, case.study.methods[0], partial(_called, case), bench, third_party=True)


def _typed(case: Scenario, command: str, **options: Any) -> dict[str, Any]:
    words = case.inputs | options | {"check": False}
    return product.rows(product.arguments(command, case.study.procedure, words))[0]


def _called(case: Scenario, command: str, **options: Any) -> dict[str, Any]:
    function = product.public(powerproof, {"size": "sample_size"}.get(command, command))
    result = function(case.study, check=False, **options)
    return {"power": result.power, "total": result.total}


def _compared(call: Call, ours: Callable[[], float | Tally], bench: Bench) -> Finding:
    def judge(theirs: dict[str, float]) -> Finding:
        observed, expected = ours(), theirs["value"]
        if isinstance(observed, Tally):
            finding = same_rate(observed, agreement.their_tally(call, expected), "")
        else:
            reason = BY_CHANCE if call.trials else call.tolerance.reason
            finding = within(expected, observed, agreement.tolerance(call, observed, Z), reason, "")
        # A known deviation excuses no figure of ours: another call, without that excuse, confirms it.
        if call.deviation and finding.status == "fail" and math.isfinite(finding.observed):
            return known_deviation(finding, call.deviation)
        return finding

    return bench.against_r(call, judge)


def _by_formula(
    case: Scenario, method: str, ask: Callable[..., dict[str, Any]], bench: Bench, third_party: bool = False
) -> Iterator[Check]:
    procedure = case.study.procedure
    power = cache(lambda: ask("power", sizes=case.sizes, method=method)["power"])
    calls = crosscheck.power(Request(case.inputs | {"sizes": case.sizes}, case.study, case.sizes, method))
    if third_party and any(call.origin and not call.deviation for call in calls):
        calls = [call for call in calls if call.origin]
    for call in calls:
        yield Check("r-power", procedure, f"{method}: {case.label}", partial(_compared, call, power, bench))
    if sum(case.sizes) <= _LARGEST_FOR_SIZE:
        total = cache(lambda: ask("size", power=case.target, method=method)["total"])
        words = case.inputs | {"power": case.target}
        for call in crosscheck.size(Request(words, case.study, (), method)):
            name = f"{method}: {described(words)}"
            yield Check("r-size", procedure, name, partial(_compared, call, total, bench))


def _by_simulation(cases: Sequence[Scenario], bench: Bench) -> Iterator[Check]:
    def simulated(case: Scenario, row: int) -> Tally:
        seed = (bench.seed + row) % 2**63  # so that their errors are independent
        found = _typed(case, "power", sizes=case.sizes, trials=_OUR_TRIALS, seed=seed)
        return Tally(found["trials"], round(found["trials"] * found["power"]))

    procedure = cases[0].study.procedure
    by_origin: dict[str, list[tuple[Call, Callable[[], Tally]]]] = {}
    for row, case in enumerate(cases):
        ours = cache(partial(simulated, case, row))
        for call in crosscheck.power(Request(case.inputs | {"sizes": case.sizes}, case.study, case.sizes)):
            yield Check("r-simulated", procedure, case.label, partial(_compared, call, ours, bench))
            if not call.deviation:
                by_origin.setdefault(call.author, []).append((call, ours))
    for author, pairs in by_origin.items():
        name = f"mean gap over {len(pairs)} scenarios of {author}"
        yield Check("r-simulated", procedure, name, partial(_no_bias, pairs, bench))


def _no_bias(pairs: Sequence[tuple[Call, Callable[[], Tally]]], bench: Bench) -> Finding:
    tallies = [(ours(), agreement.their_tally(call, bench.reply(call).value)) for call, ours in pairs]
    first = pairs[0][0]
    return replace(no_bias(tallies, first.author), mode=bench.reply(first).mode)


def _request(procedure: str, words: dict[str, Any]) -> Request[Study]:
    (question,) = questions("power", procedure, words)
    return Request(words, question.study, question.sizes, question.method)


def _figure(key: str, procedure: str, words: dict[str, Any]) -> float:
    return float(product.rows(product.arguments("power", procedure, words | {"check": False}))[0][key])


def _assurances(procedure: str, bench: Bench) -> Iterator[Check]:
    for words in space(procedure)["assurance"]:
        ours = cache(partial(_figure, "assurance", procedure, words))
        for call in crosscheck.power(_request(procedure, words)):
            yield Check("r-assurance", procedure, described(words), partial(_compared, call, ours, bench))


def _adjusted_alphas(procedure: str, bench: Bench) -> Iterator[Check]:
    def judge(words: dict[str, Any], trials: int, theirs: dict[str, float]) -> Finding:
        # The search takes a million trials whatever `trials` says.
        ours = _figure(
            "adjusted_alpha", procedure, words | {"adjust_alpha": True, "trials": 1, "seed": bench.seed}
        )
        # Each side's alpha errs by the type I error's SE over its slope in alpha, which is at least 1.
        tolerance = Z * math.sqrt(2 * 0.05 * 0.95 / trials) + 1e-4
        return within(
            theirs["value"], ours, tolerance, f"{BY_CHANCE} Plus 0.0001 for our stopping and rounding.", ""
        )

    for words in space(procedure).get("adjusted_alpha", ()):
        for call in crosscheck.adjusted_alpha(_request(procedure, words)):
            examine = partial(bench.against_r, call, partial(judge, words, call.trials or 0))
            yield Check("r-simulated", procedure, f"adjusted alpha: {described(words)}", examine)
