"""Regression checks: what is printed must equal a stored copy, whose figures are named fields of the JSON.

A copy holds the wording. In place of a figure it has a blank such as ⟨check.power|.4f⟩, so the check also
shows that each figure is the right field, rounded as it should be.
"""

import difflib
import json
import re
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from powerproof import validation_data
from powerproof.qualification.checks import Check, Finding, together
from powerproof.qualification.operational import cases, printed, product
from powerproof.qualification.operational.bench import Bench

_BLANK = re.compile(r"⟨([^|⟩]+)\|(%?)([^⟩]*)⟩")  # the field's path, % if in percent, and the format
_SOURCE = "a stored copy of the wording, filled in from the JSON, which other checks hold to R"
# What follows these headings, and what these patterns match, depends on the machine or the day.
_END_OF_A_REPORT = re.compile(r"Reproducing this calculation|Record Made")
_CHANGING = re.compile(
    r"(?<=powerproof )\d\S*|(?<=NumPy )[\d.]+\w*|\d{4}-\d\d-\d\d( \d\d:\d\d\S*( UTC\S*)?)?"
)


class PrintedOutput(NamedTuple):
    record: Any  # the JSON; of a single row, that row
    texts: dict[str, str]  # of the terminal, and of the report if the case has one


def checks(bench: Bench) -> Iterator[Check]:
    for case in cases.listed("copies"):
        copies = validation_data.toml(f"copies/{case['name']}.toml")
        yield Check("regression", "", case["run"], partial(_examined, case, copies))


def request_checks(bench: Bench) -> Iterator[Check]:
    """The text of each request that R judges. Its warnings can depend on the seed, so that is fixed."""
    copies = validation_data.toml("copies/requests.toml")
    for case in requests():
        yield Check("regression", "", case["run"], partial(_examined, case, copies.get(case["run"], {})))


def requests() -> list[cases.Case]:
    """Their tables are left out, since other checks hold each cell to the JSON."""
    return [
        {"run": f"{case['run']} --seed 1", "files": case.get("files", {}), "table": False}
        for case in cases.listed("requests")
    ]


def output_of(case: cases.Case) -> PrintedOutput:
    reports = ["--report", "report.html"] if case.get("report") else []
    with product.folder(product.sample_files(case)):
        texts = {"text": product.command(case["run"], "--report", "answer.json", *reports).out}
        record = json.loads(Path("answer.json").read_bytes())
        if reports:
            page = re.sub("(?s)<head>.*</head>", "", Path("report.html").read_text(encoding="utf-8"))
            Path("report.html").write_text(page, encoding="utf-8")
            texts["report"] = _END_OF_A_REPORT.split(printed.page(Path("report.html")).text)[0]
    if not case.get("table", True):
        texts["text"] = "\n\n".join(each for each in texts["text"].split("\n\n") if "\n---" not in each)
    if isinstance(record, list) and len(record) == 1:
        (record,) = record
    return PrintedOutput(record, {kind: _normalised(text) for kind, text in texts.items()})


def filled(copy: str, record: Any) -> str:
    def figure(blank: re.Match[str]) -> str:
        path, in_percent, form = blank.groups()
        value = cases.field(record, path)
        return format(100 * value if in_percent else value, form)

    return printed.on_one_line(_BLANK.sub(figure, copy))


def _examined(case: cases.Case, copies: Mapping[str, str]) -> Finding:
    if not copies:
        return Finding("fail", remark="There is no stored copy of this case.")
    record, texts = output_of(case)
    found = {kind: _same_words(filled(copies[kind], record), text) for kind, text in texts.items()}
    return together(found | cases.figures(case, record))


def _normalised(text: str) -> str:
    """Without the rules of tables, whose length follows that of the figures."""
    return printed.on_one_line(
        re.sub(r"(?<!\S)-{2,}(?!\S)", "", _CHANGING.sub("*", printed.on_one_line(text)))
    )


def _same_words(expected: str, observed: str) -> Finding:
    """Only the passages that differ are quoted."""
    due, seen = expected.split(), observed.split()
    changes = difflib.SequenceMatcher(None, due, seen, autojunk=False).get_opcodes() if due != seen else []
    differing = [
        (due[max(a - 4, 0) : b], seen[max(c - 4, 0) : d]) for tag, a, b, c, d in changes if tag != "equal"
    ]
    if not differing:
        return Finding(
            "pass", f"{len(due):,} words as stored", f"{len(seen):,} words as stored", source=_SOURCE
        )
    wanted, got = (" … ".join(map(" ".join, side))[:1000] for side in zip(*differing, strict=True))
    return Finding("fail", wanted, got, source=_SOURCE)
