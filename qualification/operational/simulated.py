"""What the options of a simulation do to the data that are generated, and to the rates that are reported."""

import logging
import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from powerproof.qualification.checks import (
    BY_CHANCE,
    FALSE_ALARM,
    Check,
    Finding,
    Z,
    has_rate,
    same,
    same_rate,
    says,
    status,
    together,
    within,
)
from powerproof.qualification.operational import cases, product, reports
from powerproof.qualification.operational.bench import Bench, call_of
from powerproof.simulation.tally import Tally

_ONE_SAMPLE = "generate mean-difference --design one-sample --difference 3 --sd 2 --n 10000"
_GENERATED = (
    "generate bioequivalence --cv 0.2 --design 2x2x2r --sizes 3:2",
    "generate crossover-ratio --ratio 1 --cv 0.2 --design balaam --total 10",
    "generate within-cv --difference 0 --cv-control 0.1 --replicates 3 --total 9 --allocation 2:1",
    "generate mean-difference --difference 1 --sd 1 --design paired --n 4",
    "generate welch --difference 1 --sd-treatment 1 --sd-control 1 --n 3",
)
_AVERAGED = (
    "--design 2x2x4 --cv 0.3 --n 11 --guideline fda",
    "--design 2x3x3 --cv 0.35 --ratio 1.08 --n 9 --model mixed",
    "--design 2x2x3 --cv 0.3 --sizes 8:12 --model random-subject --margin 0.2 --higher better",
)
_COUNTED = 100_000
_LONG = "simulate welch --difference 1 --sd-treatment 1 --sd-control 2 --n 20 --trials 150000"


def checks(bench: Bench) -> Iterator[Check]:
    seed = bench.seed
    for line in _GENERATED:
        _, procedure, words = product.words_of(line)
        call = call_of("whole_answer", words | {"procedure": procedure})
        yield Check("simulated", "", line, partial(bench.against_r, call, partial(_laid_out, line, seed)))
    for errors in ("normal", "t(5)", "skewed(1)", "skewed(-2)"):
        yield Check("simulated", "", f"{_ONE_SAMPLE} --errors {errors}", partial(_distributed, errors, seed))
    for name, examine in {
        f"{_ONE_SAMPLE} --lost 0.2": _lost,
        "generated log-normal data have the ratio and the CV": _lognormal,
        "the type I error of equivalence is that at the worse limit": _worse_limit,
        "heavy tails raise the F test's type I error": _heavy_tails,
        "a seed gives one count, on any number of cores": _repeated,
        "a Dask scheduler gives the local count": _scheduled,
    }.items():
        yield Check("simulated", "", name, partial(examine, seed))
    for study in _AVERAGED:
        yield Check(
            "simulated",
            "",
            f"averaged chances agree with counted decisions: {study}",
            partial(_averaged, study, seed),
        )


def _averaged(study: str, seed: int) -> Finding:
    """The count's own error is several times that of the average, which is allowed for beside it."""
    (averaged,) = product.rows(f"power bioequivalence {study} --seed", seed)
    (counted,) = product.rows(f"power bioequivalence {study} --trials {_COUNTED} --seed", seed ^ 1)
    findings = {"fewer trials": same(True, averaged["trials"] < 500_000, "the manual")}
    for name in ("power", "type_i_error"):
        rate, se = averaged["check"][name], averaged["check"][f"{name}_se"]
        tally = Tally(_COUNTED, round(_COUNTED * counted["check"][name]))
        findings[name] = has_rate(tally, rate, "the real test's decisions", Z * se)
        is_precise = se <= math.sqrt(rate * (1 - rate) / 1_000_000)
        findings[f"precision of {name}"] = same(True, is_precise, "the binomial error of a million trials")
    return together(findings)


