"""Double programming: a second `analyze` gets the very trials of a user's design, and must agree on each."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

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

    def differences(self) -> dict[str, Any]:
        """For the decision and each figure that both report: the trials in which they differ."""
        ours, theirs = ({"reject": x.reject, **x.figures} for x in (self.ours, self.theirs))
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
    if twin.file and own.code.file and twin.file.sha256 == own.code.file.sha256:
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
    undecided, failure = 0, None
    for null in (None, *range(null_count(study))):
        for first, pair in _pairs(study, sizes, twin, trials, null, simulator):
            differences = pair.differences()
            differ = np.any(list(differences.values()), axis=0)
            undecided += int(np.isnan(pair.theirs.reject).sum())
            failure = failure or pair.theirs.failure
            if differ.any() and not found.first_disagreement:
                found = replace(found, **_first(study, twin, pair, int(np.argmax(differ)), first, null))
            found = replace(
                found,
                trials=found.trials + len(differ),
                disagreements=found.disagreements + int(differ.sum()),
                other_decisions=found.other_decisions + int(differences["reject"].sum()),
                figures=tuple(dict.fromkeys([*found.figures, *(x for x in differences if x != "reject")])),
            )
    if undecided == found.trials:
        why = f" In the first, {twin.code.described(failure)}" if failure else ""
        raise InputError(f"The `twin` decided none of {found.trials:,} trials.{why}", "twin")
    return found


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
        kept = [
            call for call, each in enumerate(generated) if not each.failure
        ]  # the check has counted those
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
    for code, answers in ((study.declaration.code, pair.ours), (twin.code, pair.theirs)):
        if name != "reject":
            said.append(f"{code.name} gives {name} as {answers.figures[name][call]:.10g}")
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
