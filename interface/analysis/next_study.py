"""The study file that plans the next trial from a pilot's estimates."""

from collections.abc import Mapping
from typing import Any

from powerproof.base.digits import rounded
from powerproof.base.errors import InputError
from powerproof.observed.findings import Findings
from powerproof.planning import by_formula
from powerproof.planning.options import Options
from powerproof.planning.question import Question
from powerproof.planning.simulator import Progress, Simulator, Stream
from powerproof.presentation.words import as_keys
from powerproof.studies.analysable import Analysable

_USUAL_TARGET = 0.8
_LARGE = 10_000  # subjects an arm: a target that is not reached there is out of reach
_MULTIPLES = (1, 2, 4, 8, 16)


def study_tables(found: Findings, plan: Mapping[str, Any]) -> list[dict[str, Any]]:
    """An analysis at the estimates and, if asked for, one with priors. `plan` holds the user's own values."""
    pilot, figures, sizes = found.study, {"estimate": found.estimate, **found.figures}, found.sizes
    chosen = {name: value for name, value in plan.items() if name in pilot.parameters()}
    replaced = chosen.keys() | {other for name in chosen for other in pilot.alternatives.get(name, ())}
    settings = pilot.inputs | {"dropout": plan.get("dropout"), "seed": plan["seed"]}
    settings["pilot"] = f"{found.source} ({found.response} of {sum(sizes):,} subjects)"
    checksum = f" (SHA-256 {found.file.sha256[:12]}…)" if found.file else ""
    origin = f"From the {sum(sizes):,} subjects of {found.source}{checksum}."
    tables = []
    with_priors = plan.get("with_priors") or "assurance" in plan
    try:
        estimates = {name: each for name, each in pilot.estimates(figures).items() if name not in replaced}
    except InputError:
        if not with_priors:
            raise
        estimates = {}
    beside = {pilot.effect_name: pilot.hypothesis.boundaries}
    values = {name: float(rounded(x.value, beside.get(name, ()))) for name, x in estimates.items()} | chosen
    if estimates or not with_priors:
        remarks = [origin, *dict.fromkeys(each.remark for each in estimates.values() if each.remark)]
        if pilot.effect_name in estimates:
            remarks.append(
                "A pilot's effect is imprecise: consider assuming the effect that matters instead."
            )
        asked, why = _asked(pilot, values | settings, "power", plan.get("power"), max(sizes))
        tables.append(
            {"title": f"{pilot.title}, at the pilot's estimates", "remarks": remarks + why, **asked}
        )
    if with_priors:
        ((keyword, priors),) = pilot.pilot_priors(figures).items()
        priors = {name: prior for name, prior in priors.items() if name not in replaced}
        fixed = {name: value for name, value in values.items() if name not in priors}
        stated = [f"{name}={prior}" for name, prior in priors.items()] if keyword == "prior" else priors
        target = plan.get("assurance", plan.get("power"))
        asked, why = _asked(pilot, fixed | settings | {keyword: stated}, "assurance", target, max(sizes))
        tables.append(
            {"title": f"{pilot.title}, with the pilot's uncertainty", "remarks": [origin, *why], **asked}
        )
    return tables


def _asked(
    pilot: Analysable, keys: dict[str, Any], name: str, target: float | None, n: int
) -> tuple[dict[str, Any], list[str]]:
    """Ask for a size; where none can reach the target, for the power at several, so that the file runs."""
    target = target or _USUAL_TARGET
    try:
        study = type(pilot)(**{key: x for key, x in keys.items() if key in pilot.parameters()})
    except InputError as error:
        raise InputError(f"No study file can be written from these estimates. {error}") from None
    # Generating so many subjects would take a minute, and the usual test's ceiling is as high.
    arms = len(study.layout.arms)
    large = next((x for x in range(_LARGE, 0, -1) if study.may_be_planned((x,) * arms)), _LARGE)
    question = Question.of(study.by_summaries(), Options.read("power", {"n": large, "seed": 0}))
    if question.method == "simulated":
        ceiling = (
            Simulator(question.options, Progress()).tally(study, question.sizes, 20_000, Stream.POWER).rate
        )
    else:
        ceiling = by_formula.find([question])[0].value
    if ceiling > target + 0.01 * (1 - target) and (study.priors or study.hypothesis.is_true(study.effect)):
        return {"command": "size", "procedure": pilot.procedure, **keys, name: target}, []
    remark = (
        f"Even with {large:,} subjects per {study.layout.arm_word} the {name} is {ceiling:.3f}, "
        f"short of {target:g}.\n"
        f"So this analysis shows the {name} at several sizes. To find a size, assume another "
        f"`{study.effect_name}`."
    )
    several = [n * each for each in _MULTIPLES if large == _LARGE or n * each <= large] or [large]
    asked = {"command": "power", "procedure": pilot.procedure, **keys, "n": several}
    return asked, [as_keys(remark)]
