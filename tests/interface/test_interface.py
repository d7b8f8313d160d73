"""The command line's contract, and the Python objects."""

import csv
import dataclasses
import inspect
import io
import pickle
import subprocess
import sys

import pandas as pd
import polars as pl
import pytest
from conftest import TOTAL, WELCH, cli, every_procedure, flags_of

import powerproof as pp
from powerproof.families import PROCEDURES

BE = "bioequivalence --cv 0.3"


@every_procedure
def test_the_command_and_python_give_the_same_row(study):
    (row,) = cli(
        f"size {flags_of(study)} --power 0.8 --dropout 0.2 --seed 5 --trials 2000 --format json"
    ).rows
    assert row == pp.sample_size(study, power=0.8, dropout=0.2, seed=5, trials=2000).to_dict()
    assert row.keys() >= {
        "procedure",
        "inputs",
        "method",
        "version",
        "sizes",
        "total",
        "power",
        "warnings",
        "enrolled",
    }
    assert row["check"].keys() >= {"power", "power_se", "type_i_error", "type_i_error_se", "trials", "seed"}


@every_procedure
def test_the_table_names_sequences_sizes_seed_and_a_sentence(study):
    out = " ".join(cli(f"power {flags_of(study)} --n 20 --seed 5 --trials 2000 --dropout 0.2").out.split())
    for words in (
        study.layout.sequences,
        f"20 evaluable subjects per {study.layout.arm_word}",
        "seed 5",
        "25 subjects per",
    ):
        assert words in out


@pytest.mark.parametrize("command", ["size", "power", "effect", "simulate", "verify", "generate", "analyze"])
def test_help(command):
    assert all(name in cli(f"{command} --help").out for name in PROCEDURES)
    for name in PROCEDURES:
        assert "--alpha" in cli(f"{command} {name} --help").out


def test_help_and_output_say_which_sd_is_meant():
    assert "SD of differences divided by √2" in " ".join(cli("size mean-difference --help").out.split())
    out = cli("power mean-difference --design paired --difference 1 --sd 2 --n 9").out
    assert "not the SD of differences, which is 2.828" in " ".join(out.split())


def test_lists_and_ranges_make_a_row_for_each_combination():
    rows = cli("power bioequivalence --cv '0.1 to 0.3 by 0.1' --sizes 14:8,9:9 --no-check --format json").rows
    assert [(x["inputs"]["cv"], x["sizes"]) for x in rows] == [
        (cv, n) for cv in (0.1, 0.2, 0.3) for n in ([14, 8], [9, 9])
    ]
    table = list(csv.DictReader(io.StringIO(cli(f"size {BE} --power 0.8,0.9 --format csv").out)))
    assert [(row["target_power"], row["total"]) for row in table] == [
        ("0.8", "40"),
        ("0.9", "52"),
    ]  # sampleN.TOST


def test_sequences_in_other_letters_and_cases():
    results = [
        cli(f"power {BE} --n 9 --no-check --format json --design", x).rows[0]
        for x in ("abba|baab", "TCCT|CTTC", "Four-Period-Two")
    ]
    assert {(row["sequences"], row["power"]) for row in results} == {("TRRT|RTTR", results[0]["power"])}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            f"size {BE} --power 90",
            "--power is 90, but must be a finite number above 0 and below 1. For 90%, write 0.9",
        ),
        ("size bioequivalence --cv nan --power 0.8", "--cv is 'nan'"),
        ("size bioequivalence --power 0.8", "needs --cv"),
        ("size bioequivalance", "Did you mean 'bioequivalence'"),
        (f"size {BE} --powr 0.8", "--power"),
        (f"size {BE} --power 0.8 --n 20", "--n does not apply to size"),
        (f"power {BE}", "exactly one of --n"),
        (f"power {BE} --n 1", "large enough"),
        (f"power {BE} --n 1e9", "10,000,000"),
        (f"power {BE} --n 20 --trials 100,000", "thousands separators"),
        (f"power {BE} --n '1 to 1e12'", "at most 100,000 values"),
        (f"power {BE} --n '20 to 10'", "step"),
        (f"power {BE} --n 20 --format xml", "table, json, csv"),
        (f"power {BE} --n 20 --report no/such/folder.html", "no folder"),
        (f"power {BE} --n 20 --report x.exe", "must end in"),
        (f"power {BE} --n 20 --joint-prior absent.csv", "Cannot read"),
        ("size crossover-ratio --design 2x2 --ratio 1.2 --cv 0.3 --power 0.8", "--no-carryover"),
        ("cv pool --cvs 0.2,0.3 --dfs 10", "one df for each study"),
        ("qualify", "--out"),
    ],
)
def test_bad_input_exits_2_with_its_cause(line, words):
    run = cli(line)
    assert (run.status, run.out) == (2, "")
    assert words in run.err


