"""Twins, audits, properties and evidence, each on a right design and on a wrong one."""

import csv
import hashlib
import json
import re
from xml.etree import ElementTree

import hypothesis
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, cli, close_to
from scipy import stats

import powerproof as pp
from powerproof.families.own import data as forms
from powerproof.qualification.own import examination

EXAMPLES = ROOT / "examples"
Z_TEST = (ROOT / "validation_data/files/sample-design.py").read_text()


def written(folder, name, text):
    (folder / name).write_text(text)
    return name


@pytest.mark.r
def test_a_twin_that_forgets_the_covariates_df_is_caught_and_its_trial_saved(folder):
    wrong = (
        (EXAMPLES / "ancova.R")
        .read_text()
        .replace('fit[["Pr(>|t|)"]]', '2 * pt(-abs(fit[["t value"]]), nrow(data$baseline) - 2)')
    )
    line = f"verify {EXAMPLES / 'ancova.py'} --n 5 --covariates 3 --trials 1000 --seed 1 --format json"
    run = cli(line, "--twin", written(folder, "t.R", wrong))
    twin = json.loads(run.out)[0]["twin"]
    assert (run.status, twin["first_disagreement"]["file"]) == (1, "disagreement.csv")
    trial = pd.read_csv("disagreement.csv")
    x = np.column_stack([trial.drop(columns="response"), np.ones(10)])
    estimates, (squares,), *_ = np.linalg.lstsq(x, trial.response)
    t = abs(estimates[0]) / np.sqrt(np.linalg.inv(x.T @ x)[0, 0] * squares / 5)
    assert stats.t.isf(0.025, 8) < t < stats.t.isf(0.025, 5)


@pytest.mark.r
@pytest.mark.slow
def test_a_python_twin_of_a_design_in_r_and_an_r_twin_of_many_at_once(folder):
    def mann_whitney(data, alpha):
        return stats.mannwhitneyu(data["treated"], data["control"], method="asymptotic").pvalue < alpha

    quick = {"sizes": (6, 9), "trials": 1000, "seed": 1}
    assert (
        pp.verify(pp.procedure(EXAMPLES / "wilcoxon.R")(), twin=mann_whitney, **quick).twin.disagreements == 0
    )
    twin = (
        "analyze <- function(data, alpha) t.test(data$treated, data$control, var.equal = TRUE)$p.value < "
        "alpha"
    )
    found = pp.verify(
        pp.procedure(EXAMPLES / "clusters.py")(), twin=written(folder, "t.R", twin), **quick
    ).twin
    assert (found.trials, found.disagreements) == (2000, 0)


def test_a_figure_that_differs_is_a_disagreement_though_every_decision_is_the_same(folder):
    twin = written(folder, "t.py", Z_TEST.replace('"estimate": estimate', '"estimate": estimate * 1.0001'))
    result = pp.verify(pp.procedure(written(folder, "d.py", Z_TEST))(), n=9, twin=twin, trials=1000, seed=1)
    assert (result.verdict, result.twin.other_decisions, result.twin.disagreements) == ("fail", 0, 2000)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (Z_TEST, "the same code as the design"),
        ("def analyse(data): return True", "there is no function analyze"),
        ("def analyze(data, sigma): return True", "takes 'sigma', which d.py does not have"),
        (
            "def analyze(data): return data['x']",
            "gave no decision in any of 2,000 trials. In the first, t.py raised KeyError",
        ),
    ],
)
def test_a_twin_that_can_show_nothing_is_refused(text, words, folder):
    line = (
        f"verify {written(folder, 'd.py', Z_TEST)} --n 9 --trials 1000 --twin {written(folder, 't.py', text)}"
    )
    assert words in cli(line).err


def test_without_a_formula_the_level_alone_can_pass(folder):
    design = pp.procedure(written(folder, "d.py", Z_TEST.partition("def formula")[0]))
    result = pp.verify(design(), n=9, seed=1)
    assert (result.verdict, {"no-formula", "no-twin"} <= {each.code for each in result.notes}) == (
        "pass",
        True,
    )


