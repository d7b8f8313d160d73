"""Real data: the public data sets, files as people keep them, and the study file that follows."""

import csv
import math

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest
from conftest import BETWEEN, CV, EMA, EVERY, TOTAL, WELCH, cli, every_procedure
from scipy import stats

import powerproof as pp
from powerproof.planning import trial_by_trial

PILOT = pd.DataFrame(pp.generate(pp.Bioequivalence(design="2x2x4", cv=0.3), n=6, seed=1)).round(3)
CLEAN = PILOT.to_csv(index=False, lineterminator="\n")


def analysed(data, **options):
    return pp.analyze("bioequivalence", data, **options)


def essentials(analysis):
    return pytest.approx([analysis.estimate, *analysis.interval, analysis.df, analysis.cv_within_control])


def test_public_data_sets(datasets):
    with (datasets / "expected.csv").open() as file:
        expected = list(csv.DictReader(file))
    assert len(expected) == 12
    for row in expected:
        (found,) = cli("analyze bioequivalence --format json", datasets / row.pop("file")).rows
        found["lower"], found["upper"] = found["interval"]
        assert {name: found[name] for name in row} == pytest.approx(
            {k: float(x) for k, x in row.items()}, abs=5e-8
        )


def test_the_emas_data_set_one(datasets):
    found = pp.analyze("scaled-bioequivalence", datasets / "DS01.csv", rule="ema")
    assert [round(100 * x, 2) for x in (found.cv_within_control, found.estimate, *found.interval)] == [
        46.96,
        115.66,
        107.11,
        124.89,
    ]
    assert found.reject


@pytest.mark.parametrize(
    "study",
    [
        *EVERY,
        EMA.replace(rule="fda", design="2x3x3"),
        EMA.replace(rule="fda-narrow", design="2x2x3"),
        TOTAL.replace(design="parallel", replicates=3),
        TOTAL.replace(replicates=1),
        *(
            pp.MeanDifference(difference=1, sd=1, design=x)
            for x in ("one-sample", "paired", "parallel", "2x2x2r", "4x4")
        ),
    ],
    ids=lambda study: f"{study.procedure}-{study.layout.sequences}",
)
def test_shuffled_rows_give_what_the_simulator_finds(study):
    sizes = tuple(range(20, 20 + len(study.layout.arms)))
    data = pp.generate(study, sizes=sizes, seed=1)
    (expected,) = trial_by_trial.our_figures(study, sizes, [data])
    found = pp.analyze(study, pd.DataFrame(data).sample(frac=1, random_state=1))
    assert [found.estimate, *found.interval, found.reject] == pytest.approx(
        [expected[x] for x in ("estimate", "lower", "upper", "reject")]
    )
    assert sorted(found.sizes) == list(sizes)


@pytest.mark.parametrize("carryover", [False, True])
def test_incomplete_data_against_a_dummy_variable_regression(carryover):
    data = PILOT.assign(
        previous=[("-" + s)[p - 1] for s, p in zip(PILOT.sequence, PILOT.period, strict=True)]
    )
    data = data.drop([2, 7, 9, 10, 11, 30])

    def fit(rows, terms):
        x = pd.get_dummies(rows[terms].astype(str)).astype(float)
        beta, _, rank, _ = np.linalg.lstsq(x, np.log(rows.response), rcond=None)
        return (
            dict(zip(x, beta, strict=True)),
            np.sum((x @ beta - np.log(rows.response)) ** 2),
            len(rows) - rank,
        )

    beta, squares, df = fit(data, ["subject", "period", "treatment"] + ["previous"] * carryover)
    found = analysed(data.drop(columns="previous"), carryover=carryover)
    assert (found.estimate, found.df) == pytest.approx(
        (np.exp(beta["treatment_T"] - beta["treatment_R"]), df)
    )
    assert found.cv_within == pytest.approx(np.expm1(squares / df) ** 0.5)
    for letter, name in (("R", "control"), ("T", "treatment")):
        _, squares, df = fit(data[data.treatment == letter], ["subject", "period"])
        assert found.figures[f"cv_within_{name}"] == pytest.approx(np.expm1(squares / df) ** 0.5)
    if not carryover:
        scaled = pp.analyze(EMA, data.drop(columns="previous"))
        assert [scaled.cv_within, scaled.cv_within_treatment] == pytest.approx(
            [found.cv_within, found.cv_within_treatment]
        )
        assert scaled.lower_limit == pytest.approx(1 / scaled.upper_limit)


