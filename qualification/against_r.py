"""Every comparison with R: the call, and our own figure to hold against its reply."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from powerproof import analytic, crosscheck, validation_data
from powerproof.crosscheck.call import SAME_TEST, Call
from powerproof.crosscheck.oracle import Oracle, Reply, Unanswered
from powerproof.planning import agreement, by_formula, by_simulation, trial_by_trial
from powerproof.planning.options import Options
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress, Simulator
from powerproof.qualification import from_file
from powerproof.qualification.checks import BY_CHANCE, Check, Finding, Z, no_bias, same_rate, status, within
from powerproof.qualification.scenarios import SIMULATED, Scenario, described, questions, scenarios, space
from powerproof.simulation import engine
from powerproof.simulation.engine import Experiment
from powerproof.simulation.tally import Tally

_BY_EVERY_METHOD = 60  # scenarios; in a larger set, the rest go to third parties by the default method
_SIMULATED_IN_R = 125
_OUR_TRIALS = 200_000
_LARGEST_FOR_SIZE = 2000  # subjects; PowerTOST's search is exact only up to 10,000 df
_ANALYSED, _MOST_ANALYSED_MEASUREMENTS, _FRESH_DATA_SETS = 16, 100, 3


@dataclass(frozen=True)
class Pairing:
    group: str
    procedure: str
    name: str
    call: Call
    ours: Callable[[], Any]
    judge: Callable[[Call, Any, Reply], Finding]

    def check(self, ask: Callable[[Call], Reply]) -> Check:
        def examine() -> Finding:
            try:
                reply = ask(self.call)
            except Unanswered as error:
                return Finding("skipped", remark=f"There is no recording of this call. {error}")
            finding = self.judge(self.call, self.ours(), reply)
            return replace(finding, source=f"{self.call.author}: {self.call.text}", mode=reply.mode)

        return Check(self.group, self.procedure, self.name, examine)


def same_value(call: Call, ours: float | Tally, reply: Reply) -> Finding:
    if isinstance(ours, Tally):
        finding = same_rate(ours, _their_tally(call, reply), "")
    elif call.trials:  # an average of powers varies at most as much as a count would
        tolerance = Z * math.sqrt(max(ours * (1 - ours), 10 / call.trials) / call.trials)
        finding = within(reply.value, ours, tolerance, BY_CHANCE, "")
    else:
        finding = within(reply.value, ours, *call.tolerance, "")
    # A known difference excuses no figure of ours: another call, without that excuse, confirms it.
    if call.difference and finding.status == "fail" and math.isfinite(finding.observed):
        return replace(finding, status="known deviation", remark=call.difference)
    return finding


def pairings(procedure: str, seed: int, fresh_data: bool) -> Iterator[Pairing]:
    """All but those on fresh data have the same calls whatever the seed, and so can be recorded."""
    cases = scenarios(procedure)
    formulas = analytic.formula_methods(cases[0].study)
    for method in formulas:
        yield from _by_formula(cases[:_BY_EVERY_METHOD], method, third_party_only=False)
    if len(cases) > SIMULATED:
        yield from _by_formula(cases[_BY_EVERY_METHOD:], formulas[0], third_party_only=True)
    if not formulas:
        yield from _by_simulation(cases[:_SIMULATED_IN_R], seed)
    yield from _assurances(procedure)
    yield from _adjusted_alphas(procedure, seed)
    yield from analyses(procedure, seed if fresh_data else None)


def checks(all_pairings: Sequence[Pairing], ask: Callable[[Call], Reply]) -> Iterator[Check]:
    yield from (each.check(ask) for each in all_pairings)
    by_function: dict[str, list[Pairing]] = {}
    for each in all_pairings:
        if each.group == "r-simulated" and each.judge is same_value and not each.call.difference:
            by_function.setdefault(each.call.function, []).append(each)
    for origin, group in by_function.items():
        examine = partial(_no_bias_against, group, ask)
        yield Check(
            "r-simulated", group[0].procedure, f"mean gap over {len(group)} scenarios of {origin}", examine
        )


def _no_bias_against(group: Sequence[Pairing], ask: Callable[[Call], Reply]) -> Finding:
    finding = no_bias(
        [(each.ours(), _their_tally(each.call, ask(each.call))) for each in group], group[0].call.author
    )
    return replace(finding, mode=ask(group[0].call).mode)


def _their_tally(call: Call, reply: Reply) -> Tally:
    assert call.trials
    return Tally(call.trials, round(reply.value * call.trials))


def _by_formula(cases: Sequence[Scenario], method: str, third_party_only: bool) -> Iterator[Pairing]:
    procedure = cases[0].study.procedure
    options = cache(lambda target: Options.read("size", {"power": target, "seed": 0}))
    powers = cache(
        lambda: by_formula.find([Question(x.study, options(x.target), method, x.sizes) for x in cases])
    )
    sizes = cache(lambda: by_formula.find([Question(x.study, options(x.target), method, ()) for x in cases]))

    def power(row: int) -> float:
        return powers()[row].value

    def total(row: int) -> int:
        return sum(sizes()[row].sizes)

    for row, case in enumerate(cases):
        calls = crosscheck.power(case.study, case.sizes, method)
        if third_party_only and any(call.origin and not call.difference for call in calls):
            calls = [call for call in calls if call.origin]
        for call in calls:
            yield Pairing(
                "r-power", procedure, f"{method}: {case.label}", call, partial(power, row), same_value
            )
        for call in (
            crosscheck.size(case.study, case.target, method) if sum(case.sizes) <= _LARGEST_FOR_SIZE else ()
        ):
            name = f"{method}: {described(case.study.given)}, power={case.target}"
            yield Pairing("r-size", procedure, name, call, partial(total, row), same_value)


def _by_simulation(cases: Sequence[Scenario], seed: int) -> Iterator[Pairing]:
    for row, case in enumerate(cases):
        ours = cache(
            partial(engine.run, Experiment(case.study, case.sizes, seed, (100, row)), _OUR_TRIALS, 1)
        )
        for call in crosscheck.power(case.study, case.sizes, "simulated"):
            yield Pairing("r-simulated", case.study.procedure, case.label, call, ours, same_value)


def _assurances(procedure: str) -> Iterator[Pairing]:
    def assurance(question: Question) -> float:
        return by_formula.find([question])[0].value

    for inputs in space(procedure)["assurance"]:
        (question,) = questions("power", procedure, inputs)
        ours = cache(partial(assurance, question))
        for call in crosscheck.power(
            question.study, question.sizes, question.method, question.options.points
        ):
            yield Pairing("r-assurance", procedure, described(inputs), call, ours, same_value)


def _adjusted_alphas(procedure: str, seed: int) -> Iterator[Pairing]:
    def same_alpha(call: Call, ours: float, reply: Reply) -> Finding:
        # Each side's alpha errs by the type I error's SE over its slope in alpha, which is at least 1.
        assert call.trials
        tolerance = Z * math.sqrt(2 * 0.05 * 0.95 / call.trials) + 1e-4
        return within(
            reply.value, ours, tolerance, f"{BY_CHANCE} Plus 0.0001 for our stopping and rounding.", ""
        )

    for inputs in space(procedure).get("adjusted_alpha", ()):
        (question,) = questions("power", procedure, inputs | {"seed": seed})
        for call in crosscheck.adjusted_alpha(question.study, question.sizes):
            simulator = Simulator(question.options, Progress())
            ours = partial(
                by_simulation.restoring_alpha, question.study, question.sizes, call.trials or 0, simulator
            )
            yield Pairing(
                "r-simulated", procedure, f"adjusted alpha: {described(inputs)}", call, ours, same_alpha
            )


def analysed_scenarios(procedure: str) -> list[Scenario]:
    """Small ones, since R fits a parameter for each subject; every design and test among them first."""
    small = [
        case
        for case in scenarios(procedure)[:SIMULATED]
        if sum(case.sizes) * len(case.study.layout.arms[0].periods) <= _MOST_ANALYSED_MEASUREMENTS
    ]
    kinds: dict[tuple[Any, ...], Scenario] = {}
    for case in small:
        kinds.setdefault((case.study.layout, case.study.test_name), case)
    return list({id(case): case for case in [*kinds.values(), *small[:_ANALYSED]]}.values())


def _stored_data_sets(procedure: str) -> Iterator[tuple[Scenario, list[trial_by_trial.Data]]]:
    stored = validation_data.json_lines(f"recordings/{procedure}-data.jsonl")
    for case, responses in zip(analysed_scenarios(procedure), stored, strict=True):
        yield case, trial_by_trial.with_responses(case.study, case.sizes, responses)


def analyses(procedure: str, seed: int | None) -> Iterator[Pairing]:
    """On the stored data sets and, given a seed, on fresh ones."""

    def one_of(figures: Callable[[], list[dict[str, float]]], number: int) -> dict[str, float]:
        return figures()[number]

    for row, (case, data_sets) in enumerate(_stored_data_sets(procedure)):
        stored = len(data_sets)
        if seed is not None:
            data_sets += trial_by_trial.generated(
                case.study, case.sizes, (seed + row) % 2**63, _FRESH_DATA_SETS
            )
        figures = cache(partial(trial_by_trial.our_figures, case.study, case.sizes, data_sets))
        for number, data in enumerate(data_sets):
            name = f"{'stored' if number < stored else 'fresh'} data set {number + 1}: {case.label}"
            call = crosscheck.analysis(case.study, data)
            yield Pairing("r-test", procedure, name, call, partial(one_of, figures, number), _same_test)


def from_files(procedure: str) -> Iterator[Pairing]:
    """The analysis of real data, on stored data sets; where the test allows, with some rows removed."""
    for case, (data, *_) in _stored_data_sets(procedure):
        study = case.study
        if min(case.sizes) < 3:
            continue
        incomplete = study.uses_incomplete_subjects and study.layout.kind == "crossover"
        absent = (1, len(data["response"]) - 1) if incomplete else ()
        data = {name: [x for row, x in enumerate(cells) if row not in absent] for name, cells in data.items()}
        name = f"{'in' * incomplete}complete data: {case.label}"
        ours = partial(from_file.figures, study, data)
        yield Pairing("r-files", procedure, name, crosscheck.analysis(study, data), ours, _same_test)


def _same_test(call: Call, ours: dict[str, float], reply: Reply) -> Finding:
    theirs = reply.values
    differing = agreement.differing(ours, theirs)
    return Finding(
        status(not differing and "reject" in theirs),
        theirs,
        {name: ours[name] for name in theirs},
        *SAME_TEST,
        remark=f"These differ: {', '.join(differing)}." * bool(differing),
    )


def asked_ahead(oracles: Sequence[Oracle], calls: Sequence[Call]) -> Callable[[Call], Reply]:
    """Let each R work through the calls in its own process while this one does other things."""
    waiting = deque({call.text: call for call in calls}.values())
    replies: dict[str, Future[Reply]] = {call.text: Future() for call in waiting}

    def work(oracle: Oracle) -> None:
        with suppress(IndexError):  # none is left
            while call := waiting.popleft():
                try:
                    replies[call.text].set_result(oracle.ask(call))
                except Exception as error:
                    replies[call.text].set_exception(error)

    for oracle in oracles:
        threading.Thread(target=work, args=(oracle,), daemon=True).start()
    return lambda call: replies[call.text].result()
