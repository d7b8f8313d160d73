"""What a user's type checker and help() see."""

import inspect
import runpy
import subprocess
import sys

import pytest
from conftest import ROOT, WELCH

import powerproof as pp

SOUND = """
import powerproof as pp
study = pp.Bioequivalence(cv=0.3, limits=(0.8, 1.25), prior={"ratio": "normal(1,0.02)"})
rows = pp.grid(pp.power, study, cv=[0.2, 0.3], total="20 to 30", check=False)
first: pp.Result = rows[0]
total: int = pp.sample_size(study, assurance=0.8, allocation=(1, 2), cv=0.2).total
shown: bool = pp.analyze("welch", "data.csv", reference="B", margin=1).reject
base: pp.Procedure = study
check: pp.datatypes.SimulatedCheck | None = first.check
options: pp.datatypes.SizeKeywords = {"power": 0.8}
limits: pp.Limits = pp.cv_limits(*pp.pool_cvs([0.2], [22]))
"""
SLIPS = [
    "pp.sample_size(study, powr=0.8)",
    "pp.sample_size(study, n=20)",
    'pp.power(study, n=20, check="no")',
    "pp.grid(pp.power, study, totl=[20])",
    "pp.Welch(diference=1)",
    'pp.analyze("welch", "data.csv", refrence="B")',
    'pp.run("study.toml", sed=1)',
    "rows[0].powr",
    'pp.datatypes.SizeKeywords(power="high")',
    'pp.audit(study, claims="table.csv", tolerence=0.1)',
    "study.cv = 0.2",
]


def test_a_users_mypy_finds_each_slip_and_nothing_else(folder):
    (folder / "script.py").write_text(SOUND + "\n".join(SLIPS))
    command = [sys.executable, "-m", "mypy", "--strict", "script.py"]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    lines = {int(line.split(":")[1]) for line in said.splitlines() if ": error:" in line}
    assert lines == set(range(SOUND.count("\n") + 1, SOUND.count("\n") + 1 + len(SLIPS))), said


def test_the_typed_keywords_are_written_from_todays_declarations():
    tool = runpy.run_path(ROOT / "tools/write_keywords.py")
    assert tool["TARGET"].read_text(encoding="utf-8") == tool["source"](), "run tools/write_keywords.py"


def test_signatures_show_the_defaults_of_the_manual():
    def defaults(function, *names):
        return [inspect.signature(function).parameters[name].default for name in names]

    assert defaults(pp.Bioequivalence, "alpha", "ratio", "design", "limits") == [
        0.05,
        0.95,
        "2x2",
        (0.8, 1.25),
    ]
    assert defaults(pp.TotalVariance, "null", "alternative", "replicates") == [1, "two-sided", 2]
    assert defaults(pp.simulate, "level", "errors") == ["subjects", "normal"]
    assert defaults(pp.power, "level", "check") == ["summaries", True]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_to_frame(library):
    rows = pp.grid(
        pp.power, WELCH, method=["published", "simulated"], n=range(10, 130), trials=10, check=False
    )
    frame = rows.to_frame(library)
    assert type(frame).__module__.startswith(library)
    assert list(frame["total"]) == [row.total for row in rows]
    assert list(rows[0].to_frame()["total"]) == [20]
    assert list(pp.analyze(WELCH, pp.generate(WELCH, n=5)).to_frame(library)["total"]) == [10]


def test_to_frame_without_its_library_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(pp.InputError, match="pip install polars"):
        pp.power(WELCH, n=9, check=False).to_frame("polars")
