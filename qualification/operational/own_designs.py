"""A user's own design from Python, from R and on the page. Its commands are among the cases."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import powerproof
from powerproof import validation_data
from powerproof.qualification.checks import Check, Finding, has_rate, same, says, together
from powerproof.qualification.operational import cases, printed, product
from powerproof.qualification.operational.bench import Bench
from powerproof.simulation.tally import Tally

_FILE = "sample-design.py"
_POWER, _NORMAL = 0.61472, "the normal distribution: Φ(0.5·√15 − 1.6449)"
_IN_R = """null <- list(shift = 0)
generate <- function(sizes, shift = 0.5, sd = 1) {
  list(treated = rnorm(sizes[1], shift, sd), control = rnorm(sizes[2], 0, sd))
}
analyze <- function(data, sizes, sd, alpha) {
  estimate <- mean(data$treated) - mean(data$control)
  list(reject = estimate / sd / sqrt(sum(1 / sizes)) > qnorm(1 - alpha), estimate = estimate)
}
"""


def checks(bench: Bench) -> Iterator[Check]:
    yield from cases.checks("own-designs", bench)
    for name, examine in {
        "functions that make many trials at once": _many_at_once,
        "a failed trial can be had again": _failed_again,
        "the table and the sentence have the JSON's intervals and means": _printed,
        "a study file gives the same again": _study_file,
        "the properties hold, and can fail": _properties,
        "a design and a twin in R": _without_r if bench.oracle.absence else _in_r,
    }.items():
        yield Check("own-designs", "", name, partial(_with_files, examine, bench.seed))


def _with_files(examine: Any, seed: int) -> Finding:
    with product.folder({_FILE: validation_data.content(f"files/{_FILE}"), "z.R": _IN_R}):
        found: Finding = examine(seed)
    return found


def _has_the_power(power: float, trials: int) -> Finding:
    return has_rate(Tally(trials, round(power * trials)), _POWER, _NORMAL, 1e-5)


def _many_at_once(seed: int) -> Finding:
    def generate(rng: np.random.Generator, sizes: tuple[int], trials: int, shift: float = 0.5) -> Any:
        return rng.normal(shift, 1, (trials, sizes[0]))

    def analyze(data: Any) -> Any:
        return data.mean(axis=1) * data.shape[1] ** 0.5 > 1.644854

    design = product.public(powerproof, "procedure")(
        generate=generate, analyze=analyze, null={"shift": 0}, arms=1
    )
    return _has_the_power(powerproof.power(design(), n=15, seed=seed).power, 50_000)


def _failed_again(seed: int) -> Finding:
    line = f"{_FILE} --n 5 --failing 0.01"
    (row,) = product.rows(f"power {line} --no-check --seed {seed}")
    own_seed = row["first_failure"].partition("`seed=")[2].partition("`")[0]
    run = product.command(f"generate {line} --seed {own_seed}")
    return says(run.err, ["line 12: no data", 'That line is: raise ValueError("no data")'], "the file")


def _printed(seed: int) -> Finding:
    found = {}
    for asked, name, header in (
        (f"size {_FILE}", "total", "95% interval for n"),
        (f"effect {_FILE} --n 9", "effect", "its 95% interval"),
    ):
        run, (row,) = product.shown_and_saved(f"{asked} --power 0.8 --trials 900 --seed {seed}")
        table, estimate = printed.table(run.out), row["figures"]["estimate"]
        interval = "{:g} to {:g}".format(*row[f"{name}_interval"])
        found[f"the cell of the {name}"] = same([interval], table[header], "the JSON")
        found[f"the sentence on the {name}"] = says(run.out, [f"the {name} needed is", interval], "the JSON")
        mean = f"{estimate['mean']:.5g} ({estimate['se']:.2g})"
        found[f"the mean beside the {name}"] = same([mean], table["mean estimate (se)"], "the JSON")
    return together(found)


def _study_file(seed: int) -> Finding:
    first = product.rows(
        f"size {_FILE} --sd 0.5,0.6 --power 0.7 --trials 500 --write-study s.toml --seed {seed}"
    )
    again = product.rows(f"run s.toml --procedure {_FILE}")
    recorded = says(Path("s.toml").read_text(encoding="utf-8"), [first[0]["procedure_sha256"]], "the JSON")
    return together({"its rows": same(True, first == again, "the command"), "its hash": recorded})


def _properties(seed: int) -> Finding:
    def broken(file: str) -> list[str]:
        names = []
        for holds in product.public(powerproof, "properties")(file, examples=30, seed=seed):
            try:
                holds()
            except AssertionError:
                names.append(holds.name)
        return names

    text = Path(_FILE).read_text(encoding="utf-8")
    Path("falling.py").write_text(text.replace("return ndtr(", "return 1 - ndtr("), encoding="utf-8")
    return together(
        {
            "a right design": same([], broken(_FILE), "the theory of testing"),
            "1 − power": same(
                ["formula_rises", "formula_at_null"], broken("falling.py"), "the theory of testing"
            ),
        }
    )


def _in_r(seed: int) -> Finding:
    (row,) = product.rows(f"power z.R --n 30 --no-check --seed {seed}")
    found = {"power": _has_the_power(row["power"], 5000)}
    for design, twin in ((_FILE, "z.R"), ("z.R", _FILE)):
        (row,) = product.rows(f"verify {design} --sizes 7:9 --twin {twin} --trials 1000 --seed {seed}")
        compared = [row["twin"][name] for name in ("trials", "disagreements", "figures")]
        found[f"{twin} as the twin"] = same([2000, 0, ["estimate"]], compared, "the same test in both")
    return together(found)


def _without_r(seed: int) -> Finding:
    return says(product.command("power z.R --n 30").err, ["An R function needs R and rpy2"], "the manual")
