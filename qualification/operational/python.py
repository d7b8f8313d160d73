"""Python's functions and objects give what the command line does."""

import json
import math
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import powerproof
from powerproof.families import PROCEDURES
from powerproof.qualification.checks import Check, Finding, same, says, together, within
from powerproof.qualification.operational import limits, printed, product, reports
from powerproof.qualification.operational.bench import Bench
from powerproof.qualification.scenarios import scenarios

_COMMAND_LINE = "the command line, which other checks hold to R"
_STUDY = {"difference": 1, "sd_treatment": 1, "sd_control": 2}
_CALLS: dict[str, dict[str, Any]] = {
    "size": {"power": 0.8, "dropout": 0.1, "allocation": (1, 2), "sd_control": 3},
    "power": {"sizes": (20, 30), "method": "exact", "alternative": "greater"},
    "effect": {"n": 20, "power": 0.8},
    "simulate": {"total": 21, "trials": 2000},
    "verify": {"n": 20, "level": "summaries"},
}
# SciPy's families, each with its shapes, its location and its scale, and the prior that is typed for it.
_FROZEN: dict[str, tuple[tuple[float, ...], str]] = {
    "norm": ((0.4, 0.5), "normal(0.4,0.5)"),
    "t": ((5, 0.4, 0.3), "t(0.4,0.3,5)"),
    "uniform": ((0.25, 1), "uniform(0.25,1.25)"),
    "lognorm": ((0.5, 0, 1), "lognormal(0,0.5)"),
    "gamma": ((3, 0, 0.25), "gamma(3,0.25)"),
    "invgamma": ((4, 0, 2), "inverse-gamma(4,2)"),
    "beta": ((2, 3, -0.5, 2), "beta(2,3,-0.5,1.5)"),
    "triang": ((0.25, -0.5, 2), "triangle(0,-0.5,1.5)"),
    "truncnorm": ((-1, 2, 0.5, 0.25), "normal(0.5,0.25,min=0.25,max=1)"),
    "weibull_min": ((2, 0, 0.75), "weibull(2,0.75)"),
    "skewnorm": ((4, 0.1, 0.5), "scipy.skewnorm(a=4,loc=0.1,scale=0.5)"),
    "exponnorm": ((1.5, 0.1, 0.2), "scipy.exponnorm(K=1.5,loc=0.1,scale=0.2)"),
    "bernoulli": ((0.75,), "points(0:0.25,1:0.75)"),
    "poisson": ((0.8,), "scipy.poisson(mu=0.8,loc=0)"),
}


def class_checks(procedure: str, bench: Bench) -> Iterator[Check]:
    yield Check("python", procedure, PROCEDURES[procedure].__name__, partial(_class, procedure, bench.seed))


def checks(bench: Bench) -> Iterator[Check]:
    for command in _CALLS:
        yield Check("python", "", command, partial(_function, command, bench.seed))
    for name, examine in {
        "grid, run and what results offer": _results,
        "generate and analyze": _analysis,
        "generated stages and replicates": _generated,
        "a prior replaces a value": _replaced,
        "SciPy's distributions that are no prior": _not_frozen,
        "InputError": _error,
        "the installed command": _installed,
    }.items():
        yield Check("python", "", name, partial(examine, bench.seed))
    for family in _FROZEN:
        yield Check("python", "", f"SciPy's {family} as a prior", partial(_frozen, family))


def _typed(command: str, words: dict[str, Any]) -> list[dict[str, Any]]:
    return product.rows(product.arguments(command, "welch", _STUDY | words))


def _welch() -> powerproof.Welch:
    return powerproof.Welch(difference=1, sd_treatment=1, sd_control=2)


def _class(procedure: str, seed: int) -> Finding:
    case = scenarios(procedure)[0]
    options: dict[str, Any] = {"sizes": case.sizes, "seed": seed, "trials": 1000}
    study = product.public(powerproof, PROCEDURES[procedure].__name__)(**case.inputs)
    (row,) = product.rows(product.arguments("power", procedure, case.inputs | options))
    return same(row, powerproof.power(study, **options).to_dict(), _COMMAND_LINE)