@pytest.mark.slow
def test_the_audit_catches_the_usual_ancova_formula_in_small_trials(folder):
    found = pp.audit(EXAMPLES / "ancova.py", trials=250, seed=1)
    record, worst = found.to_dict(), found.worst
    assert (found.verdict, worst["inputs"]["n"] < 12, record["level_verdict"] != "fail") == (
        "fail",
        True,
        True,
    )
    # The noncentrality shrinks by the root of a Beta((N − K − 1)/2, K/2) variable.
    n, k = worst["inputs"]["n"], worst["inputs"]["covariates"]
    shift, df = worst["inputs"]["difference"] ** 2 * n / 2 / (1 - worst["inputs"]["r_squared"]), 2 * n - 2 - k
    critical = stats.f.isf(0.05, 1, df)
    exact = stats.beta((2 * n - k - 1) / 2, k / 2).expect(lambda b: stats.ncf.sf(critical, 1, df, shift * b))
    assert close_to(worst["real_power"], exact, 5000)
    assert {axes.get_ylabel() for axes in found.plot().axes} >= {"Type I error", "Claimed − real power"}
    found.save("audit.html")
    assert (folder / "audit.html").read_text(encoding="utf-8").count("<img") == 2


def test_the_audit_finds_where_a_pooled_t_test_loses_its_level():
    """With 1:3, and SDs of 3 and 1, the true variance is 9 + 1/3 over n and the pooled one about 4 over n."""

    def generate(rng, sizes, trials, difference=1.0, sd=1.0):
        return rng.normal(difference, sd, (trials, sizes[0])), rng.normal(0, 1, (trials, sizes[1]))

    design = pp.procedure(
        generate=generate,
        analyze=lambda data, alpha: stats.ttest_ind(*data, axis=1).pvalue < alpha,
        null={"difference": 0},
        space={"difference": (0.5, 2), "sd": (0.5, 3.0), "n": (20, 40)},
    )
    found = pp.audit(design, allocation=(1, 3), trials=500, seed=1)
    assert (found.verdict, found.worst_level["inputs"]["sd"]) == ("fail", 3)
    assert found.worst_level["type_i_error"] == pytest.approx(
        2 * stats.norm.sf(1.96 * (4 / 9.33) ** 0.5), abs=0.03
    )
    assert pp.audit(design, trials=1000, seed=1).verdict == "pass"


def test_points_at_which_every_trial_fails_leave_the_level_open(folder):
    text = Z_TEST.replace("rng.random() < failing", "sizes[0] < 7").partition("def formula")[0]
    found = pp.audit(written(folder, "d.py", text), sd=1, trials=600, seed=1)
    assert (found.verdict, found.warnings[0].code) == ("inconclusive", "trials-failed")


@pytest.mark.parametrize(
    "file", ["ancova.py", "clusters.py", pytest.param("wilcoxon.R", marks=pytest.mark.r)]
)
def test_the_examples_have_their_properties(file):
    found = pp.properties(EXAMPLES / file, examples=30, seed=1)
    assert len(found) == (2 if file.endswith(".R") else 5)
    for holds in found:
        holds()


@pytest.mark.parametrize(
    ("name", "right", "wrong", "shrunk"),
    [
        ("same_seed", "rng.normal(0,", "(np.random if sizes[0] > 30 else rng).normal(0,", "n=31 "),
        ("row_order", 'data["treated"].sum() / sizes[0]', 'data["treated"][0]', "with the rows shuffled"),
        ("formula_in_range", "return ndtr(", "return (sizes[0] > 16) + ndtr(", "n=17 "),
        ("formula_rises", "return ndtr(", "return 0.5 ** (sizes[0] > 16) * ndtr(", "more in each arm"),
        ("formula_at_null", "+ ndtri(alpha))", "+ ndtri(alpha / 2))", "n=5 .* it gives 0.025 under the null"),
    ],
)
def test_a_broken_property_is_shrunk_and_can_be_waived(name, right, wrong, shrunk, folder):
    text = Z_TEST.replace(right, wrong)
    (holds,) = (x for x in pp.properties(written(folder, "d.py", text), seed=1) if x.name == name)
    with pytest.raises(AssertionError, match=shrunk):
        holds()
    waived = pp.properties(written(folder, "d.py", f"{text}\nnot_applicable = [{name!r}]"))
    assert (len(waived), name in map(str, waived)) == (4, False)


