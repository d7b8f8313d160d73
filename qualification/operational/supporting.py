"""What stands beside a verdict, against R: p-values, dosing groups, outliers and Howe's bound."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from powerproof.crosscheck.call import Call
from powerproof.planning import agreement
from powerproof.qualification.checks import Check, Finding, status, together
from powerproof.qualification.operational import cases, data_files, product
from powerproof.qualification.operational.bench import Bench

Row = dict[str, Any]


def checks(bench: Bench) -> Iterator[Check]:
    for case in cases.listed("supporting"):
        call = replace(data_files.call_for(case), function=f"own_{case['of']}")
        examine = partial(bench.against_r, call, partial(_compared, case, call))
        yield Check("supporting", "", f"{case['of']}: {case['run']} ({case['from']})", examine)


def _compared(case: cases.Case, call: Call, theirs: dict[str, float]) -> Finding:
    with product.folder(data_files.files_of(case)):
        run, (row,) = product.shown_and_saved(case["run"])
    ours = _AS_IN_R[case["of"]](row)
    differing = agreement.differing(ours, theirs, call) if ours.keys() == theirs.keys() else ["their names"]
    figures = Finding(status(not differing), theirs, ours, *call.tolerance, remark=", ".join(differing))
    return together({"figures": figures, "text": cases.outcome(case, run)} | cases.figures(case, row))


def _groups(row: Row) -> dict[str, float]:
    figures = dict(row["group_by_treatment"])
    for each in row["groups"]:
        own = zip(("estimate", "lower", "upper"), (each["estimate"], *each["interval"]), strict=True)
        figures |= {f"{name} {each['group']}": value for name, value in own}
    return figures


def _outliers(row: Row) -> dict[str, float]:
    found = row["outliers"]
    figures = {f"residual {each['subject']}": each["residual"] for each in found["residuals"]}
    figures |= dict(zip(("lower_limit", "upper_limit"), found["limits"], strict=True))
    return (
        figures
        | {"outliers": len(found["subjects"])}
        | {x: found[x] for x in ("cv_within_control", "reject")}
    )


_AS_IN_R: dict[str, Callable[[Row], dict[str, float]]] = {
    "p_value": lambda row: {"value": row["p_value"]},
    "groups": _groups,
    "outliers": _outliers,
    "howe": lambda row: dict(row["howe"]),
}
