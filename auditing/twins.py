"""Double programming: a second `analyze` gets the very trials of a user's design, and must agree on each."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.errors import InputError, suggestion
from powerproof.families import family_of, null_count
from powerproof.families.own import data as forms
from powerproof.families.own.batches import MOST_SEED, batch_for
from powerproof.families.own.code import Answers, Code
from powerproof.families.own.declaration import Declaration, keyword_of
from powerproof.families.own.design import OwnDesign
from powerproof.families.own.runs import Task, trial_words
from powerproof.planning.answer import Disagreement, Twin
from powerproof.planning.simulator import Simulator, Stream

TRIALS = 2000  # under each truth. A difference in 1 trial of 500 is then missed less than once in 1,000 runs
_BATCH, _SUBJECTS_PER_BATCH = 100, 2**16
# Two programs round differently, and may stop a fit at other points.
_RELATIVE, _ABSOLUTE = 1e-6, 1e-9


@dataclass(frozen=True)
class _Pair:
    """One batch, and what each program made of it."""

    task: Task
    data_sets: list[Any]
    ours: Answers
    theirs: Answers

    @cached_property
    def columns(self) -> list[dict[str, Floats]]:
        """Of each program. R's p.value is Python's p_value."""
        return [
            {"reject": each.reject} | {keyword_of(name): x for name, x in each.figures.items()}
            for each in (self.ours, self.theirs)
        ]

    def differences(self) -> dict[str, Any]:
        """For the decision and each figure that both report: the trials in which they differ."""
        ours, theirs = self.columns
        return {
            name: ~np.isclose(ours[name], theirs[name], _RELATIVE, _ABSOLUTE, equal_nan=True)
            for name in ours
            if name in theirs
        }


def checked(twin: Code, study: type[OwnDesign]) -> Declaration:
    """The twin needs only `analyze`, and that can take only what the design has."""
    declaration, own = Declaration(twin, ()), study.declaration
    if "analyze" not in twin.definitions.functions or not twin.definitions.functions["analyze"].names:
        hint = suggestion("analyze", set(twin.definitions.names) - {"analyze"}).replace(
            "Did you mean", "Is it"
        )
        raise declaration.refusal(f"there is no function analyze that takes a trial's data. {hint}")
    offered = [*own.parameters, "alpha", "sizes", "trials", *(["rng"] if twin.language == "Python" else [])]
    for name in declaration.names_in("analyze"):
        if keyword_of(name) not in offered and name not in twin.definitions.functions["analyze"].defaults:
            raise declaration.refusal(
                f"analyze takes {name!r}, which {own.code.name} does not have. {suggestion(name, offered)}"
            )
    if twin.identity == own.code.identity:
        raise InputError(
            f"The `twin`, {twin.name}, is the same code as the design, so it can show nothing.", "twin"
        )
    return declaration


def compared(
    study: OwnDesign, sizes: tuple[int, ...], twin: Declaration, trials: int, simulator: Simulator
) -> Twin:
    """On `trials` trials under the assumptions, and as many under each null."""
    simulator.progress.begin("twin", "trials", trials * (1 + null_count(study)))
    found = Twin(name=twin.code.name, file=twin.code.file)
    tried, twin_decided, failure = 0, 0, None
    names: list[dict[str, None]] = [{}, {}]  # of what each reports
    for null in (None, *range(null_count(study))):
        for first, pair in _pairs(study, sizes, twin, trials, null, simulator):
            differences = pair.differences()
            differ = np.any(list(differences.values()), axis=0)
            ours_decided, theirs_decided = (~np.isnan(each.reject) for each in (pair.ours, pair.theirs))
            tried, twin_decided = tried + len(differ), twin_decided + int(theirs_decided.sum())
            names = [seen | dict.fromkeys(own) for seen, own in zip(names, pair.columns, strict=True)]
            failure = failure or pair.theirs.failure
            if differ.any() and not found.first_disagreement:
                found = replace(found, **_first(study, twin, pair, int(np.argmax(differ)), first, null))
            found = replace(
                found,
                trials=found.trials + int(np.sum(ours_decided | theirs_decided)),
                disagreements=found.disagreements + int(differ.sum()),
                other_decisions=found.other_decisions + int(differences["reject"].sum()),
            )
    if not twin_decided:
        why = f" In the first, {twin.code.described(failure)}" if failure else ""
        raise InputError(f"The `twin` gave no decision in any of {tried:,} trials.{why}", "twin")
    shared = tuple(name for name in names[0] if name in names[1] and name != "reject")
    return replace(found, figures=shared, unmatched=tuple(sorted(names[0].keys() ^ names[1].keys())))


def _pairs(
    study: OwnDesign,
    sizes: tuple[int, ...],
    twin: Declaration,
    trials: int,
    null: int | None,
    simulator: Simulator,
) -> Iterator[tuple[int, _Pair]]:
    own = study.declaration
    experiment = simulator.experiment(study, sizes, (int(Stream.TWIN), 0 if null is None else 1 + null), null)
    size = min(_BATCH, max(1, _SUBJECTS_PER_BATCH // sum(sizes)))
    for first in range(0, trials, size):
        rng, count = experiment.generator(first // size), min(size, trials - first)
        values = experiment.truth(rng, count).inputs
        seeds = rng.integers(MOST_SEED, size=count).tolist()
        generated = own.code.generate(batch_for(own, values, sizes, seeds, 1))
        # A trial that could not be generated has nothing to compare, and the check has counted such trials.
        kept = [call for call, each in enumerate(generated) if not each.failure]
        simulator.progress.advance(count)
        if not kept:
            continue
        values = {name: x[kept] if isinstance(x, np.ndarray) else x for name, x in values.items()}
        seeds, data_sets = [seeds[call] for call in kept], [generated[call].data for call in kept]
        batch = batch_for(own, values, sizes, seeds, 1)
        # An analysis may change its data, so each gets a copy.
        ours = own.code.analyze(batch, copy.deepcopy(data_sets))
        try:
            handed = [_handed_over(each, own, twin) for each in copy.deepcopy(data_sets)]
            theirs = twin.code.analyze(batch_for(twin, values, sizes, seeds, 1), handed)
        except forms.NotPlain as kind:
            raise own.refusal(
                f"generate returns {kind}, which cannot be handed to {twin.code.name}."
            ) from None
        changed = {name: x for name, x in values.items() if x is not getattr(study, name)}
        yield first, _Pair(Task(batch, changed, experiment.seed), data_sets, ours, theirs)


def _handed_over(data: Any, own: Declaration, twin: Declaration) -> Any:
    if isinstance(data, forms.Opaque):
        raise forms.NotPlain(data.kind)
    if own.makes_many_at_once == twin.makes_many_at_once:
        return data
    return forms.without_trial_axis(data) if own.makes_many_at_once else forms.with_trial_axis(data)


def _first(
    study: OwnDesign, twin: Declaration, pair: _Pair, call: int, first: int, null: int | None
) -> dict[str, Any]:
    name = next(name for name, differ in pair.differences().items() if differ[call])
    said = []
    codes = (study.declaration.code, twin.code)
    for code, answers, columns in zip(codes, (pair.ours, pair.theirs), pair.columns, strict=True):
        if name != "reject":
            said.append(f"{code.name} gives {name} as {columns[name][call]:.10g}")
        elif np.isnan(answers.reject[call]):
            is_known = answers.failure and answers.failed_call == call
            said.append(
                code.described(answers.failure)[:-1] if answers.failure and is_known else f"{code.name} fails"
            )
        else:
            said.append(f"{code.name} {'rejects' if answers.reject[call] else 'does not reject'}")
    family: Any = family_of(study)
    try:
        table = family.table_of(pair.data_sets[call])
    except forms.NotPlain:
        table = {}
    under = "the assumptions" if null is None else "the null hypothesis"
    disagreement = Disagreement(
        trial=first + call + 1, under=under, analysis_rejects=bool(pair.theirs.reject[call] == 1), data=table
    )
    words = f"{', and '.join(said)}. It is the trial that generate gives with {trial_words(pair.task, call)}."
    return {"first_disagreement": disagreement, "first_difference": words}
