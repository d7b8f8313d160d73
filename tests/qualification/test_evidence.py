"""The evidence: a whole run from an installed wheel, and each way in which it must fail."""

import dataclasses
import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from conftest import ROOT, cli, failures
from scipy import stats

import powerproof as pp
from powerproof.qualification import checks, controls, evidence, reference_values
from powerproof.qualification.checks import Check, Finding
from powerproof.qualification.output import folder as evidence_folder
from powerproof.simulation.tally import Tally

CASES = "Procedure;CV;Power;Quantity;Expected;Tolerance;Source\nbioequivalence;0,3;0,8;total;40;0;SOP <12>\n"


def install_wheel(place):
    ignored = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run(
        [*pip, "--target", place / "site", shutil.copytree(ROOT, place / "source", ignore=ignored)],
        check=True,
    )
    shutil.rmtree(place / "source")

    def python(*arguments):
        without_r = {name: x for name, x in os.environ.items() if name != "R_HOME"} | {"PATH": str(place)}
        environment = without_r | {"PYTHONPATH": str(place / "site")}
        return subprocess.run(
            [sys.executable, *arguments], cwd=place, env=environment, capture_output=True, encoding="utf-8"
        )

    return python


def test_a_wheel_without_r_passes_and_its_evidence_can_be_checked(tmp_path):
    python, out = install_wheel(tmp_path), tmp_path / "evidence"
    assert sorted(path.name.split("-")[0] for path in (tmp_path / "site").iterdir()) == [
        "bin",
        "powerproof",
        "powerproof",
    ]
    (tmp_path / "cases.csv").write_text(CASES)
    run = python("-m", "powerproof", "qualify", "--out", "evidence", "--cases", "cases.csv", "--seed", "1")
    assert run.returncode == 0, run.stdout + run.stderr
    assert sorted(os.listdir(tmp_path)) == ["cases.csv", "evidence", "site"]
    assert sorted(os.listdir(out)) == ["SHA256SUMS", "junit.xml", "report.html", "report.pdf", "results.json"]

    results = json.loads((out / "results.json").read_text())
    assert (results["format_version"], results["verdict"], results["installation"]["install"]) == (
        1,
        "pass",
        "wheel",
    )
    assert results["counts"]["expected"] == results["counts"]["run"] == len(results["checks"])
    assert {each["mode"] for each in results["checks"]} == {None, "recorded"}
    assert {each["group"] for each in results["checks"]} == set(evidence.PLAN["groups"])
    assert all(each["source"] for each in results["checks"] if each["stage"] != "IQ")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert (
        page.index("Verdict: PASS")
        < page.index("R did not run on this machine")
        < page.index("Requirements and")
    )
    assert "SOP &lt;12&gt;" in page
    suites = ElementTree.parse(out / "junit.xml").getroot()
    assert len(suites.findall("*/testcase")) == len(results["checks"]) + len(results["requirements"])
    assert not suites.findall("*/*/failure")

    assert cli("qualify --check", out).status == 0
    assert "never overwritten" in cli("qualify --out", out).err
    (out / "report.html").write_text(page + " ", encoding="utf-8")
    (out / "junit.xml").unlink()
    run = cli("qualify --check", out)
    assert run.status == 1
    assert "'junit.xml' is missing; 'report.html' has been altered" in run.out


def test_an_altered_missing_or_added_file_and_a_required_r_fail(tmp_path):
    python, package = install_wheel(tmp_path), tmp_path / "site" / "powerproof"
    (package / "analytic/welch.py").write_text("# changed")
    (package / "crosscheck/r/means.R").unlink()
    (package / "added.py").touch()
    code = """
from powerproof.qualification.installation import Oracle, checks
print(*sorted(each.name for each in checks(Oracle(), True) if each.finding().status == "fail"), sep="\\n")"""
    assert python("-c", code).stdout.splitlines() == [
        "R, which was required",
        "no file was added to the package",
        "powerproof/analytic/welch.py",
        "powerproof/crosscheck/r/means.R",
    ]


def test_evidence_of_format_1_still_checks():
    """The folder must never be edited: it stands for those that users have saved."""
    assert "match their checksums" in cli("qualify --check", ROOT / "tests/data/evidence-1").out


def verdict(statuses, expected=None):
    records = [
        evidence.Record(1, Check(group, "", "", None), Finding(status)) for group, status in statuses.items()
    ]
    return evidence.Evidence(None, {}, "", 0, expected or len(records), records, None, "").verdict


def test_the_verdict():
    passing = dict.fromkeys(evidence.PLAN["groups"], "pass")
    assert verdict(passing | {"deviations": "known deviation"}) == "pass"
    assert verdict(passing | {"files": "skipped"}) == verdict(passing, expected=99) == "incomplete"
    assert verdict(passing | {"user": "fail", "files": "skipped"}) == "fail"
    del passing["refusals"]
    assert verdict(passing) == "fail"  # a requirement without a check


def test_a_check_that_crashes_fails():
    assert Check("exact", "", "", lambda: 1 / 0).finding().status == "fail"


def test_planted_defects_are_caught_and_their_detectors_are_otherwise_quiet():
    assert not failures(controls.checks(2))
    harmless = [each._replace(plant=pytest.MonkeyPatch.context) for each in controls.CONTROLS]
    assert {controls._caught(each, 2).status for each in harmless} == {"fail"}


def test_the_acceptance_rules_are_the_exact_tests():
    assert checks.chance_of(Tally(1000, 70), 0.05, 0) == pytest.approx(2 * stats.binom.sf(69, 1000, 0.05))
    assert checks.chance_of(Tally(1000, 0), 0.01, 0) == pytest.approx(2 * 0.99**1000)
    one_sided = stats.fisher_exact([[30, 70], [100, 900]], alternative="greater").pvalue
    assert checks.chance_of_pair(Tally(100, 30), Tally(1000, 100)) == pytest.approx(2 * one_sided)
    slightly_high = [(Tally(10_000, 5050), 0.5)] * 200
    assert checks.has_rate(*slightly_high[0], "").status == "pass"
    assert checks.no_bias(slightly_high, "").status == "fail"


def test_own_cases_can_fail_and_faulty_ones_name_their_line(folder):
    path = folder / "cases.csv"
    path.write_text(CASES.replace(";40;", ";38;"))
    (check,) = reference_values.from_file(path, 1)
    assert dataclasses.astuple(check.finding())[:3] == ("fail", 38, 40)
    path.write_text(CASES.replace("0,8", "80"))
    with pytest.raises(pp.InputError, match="line 2: `power` is 80"):
        reference_values.from_file(path, 1)


def test_an_interrupted_write_leaves_nothing(tmp_path, monkeypatch):
    rename = type(tmp_path).rename

    def interrupted(path, target):
        if target.name == "SHA256SUMS":
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(type(tmp_path), "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        evidence_folder.write(tmp_path, {"report.html": b"Verdict: PASS"})
    assert not os.listdir(tmp_path)
    assert cli("qualify --check", tmp_path).status == 1
