"""What a regulator would remark on in an analysis of bioequivalence."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from powerproof.base.arrays import scalar
from powerproof.base.errors import quoted
from powerproof.families import normal_family
from powerproof.inference.decision import Test
from powerproof.observed import columns, rows
from powerproof.observed.schedule import first_of
from powerproof.observed.trial import MOST_NAMED, Trial
from powerproof.studies.priors.pilot import Figures
from powerproof.studies.procedures.regulated import METRICS, Regulated

_USUAL_DECIMALS = 2


def warnings(trial: Trial, test: Test, figures: Figures, shown: bool) -> Iterator[str]:
    study = trial.study
    yield from study.size_warnings(list(trial.evaluable.values()))
    if re.match("t(max|lag)", columns.key(trial.data.name)):
        yield f"{quoted(trial.data.name)} is a sampling time, which is not judged by a ratio of means."
    for name in _unused_groups(trial):
        yield (
            f"Column {quoted(name)} seems to hold dosing groups, which are not in the model. ICH M13A has "
            "them there: name the column with `group`."
        )
    table = trial.data.table
    for name in (x for x in table.names if columns.names_stages(x) and table.names.count(x) == 1):
        if not study.reads_stages and len(table.labels(name)[0]) > 1:
            yield (
                f"Column {quoted(name)} seems to hold stages, but this analysis allows for no interim look. "
                "If there was one, analyse the trial as two-stage bioequivalence."
            )
    if (
        study.decimals is None
        and study.hypothesis.needs_both
        and _shown(trial, test, _USUAL_DECIMALS) != shown
    ):
        yield (
            "Rounding to two decimals of a percent would change the verdict. The EMA and the FDA round, and "
            "so does the analysis with their `guideline`."
        )
    if _turns_on_rounded_limits(trial, test, figures, shown):
        low, high = (100 * scalar(x) for x in test.interval(study.hypothesis.level))
        yield (
            f"The verdict turns on rounding the widened limits. Unrounded, the interval is {low:.4f} to "
            f"{high:.4f}%, and the limits are {100 * figures['lower_limit']:.4f} to "
            f"{100 * figures['upper_limit']:.4f}%. Here both are rounded; other programs may round only the "
            "interval."
        )
    if "ema" in (study.inputs.get("guideline"), study.inputs.get("rule")):
        yield from _about_one_product(trial, shown)


def notes(trial: Trial, test: Test, figures: Figures, shown: bool, metric: str | None) -> Iterator[str]:
    study, named = trial.study, columns.metric_named(trial.data.name)
    if metric and named and named not in metric:
        yield f"{quoted(trial.data.name)} is taken as {METRICS[metric]}, as `metric` says, despite its name."
    rounds = study.decimals is not None and not study.are_limits_widened(figures)
    if rounds and _shown(trial, test, None) != shown:
        yield "The verdict depends on the guideline's rounding: without it, it would be the other."
    if isinstance(study, Regulated) and "cmax" in study.guided and metric == "cmax":
        meets = "meets" if 80 <= np.round(100 * scalar(test.estimate()), 1) <= 125 else "does not meet"
        yield (
            "Until it adopted ICH M13A, on 27 December 2025, Health Canada judged Cmax by its estimate "
            f"alone. This estimate {meets} that earlier standard."
        )


def _shown(trial: Trial, test: Test, decimals: int | None) -> bool:
    return bool(test.decide(replace(trial.study.hypothesis, decimals=decimals))[0][0])


def _turns_on_rounded_limits(trial: Trial, test: Test, figures: Figures, shown: bool) -> bool:
    """Whether rounding nothing, or the interval alone, would give the other verdict."""
    study = trial.study
    if study.decimals is None or not study.are_limits_widened(figures):
        return False
    low, high, estimate = (
        np.round(scalar(x), study.decimals + 2)
        for x in (*test.interval(study.hypothesis.level), test.estimate())
    )
    within = figures["lower_limit"] <= low and high <= figures["upper_limit"] and 0.8 <= estimate <= 1.25
    return _shown(trial, test, None) != shown or within != shown


def _about_one_product(trial: Trial, shown: bool) -> Iterator[str]:
    """The EMA's guideline, 4.1.8, leaves out subjects who do not give data for both products."""
    lacking = [
        each.names
        for each in trial.analysed
        if set("TR") <= set(each.arm.sequence.replace("?", "TR"))
        and not set("TR") <= set(each.arm.treatments)
    ]
    if not lacking or len(lacking) == len(trial.analysed):
        return
    study, subjects = trial.study, np.concatenate(lacking)
    test = normal_family(study).test(study, trial.without(subjects).sample)
    rejected, undefined = test.decide(replace(study.hypothesis, decimals=study.decimals))
    if undefined[0] or rejected[0] == shown:
        return
    names, column = trial.named(subjects.tolist())[:MOST_NAMED], trial.data.columns.get("subject")
    said = (
        f"The verdict turns on the subjects who have values for only one product ({', '.join(names)}): "
        "without "
        f"them the study {'fails' if shown else 'passes'}. The EMA's guideline leaves such subjects out"
    )
    can_be_named = column and set(names) <= set(trial.data.table.labels(column)[0])
    yield f"{said}; for that, say {rows.leaving_out(column or '', names)}." if can_be_named else f"{said}."


def _unused_groups(trial: Trial) -> Iterator[str]:
    """Columns that divide the subjects, and otherwise than the sequences or the parallel groups do."""
    data = trial.data
    if data.group or trial.study.layout.kind == "paired":  # a paired test has no place for them
        return
    table, subjects = data.table, data.subject.codes
    for name in table.names:
        if (
            columns.names_dosing_groups(name)
            and name not in data.columns.values()
            and table.names.count(name) == 1
        ):
            labels, codes = table.labels(name)
            occasion = codes * (data.period.max() + 1) + data.period if data.period is not None else codes
            mere_arms = np.all(data.treatment == first_of(occasion, data.treatment))
            if len(labels) > 1 and np.all(codes == first_of(subjects, codes)) and not mere_arms:
                yield name