def _laid_out(line: str, seed: int, theirs: dict[str, float]) -> Finding:
    run = product.command(line, "--seed", seed, "--format", "csv")
    rows = product.rows(line, "--seed", seed)
    subjects: dict[int, list[dict[str, Any]]] = {}
    for row in rows:
        subjects.setdefault(row["subject"], []).append(row)
    sizes = {name[2:]: n for name, n in theirs.items() if name.startswith("n ")}
    given = Counter("".join(row["treatment"] for row in own) for own in subjects.values())
    count, repeats = len(subjects[1]), int(theirs["repeats"])
    labels: dict[str, list[Any]] = {}
    if "layout crossover" in theirs:
        labels = {
            "period": [1 + i // repeats for i in range(count)],
            "sequence": [next(iter(sizes))[::repeats]] * count,
        }
    if repeats > 1 or ("layout parallel" in theirs and count > 1):
        labels["replicate"] = [1 + i % (repeats if repeats > 1 else count) for i in range(count)]
    first = {
        x: [row[x] for row in subjects[1]] for x in rows[0] if x not in ("subject", "treatment", "response")
    }
    return together(
        {
            "sizes": same(sizes, dict(given), ""),
            "subjects": same(list(range(1, given.total() + 1)), list(subjects), ""),
            "the first subject's labels": same(labels, first, ""),
            "CSV": reports.holds(rows, reports.csv_rows(run.out)),
            "stderr": says(run.err, [f"seed {seed} with NumPy {np.__version__}"], ""),
        }
    )


def _responses(line: str, *more: object) -> dict[str, list[float]]:
    return product.columns_of(product.command(line, *more).out)


def _distributed(errors: str, seed: int) -> Finding:
    from scipy import stats

    # Each with mean 0 and variance 1.
    law = {
        "normal": stats.norm(),
        "t(5)": stats.t(5, scale=0.6**0.5),
        "skewed(1)": stats.pearson3(1),
        "skewed(-2)": stats.pearson3(-2),
    }
    values = np.array(_responses(_ONE_SAMPLE, "--errors", errors, "--seed", seed)["response"])
    test = stats.kstest((values - 3) / 2, law[errors].cdf)
    tolerance = float(stats.kstwo.isf(FALSE_ALARM, len(values)))
    reason = f"Kolmogorov's distance between the distributions, at {FALSE_ALARM:.0e}."
    return within(0.0, float(test.statistic), tolerance, reason, "scipy.stats")


def _lost(seed: int) -> Finding:
    kept = len(_responses(_ONE_SAMPLE, "--lost", 0.2, "--seed", seed)["subject"])
    return has_rate(Tally(10_000, 10_000 - kept), 0.2, "the inputs")


def _lognormal(seed: int) -> Finding:
    data = _responses("generate bioequivalence --design parallel --ratio 1.2 --cv 0.3 --n 5000 --seed", seed)
    treated, control = np.log(data["response"]).reshape(2, -1)
    sd = np.log(1.09) ** 0.5  # √log(1 + CV²)
    # With 5,000 a group, the difference of means has an SE of sd / 50, and a group's SD one of sd / 100.
    return together(
        {
            "log ratio": within(
                np.log(1.2), treated.mean() - control.mean(), Z * sd / 50, BY_CHANCE, "the inputs"
            ),
            "SD of logarithms": within(sd, control.std(ddof=1), Z * sd / 100, BY_CHANCE, "the inputs"),
        }
    )


def _tally(rate: float, trials: int) -> Tally:
    return Tally(trials, round(rate * trials))


def _worse_limit(seed: int) -> Finding:
    study = f"within-cv --cv-control 0.3 --limits -0.1:0.1 --n 80 --seed {seed}"
    at_limits = [
        x["power"] for x in product.rows(f"simulate {study} --cv-treatment 0.2,0.4 --level summaries")
    ]
    check = product.rows(f"power {study} --cv-treatment 0.3")[0]["check"]
    source = "simulations with the true effect on each limit"
    worse, better = (
        same_rate(_tally(check["type_i_error"], 100_000), _tally(x, 100_000), source)
        for x in sorted(at_limits, reverse=True)
    )
    return together({"at the worse limit": worse, "not at the better": same("fail", better.status, source)})


def _heavy_tails(seed: int) -> Finding:
    from scipy import stats

    line = "simulate within-variance --ratio 1 --design parallel --n 200 --errors t(10) --trials 20000 --seed"
    (row,) = product.rows(line, seed)
    # The log ratio's variance grows by half the kurtosis, which is 1 here, and halved by differencing.
    expected = 2 * stats.norm.sf(stats.norm.isf(0.025) / 1.25**0.5)
    why = "Plus 0.005, since the theory is for large samples."
    return has_rate(_tally(row["power"], 20_000), expected, "Box (1953), Biometrika 40", 0.005, why)


def _repeated(seed: int) -> Finding:
    one, two = (product.rows(_LONG, "--seed", seed, "--jobs", jobs)[0]["power"] for jobs in (1, 2))
    other_data = len({product.command(_GENERATED[-1], "--seed", x).out for x in (1, 2)}) == 2
    fresh = [product.rows(_LONG, "--trials", 1)[0]["seed"] for _ in range(3)]
    return together(
        {
            "one core and two": same(one, two, "the manual"),
            "another seed gives other data": same(True, other_data, "the manual"),
            "without a seed, a fresh one": Finding(status(len(set(fresh)) > 1), "several", fresh),
        }
    )


def _scheduled(seed: int) -> Finding:
    if cases.lacks("dask"):
        return cases.asks_for("dask", product.command(_LONG, "--scheduler", "inproc://none"), "--scheduler")
    distributed = import_module("distributed")

    # Within this process. Dask's status page cannot be turned off, so it is kept to the loopback address.
    unseen = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(
        n_workers=1, processes=False, silence_logs=logging.CRITICAL, **unseen
    ) as cluster:
        (remote,) = product.rows(_LONG, "--seed", seed, "--scheduler", cluster.scheduler_address)
    return same(product.rows(_LONG, "--seed", seed)[0]["power"], remote["power"], "the manual")
