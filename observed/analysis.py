"""The real test on real data. It is the very code that the simulator runs."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from powerproof import inference
from powerproof.base.errors import InputError
from powerproof.observed.figures import meaning
from powerproof.observed.findings import Findings
from powerproof.observed.measurements import read_measurements
from powerproof.observed.options import Reading
from powerproof.observed.trial import Trial, arrange
from powerproof.studies import Procedure

_MOST_NAMED = 50


def analysed(
    procedure: type[Procedure], source: object, reading: Reading, settings: dict[str, Any]
) -> Findings:
    data = read_measurements(source, reading, procedure.lognormal)
    trial = arrange(data, procedure, settings)
    study, hypothesis = trial.study, trial.study.hypothesis
    with np.errstate(all="ignore"):  # an undefined statistic is refused below
        test = inference.analyse(study, trial.sample)
        rejected, undefined = test.decide(hypothesis)
        if np.any(undefined):
            raise InputError(
                f"The {study.test_name} is undefined on these data: there are too few subjects with enough "
                "measurements, no variation is left, or (for a CV) a mean is not above 0."
            )
        figures = {name: _number(value) for name, value in test.figures(hypothesis).items()}
        low, high = map(_number, test.interval(hypothesis.level))
        estimate = _number(test.estimate())
        unmet = tuple(name for name, met in test.criteria(hypothesis).items() if not np.all(met))
    return Findings(
        study=study,
        source=data.table.source,
        estimate=estimate,
        interval=(low, high),
        reject=bool(rejected[0]),
        unmet=unmet,
        figures=MappingProxyType(
            {name: int(x) if name[:2] == "df" and x.is_integer() else x for name, x in figures.items()}
        ),
        sizes=trial.sizes,
        left_out=trial.left_out,
        columns=MappingProxyType(data.columns),
        treatments=MappingProxyType(data.letters),
        logarithms=data.logarithms,
        warnings=tuple(_warnings(trial, figures)),
        notes=tuple(_notes(trial, figures, (low, high))),
    )


def _number(value: ArrayLike) -> float:
    return float(np.ravel(value)[0])


def _warnings(trial: Trial, figures: Mapping[str, float]) -> Iterator[str]:
    study = trial.study
    if trial.left_out:
        names = ", ".join(trial.left_out[:_MOST_NAMED]) + ", …" * (len(trial.left_out) > _MOST_NAMED)
        why = "the test needs complete subjects" if study.needs_complete_subjects else "they have no values"
        yield f"Left out, since {why}: {len(trial.left_out):,} of them ({names})."
    for name, value in figures.items():
        if name.startswith("var_") and value < 0:
            yield (
                f"The {meaning(name)} is estimated below 0 ({value:.4g}): subjects' means vary less than "
                "their within-subject variance alone would make them. That happens by chance when the true "
                "variance is small. The test uses the estimate as it is, which keeps it unbiased."
            )
    if study.level_remedy:
        yield f"This test may not hold its level; {study.level_remedy} does."


def _notes(trial: Trial, figures: Mapping[str, float], interval: tuple[float, float]) -> Iterator[str]:
    yield from trial.study.analysis_notes
    if trial.incomplete:
        single = f" Of them, with a single one, which adds nothing: {trial.single:,}." * bool(trial.single)
        yield f"Subjects who lack some measurements, and whose others are used: {trial.incomplete:,}.{single}"
    if abs(figures.get("rho", 0)) > 1:
        yield "rho is a ratio of estimated components, which chance can put beyond 1."
    if interval == (0, 0):
        yield "The interval is empty: the estimate is so far below 0 that every ratio is rejected."