def _function(command: str, seed: int) -> Finding:
    words = _CALLS[command] | {"seed": seed}
    result = product.public(powerproof, {"size": "sample_size"}.get(command, command))(_welch(), **words)
    (row,) = _typed(command, words)
    text = (
        product.command(product.arguments(command, "welch", _STUDY | words)).out
        if command != "verify"
        else ""
    )
    return together(
        {
            "JSON": same(row, product.public(result, "to_dict")(), _COMMAND_LINE),
            "class": same(True, isinstance(result, product.public(powerproof, "Result")), "the manual"),
            "sentence": says(text, [result.sentence] if text else [], _COMMAND_LINE),
        }
    )


def _results(seed: int) -> Finding:
    words: dict[str, Any] = {"sd_control": [2, 3], "n": "10 to 20 by 10", "seed": seed, "trials": 1000}
    rows, grid = (
        _typed("power", words),
        product.public(powerproof, "grid")(powerproof.power, _welch(), **words),
    )
    with product.folder():
        product.public(grid, "save")("grid.toml")
        (again,) = product.public(powerproof, "run")("grid.toml")
        (shorter,) = powerproof.run("grid.toml", trials=500)
        grid[1].save("one.json")
        saved = json.loads(Path("one.json").read_bytes())
    flat = [reports.flattened(row) for row in rows]
    shown = printed.table(product.command(product.arguments("power", "welch", _STUDY | words)).out)
    found = {
        "class": same(True, isinstance(grid, product.public(powerproof, "Results")), "the manual"),
        "length": same(4, len(grid), "the inputs"),
        "a study as text": says(
            repr(_welch()), ["Welch(difference=1.0, sd_treatment=1.0, sd_control=2.0"], "the inputs"
        ),
        "grid": same(rows, product.public(grid, "to_dicts")(), _COMMAND_LINE),
        "run": same(rows, again.to_dicts(), _COMMAND_LINE),
        "an option of run": same(500, shorter[0].check and shorter[0].check.trials, "the inputs"),
        "a row, saved": same(rows[1:2], saved, _COMMAND_LINE),
        "rows": reports.holds(flat, product.public(grid, "to_rows")(), numbers=True),
        "printed": same(shown, printed.table(str(grid)), _COMMAND_LINE),
        "a row, printed": says(
            repr(grid[1]), [shown["power"][1], "Hypotheses"], _COMMAND_LINE, never=["Result("]
        ),
        "in a notebook": says(grid._repr_html_(), [*shown["power"], "With trials at 1,000"], _COMMAND_LINE),
    }
    for library in ("pandas", "polars"):
        try:
            found[library] = same(
                [row["total"] for row in rows],
                list(product.public(grid, "to_frame")(library)["total"]),
                _COMMAND_LINE,
            )
        except powerproof.InputError as error:
            found[library] = says(
                str(error), ["a frame" if find_spec(library) else f"install {library}"], "the manual"
            )
    return together(found)


def _analysis(seed: int) -> Finding:
    planned = _welch().replace(margin=0.5, higher="better", alpha=0.025)
    data = product.public(powerproof, "generate")(planned, n=9, seed=seed)
    found = powerproof.analyze(planned, data)
    printed_data = product.command(
        product.arguments("generate", "welch", _STUDY | {"n": 9, "seed": seed})
    ).out
    with product.folder({"the table": printed_data}):
        (row,) = product.rows("analyze welch 'the table' --margin 0.5 --higher better --alpha 0.025")
    return together(
        {
            "class": same(True, isinstance(found, product.public(powerproof, "Analysis")), "the manual"),
            "a planned study's hypothesis is tested": same(row, found.to_dict(), _COMMAND_LINE),
            "a planned null CV": same(-0.25, _null_of_a_planned_cv(seed), "the inputs"),
            "figures as attributes": same(row["df"], found.df, _COMMAND_LINE),
        }
    )


def _null_of_a_planned_cv(seed: int) -> object:
    planned = powerproof.WithinCV(cv_treatment=0.1, cv_control=0.5, null_cv=0.25)
    return powerproof.analyze(planned, powerproof.generate(planned, n=30, seed=seed)).study.inputs["null"]


def _replaced(seed: int) -> Finding:
    words: dict[str, Any] = {"prior": "difference=normal(1,0.2)", "n": 20, "check": False}
    (row,) = product.rows(product.arguments("power", "welch", {"sd_treatment": 1, "sd_control": 2} | words))
    words["prior"] = {"difference": "normal(1,0.2)"}
    return same(row, powerproof.power(_welch(), **words).to_dict(), _COMMAND_LINE)


