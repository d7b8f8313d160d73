"""Saved reports, exports and study files, opened again."""

import csv
import io
import json
import math
import re
import tomllib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import powerproof
from powerproof.qualification.checks import Check, Finding, same, says, together
from powerproof.qualification.operational import cases, printed, product
from powerproof.qualification.operational.bench import Bench
from powerproof.qualification.operational.requests import MANUAL, Asked

_SECTIONS = (
    "Statement for the protocol",
    "Design and hypotheses",
    "Assumptions",
    "Results",
    "Proof by simulation",
)
_THE_TERMINAL = "the terminal's text, which other checks hold to its stored copy"
THE_JSON = "the JSON, which other checks hold to R"


def checks(bench: Bench) -> Iterator[Check]:
    for case in cases.listed("requests"):
        asked = Asked(case, bench)
        for suffix in case.get("reports", ()):
            yield Check("reports", "", f"{suffix}: {case['run']}", partial(_report, asked, suffix))
        if "reports" in case:
            yield Check("exports", "", f"tables and study file: {case['run']}", partial(_exports, asked))


def _report(asked: Asked, suffix: str) -> Finding:
    case, path = asked.case, Path(f"report{suffix}")
    with product.folder(product.sample_files(case)):
        run = product.command(asked.line, "--report", path)
        if suffix == ".pdf" and cases.lacks("pdf"):
            return cases.asks_for("pdf", run, "writing .pdf")
        page = printed.page(path)
    e, rows = asked.rows[0], asked.rows
    given = {kind: [x for each in rows for x in each.row[kind]] for kind in ("warnings", "notes")}
    # A report words its keywords otherwise, so a remark is known by its longest passage without one.
    due = {max(re.split("`[^`]*`", x), key=len).strip() for texts in given.values() for x in texts}
    facts = [said for label, said in printed.facts(asked.text).items() if label != "Assumed"]
    phrases = [*_SECTIONS, asked.sentence, *case.get("report_says", ()), "References"]
    phrases.append(
        f"powerproof {powerproof.__version__}, NumPy {np.__version__} and the seed {asked.bench.seed}"
    )
    present = {
        "Enrolment": bool(e.enrolled),
        "for the first row of the results": len(rows) > 1,
        "Warning": bool(given["warnings"]),
        "Note": bool(given["notes"]),
        "no material excess of type I error": e.has_check and e.trials >= 10_000 and not given["warnings"],
        "shares no formula": e.has_check and not e.simulates,
        "Assurance in clinical trial design": e.has_priors,
        "rows; xlsx and CSV files hold all": False,
        "It repeats every figure": True,
    }
    phrases += [phrase for phrase, there in present.items() if there]
    text = re.sub(r"powerproof \S+ · page \d+ of \d+", "", page.text)
    found = {
        "words": says(text, phrases, MANUAL, [phrase for phrase, there in present.items() if not there]),
        "facts": says(text.lower(), map(str.lower, facts), _THE_TERMINAL),
        "each remark once": same(dict.fromkeys(due, 1), {x: text.count(x) for x in due}, THE_JSON),
        "plots": same(3 + e.has_priors, page.pictures, "the manual"),
    }
    if suffix == ".pdf":
        found["figures"] = says(text, [cell for column in asked.table.values() for cell in column], MANUAL)
        found["page numbers"] = says(
            page.text, [f"page {page.text.count(' · page ')} of {page.text.count(' · page ')}"], "the pages"
        )
    else:
        results = {x: cells for table in page.tables if "n total" in table for x, cells in table.items()}
        (assumed,) = (table for table in page.tables if "quantity" in table)
        found["tables"] = same(asked.table, results, MANUAL)
        found["assumptions"] = same(
            _assumptions(asked), dict(zip(assumed["name"], assumed["value"], strict=True)), MANUAL
        )
        found["definitions"] = says(text.lower(), [f"{header}: " for header in asked.table], "the manual")
    return together(found)


