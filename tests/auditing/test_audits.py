"""Audits and users' analyses, beyond the cases of the evidence."""

import math
import time

import numpy as np
import pytest
from conftest import ROOT, cli, every_procedure, lacking
from scipy import stats

import powerproof as pp
from powerproof.crosscheck.oracle import Oracle

T_TEST = pp.MeanDifference(sd=1, alternative="greater")
VARY = {"difference": (0.2, 1), "n": (5, 60)}
LINE = "audit mean-difference --sd 1 --alternative greater --vary difference=0.2:1 --vary n=5:60 --seed 1"
SIMULATE = "simulate mean-difference --difference 1 --sd 1 --n 6 --seed 1"


def t_power(difference, n, alpha):
    return stats.nct.sf(stats.t.isf(alpha, 2 * n - 2), 2 * n - 2, difference * math.sqrt(n / 2))


@pytest.fixture(scope="module")
def _r():
    with Oracle() as oracle:
        if oracle.absence:
            lacking(oracle.absence)


def test_the_search_finds_a_peak_that_the_cover_only_touches():
    def formula(difference, n, alpha):
        bump = 0.0102 * math.exp(-(((difference - 0.437) / 0.1) ** 2) - ((n - 23) / 8) ** 2)
        return t_power(difference, n, alpha) - bump

    found = pp.audit(T_TEST, formula, vary=VARY, seed=1).to_dict()
    assert found["too_cautious"]["largest_gap"] == pytest.approx(-0.0102, abs=1e-4)
    assert found["too_hopeful"] is None


def test_a_fault_in_one_corner_is_found_and_its_command_shows_it():
    def formula(difference, n, alpha):
        return t_power(difference, n, alpha) + 0.1 * (difference == 0.2 and n == 60)

    worst = pp.audit(T_TEST, formula, vary=VARY).worst
    assert worst["inputs"] == {"difference": 0.2, "n": 60}
    (row,) = cli(worst["command"].removeprefix("powerproof"), "--format", "json").rows
    assert row["power"] == pytest.approx(t_power(0.2, 60, 0.05))


@pytest.mark.parametrize("value", [math.nan, None, "0.8", True, [0.5, 0.5], 80, -0.01])
def test_what_is_no_power_fails(value):
    found = pp.audit(T_TEST, lambda n: value, difference=1, n=9)
    assert (found.verdict, found.worst["problem"][:8]) == ("fail", "returned")


def test_a_callable_that_hangs_is_left_behind():
    found = pp.audit(T_TEST, lambda n: time.sleep(3), vary=VARY, timeout=0.2)
    assert (found.verdict, found.to_dict()["points"]) == ("fail", 1)


def test_points_that_are_no_study_are_passed_over():
    study = pp.TotalVariance(
        design="parallel", replicates=1, test="f", var_total_control=1, alternative="less"
    )

    def formula(ratio, sizes):
        return stats.f.cdf(stats.f.ppf(0.05, sizes[0] - 1, sizes[1] - 1) / ratio, sizes[0] - 1, sizes[1] - 1)

    found = pp.audit(study, formula, vary={"ratio": (0.3, 0.9), "total": (2, 30)})
    assert (found.verdict, "were skipped" in found.notes[0]) == ("pass", True)
    with pytest.raises(pp.InputError, match="large enough for the test to exist"):
        pp.audit(study, formula, ratio=0.5, vary="total=1:3")


@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("def f(n):\n  return 1 +", 2, "SyntaxError at f.py, line 2"),
        ("import nothing_such", 2, "ModuleNotFoundError at f.py, line 1"),
        ("import math\ndef f(n):\n  print('noise')\n  return math.log(-n)", 1, "ValueError at f.py, line 4"),
        ("import os\ndef f(n): os._exit(3)", 1, "ended its process"),
        ("def f(n): return input()", 1, "EOFError"),
        ("from helper import g\ndef f(n): return g\nif __name__ == '__main__': 1/0", 1, "too hopeful"),
    ],
)
def test_a_python_files_faults_are_shown_where_they_are(code, status, words, folder):
    (folder / "f.py").write_text(code, encoding="utf-8-sig")
    (folder / "helper.py").write_text("g = 1")
    run = cli(LINE, "--formula", "f.py:f")
    assert (run.status, words in " ".join((run.out + run.err).split())) == (status, True), run


