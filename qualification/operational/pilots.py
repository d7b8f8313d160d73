"""From a pilot's data to the study file of the next trial."""

import math
import re
import tomllib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import powerproof
from powerproof.qualification.checks import BY_CHANCE, Check, Finding, Z, same, says, together, within
from powerproof.qualification.operational import cases, data_files, product
from powerproof.qualification.operational.bench import Bench

_DRAWS = 500
_GROUPS = ("treatment", "control")


def checks(bench: Bench) -> Iterator[Check]:
    for case in cases.listed("pilots"):
        yield Check(
            "pilots",
            "",
            case["run"],
            partial(bench.against_r, data_files.call_for(case), partial(_planned, case)),
        )
    for design in ("crossover", "parallel"):
        yield Check(
            "pilots",
            "",
            f"the joint prior of variance components, {design}",
            partial(_joint, design, bench.seed),
        )
        yield Check("pilots", "", f"the joint prior from a small pilot, {design}", partial(_small, design))
    yield Check("pilots", "", "components without replicates give the pilot's covariance", _covariance)


def _planned(case: cases.Case, theirs: dict[str, float]) -> Finding:
    """`plans` holds keys of each analysis. In them, a name in braces stands for R's figure of that name."""
    with product.folder(data_files.files_of(case)):
        product.command(case["run"], "--write-study", "plan.toml")
        text = Path("plan.toml").read_text(encoding="utf-8")
        status = (
            product.command("run plan.toml --no-check --trials 100").status if case.get("runs", True) else 0
        )
    tables, source = tomllib.loads(text)["analysis"], case["source"]
    if "mean_control" in theirs:  # the manual pools the squared between-subject CVs
        squares = [theirs[f"var_between_{x}"] / theirs[f"mean_{x}"] ** 2 for x in _GROUPS]
        theirs = theirs | {"cv_between": math.sqrt(sum(squares) / 2)}
    found = {
        "analyses": same(len(case["plans"]), len(tables), source),
        "it runs": same(0, status, source),
        "remarks": says(text, case.get("says", ()), source, case.get("never", ())),
    }
    for number, (plan, table) in enumerate(zip(case["plans"], tables, strict=False), 1):
        for key, value in plan.items():
            found[f"{key} of analysis {number}"] = same(
                _filled(value, theirs), table.get(key, "absent"), source
            )
    return together(found)


def _filled(value: Any, figures: dict[str, float]) -> Any:
    if isinstance(value, list):
        return [_filled(each, figures) for each in value]
    if not isinstance(value, str):
        return value
    text = re.sub(r"{(\w+)}", lambda name: f"{figures[name[1]]:.6g}", value)
    return float(text) if value.startswith("{") else text


def _pilot_and_prior(study: Any, n: int, seed: int) -> tuple[powerproof.Analysis, dict[str, list[float]]]:
    """The analysis of a generated pilot, and the joint prior in its study file."""
    found = powerproof.analyze(study, powerproof.generate(study, n=n, seed=seed), with_priors=True)
    return found, tomllib.loads(product.public(found, "to_toml")())["analysis"][1]["joint-prior"]


def _joint(design: str, seed: int) -> Finding:
    """In a large pilot the posterior has the estimate as its mean, and the sampling error as its SD."""
    n = 1000
    study = powerproof.BetweenVariance(
        ratio=2,
        var_between_control=0.5,
        var_within_treatment=0.2,
        var_within_control=0.3,
        rho=0.6,
        design=design,
    )
    found, table = _pilot_and_prior(study, n, seed)
    df = 2 * n if design == "crossover" else n
    moments = {
        f"var-within-{x}": (v := found.figures[f"var_within_{x}"], v * math.sqrt(2 / df)) for x in _GROUPS
    }
    between, error = found.figures["var_between_control"], found.figures["var_within_control"] / 2
    moments["var-between-control"] = (between, math.sqrt(2 / df) * math.hypot(between + error, error))
    findings = {"equally likely rows": same(_DRAWS, table["probability"].count(1), "the manual")}
    for name, (mean, sd) in moments.items():
        why = f"{BY_CHANCE} Plus the posterior's skew, of 4/df."
        findings[f"mean of {name}"] = within(
            mean, float(np.mean(table[name])), Z * sd / _DRAWS**0.5 + 4 * mean / df, why, "theory"
        )
        findings[f"SD of {name}"] = within(
            sd, float(np.std(table[name])), Z * sd / (2 * _DRAWS) ** 0.5, BY_CHANCE, "theory"
        )
    for name, estimate in {"ratio": found.estimate, "rho": found.figures.get("rho")}.items():
        if estimate is not None:
            tolerance = Z * float(np.std(table[name])) / _DRAWS**0.5 + 8 * estimate / df
            findings[f"mean of {name}"] = within(
                estimate, float(np.mean(table[name])), tolerance, BY_CHANCE, "theory"
            )
    return together(findings)


def _small(design: str) -> Finding:
    """Far from any bound, the prior of a precision has the estimate as its mean and the pilot's df."""
    study = powerproof.TotalVariance(
        ratio=1,
        var_total_control=100,
        var_within_treatment=0.2,
        var_within_control=0.3,
        rho=0.3,
        design=design,
        replicates=3,
    )
    found, table = _pilot_and_prior(study, 3, 1)
    df = 8 if design == "crossover" else 6  # (subjects less sequences, or subjects in a group) × 2
    squares = [found.figures[f"var_within_{x}"] / np.array(table[f"var-within-{x}"]) for x in _GROUPS]
    # χ²/df has variance 2/df and kurtosis 3 + 12/df. A sample SD has the variance σ² (kurtosis − 1) / 4n.
    sd, count = math.sqrt(2 / df), 2 * _DRAWS
    return together(
        {
            "mean": within(1, float(np.mean(squares)), Z * sd / count**0.5, BY_CHANCE, "χ² / df"),
            "SD": within(
                sd, float(np.std(squares)), Z * sd * ((2 + 12 / df) / 4 / count) ** 0.5, BY_CHANCE, "χ² / df"
            ),
        }
    )


def _covariance() -> Finding:
    with product.folder(product.sample_files({"run": "sample-two-periods.csv"})):
        (row,) = product.rows("analyze total-variance sample-two-periods.csv --write-study plan.toml")
        (plan,) = tomllib.loads(Path("plan.toml").read_text(encoding="utf-8"))["analysis"]
    between = [row[f"var_total_{x}"] - plan[f"var-within-{x}"] for x in _GROUPS]
    implied = plan["rho"] * math.sqrt(math.prod(between))
    # Each product's between-subject share is the root of the periods' correlation, as the manual says.
    totals = [row[f"var_total_{x}"] for x in _GROUPS]
    share = math.sqrt(abs(row["covariance"]) / math.sqrt(math.prod(totals)))
    reason = "Six digits of each are written."
    return together(
        {
            "covariance": within(1, implied / row["covariance"], 1e-4, reason, "the model"),
            "share between subjects": within(share, between[0] / totals[0], 1e-4, reason, "the manual"),
        }
    )