@hypothesis.settings(max_examples=30, deadline=None, database=None)
@hypothesis.given(pp.strategies.studies(EXAMPLES / "ancova.py", sd=(2, 3)), hypothesis.strategies.data())
def test_the_strategies_keep_to_the_space(study, drawn):
    assert (0.2 <= study.difference <= 1.5, study.covariates in (1, 2, 3, 4), 2 <= study.sd <= 3) == (
        True,
    ) * 3
    assert 12 <= len(drawn.draw(pp.strategies.data_sets(study))["response"]) <= 120


def test_data_of_each_usual_form_become_a_table():
    table = {"arm": ["T", "C"], "y": [1.5, 2.5]}
    for data in (
        table,
        pd.DataFrame(table),
        pd.DataFrame(table).astype({"arm": "category"}),
        pd.DataFrame(table).to_dict("records"),
    ):
        assert forms.columns_of(data) == table
    assert forms.columns_of((np.array([1, 2]), np.array([3]))) == {"part": [1, 1, 2], "value": [1, 2, 3]}
    assert forms.columns_of({"x": np.eye(2), "k": 3}) == {"x_1": [1, 0], "x_2": [0, 1], "k": [3, 3]}
    with pytest.raises(forms.NotPlain):
        forms.columns_of(object())


def qualified(folder, text, *flags):
    run = cli("qualify --out e --seed 1 --trials 600 --procedure", written(folder, "d.py", text), *flags)
    assert run.status != 2, run.err
    return run, json.loads((folder / "e/results.json").read_text())


@pytest.mark.slow
def test_a_right_design_passes_and_every_planted_fault_is_caught(folder):
    written(folder, "helper.py", "import scipy\n")
    twin = written(folder, "t.py", "# written apart\n" + Z_TEST)
    cases = written(folder, "c.csv", "n;quantity;expected;tolerance\n30;power;0,61472;0,03\n")
    run, results = qualified(folder, Z_TEST + "import helper\n", "--twin", twin, "--cases", cases)
    assert (run.status, results["verdict"]) == (0, "pass"), run.out
    groups = [each["group"] for each in results["checks"]]
    assert [groups.count(x) for x in ("properties", "level", "formula", "twin", "user", "controls")] == [
        5,
        1,
        1,
        4,
        1,
        9,
    ]
    design = results["code"][0]
    assert design["sha256"] == hashlib.sha256((folder / "d.py").read_bytes()).hexdigest()
    assert (design["libraries"]["numpy"], "helper.py" in design["libraries"]) == (np.__version__, True)
    assert "What was not proved" in (folder / "e/report.html").read_text(encoding="utf-8")
    assert ElementTree.parse("e/junit.xml").getroot().get("tests") == "21"
    assert "had the verdict: pass" in cli("qualify --check e").out


@pytest.mark.slow
def test_a_level_that_is_lost_in_a_corner_fails_and_what_was_not_proved_is_said(folder):
    text = Z_TEST.replace("se = min(sd, largest_sd)", "se = sd * (0.8 if sd > 1.7 and sizes[0] < 10 else 1)")
    twin = written(folder, "t.py", Z_TEST.replace("-ndtri(alpha)", "1.7"))
    run, results = qualified(folder, text.partition("def formula")[0], "--twin", twin)
    (level,) = (each for each in results["checks"] if each["group"] == "level")
    assert (run.status, level["status"]) == (1, "fail")
    assert close_to(level["observed"], stats.norm.sf(0.8 * 1.644854), 12_000)
    assert re.search("no formula.*powerproof itself", " ".join(results["not_proved"]))
    with open("e/disagreement.csv") as file:
        assert next(csv.reader(file)) == ["treated", "control"]


