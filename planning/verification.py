"""Formula, simulation and R side by side for one study, with a verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from powerproof import analytic, crosscheck
from powerproof.crosscheck.call import Call
from powerproof.crosscheck.oracle import Oracle, Unanswered
from powerproof.crosscheck.session import RError
from powerproof.planning import agreement, by_formula, planner, trial_by_trial
from powerproof.planning.answer import Answer, Comparison
from powerproof.planning.planner import Form
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress
from powerproof.simulation.tally import Tally, chance_of

_FAILS = "FAILS"
_FALSE_ALARM = 1e-4
_Z = 5.45
_DATA_SETS = 10
_MOST_SUBJECTS_FOR_R = 150  # lm fits a parameter for each, in cubic time


def verified(questions: Sequence[Question], form: type[Form], progress: Progress) -> list[Form]:
    answers = planner.answer(questions, form, progress)
    with Oracle() as oracle:
        return [
            _with_verdict(question, answer, oracle)
            for question, answer in zip(questions, answers, strict=True)
        ]


def _with_verdict(question: Question, answer: Form, oracle: Oracle) -> Form:
    formulas = {
        method: by_formula.find([replace(question, method=method)])[0].value
        for method in analytic.formula_methods(question.study)
    }
    what = "assurance" if question.study.priors else "power"
    ours = [Comparison(what, f"formula: {method}", value) for method, value in formulas.items()]
    in_r = [*_power_in_r(question, answer, formulas, oracle, what), *_test_in_r(question, oracle)]
    notes = list(answer.notes)
    if oracle.absence and question.options.require_r:
        in_r.append(Comparison("R", "required", None, outcome=f"{_FAILS}: not available"))
    if oracle.absence:
        recorded = any(each.value is not None for each in in_r)
        notes.append(
            f"R did not run, so the verdict rests on {'recordings and ' * recorded}the simulation. "
            f"{oracle.absence}"
        )
    comparisons = (*ours, *_simulation(question, answer, formulas, what), *in_r)
    failed = any(each.outcome.startswith(_FAILS) for each in comparisons)
    return replace(answer, comparisons=comparisons, verdict="fail" if failed else "pass", notes=tuple(notes))


def _tally(answer: Answer) -> Tally:
    assert answer.check
    return Tally(answer.check.trials, round(answer.check.power * answer.check.trials))


def _simulation(
    question: Question, answer: Answer, formulas: dict[str, float], what: str
) -> Iterator[Comparison]:
    check, options, alpha = answer.check, question.options, question.study.alpha
    assert check
    power = Comparison(what, f"simulation: {check.level}", check.power, check.power_se)
    exact_applies = (
        "exact" in formulas and options.errors == "normal" and not options.lost and not options.points
    )
    if exact_applies:
        agrees = chance_of(_tally(answer), formulas["exact"], 1e-5) > _FALSE_ALARM
        yield replace(power, against="exact", outcome="agrees" if agrees else f"{_FAILS}: beyond chance")
    if question.method in formulas and not (exact_applies and question.method == "exact"):
        gap = check.power - formulas[question.method]
        outcomes = {
            -1: f"{_FAILS}: {-gap:.3f} lower",
            0: "no clear gap over 0.01",
            1: f"{gap:.3f} higher, which is safe",
        }
        yield replace(
            power, against=question.method, outcome=outcomes[check.departure(formulas[question.method])]
        )
    elif not exact_applies:
        yield power
    outcome = f"{_FAILS}: above alpha" if check.exceeds_level(alpha) else "holds"
    yield Comparison(
        "type I error", power.source, check.type_i_error, check.type_i_error_se, f"alpha {alpha:g}", outcome
    )


def _power_in_r(
    question: Question, answer: Answer, formulas: dict[str, float], oracle: Oracle, what: str
) -> Iterator[Comparison]:
    options = question.options
    ours: dict[str, float | Tally] = {
        x: value for x, value in formulas.items() if question.method in (x, "simulated")
    }
    if not question.study.priors:
        ours |= formulas
    if not formulas and options.errors == "normal" and not options.lost:
        ours["simulated"] = _tally(answer)
    for method, value in ours.items():
        for call in crosscheck.power(question.study, question.sizes, method, options.points):
            try:
                reply = oracle.ask(call)
            except Unanswered as error:
                if not oracle.absence:
                    yield Comparison(
                        what, _source(call, "not run"), None, None, method, str(error).partition(".")[0]
                    )
                continue
            except RError as error:
                yield Comparison(what, _source(call, "live"), None, None, method, f"{_FAILS}: {error}")
                continue
            gap = (value.rate if isinstance(value, Tally) else value) - reply.value
            if agreement.agrees(call, value, reply.value, _Z):
                outcome = "agrees"
            elif call.difference and math.isfinite(gap):
                outcome = f"known difference: {call.difference}"
            else:
                outcome = f"{_FAILS}: differs by {gap:.2g}"
            se = math.sqrt(reply.value * (1 - reply.value) / call.trials) if call.trials else None
            yield Comparison(what, _source(call, reply.mode), reply.value, se, method, outcome)


def _test_in_r(question: Question, oracle: Oracle) -> Iterator[Comparison]:
    """The test itself, on generated data. Large arms are cut down, which changes nothing that is compared."""
    if oracle.absence:
        return
    study = question.study.at_centre()
    sizes = tuple(min(n, max(3, _MOST_SUBJECTS_FOR_R // len(question.sizes))) for n in question.sizes)
    data_sets = trial_by_trial.generated(study, sizes, question.options.seed, _DATA_SETS)
    calls = [crosscheck.analysis(study, data) for data in data_sets]
    source = _source(calls[0], "live")
    try:
        pairs = zip(trial_by_trial.our_figures(study, sizes, data_sets), calls, strict=True)
        same = sum(not agreement.differing(ours, oracle.ask(call).values) for ours, call in pairs)
    except RError as error:
        yield Comparison("the test", source, None, outcome=f"{_FAILS}: {error}")
        return
    outcome = "agrees on all" if same == _DATA_SETS else f"{_FAILS}: agrees on only {same}"
    yield Comparison("the test", source, None, None, f"{_DATA_SETS} data sets", outcome)


def _source(call: Call, mode: str) -> str:
    origin = call.origin.partition(", given")[0] + " (bridged)" * (", given" in call.origin)
    return f"R, {mode}: {origin or 'our formula rewritten'}"
