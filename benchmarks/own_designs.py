"""Measures a user's own design against a bare loop over its two functions, and prints Markdown tables.

    python benchmarks/own_designs.py [RSCRIPT]

RSCRIPT is an Rscript that has SimDesign, for the comparison with SimSolve. Run it on an idle machine.
"""

import resource
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, stats
from speed import best

import powerproof as pp

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SEEDS, TRIALS = 200, 5000
T_TEST = """
null = {"difference": 0}
def generate(rng, sizes, difference=0.3):
    return rng.normal(difference, 1, sizes[0]), rng.normal(0, 1, sizes[1])
"""
ANALYSES = {
    "Python, the least that a t test can do": """
from scipy.special import stdtr
def analyze(data, alpha):
    x, y = data
    t = (x.mean() - y.mean()) / ((x.var(ddof=1) + y.var(ddof=1)) / len(x)) ** 0.5
    return 2 * stdtr(2 * len(x) - 2, -abs(t)) < alpha
""",
    "Python, scipy.stats.ttest_ind": """
from scipy import stats
def analyze(data, alpha):
    return stats.ttest_ind(*data).pvalue < alpha
""",
}
IN_R = """
null <- list(difference = 0)
generate <- function(sizes, difference = 0.3) list(rnorm(sizes[1], difference), rnorm(sizes[2]))
analyze <- function(data, alpha) t.test(data[[1]], data[[2]], var.equal = TRUE)$p.value < alpha
"""
BARE_R = """
loop <- function(trials, n) {
  system.time(for (i in seq_len(trials)) analyze(generate(c(n, n)), 0.05))[["elapsed"]]
}
"""
SIMSOLVE = """
suppressMessages(library(SimDesign))
trials <- 0
Generate <- function(condition, fixed_objects) { trials <<- trials + 1; generate(rep(condition$N, 2)) }
Analyse <- function(condition, dat, fixed_objects) c(reject = as.numeric(analyze(dat, 0.05)))
Summarise <- function(condition, results, fixed_objects) c(power = mean(as.matrix(results)[, 1]))
set.seed(1)
seconds <- system.time(SimSolve(
  createDesign(N = NA), c(10, 500), 0.8, Generate, Analyse, Summarise, verbose = FALSE, save = FALSE
))[["elapsed"]]
cat(seconds, min(replicate(3, loop(trials, 175))))
"""


def row(work: str, first: float, second: float) -> None:
    print(f"| {work} | {first:.3g} / {second:.3g} | {first / second:.2f} |", flush=True)


def run(study: Any, trials: int, jobs: int = 1, n: int = 175) -> Any:
    return lambda: pp.power(study, n=n, trials=trials, check=False, seed=1, jobs=jobs)


def in_r(rscript: str, code: str) -> list[float]:
    done = subprocess.run(
        [rscript, "-"], input=IN_R + BARE_R + code, capture_output=True, text=True, check=True
    )
    return list(map(float, done.stdout.splitlines()[-1].split()))


def in_python(name: str, path: Path, trials: int) -> None:
    functions, rng, study = runpy.run_path(str(path)), np.random.default_rng(1), pp.procedure(path)()
    generate, analyze = functions["generate"], functions["analyze"]

    def bare() -> int:
        return sum(bool(analyze(generate(rng, (175, 175)), 0.05)) for _ in range(trials))

    row(f"ours / a bare loop: {name}", *best(run(study, trials), bare))
    row(f"one core / two cores: {name}", *best(run(study, 3 * trials), run(study, 3 * trials, 2)))


def many_at_once() -> None:
    path, trials = EXAMPLES / "clusters.py", 100_000
    functions, rng = runpy.run_path(str(path)), np.random.default_rng(1)

    def bare() -> None:
        for _ in range(trials // 5000):
            functions["analyze"](functions["generate"](rng, (15, 15), 5000), 0.05)

    row("ours / bare calls: clusters.py, many at once", *best(run(pp.procedure(path)(), trials, n=15), bare))


def memory() -> None:
    for trials in (10**5, 10**6):
        line = f"-m powerproof power {EXAMPLES / 'clusters.py'} --n 15 --no-check --jobs 1 --trials {trials}"
        subprocess.run([sys.executable, *line.split()], capture_output=True, check=True)
        print(
            f"Peak memory at {trials:,} trials: "
            f"{resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024} MB."
        )


def search_errors() -> None:
    """A t test with a difference of 0.3 and a power of 0.8. Its statistic is drawn, so that this is quick."""

    def power(n: float) -> float:
        return float(stats.ncf.sf(stats.f.isf(0.05, 1, 2 * n - 2), 1, 2 * n - 2, 0.09 * n / 2))

    def generate(
        rng: np.random.Generator, sizes: tuple[int, int], trials: int, difference: float = 0.3
    ) -> Any:
        df = sum(sizes) - 2
        t = rng.normal(difference * (sizes[0] / 2) ** 0.5, 1, trials) / np.sqrt(
            rng.chisquare(df, trials) / df
        )
        return np.abs(t), df

    design = pp.procedure(
        generate=generate, analyze=lambda x: x[0] > stats.t.isf(0.025, x[1]), null={"difference": 0}
    )
    needed = optimize.brentq(lambda n: power(n) - 0.8, 100, 300)
    for trials in (TRIALS, 22_500):
        options: dict[str, Any] = {"power": 0.8, "trials": trials, "check": False, "jobs": 1}
        found = [pp.sample_size(design(), seed=seed, **options) for seed in range(SEEDS)]
        # A size is rounded up, which adds a half on average.
        error = np.sqrt(np.mean([(each.sizes[0] - 0.5 - needed) ** 2 for each in found]))
        limit = np.sqrt(0.8 * 0.2 / trials) / (power(needed + 0.5) - power(needed - 0.5))
        intervals = np.array([each.total_interval for each in found]) / 2
        covered = np.mean((intervals[:, 0] <= np.ceil(needed)) & (np.ceil(needed) <= intervals[:, 1]))
        print(
            f"With {trials:,} trials the error is {error:.2f}, or {error / limit:.2f} times the limit; "
            f"{covered:.1%} of intervals cover."
        )


def main(simdesign: str | None = None) -> None:
    memory()  # first, since it reads the peak of all child processes
    print("| ratio of times | seconds | ratio |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for (name, analysis), trials in zip(ANALYSES.items(), (40_000, 5000), strict=True):
            path = Path(folder, f"t{trials}.py")
            path.write_text(T_TEST + analysis)
            in_python(name, path, trials)
        Path(folder, "t.R").write_text(IN_R)
        study = pp.procedure(Path(folder, "t.R"))()
    loop = "invisible(loop(100, 175)); cat(loop(10000, 175))"  # R times it, without its start
    turns = [(*best(run(study, 10_000), repeats=1), *in_r("Rscript", loop)) for _ in range(9)]
    row("ours / a bare loop: R, t.test", *np.min(turns, axis=0))
    row("one core / two cores: R, t.test", *best(run(study, 60_000), run(study, 60_000, 2)))
    if simdesign:
        row("SimSolve / a bare loop: R, t.test", *in_r(simdesign, SIMSOLVE))
    many_at_once()
    search_errors()


if __name__ == "__main__":
    main(*sys.argv[1:])
