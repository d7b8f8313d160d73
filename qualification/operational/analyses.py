"""Each procedure's test on data sets, against R's on the same data."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import powerproof
from powerproof import validation_data
from powerproof.crosscheck.call import Call
from powerproof.crosscheck.request import Request
from powerproof.families import r_calls
from powerproof.planning import agreement
from powerproof.qualification.checks import Check, Finding, same, status
from powerproof.qualification.operational import product
from powerproof.qualification.operational.bench import Bench
from powerproof.qualification.scenarios import Scenario, listed, scenarios

Data = dict[str, list[Any]]

_ANALYSED, _MOST_ANALYSED_MEASUREMENTS, _FRESH_DATA_SETS = 16, 100, 6
_TEST_SETTINGS = (
    "null",
    "alternative",
    "margin",
    "higher",
    "limits",
    "alpha",
    "test",
    "rule",
    "carryover",
    "guideline",
    "model",
    "variances",
    "other_treatments",
    "metric",
    "scheme",
    "planned_ratio",
    "planned_power",
    "max_total",
    "stage_alphas",
    "weights",
    "futility",
)


def analysed_scenarios(procedure: str) -> list[Scenario]:
    """The scenarios whose data are analysed, starting with one of each design and test.

    They are small, since R fits a parameter for each subject.
    """
    small = [
        case
        for case in scenarios(procedure)
        if sum(case.sizes) * len(case.study.layout.arms[0].periods) <= _MOST_ANALYSED_MEASUREMENTS
    ]
    kinds: dict[tuple[Any, ...], Scenario] = {}
    for case in small:
        kinds.setdefault((case.study.layout, case.study.test_name), case)
    drawn = {id(case): case for case in [*kinds.values(), *small[:_ANALYSED]]}
    return [*drawn.values(), *listed(procedure, "analysed")]


def stored(procedure: str) -> Iterator[tuple[Scenario, list[Data]]]:
    lines = validation_data.json_lines(f"recordings/{procedure}-data.jsonl")
    for case, line in zip(analysed_scenarios(procedure), lines, strict=True):
        frames = line.get("frames") or [line["frame"]] * len(line["responses"])  # adaptive trials' differ
        yield case, [frame | {"response": x} for frame, x in zip(frames, line["responses"], strict=True)]


def checks(procedure: str, bench: Bench) -> Iterator[Check]:
    for row, (case, data_sets) in enumerate(stored(procedure)):
        for number, data in enumerate(data_sets, 1):
            examine = partial(_in_python, case, data, bench)
            yield Check("r-test", procedure, f"stored data set {number}: {case.label}", examine)
        for number in range(0 if bench.oracle.absence else _FRESH_DATA_SETS):
            examine = partial(_fresh, case, (bench.seed + row * _FRESH_DATA_SETS + number) % 2**63, bench)
            yield Check("r-test", procedure, f"fresh data set {number + 1}: {case.label}", examine)
        if min(case.sizes) >= 3:
            gaps = case.study.uses_incomplete_subjects and case.study.layout.kind == "crossover"
            data = without(data_sets[0], (1, len(data_sets[0]["response"]) - 1) if gaps else ())
            examine = partial(_from_file, case, data, bench)
            kind = "incomplete" if gaps else "complete"
            yield Check("r-files", procedure, f"{kind} data: {case.label}", examine)


def without(data: Data, rows: tuple[int, ...]) -> Data:
    return {name: [x for row, x in enumerate(cells) if row not in rows] for name, cells in data.items()}


def settings_of(words: Mapping[str, Any]) -> dict[str, Any]:
    return {name: words[name] for name in _TEST_SETTINGS if name in words}


def same_figures(row: Mapping[str, Any], theirs: dict[str, float], call: Call) -> Finding:
    """Every figure that R gives, the decision among them, against an analysis as JSON has it."""
    found = {**row, **dict(zip(("lower", "upper"), row["interval"], strict=True))}
    ours = {name: math.nan if found[name] is None else float(found[name]) for name in theirs}
    differing = agreement.differing(ours, theirs, call)
    remark = f"These differ: {', '.join(differing)}." if differing else ""
    return Finding(status(not differing and "reject" in theirs), theirs, ours, *call.tolerance, remark=remark)


def _fresh(case: Scenario, seed: int, bench: Bench) -> Finding:
    return _in_python(case, powerproof.generate(case.study, sizes=case.sizes, seed=seed), bench, fixed=False)


def _in_python(case: Scenario, data: Data, bench: Bench, fixed: bool = True) -> Finding:
    settings = settings_of(case.inputs)
    call = r_calls.analysis(Request(settings, case.study), data)

    def judge(theirs: dict[str, float]) -> Finding:
        try:
            found = product.public(powerproof, "analyze")(case.study.procedure, data, **settings)
        except powerproof.InputError as error:
            undefined = any(math.isnan(theirs.get(x, 0)) for x in ("statistic", "lower_bound", "upper_bound"))
            return same(
                "undefined" if undefined else theirs,
                "undefined" if "undefined" in str(error) else str(error),
                "",
            )
        return same_figures(found.to_dict(), theirs, call)

    return bench.against_r(call, judge, fixed)


def _from_file(case: Scenario, data: Data, bench: Bench) -> Finding:
    settings = settings_of(case.inputs)
    call = r_calls.analysis(Request(settings, case.study), data)

    def judge(theirs: dict[str, float]) -> Finding:
        with product.folder({"data.csv": product.as_csv({name: x[::-1] for name, x in data.items()})}):
            (row,) = product.rows(product.arguments("analyze", case.study.procedure, settings), "data.csv")
        return same_figures(row, theirs, call)

    return bench.against_r(call, judge)
