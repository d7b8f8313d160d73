"""The answer to a form that plans: first the figure, then its check, then the plots."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from powerproof.base.errors import InputError
from powerproof.planning import grids
from powerproof.planning.answer import reached
from powerproof.planning.question import Question
from powerproof.presentation import protocol, summary, table
from powerproof.presentation.words import Spelling, each_arm, percent, written
from powerproof.results import Result, Results, calculate
from powerproof.studies import Procedure
from powerproof.web import forms, messages, sources, views
from powerproof.web.jobs import Event, Watch

MOST_ROWS, MOST_TRIALS = 200, 10**8
_CAPTIONS = {"power": "Power against size", "priors": "The priors' densities", "stages": "The final size"}
_SIDES = {
    "equivalence": "It is the one nearest the upper limit; another lies towards the lower.",
    "two-sided": "It is the one above the null value; for one below, make the hypothesis one-sided.",
}


def events(
    procedure: type[Procedure], texts: Mapping[str, str], folder: Path, watch: Watch
) -> Iterator[Event]:
    spell, typed = messages.spelling(forms.declared(procedure)), dict(texts)
    try:
        command, wanted = (
            forms.COMMAND.read("command", typed.pop("command", "size")),
            typed.pop("download", None),
        )
        given = forms.keywords(procedure, typed)
        yield {"cautions": {name: spell(x) for name, x in messages.comma_warnings(procedure, typed).items()}}
        lists = grids.read_lists(command, procedure, given)
        grids.refuse_more_than(MOST_ROWS, lists)
        if max(lists.get("trials", [0])) > MOST_TRIALS:
            raise InputError(
                f"This page runs at most {MOST_TRIALS:,} `trials`. The command has more.", "trials"
            )
        questions = grids.questions(command, procedure, lists)
        if "method" not in given and all(map(_can_be_exact, questions)):
            given["method"] = "exact"
            questions = grids.questions(command, procedure, lists | {"method": ["exact"]})
        if wanted:
            yield views.download(calculate(command, procedure, given, watch), wanted, folder)
            return
        if not procedure.own_family:  # of which only the number of arms is known
            yield {"design": views.rendered("design", layout=questions[0].study.layout)}
        if all(x.method != "simulated" and x.options.check and not x.options.departs for x in questions):
            yield _answer(
                calculate(command, procedure, given | {"check": False}, watch), spell, is_final=False
            )
        results = calculate(command, procedure, given, watch)
        yield _answer(results, spell, is_final=True)
        for kind in _plots_of(results[0]):
            watch.begin("drawing", "", None)
            with views.DRAWING:
                drawn = views.picture(results.plot(kind))
            yield {"plot": drawn, "caption": _CAPTIONS[kind]}
    except InputError as error:
        yield {
            "error": spell(str(error)),
            "field": messages.field_at_fault(error, forms.declared(procedure)),
        }


def _plots_of(result: Result) -> Iterator[str]:
    if result.study.priors:
        yield "priors"
    if result.stages:
        yield "stages"
    yield "power"


def _can_be_exact(question: Question) -> bool:
    """Whether exact power can replace the default simulation. A form prefers it, to keep up with typing."""
    study = question.study
    return study.methods[0] == "simulated" and question.options.has_integral(study)


def _answer(results: Results, spell: Spelling, is_final: bool) -> Event:
    first, several = results[0], len(results) > 1
    warnings = summary.remarks(results, spell, notes=False)
    shown = views.rendered(
        "answer",
        headline=None if several else _headline(first),
        tiles=[] if several else list(_tiles(first, is_final)),
        table=views.fragment([table.grid(table.columns(results))]),
        warnings=views.fragment(warnings),
        notes=views.fragment(x for x in summary.remarks(results, spell) if x not in warnings),
        sentence=is_final and first.sentence,
        several=several,
        sources=is_final and sources.of_a_plan(results),
    )
    return {"answer": shown, "total": first.total, "checked": is_final}


def _headline(result: Result) -> tuple[str, str]:
    """The figure that was asked for, and what stands beside it."""
    study = result.study
    subjects = f"{result.total:,} subjects"
    if study.counted_stage:
        subjects += f" in {study.counted_stage}"
    each = f"{result.sizes[0]:,}" if len(set(result.sizes)) == 1 else each_arm(result.sizes)
    arms = f"{each} per {study.layout.arm_word}" if len(result.sizes) > 1 else ""
    power = f"{'an assurance' if study.priors else 'a power'} of {percent(reached(result))}"
    if result.options.command == "size":
        return subjects, ", ".join(filter(None, (arms, f"for {power}")))
    if result.effect is None:
        return f"{percent(reached(result))} {'assurance' if study.priors else 'power'}", f"with {subjects}"
    effect, kind = f"A true {study.effect_name} of {protocol.detectable(result)}", study.hypothesis.kind
    return effect, f"leaves {subjects} {power}. {_SIDES.get(kind, '')}".strip()


def _tiles(result: Result, is_final: bool) -> Iterator[tuple[str, str, str]]:
    """The tiles of key figures under the headline, each as a label, a figure and a line of detail."""
    exact, check, what = result.exact, result.check, "Assurance" if result.study.priors else "Power"
    method = protocol.method_name(result.method, result.options.points)
    yield f"{what} by {method}", percent(reached(result)), ""
    if exact and result.method != "exact":
        differs = exact.sizes and exact.sizes != result.sizes
        needs = (
            f"the real test needs {sum(exact.sizes or ()):,} subjects" if differs else "by exact calculation"
        )
        yield f"{what} in truth", percent(exact.power), needs
    if check and result.method != "simulated":
        yield f"{what} by simulation", percent(check.power), f"{check.trials:,} trials of the real test"
    if level := exact or check:
        chance = ""
        if check and not exact:
            two_se_in_percent = 200 * check.type_i_error_se
            chance = f"simulated, give or take {two_se_in_percent:.1g}%; "
        yield "Type I error", percent(level.type_i_error), f"{chance}alpha is {100 * result.study.alpha:g}%"
        if largest := result.largest_level:
            yield (
                "Largest type I error",
                percent(largest.type_i_error),
                f"at a true CV of {100 * largest.cv:.3g}%",
            )
    elif not is_final:
        yield "The check", "…", "the real test is being simulated"
    if interval := result.total_interval or result.effect_interval:
        needed = "total" if result.total_interval else "effect"
        yield f"The {needed} needed", " to ".join(map(written, interval)), "95% interval of the search"
    if result.stages:
        yield (
            "Mean final size",
            f"{result.stages.mean_total:,.1f}",
            f"{percent(result.stages.second_stage)} go on",
        )
    if result.enrolled:
        label = f"To enrol in {result.study.counted_stage}" if result.study.counted_stage else "To enrol"
        yield label, f"{sum(result.enrolled):,}", f"for {100 * (result.options.dropout or 0):g}% dropout"