@pytest.mark.usefixtures("_r")
@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("x <- 1\nf <- function(n) }", 2, "f.R:2"),
        ("x <- 1\r\nlibrary(nothingsuch)", 2, "at f.R, line 2"),
        ("g <- function(n) {\n  n + 'é'\n}\nf <- function(n) g(n)", 1, "at f.R, line 2"),
        ("f <- function(n) power.t.test(n, 1)", 1, "returned a power.htest of length 8"),
        ("f <- function(n) quit('no')", 1, "ended its process"),
        ("f <- function(n) repeat NULL", 1, "no answer in 2 seconds"),
        (
            "answer <- f <- function(difference, n, ...) power.t.test(n, difference, alt = 'one', ...)$power",
            0,
            "pass",
        ),
    ],
)
def test_an_r_files_faults_are_shown_where_they_are(code, status, words, folder):
    (folder / "f.R").write_bytes(code.encode("cp1252"))
    run = cli(LINE, "--formula", "f.R:f", "--timeout", 2)
    assert (run.status, words in " ".join((run.out + run.err).split())) == (status, True), run


def test_without_r_it_says_what_to_install(monkeypatch):
    monkeypatch.setenv("R_HOME", "nowhere")
    run = cli(LINE, "--formula", f"{ROOT}/examples/formulas.R:normal_power")
    assert (run.status, "needs R and rpy2" in run.err) == (2, True)


def test_no_table_can_name_code(folder):
    (folder / "t.csv").write_text("cv,total,quantity,expected,formula\n0.3,40,power,0.8,f.py:f\n")
    assert "Unknown column" in cli("audit bioequivalence --claims t.csv").err


def test_claims_against_a_simulated_truth():
    # The robust test has a power of 0.667 here, which tools/references/within_variance.py reproduces.
    claims = {"quantity": ["power"] * 2, "expected": [0.667, 0.72]}
    study = pp.WithinVariance(ratio=0.5, alternative="less", test="robust")
    found = pp.audit(study, claims=claims, n=20, trials=20_000, tolerance=0.02, seed=1)
    assert [row["verdict"] for row in found.to_rows()] == ["pass", "fail"]


@every_procedure
def test_analyze_as_the_users_analysis_never_disagrees(study):
    found = pp.simulate(
        study, n=12, trials=20, lost=0.1, analysis=lambda trial: pp.analyze(study, trial).reject
    )
    assert (found.analysis.disagreements, found.analysis.failed) == (0, 0)
    assert (found.analysis.power, found.analysis.type_i_error) == (found.power, found.check.type_i_error)


@pytest.mark.parametrize("file", ["f.py", pytest.param("f.R", id="R")])
def test_a_seed_gives_the_same_counts_on_any_cores_even_if_the_analysis_draws(file, folder, request):
    if file == "f.R":
        request.getfixturevalue("_r")
    (folder / "f.py").write_text("import random\ndef f(trial): return random.random() < 0.3")
    (folder / "f.R").write_text("f <- function(trial) runif(1) < 0.3")
    line = f"{SIMULATE} --analysis {file}:f --trials 1100 --format json --disagreement d.csv --jobs"
    one, two = (cli(line, jobs).rows[0]["analysis"] for jobs in (1, 2))
    assert one == two
    assert one["power"] == pytest.approx(0.3, abs=4 * math.sqrt(0.21 / 1100))


def test_a_callable_gives_the_same_counts_in_other_processes():
    def coin(trial):
        return np.random.random() < 0.3  # noqa: NPY002

    one, two = (
        pp.simulate(T_TEST, difference=1, n=5, trials=600, seed=1, analysis=coin, jobs=x) for x in (1, 2)
    )
    assert one.analysis == two.analysis


def test_a_crash_is_counted_and_the_batch_goes_on(folder):
    code = """import os
def f(trial):
    if not os.path.exists("once"):
        open("once", "w")
        os._exit(1)
    return True"""
    (folder / "f.py").write_text(code)
    own = cli(f"{SIMULATE} --analysis f.py:f --trials 10 --format json").rows[0]["analysis"]
    assert (own["failed"], own["power"], own["type_i_error"]) == (1, 0.9, 1)
    (folder / "f.py").write_text("def f(trial):\n  while True: pass")
    run = cli(f"{SIMULATE} --analysis f.py:f --trials 10 --timeout 0.3")
    assert (run.status, "again in trial 3" in run.err) == (2, True)


def test_a_p_value_is_no_decision():
    with pytest.raises(pp.InputError, match=r"no answer.*returned 0\.03, not True or False"):
        pp.simulate(T_TEST, difference=1, n=5, trials=10, analysis=lambda trial: 0.03)


def test_a_vectorized_function_gets_only_what_it_names():
    assert pp.audit(T_TEST, np.vectorize(t_power), difference=1, n=9).verdict == "pass"