def _assumptions(asked: Asked) -> dict[str, str]:
    """The terminal's, with each value or prior mean as a sentence gives it."""
    e, values = asked.rows[0], {}
    for name, (shown, _) in printed.assumptions(asked.text).items():
        keyword = name.replace("-", "_")
        if keyword in e.labelled("mean"):
            values[name] = f"{shown.rpartition(' ')[0]} {_spoken(keyword, e.row['prior_means'][keyword])}"
        else:
            values[name] = shown if keyword in asked.varied else _spoken(keyword, e.assumed[keyword])
    return values


def _spoken(name: str, value: float) -> str:
    """CVs are in percent."""
    if "cv" not in name.split("_"):
        return f"{value:.4g}"
    return f"{100 * value:g}%" if math.isclose(value, float(f"{value:.4g}")) else f"{100 * value:.1f}%"


def _exports(asked: Asked) -> Finding:
    import openpyxl

    records = [each.row for each in asked.rows]
    with product.folder(product.sample_files(asked.case)):
        saved = [x for name in ("t.csv", "t.xlsx", "t.json") for x in ("--report", name)]
        run = product.command(asked.line, "--format", "csv", "--write-study", "t.toml", *saved)
        header, *cells = openpyxl.load_workbook("t.xlsx").worksheets[0].iter_rows(values_only=True)
        in_file, study = (
            Path("t.csv").read_text(encoding="utf-8"),
            tomllib.loads(Path("t.toml").read_text("utf-8")),
        )
        as_json, again = json.loads(Path("t.json").read_bytes()), product.rows("run t.toml")
    flat = [flattened(record) for record in records]
    in_sheet = [dict(zip(map(str, header), row, strict=True)) for row in cells]
    warned = {re.split("[`(]", text)[0] for record in records for text in record["warnings"]}
    return together(
        {
            "CSV": holds(flat, csv_rows(run.out)),
            "CSV file, marked for Excel": same("\ufeff" + run.out, in_file, THE_JSON),
            "xlsx": holds(flat, in_sheet, numbers=True),
            "JSON file": same(True, as_json == records, THE_JSON),
            "the study file gives the same": same(True, again == records, THE_JSON),
            "its format": same(1, study["format-version"], "the manual"),
            "stderr": says(
                run.err, [*(f"Warning: {x}".strip() for x in warned), "Wrote t.csv", "Wrote t.toml"], THE_JSON
            ),
        }
    )


def csv_rows(text: str) -> list[dict[str, Any]]:
    return list(csv.DictReader(io.StringIO(text)))


def flattened(record: dict[str, Any]) -> dict[str, Any]:
    """The columns of an export that hold numbers and names, as the manual says they follow from the JSON."""
    flat = {name: x for name, x in record["inputs"].items() if name not in record}
    flat |= {
        f"target_{x}": flat.pop(x, record["inputs"][x])
        for x in ("power", "assurance")
        if x in record["inputs"]
    }
    for name, value in record.items():
        if name != "inputs":
            flat |= (
                {f"{name}_{key}": x for key, x in value.items()} if isinstance(value, dict) else {name: value}
            )
    lists = {
        x: ":".join(f"{n:g}" for n in flat[x])
        for x in ("sizes", "enrolled", "dropouts", "limits")
        if x in flat
    }
    return {name: x for name, x in flat.items() if not isinstance(x, list | dict)} | lists


def holds(expected: list[dict[str, Any]], rows: list[dict[str, Any]], numbers: bool = False) -> Finding:
    """To 12 digits, which every format keeps. With `numbers`, they must be stored as such."""

    def shown(value: Any) -> object:
        if not numbers and isinstance(value, str) and re.fullmatch(r"-?[\d.]+(e-\d+)?", value):
            value = value if value.count(".") > 1 else float(value)
        if isinstance(value, bool) or not isinstance(value, int | float):
            return "" if value is None else str(value)
        return float(f"{value:.12g}")

    wanted = [{name: shown(x) for name, x in each.items() if not name.endswith("seed")} for each in expected]
    observed = [
        {name: shown(row.get(name, "absent")) for name in each}
        for each, row in zip(wanted, rows, strict=True)
    ]
    return same(wanted, observed, THE_JSON)
