"""What the page's server takes, and what it never does."""

import html
import io
import json
import re
import threading
from urllib.parse import parse_qsl, urlsplit

import pytest
from conftest import ROOT

import powerproof as pp
from powerproof.families import PROCEDURES
from powerproof.web import app, forms, jobs, sources

HOME = "http://127.0.0.1:1"


@pytest.fixture
def post(folder):
    (folder / "own").mkdir()
    client = app.create("t", 1, folder / "own").test_client()

    def post(path, **data):
        response = client.post(f"{path}?token=t", base_url=HOME, data=data)
        lines = response.text.splitlines() if response.status_code == 200 else []
        assert not list((folder / "own").iterdir())
        return {"status": response.status_code} | {
            k: x for line in lines for k, x in json.loads(line).items()
        }

    return post


def upload(text, name="study.toml"):
    return io.BytesIO(text.encode()), name


@pytest.mark.parametrize("name", ["analysis", "timeout", "jobs", "report", "prior"])
def test_only_a_forms_own_fields_pass(post, name):
    assert "Unknown field" in post("/plan/bioequivalence", cv=0.3, power=0.8, **{name: "f.py:f"})["error"]


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_a_form_shows_no_flag_and_no_keyword_in_backticks(procedure, folder):
    markup = app.create("t", 1, folder).test_client().get(f"/plan/{procedure}?token=t", base_url=HOME).text
    shown = html.unescape(re.sub("<[^>]*>", " ", markup))
    assert "Significance level" in shown
    assert not re.findall("`|--[a-z]", shown)


def test_no_path_is_read_that_a_request_or_a_study_file_names(post, folder):
    (folder / "p.csv").write_text("cv,probability\n0.3,1\n")
    found = post("/plan/bioequivalence", joint_prior="p.csv", power=0.8)
    assert (found["field"], "answer" in found) == ("joint_prior", False)
    for named in (f"'{folder}/p.csv'", f"['{folder}/p.csv']"):
        study = f"procedure = 'bioequivalence'\nassurance = 0.8\njoint-prior = {named}"
        assert re.search("another file|a table of columns", post("/open", file=upload(study))["error"])
    assert (
        "40 subjects"
        in post("/plan/bioequivalence", joint_prior="cv\tprobability\n0,3\t1", power=0.8)["answer"]
    )


def test_an_uploads_name_is_no_path(post, folder):
    text = (ROOT / "examples/simulated-pilot.csv").read_text()
    assert (
        "in up.csv" in post("/data", procedure="bioequivalence", file=upload(text, "../../up.csv"))["answer"]
    )
    assert [each.name for each in folder.iterdir()] == ["own"]


def test_requests_and_the_work_in_hand_are_limited(post, monkeypatch):
    assert post("/open", file=upload("#" * (app.MOST_BYTES + 1)))["status"] == 413
    assert post("/plan/bioequivalence", cv="0.1 to 0.9 by 0.001", power=0.8)["field"] == "cv"
    monkeypatch.setattr(jobs, "_SLOTS", threading.Semaphore(0))
    monkeypatch.setattr(jobs, "_WAIT_FOR_A_SLOT", 0.01)
    assert post("/plan/bioequivalence", cv=0.3, power=0.8)["status"] == 429


def test_work_that_was_cancelled_is_waited_for(monkeypatch):
    monkeypatch.setattr(jobs, "_SLOTS", threading.Semaphore(1))
    monkeypatch.setattr(jobs, "_WAIT_FOR_A_SLOT", 0.3)
    batch = threading.Event()
    assert not list(jobs.started(lambda _: [{"late": batch.wait()}], is_gone=lambda: True))
    with pytest.raises(jobs.Busy):  # nobody waits for this one either
        jobs.started(lambda _: [], is_gone=lambda: True)
    threading.Timer(1, batch.set).start()
    assert '{"answer": 1}\n' in list(jobs.started(lambda _: [{"answer": 1}], is_gone=lambda: False))


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("[135]*.toml")), ids=lambda path: path.stem)
def test_a_study_file_opens_as_the_forms_that_repeat_it(post, path):
    opened = post("/open", file=upload(path.read_text(encoding="utf-8")))
    addresses = re.findall('href="(.*?)"', opened["next"]) if "next" in opened else [opened["go"]]
    for address, rows in zip(addresses, pp.run(path, check=False), strict=True):
        texts = dict(parse_qsl(urlsplit(html.unescape(address)).query)[1:])
        command, procedure = texts.pop("command"), PROCEDURES[rows[0].procedure]
        again = app.plans.calculate(
            command, procedure, forms.keywords(procedure, texts) | {"check": False}, jobs.Watch()
        )
        assert [(x.sizes, x.power, x.enrolled) for x in again] == [
            (x.sizes, x.power, x.enrolled) for x in rows
        ]


@pytest.mark.parametrize(
    "values",
    [
        {"cv": [0.2, 0.3], "limits": ["0.8:1.25", "0.75:1.3"], "power": 0.8, "pilot": 'a "b" \\'},
        {"cv": None, "prior": "cv=uniform(0.2,0.4)", "assurance": 0.8},
        {"cv": None, "joint_prior": {"cv": [0.2, 0.3], "probability": [1, 1]}, "assurance": 0.8},
    ],
)
def test_the_python_shown_gives_the_same_answer(values, capsys):
    rows = pp.grid(pp.sample_size, pp.Bioequivalence(cv=0.3), check=False, **values)
    exec(sources.of_a_plan(rows)["Python"])
    assert capsys.readouterr().out == f"{rows}\n"
