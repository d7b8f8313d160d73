"""Measures each speed side by side with its yardstick, and prints a Markdown table.

    python benchmarks/speed.py [WORD ...]      only the groups whose names contain a word

Each time is the best of several, with the two sides taking turns. Rows that need R or PowerTOST say so
if it is missing. Run it on an idle machine.
"""

import compileall
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import powerproof as pp
from powerproof.families import normal_family

Row = tuple[str, float | None, float]  # the work, its time, and the other's
TOTAL = pp.TotalVariance(
    ratio=0.5, var_total_control=0.8, var_within_treatment=0.2, var_within_control=0.3, rho=0.7
)
NONINFERIOR = {"margin": 1.15, "higher": "better", "alpha": 0.025}
WELCH = pp.Welch(difference=0, sd_treatment=3, sd_control=5, **NONINFERIOR)
BE = pp.Bioequivalence(design="2x2x4", cv=0.3)
SCALED = pp.ScaledBioequivalence(rule="ema", design="2x2x4", ratio=0.9, cv=0.3)
BETWEEN = {"ratio": 0.9, "var_between_control": 0.4, "var_within_treatment": 0.2, "var_within_control": 0.3}
CHAPTERS = {
    "total-variance, 31 a sequence": (TOTAL, 31),
    "between-variance, 107 a sequence": (
        pp.BetweenVariance(**BETWEEN, rho=0.75, null=1.5, alternative="less"),
        107,
    ),
    "within-cv, 134 a group": (
        pp.WithinCV(difference=-0.2, cv_control=0.5, null=-0.1, alternative="less"),
        134,
    ),
    "crossover-ratio, 52 a sequence": (
        pp.CrossoverRatio(design="balaam", ratio=1, cv=0.4, margin=0.2, higher="better"),
        52,
    ),
    "welch, 200 a group": (WELCH, 200),
}


def best(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    times = [float("inf")] * len(works)
    for _ in range(repeats):
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            times[i] = min(times[i], time.perf_counter() - start)
    return times


def in_r(case: str) -> float | None:
    """Seconds as R measures them itself, without its start-up."""
    script = Path(__file__).with_name("yardsticks.R")
    done = shutil.which("Rscript") and subprocess.run(
        ["Rscript", script, case], capture_output=True, text=True
    )
    return float(done.stdout) if done and not done.returncode else None


def normals(count: int, bits: type = np.random.PCG64) -> None:
    """The fastest way to draw them: into one buffer that stays in cache."""
    rng, buffer = np.random.Generator(bits(1)), np.empty(2**16)
    for _ in range(round(count / len(buffer))):
        rng.standard_normal(out=buffer)


def simulation(study, n: int, trials: int, level: str, jobs: int | None = 1) -> Callable[[], object]:
    return partial(pp.simulate, study, n=n, trials=trials, level=level, jobs=jobs, seed=1)


def subjects() -> Iterator[Row]:
    for name, (study, n) in CHAPTERS.items():
        each = normal_family(study).population(study).normals_per_trial([n] * len(study.layout.arms))
        trials = 3 * 10**7 // each
        ours, default, same = best(
            simulation(study, n, trials, "subjects"),
            partial(normals, each * trials),
            partial(normals, each * trials, np.random.SFC64),
        )
        yield (f"subjects / NumPy's normals (with our generator: {ours / same:.2f}): {name}", ours, default)


def summaries() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    samplers = (partial(rng.normal, 1.15, 3), partial(rng.normal, 0, 5))
    test = partial(stats.ttest_ind, equal_var=False, alternative="greater")
    scipy = partial(
        stats.power, test, samplers, (200, 200), significance=0.025, n_resamples=50_000, vectorized=True
    )
    ours, theirs = best(simulation(WELCH, 200, 5 * 10**6, "summaries"), scipy)
    yield "scipy.stats.power / summaries: Welch, a million trials", theirs * 20, ours / 5
    loop = in_r("t.test")
    yield ("an R loop over t.test / summaries: Welch, a million trials", loop and loop * 100, ours / 5)
    large, small = best(*(simulation(TOTAL, n, 3 * 10**6, "summaries") for n in (20_000, 20)))
    yield "summaries at n = 20,000 / at n = 20", large, small


def cores() -> Iterator[Row]:
    for level, study, n, trials in (("subjects", TOTAL, 31, 400_000), ("summaries", WELCH, 200, 3 * 10**7)):
        one, two = best(*(simulation(study, n, trials, level, jobs) for jobs in (1, 2)))
        yield f"one core / two cores: {level}", one, two


def searches() -> Iterator[Row]:
    seeds = iter(range(100))
    search = lambda: pp.sample_size(TOTAL, power=0.9, method="simulated", seed=next(seeds))  # noqa: E731
    times = [best(search, repeats=1)[0] for _ in range(9)]
    yield (
        "simulated size, median of 9 seeds / 10^8 normals",
        np.median(times),
        best(partial(normals, 10**8))[0],
    )
    priors = {"difference": "normal(0,0.5)", "sd_treatment": "normal(3,0.5)", "sd_control": "normal(5,0.7)"}
    d, a, b = np.meshgrid(np.linspace(-1.5, 1.5, 50), np.linspace(1.5, 4.5, 50), np.linspace(2.8, 7.2, 50))
    df = 319 * (a**2 + b**2) ** 2 / (a**4 + b**4)
    one_pass = partial(stats.nct.sf, stats.t.isf(0.025, df), df, (d + 1.15) / np.sqrt((a**2 + b**2) / 320))
    ours, theirs = best(
        lambda: pp.sample_size(pp.Welch(prior=priors, **NONINFERIOR), assurance=0.8, check=False), one_pass
    )
    yield "size for an assurance, three priors / one pass of nct over 50³", ours, theirs


def start_up() -> Iterator[Row]:
    # As pip does on installing, and did for SciPy. A checkout's folders are links, which it would not follow.
    package = Path(pp.__path__[0])
    for folder in (package, *filter(Path.is_dir, package.iterdir())):
        compileall.compile_dir(folder, quiet=1)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in TOTAL.given.items()]
    size = [sys.executable, "-m", "powerproof", "size", "total-variance", *flags, "--power=0.9"]
    commands = (size, [*size, "--method=exact"], [sys.executable, "-c", "import scipy.special"])
    *ours, theirs = best(
        *(partial(subprocess.run, x, check=True, capture_output=True) for x in commands), repeats=10
    )
    for method, seconds in zip(("published", "exact"), ours, strict=True):
        yield f"a whole size command with its check, {method} / import scipy.special", seconds, theirs


