"""Study files: reading, writing, and those of the first release."""

import json

import pytest
from conftest import NONINFERIOR, ROOT, TOTAL, cli, every_procedure

import powerproof as pp

PLAIN = 'procedure = "bioequivalence"\ncv = 0.3\npower = 0.8\n'


@every_procedure
def test_a_result_writes_the_file_that_reproduces_it(study, folder):
    result = pp.power(study, n=12, dropout=0.1, trials=3000)
    result.save("study.toml")
    assert pp.run("study.toml")[0].to_dicts() == [result.to_dict()]


def test_grids_priors_and_tables_are_reproduced(folder):
    table = {"sd_treatment": [3, 1 / 3], "probability": [1, 2]}
    study = pp.Welch(prior="difference=normal(0,0.5)", joint_prior=table, sd_control=5, **NONINFERIOR)
    results = pp.grid(pp.power, study, sizes=["20:30", (9, 9)], sd_control=[4, 5], trials=1000)
    results.save("study.toml")
    assert pp.run("study.toml")[0].to_dicts() == results.to_dicts()


def test_format_1_still_opens():
    """The file must never be edited: it stands for those that users have saved."""
    rows = cli("run --format json", ROOT / "tests/data/format-1.toml").rows
    assert [row["total"] for row in rows] == [40, 52, 50, 150, 22, 300]
    assert rows[-1]["assurance"] == pytest.approx(0.83857, abs=5e-6)  # chapter 280, example 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_encodings_cases_and_line_ends(encoding, folder):
    text = "# Étude\r\n" + PLAIN.replace("cv", "CV").replace("bioeq", "Bioeq").replace("\n", "\r\n")
    (folder / "study.toml").write_bytes(text.encode(encoding))
    assert pp.run("study.toml")[0][0].total == 40


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN + "dropuot = 0.1", "Did you mean 'dropout'"),
        (PLAIN.replace("procedure", "procedur"), "Did you mean 'procedure'"),
        (PLAIN + "format-version = 2", "Upgrade"),
        (PLAIN + "design = 2x2", "not valid TOML"),
        (PLAIN + "CV = 0.2", "given twice"),
        (PLAIN + "[[analysis]]\n[[analysis]]\nalpha = 5", "analysis 2: alpha is 5"),
        (PLAIN + "ratio = { a = 1 }", "ratio is"),
        ("", "needs a procedure"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(text, words, folder):
    (folder / "study.toml").write_text(text)
    run = cli("run study.toml")
    assert run.status == 2
    assert words in run.err


def test_the_examples_are_the_chapters(folder):
    totals = {
        "148": [60, 112, 268, 1170, 604],
        "280": [200, 400, 600, 800, *[300] * 28, 142, 280, 640, 200, 300],
        "302": [214, 312, 496, 900, 2076, 70],
        "305": [62, 182, 1922, 2400, 342, 40],
        "535": [50, 150, 250, 350, 450, 550, 149, 206, 208],
    }
    last_power = {"148": 0.8006, "280": 0.83857, "302": 0.8097, "305": 0.8322, "535": 0.9027}
    for chapter, expected in totals.items():
        (path,) = (ROOT / "examples").glob(f"{chapter}-*.toml")
        rows = cli("run --no-check --format json", path).rows
        assert [row["total"] for row in rows] == expected
        assert rows[-1]["power"] == pytest.approx(last_power[chapter], abs=5e-5)


def test_json_and_the_result_agree(folder):
    result = pp.power(TOTAL, n=20)
    result.save("result.json")
    assert json.loads((folder / "result.json").read_text()) == [result.to_dict()]