def test_a_decimal_comma_is_explained():
    assert "the decimal mark is a point" in cli("size bioequivalence --cv 0,3 --power 0.8").err


def test_cv_commands():
    assert cli("cv limits --cv 0.3 --df 22 --side upper --format json").rows[0]["upper"] == pytest.approx(
        0.4075525
    )
    assert "0.247" in cli("cv from-interval --lower 0.89 --upper 1.15 --sizes 16:8").out  # PowerTOST's help


def test_a_calculation_loads_no_heavy_library_and_no_other_command(folder):
    (folder / "simulation.py").write_text(
        "raise SystemExit('the user’s own module was imported')", encoding="utf-8"
    )
    code = f"import sys, powerproof.cli as c; c.main('size {BE} --power 0.8'.split()); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=True
    ).stdout.split()
    heavy = {
        "matplotlib",
        "docx",
        "openpyxl",
        "reportlab",
        "hypothesis",
        "rpy2",
        "scipy.stats",
        "pandas",
        "joblib",
    }
    assert "powerproof.simulation.engine" in loaded
    others = {f"powerproof.{room}" for room in ("auditing", "observed", "tables", "web")}
    assert not (heavy | others) & set(loaded)


def test_a_command_that_is_not_loaded_yet_is_listed():
    listed = {line.split()[0] for line in cli("--help").out.partition("Commands:\n")[2].splitlines()}
    assert {"analyze", "audit", "cv", "serve"} <= listed
    assert "bridge" not in listed


def test_studies_and_results_are_frozen_and_travel():
    result = pp.sample_size(TOTAL, power=0.9, seed=1)
    for frozen, name in ((TOTAL, "ratio"), (result, "power")):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(frozen, name, 0.1)
    assert pickle.loads(pickle.dumps(result)) == result
    assert eval(repr(TOTAL), vars(pp)) == TOTAL
    assert "0.9061" in str(result)
    assert "<table>" in result._repr_html_()


def test_rows_suit_pandas_and_polars():
    rows = pp.grid(
        pp.power, WELCH, n=range(100, 301, 100), method=["published", "simulated"], trials=1000
    ).to_rows()
    for frame in (pd.DataFrame(rows), pl.DataFrame(rows)):
        assert list(frame["total"]) == [200, 200, 400, 400, 600, 600]
        assert "check_type_i_error" in frame.columns


def test_python_errors_are_one_class_with_the_parameter():
    with pytest.raises(pp.InputError) as caught:
        pp.sample_size(WELCH, power=90)
    assert (caught.value.parameter, caught.value.value) == ("power", 90)
    for call in (
        lambda: pp.Welch(diference=1),
        lambda: pp.power("welch", n=3),
        lambda: pp.power(WELCH, n=[3, 4]),
        lambda: pp.power(WELCH, nn=3),
    ):
        with pytest.raises(pp.InputError):
            call()


def test_signatures_and_help_come_from_the_declarations():
    assert "dropout" in inspect.signature(pp.sample_size).parameters
    assert "Total variance of the control" in pp.TotalVariance.__doc__


def test_a_notice_keeps_its_code_when_it_is_copied():
    result = pp.power(pp.Bioequivalence(cv=0.3), n=4, check=False)
    (warning,) = pickle.loads(pickle.dumps(result)).warnings
    assert result.to_dict()["notices"] == [{"code": warning.code, "level": "warning", "text": warning}]
    assert warning.code == "below-regulatory-minimum"
    assert "notices" not in result.to_rows()[0]


def test_two_metrics_can_be_generated_with_subjects_lost():
    study = pp.Bioequivalence(cv=0.25, second_cv=0.3, correlation=0.6)
    assert 0 < len(pp.generate(study, n=50, lost=0.5, seed=1)["second_response"]) < 200