def _frozen(family: str) -> Finding:
    """A one-sided t test with 20 subjects a group and an SD of 1, whose power is a noncentral t's tail."""
    from scipy import stats

    arguments, typed = _FROZEN[family]
    prior, critical = getattr(stats, family)(*arguments), stats.t.isf(0.05, 38)
    assurance = prior.expect(lambda x: stats.nct.sf(critical, 38, np.clip(x * math.sqrt(10), -4, 12)))
    words: dict[str, Any] = {"n": 20, "method": "exact", "check": False}
    result = powerproof.power(
        powerproof.MeanDifference(difference=prior, sd=1, alternative="greater"), **words
    )
    words |= {"sd": 1, "alternative": "greater", "prior": f"difference={typed}"}
    (row,) = product.rows(product.arguments("power", "mean-difference", words))
    source, why = "SciPy's own expect and mean", "The accuracy promised for assurance."
    return together(
        {
            "assurance": within(assurance, row["assurance"], 1e-5, why, source),
            "mean": within(prior.mean(), row["prior_means"]["difference"], 1e-5, why, source),
            "JSON": same(row, result.to_dict(), _COMMAND_LINE),
        }
    )


def _not_frozen(seed: int) -> Finding:
    from scipy import stats

    slips = {
        "is not frozen": stats.norm,
        "has an array as its loc": stats.norm([0, 1]),
        "is a multivariate distribution": stats.multivariate_normal([0, 1]),
        "does not allow: loc=0, scale=-1": stats.norm(0, -1),
    }
    return together(
        {
            phrase: limits.refused(phrase, partial(_welch().replace, difference=slip))
            for phrase, slip in slips.items()
        }
    )


def _error(seed: int) -> Finding:
    slips: dict[str, Any] = {
        "`power` is 90": lambda: powerproof.sample_size(_welch(), power=90),
        "Did you mean 'difference'": lambda: powerproof.Welch(diference=1),  # type: ignore[call-arg]
        "Did you mean 'dropout'": lambda: powerproof.power(_welch(), n=9, dropuot=0.1),  # type: ignore[call-arg]
        "by name": lambda: powerproof.Welch(1),  # type: ignore[call-arg]
        "use powerproof.grid": lambda: _welch().replace(difference=[1, 2]),
        "a study such as": lambda: powerproof.power("welch", n=9),  # type: ignore[arg-type]
        "lists of one length": lambda: powerproof.analyze("welch", {"treatment": ["T", "R"], "y": [1.0]}),
        "sample_size, power, effect": lambda: powerproof.grid(print, _welch()),  # type: ignore[arg-type]
        "Did you mean 'reference'": lambda: powerproof.analyze("welch", {}, refrence="B"),  # type: ignore[call-overload]
        "a mapping of columns": lambda: powerproof.analyze("welch", [1, 2]),
        "true or false": lambda: powerproof.power(_welch(), n=9, check="no"),  # type: ignore[arg-type]
    }
    return together({phrase: limits.refused(phrase, slip) for phrase, slip in slips.items()})


def _installed(seed: int) -> Finding:
    """In a process of its own, from the entry point to the exit status."""
    done = subprocess.run(
        [sys.executable, "-m", "powerproof", "size", "bioequivalence", "--cv", "0.3", "--power", "90"],
        capture_output=True,
        encoding="utf-8",
    )
    version = product.command("--version").out
    return together(
        {
            "exit status": same(2, done.returncode, "the manual"),
            "message": says(done.stderr, ["--power is 90"], "the inputs"),
            "version": says(version, [metadata.version("powerproof")], "the installed metadata"),
        }
    )


def _generated(seed: int) -> Finding:
    """At so large a CV, and without a rule for futility, every trial goes on to its cap."""
    staged = powerproof.TwoStageBioequivalence(cv=3, max_total=16, futility="none")
    stages = powerproof.generate(staged, total=12, seed=seed)["stage"]
    repeated = powerproof.generate(powerproof.WithinVariance(ratio=1, design="parallel"), n=2, seed=seed)
    return together(
        {
            "stages": same([1] * 24 + [2] * 8, list(stages), "the inputs"),
            "replicates": same([1, 2] * 4, list(repeated["replicate"]), "the inputs"),
        }
    )