def test_a_product_given_once_has_no_cv_of_its_own():
    assert math.isnan(analysed(pp.generate(pp.Bioequivalence(cv=0.2), n=6, seed=1)).cv_within_control)


def test_welch_against_scipy():
    data = pd.DataFrame(pp.generate(WELCH, sizes=(7, 12), seed=1))
    treatment, control = (data.response[data.treatment == x] for x in "TR")
    found, expected = pp.analyze("welch", data), stats.ttest_ind(treatment, control, equal_var=False)
    assert (*found.interval, found.df) == pytest.approx((*expected.confidence_interval(), expected.df))
    assert (found.sd_treatment, found.sd_control) == pytest.approx((treatment.std(), control.std()))
    assert (found.df_treatment, found.df_control) == (6, 11)


@pytest.mark.parametrize(
    "study",
    [
        TOTAL,
        BETWEEN,
        TOTAL.replace(design="parallel", rho=None),
        CV.replace(cv_between=0.3, difference=None, cv_treatment=0.35),
        *EVERY[3:],
    ],
    ids=lambda study: study.procedure,
)
def test_a_huge_pilot_recovers_the_assumptions(study):
    found = pp.analyze(study, pp.generate(study, n=20_000, seed=1))
    estimates = found.study.estimates({"estimate": found.estimate, **found.figures})
    assert found.estimate == pytest.approx(study.effect, abs=0.2 if study is WELCH else 0.04)  # 4 SEs
    assert found.figures.get("rho", 0) == pytest.approx(study.inputs.get("rho", 0), rel=0.05)
    for name in estimates.keys() - {study.effect_name}:
        assert estimates[name].value == pytest.approx(
            getattr(study, name) or study.cv, rel=0.05
        )  # 4 SEs or more


def test_variance_components_by_hand():
    # Subject means vary by 1 in both groups; within subjects the variances are 8 and 2.
    rows = {
        "subject": np.repeat(range(6), 2),
        "treatment": [*"T" * 6, *"R" * 6],
        "y": [7, 11, 8, 12, 9, 13, 8, 10, 9, 11, 10, 12],
    }
    found = pp.analyze("total-variance", rows)
    assert (
        found.var_within_treatment,
        found.var_between_treatment,
        found.var_total_treatment,
    ) == pytest.approx((8, -3, 5))
    assert (found.estimate, found.df_control) == pytest.approx((2.5, 2))
    assert "below 0 (-3)" in found.warnings[0]
    cvs = pp.analyze("within-cv", rows)
    assert (cvs.var_between_treatment, cvs.df_control, cvs.cv_within_control) == pytest.approx(
        (-3, 3, 2**0.5 / 10)
    )
    assert pp.analyze("within-variance", rows).var_within_treatment == pytest.approx(8)


def test_a_test_that_needs_complete_subjects_lists_the_others():
    found = pp.analyze("within-variance", PILOT.drop([5, 20]))
    assert found.left_out == ("2", "6")
    assert found.estimate == pytest.approx(
        pp.analyze("within-variance", PILOT[~PILOT.subject.isin([2, 6])]).estimate
    )


ADAM = {
    "subject": "USUBJID",
    "period": "APERIOD",
    "sequence": "TRTSEQA",
    "treatment": "TRTA",
    "response": "AVAL",
}
FILES = {
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons and commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "windows": ("Étude n° 5\n\n" + CLEAN).replace("\n", "\r\n").encode("cp1252"),
    "mark and comments": ('# a "remark, here\n' + CLEAN + "\n\n").encode("utf-8-sig"),
    "lower case": CLEAN.lower().encode(),
    "words": CLEAN.replace(",T,", ",Test,").replace(",R,", ",REFERENCE,").encode(),
    "control": CLEAN.replace("R", "C").encode(),
    "short names": CLEAN.replace(
        "subject,sequence,period,treatment,response", "SUBJ,GRP,PRD,TRT,PK"
    ).encode(),
    "periods with decimals": PILOT.astype({"period": float}).to_csv(index=False).encode(),
    "numbered sequences": CLEAN.replace("TRTR", "1").replace("RTRT", "2").encode(),
    "no sequences": PILOT.drop(columns="sequence").to_csv(index=False).encode(),
    "empty sequences": PILOT.assign(sequence="").to_csv(index=False).encode(),
    "no treatments": PILOT.drop(columns="treatment").to_csv(index=False).encode(),
    "adam": PILOT.rename(columns=ADAM).assign(PARAMCD="CMAX", AGE=40).to_csv(index=False).encode(),
}