def scaling() -> Iterator[Row]:
    yield (
        "10^8 trials / 10^7",
        *best(*(simulation(WELCH, 200, x, "summaries") for x in (10**8, 10**7)), repeats=2),
    )
    grids = (
        partial(pp.grid, pp.sample_size, BE, cv=np.linspace(0.1, 0.6, x), power=0.8, check=False)
        for x in (20_000, 2_000)
    )
    yield "a grid of 20,000 / of 2,000", *best(*grids, repeats=2)


def reading() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{rows}.csv") for rows in (10**6, 10**5)]
        for path in paths:
            data = pp.generate(BE, total=int(path.stem) // 4, seed=1)
            path.write_text(
                "\n".join(",".join(map(str, row)) for row in [data, *zip(*data.values(), strict=True)])
            )
        times = best(*(partial(pp.analyze, "bioequivalence", path) for path in paths), repeats=2)
    yield "analyze a file of 10^6 rows / of 10^5", *times


def powertost() -> Iterator[Row]:
    priors = pp.Bioequivalence(design="2x2x4", prior={"ratio": "pilot(0.95,22,0.05)", "cv": "pilot(0.3,22)"})
    cvs, ratios = np.linspace(0.1, 0.6, 100), np.linspace(0.88, 1.12, 100)
    cases = {
        "power.TOST.sim": ("summaries, 10^7 trials", simulation(BE, 20, 10**7, "summaries", None)),
        "power.TOST.sds": ("subjects, 10^5 trials", simulation(BE, 20, 10**5, "subjects", None)),
        "sampleN.TOST": (
            "a grid of 10,000 sizes",
            partial(pp.grid, pp.sample_size, BE, cv=cvs, ratio=ratios, power=0.8, check=False),
        ),
        "expsampleN.TOST": (
            "size for an assurance",
            partial(pp.sample_size, priors, assurance=0.8, check=False),
        ),
        "power.scABEL": ("scaled, summaries, 10^6 trials", simulation(SCALED, 20, 10**6, "summaries", None)),
        "power.scABEL.sds": (
            "scaled, subjects, 10^5 trials",
            simulation(SCALED, 20, 10**5, "subjects", None),
        ),
    }
    for function, (work, ours) in cases.items():
        yield f"{function} / {work}", in_r(function), best(ours)[0]


def mixed_models() -> Iterator[Row]:
    for model in ("mixed", "random-subject"):
        (ours,) = best(simulation(BE.replace(model=model), 12, 50_000, "subjects"))
        theirs = in_r(f"lme {model}")
        yield f"nlme / {model}, 1,000 fits of 24 subjects in 2x2x4", theirs and theirs * 50, ours / 50
    study = pp.Bioequivalence(cv=0.3, design="2x2x4", guideline="fda")
    search = partial(pp.sample_size, study, power=0.8, seed=1)
    averaged, counted = best(search, partial(search, trials=10**6), repeats=2)
    yield "a size for the FDA's mixed model: counted / averaged to the same precision", counted, averaged


def cold(work: str) -> float:
    """The best of five fresh processes, each timed after its imports."""
    imports = "import time, scipy.optimize, powerproof as pp; pp.sample_size"
    script = f"{imports}\nstart = time.perf_counter()\n{work}\nprint(time.perf_counter() - start)"
    runs = (subprocess.run([sys.executable, "-c", script], capture_output=True, check=True) for _ in range(5))
    return min(float(run.stdout) for run in runs)


def exact() -> Iterator[Row]:
    options = "method='exact', check=False"
    for function, rule, design in (("sampleN.scABEL", "ema", "2x2x4"), ("sampleN.RSABE", "fda", "2x3x3")):
        study = f"pp.ScaledBioequivalence(rule={rule!r}, design={design!r}, ratio=0.9, cv=0.3)"
        work = f"pp.grid(pp.sample_size, {study}, cv='0.3 to 0.8 by 0.05', power=[0.8, 0.9], {options})"
        yield f"{function} / 22 exact sizes", in_r(function), cold(work)
    work = f"pp.sample_size(pp.{SCALED!r}, power=0.8, adjust_alpha=True, {options})"
    yield "sampleN.scABEL.ad / an exact size at the adjusted alpha", in_r("sampleN.scABEL.ad"), cold(work)


def two_stages() -> Iterator[Row]:
    for function, scheme, cv, total, trials in (
        ("power.tsd", "potvin-b", 0.2, 12, 10**6),
        ("power.tsd.in", "maurer", 0.3, 24, 10**5),
    ):
        study = pp.TwoStageBioequivalence(cv=cv, scheme=scheme)
        (ours,) = best(partial(pp.power, study, total=total, trials=trials, check=False))
        yield f"{function} / {scheme}, {trials:,} trials", in_r(function), ours


def audits() -> None:
    """The published formula, against the exact truth, over the effect and the size."""
    for study, effects in (
        (TOTAL, (0.4, 0.9)),
        (
            pp.BetweenVariance(
                var_between_control=0.4,
                rho=0.75,
                limits=(0.5, 2),
                var_within_treatment=0.2,
                var_within_control=0.3,
            ),
            (0.7, 1.4),
        ),
        (pp.WithinCV(cv_control=0.5), (-0.3, -0.05)),
        (pp.Bioequivalence(cv=0.3), (0.85, 1.15)),
    ):

        def formula(study: Any = study, **given: Any) -> float:
            name, sizes = study.effect_name, given["sizes"]
            return pp.power(study, **{name: given[name]}, sizes=sizes, method="published", check=False).power

        start = time.perf_counter()
        pp.audit(study, formula, vary={study.effect_name: effects, "total": (20, 400)}, seed=1)
        print(f"An audit of {study.procedure}: {time.perf_counter() - start:.1f} s")


def memory() -> None:
    welch = "simulate welch --difference=0 --sd-treatment=3 --sd-control=5 --n=200 --level=summaries"
    grid = "size scaled-bioequivalence --rule=fda --design=2x3x3 --ratio=0.9 --power=0.8 --method=exact"
    lines = {f"{trials:,} trials": f"{welch} --trials={trials}" for trials in (10**6, 10**8)}
    for rows in (20, 2000):
        cvs = ",".join(f"{cv:.4f}" for cv in np.linspace(0.5, 0.9, rows))
        lines[f"{rows:,} exact sizes"] = f"{grid} --no-check --format=csv --cv={cvs}"
    for work, line in lines.items():
        print(f"Peak memory at {work}: {peak_megabytes(line.split()):.0f} MB")


def peak_megabytes(arguments: list[str]) -> float:
    """Through a small go-between, since a child's peak starts from its parent's."""
    code = (
        "import resource, subprocess, sys; "
        "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", code, sys.executable, "-m", "powerproof", *arguments]
    return int(subprocess.check_output(command)) / 1024


def main(words: list[str]) -> None:
    print("| ratio of times | seconds | ratio |\n| --- | --- | --- |")
    for group in (
        subjects,
        summaries,
        cores,
        searches,
        start_up,
        scaling,
        reading,
        powertost,
        mixed_models,
        exact,
        two_stages,
    ):
        for work, first, second in group() if not words or any(x in group.__name__ for x in words) else ():
            if first is None:
                print(f"| {work} | not run: R or PowerTOST is missing | |")
            else:
                print(f"| {work} | {first:.3g} / {second:.3g} | {first / second:,.2f} |", flush=True)


if __name__ == "__main__":
    if not sys.argv[1:] or "memory" in sys.argv:
        memory()
    main(sys.argv[1:])
    if not sys.argv[1:] or "audits" in sys.argv:
        audits()