def test_a_check_that_cannot_fail_is_not_proved(folder):
    design = pp.procedure(written(folder, "d.py", Z_TEST))
    cases = folder / written(folder, "c.csv", "n,quantity,expected,tolerance,trials\n30,power,0.6,1,200\n")
    examined = examination.Examination(design, {"seed": 1}, case_files=[cases])
    (control,) = examined.controls(examined.cases[0].checks)
    assert control.finding().status == "skipped"


def test_a_design_without_a_space_is_refused_before_a_folder_is_made(folder):
    run = cli("qualify --out e --procedure", written(folder, "d.py", Z_TEST.replace("space =", "_ =")))
    assert ("space needs a range for 'n'" in run.err, (folder / "e").exists()) == (True, False)


@pytest.mark.slow
def test_a_level_that_rests_on_failures_or_on_a_test_that_never_rejects_is_inconclusive(folder):
    without_formula = Z_TEST.partition("def formula")[0]
    for text in (
        without_formula.replace("failing=0.0", "failing=0.9"),
        without_formula.replace("-ndtri(alpha)", "np.nan"),
    ):
        design = pp.procedure(written(folder, "d.py", text))
        assert pp.verify(design(), n=9, seed=1).verdict == "inconclusive"
        assert pp.audit(design, n=9, sd=1, seed=1).verdict == "inconclusive"


def test_a_formula_fails_where_every_trial_does(folder):
    text = Z_TEST.replace("rng.random() < failing", "shift > 0.6")
    found = pp.audit(written(folder, "d.py", text), n=20, sd=1, trials=100, seed=1).to_dict()
    assert (found["formula_verdict"], found["worst"]["real_power"]) == ("fail", 0)


def test_a_twin_has_its_own_helper_and_only_decided_trials_count(folder):
    for place, critical in (("a", 1.645), ("b", 0)):
        (folder / place).mkdir()
        written(folder, f"{place}/limits.py", f"critical = {critical}")
        written(
            folder,
            f"{place}/d.py",
            Z_TEST.replace("-ndtri(alpha)", "critical") + "from limits import critical",
        )
    result = pp.verify(pp.procedure("a/d.py")(failing=0.5), n=9, twin="b/d.py", trials=1000, seed=1)
    assert result.twin.disagreements > 0
    assert close_to(result.twin.trials / 2000, 0.5, 2000)


def test_figures_are_matched_as_parameters_are_and_the_rest_are_named(folder):
    design = pp.procedure(written(folder, "d.py", Z_TEST.replace('"estimate":', '"z": 1.0, "Mean.Gap":')))
    twin = written(folder, "t.py", Z_TEST.replace('"estimate": estimate', '"mean_gap": 2 * estimate'))
    found = pp.verify(design(), n=9, twin=twin, trials=1000, seed=1).twin
    assert (found.figures, found.unmatched, found.disagreements) == (("mean_gap",), ("z",), 2000)


def test_counts_of_three_arms_are_no_rows_and_a_formula_must_use_the_size():
    design = pp.procedure(
        generate=lambda rng, sizes, rate=0.6: {"responders": rng.binomial(sizes, [rate, 0.3, 0.3])},
        analyze=lambda data: data["responders"][0] > data["responders"][1:].max() + 5,
        formula=lambda rate: 0.05 + rate - 0.3,
        null={"rate": 0.3},
        arms=3,
    )
    found = {each.name: each for each in pp.properties(design, seed=1)}
    assert "row_order" not in found
    with pytest.raises(AssertionError, match="the same with over four times the subjects"):
        found["formula_rises"]()


def test_a_reference_case_of_a_size_is_shown_to_be_able_to_fail(folder):
    design = pp.procedure(written(folder, "d.py", Z_TEST))
    cases = folder / written(folder, "c.csv", "power,quantity,expected,tolerance\n0.8,n,50,5\n")
    examined = examination.Examination(design, {"seed": 1}, case_files=[cases])
    (case,), (control,) = examined.cases[0].checks, examined.controls(examined.cases[0].checks)
    assert (case.finding().status, control.finding().status) == ("pass", "pass")