@pytest.mark.parametrize("kind", FILES)
def test_files_as_people_keep_them(kind, folder):
    (folder / "data.csv").write_bytes(FILES[kind])
    found = analysed("data.csv")
    assert [found.estimate, *found.interval, found.df, found.cv_within_control] == essentials(analysed(PILOT))


def test_workbooks_sas_files_and_frames(folder):
    PILOT.to_excel("data.xlsx", index=False, startrow=2)
    pyreadstat.write_xport(PILOT.rename(columns=ADAM), "data.xpt", file_format_version=5)
    for source in ("data.xlsx", "data.xpt", pl.DataFrame(PILOT.to_dict("list"))):
        assert analysed(source).interval == pytest.approx(analysed(PILOT).interval)


@pytest.mark.parametrize("mark", ["NA", "ND", ".", "Missing", ""])
def test_a_missing_value_is_an_absent_row(mark, folder):
    PILOT.assign(response=PILOT.response.mask(PILOT.index == 5)).to_csv("data.csv", index=False, na_rep=mark)
    assert analysed("data.csv").interval == pytest.approx(analysed(PILOT.drop(5)).interval)


def changed(row, **cells):
    data = PILOT.astype(object)
    for name, value in cells.items():
        data.loc[row, name] = value
    return data


LETTERED = PILOT.replace({"T": "A", "R": "B", "TRTR": "ABAB", "RTRT": "BABA"})
TWO_PARAMETERS = pd.concat(
    [PILOT.assign(PARAMCD="CMAX"), PILOT.assign(PARAMCD="AUC", response=1 / PILOT.response)]
)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (LETTERED, "which is the reference with --reference"),
        (PILOT.replace({"T": 1, "R": 2}).drop(columns="sequence"), "which is the reference"),
        (PILOT.rename(columns={"response": "AUC"}).assign(Cmax=1), "any of 'AUC', 'Cmax'"),
        (TWO_PARAMETERS, "several responses: 'CMAX', 'AUC'"),
        (pd.concat([PILOT, PILOT[3:4]]), "line 50: subject '1' has a duplicate of the measurement in line 5"),
        (changed(6, treatment="R"), "line 8: subject '2' has the treatment R in period 3, which contradicts"),
        (
            changed(6, treatment="R").replace({"TRTR": 1, "RTRT": 2}),
            "line 8: subject '2' has the treatment R",
        ),
        (changed(6, sequence="RTRT"), "line 8: subject '2' is in two sequences"),
        (changed(6, response="BLQ"), "line 8: 'BLQ'"),
        (changed(6, response=0), "line 8: 'response' is 0, but must be above 0"),
        (changed(6, period=""), "line 8 has a response but no period"),
        (PILOT.rename(columns={"response": "logPK"}), "--no-log"),
        (PILOT.assign(response=1), "undefined"),
        (PILOT[PILOT.sequence == "TRTR"], "able to estimate"),
        (PILOT[:0], "no line of column names with data"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(data, words, folder):
    data.to_csv("data.csv", index=False)
    run = cli("analyze bioequivalence data.csv")
    assert run.status == 2
    assert words in run.err


def test_flags_settle_what_is_ambiguous():
    ratio = analysed(PILOT).estimate
    assert analysed(LETTERED, reference="b").estimate == pytest.approx(ratio)
    assert analysed(LETTERED, reference="A").estimate == pytest.approx(1 / ratio)
    assert analysed(TWO_PARAMETERS, response="auc").estimate == pytest.approx(1 / ratio)
    assert analysed(
        PILOT.assign(logPK=np.log(PILOT.response)), response="logPK", log=False
    ).estimate == pytest.approx(ratio)
    assert "response = response" in " ".join(str(analysed(PILOT)).split())


def test_a_file_past_the_limit_is_refused(folder):
    with open("huge.csv", "wb") as file:
        file.truncate(301 * 10**6)
    assert "limit of 300 MB" in cli("analyze welch huge.csv").err


def test_the_input_is_never_overwritten(folder):
    (folder / "data.csv").write_text(CLEAN)
    assert cli("analyze bioequivalence data.csv --report data.csv").status == 2
    assert (folder / "data.csv").read_text() == CLEAN


@every_procedure
def test_two_commands_lead_from_a_pilot_to_a_plan(study, folder):
    pd.DataFrame(pp.generate(study, n=40, seed=1)).to_csv("pilot.csv", index=False)
    settings = [f"--{x}={value}" for x, value in study.given.items() if not study.parameters()[x].uncertain]
    (pilot,) = cli(
        f"analyze {study.procedure} pilot.csv --write-study plan.toml --with-priors --format json", *settings
    ).rows
    rows = cli("run plan.toml --trials 2000 --format json").rows
    assert "assurance" not in rows[0]
    assert 0 < rows[-1]["assurance"] < 1
    inputs = rows[0]["inputs"]
    effect = inputs.get(study.effect_name) or inputs["cv_treatment"] - inputs["cv_control"]
    assert math.isclose(effect, pilot["estimate"], rel_tol=1e-4)  # six digits are written


TWO_PERIODS = pd.DataFrame(pp.generate(pp.Bioequivalence(cv=0.2), sizes=(9, 4), seed=1))
GROUPS = pd.DataFrame(pp.generate(WELCH, n=6, seed=1))


@pytest.mark.parametrize(
    ("procedure", "data", "words"),
    [
        ("bioequivalence", TWO_PERIODS.rename(columns={"period": "Visit"}), "could be 'Visit'"),
        (
            "bioequivalence",
            TWO_PERIODS.rename(columns={"period": "Visit"}).drop(columns="sequence"),
            "'Visit'",
        ),
        ("bioequivalence", TWO_PERIODS.drop(columns="period"), 'say `design="paired"`'),
        ("mean-difference", GROUPS.rename(columns={"treatment": "Cohort"}), "could be 'Cohort'"),
        ("bioequivalence", PILOT.rename(columns={"response": "logAUC"}), "seems to hold logarithms"),
        (
            "within-cv",
            pd.DataFrame(pp.generate(CV, n=4, seed=1)).drop(columns="replicate").iloc[[0, *range(16)]],
            "duplicate",
        ),
    ],
)
def test_a_column_that_may_have_been_overlooked_stops_the_analysis(procedure, data, words):
    with pytest.raises(pp.InputError, match=words):
        pp.analyze(procedure, data)


def test_carry_over_from_an_absent_period_is_inferred_or_refused():
    data = PILOT.drop([1, 30])
    inferred = analysed(data.drop(columns="sequence"), carryover=True)
    assert inferred.interval == pytest.approx(analysed(data, carryover=True).interval)
    balaam = pd.DataFrame(pp.generate(EVERY[3], n=4, seed=1)).drop(index=0, columns="sequence")
    with pytest.raises(pp.InputError, match="carries over is unknown"):
        pp.analyze(EVERY[3], balaam)


def test_a_scaled_rule_names_the_criterion_that_failed(datasets):
    found = pp.analyze("scaled-bioequivalence", datasets / "DS15.csv", rule="ema")  # its estimate is 0.788
    assert found.unmet == ("the estimate lies within 0.80 to 1.25",)


def test_the_fdas_reference_variance_uses_every_subject_with_both_values():
    data = PILOT.drop([0, 25, 26])
    pairs = (
        data[data.treatment == "R"]
        .groupby(["sequence", "subject"])
        .response.agg(lambda x: np.diff(np.log(x)).sum() or np.nan)
        .dropna()
    )
    squares = ((pairs - pairs.groupby("sequence").transform("mean")) ** 2).sum()
    found = pp.analyze(EMA.replace(rule="fda"), data)
    assert found.cv_within_control == pytest.approx(np.expm1(squares / (len(pairs) - 2) / 2) ** 0.5)
    assert (found.left_out, found.df) == (("1", "7"), 8)


def test_the_prior_of_a_variance_ratio_spans_the_pilots_interval(folder):
    data = pp.generate(pp.WithinVariance(ratio=0.3, design="parallel"), sizes=(40, 6), seed=1)
    found = pp.analyze("within-variance", data, with_priors=True)
    found.save("plan.toml")
    (prior,) = pp.run("plan.toml", check=False)[-1][0].study.priors.factors
    assert prior.quantile(np.array([0.025, 0.975])) == pytest.approx(found.interval, rel=1e-5)


@pytest.mark.parametrize("equal_means", ["T", "R"])
def test_a_negative_component_leaves_rho_undefined_and_opens_the_interval(equal_means):
    data = pd.DataFrame(pp.generate(BETWEEN, n=30, seed=1))
    rows = data.treatment == equal_means
    data.loc[rows, "response"] -= 0.99 * data[rows].groupby("subject").response.transform("mean")
    found = pp.analyze("between-variance", data)
    assert math.isnan(found.rho)
    assert found.interval[equal_means == "R"] == (math.inf if equal_means == "R" else 0)
    assert math.isnan(found.estimate) == (equal_means == "R")
