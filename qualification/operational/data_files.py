"""Data files as people keep them, from the file to the conclusion, against R on the clean data."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from powerproof import validation_data
from powerproof.crosscheck.call import FITTED, SAME_TEST, Call
from powerproof.qualification.checks import Check, Finding, same, says, together
from powerproof.qualification.operational import analyses, cases, printed, product, reports, workbooks
from powerproof.qualification.operational.bench import Bench, call_of
from powerproof.qualification.operational.requests import MANUAL, means

_NOT_FIGURES = ("estimate", "confidence", "total", "evaluable")


def checks(bench: Bench, group: str = "data") -> Iterator[Check]:
    for case in cases.listed(group):
        name = f"{case['name']}: {case['run']}"
        if case.get("status") == 2:
            yield Check("refusals", "", name, partial(_refused, case))
        else:
            yield Check(group, "", name, partial(bench.against_r, call_for(case), partial(_analysed, case)))


def clean_data(case: cases.Case) -> analyses.Data:
    """The data that the file is meant to hold."""
    data = product.columns_of(validation_data.text(f"files/{case['from']}"))
    data = {name: cells for name, cells in data.items() if name != "group" or "--group" in case["run"]}
    # Lines are counted from 1, and the first is the header.
    return analyses.without(data, tuple(line - 2 for line in case.get("without_lines", ())))


def call_for(case: cases.Case) -> Call:
    _, procedure, words = product.words_of(case["run"])
    data = clean_data(case)
    if words.get("log") and "bioequivalence" not in procedure:
        data["response"] = [round(math.log(x), 12) for x in data["response"]]
    call = call_of(
        "own_analysis",
        analyses.settings_of(words) | case.get("for_r", {}) | {"procedure": procedure},
        "stats::lm, aov, t.test",
    )
    call = (
        replace(call, tolerance=FITTED, origin="") if case.get("reml") else replace(call, tolerance=SAME_TEST)
    )
    return replace(call, arguments=call.arguments | {"data": data})


def files_of(case: cases.Case) -> dict[str, str | bytes]:
    """The clean file after the case's edits, as text or as a workbook."""
    text = validation_data.text(f"files/{case['from']}")
    if case.get("logarithms"):
        base = case.get("base", math.e)
        text = re.sub(r"[\d.]+$", lambda x: repr(math.log(float(x[0]), base)), text, flags=re.MULTILINE)
    for pattern, replacement in case.get("edits", ()):
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    made = {"data.csv": text.encode(case.get("encoding", "utf-8"))}
    if "sheets" in case:
        made["data.xlsx"] = workbooks.with_sheets(product.columns_of(text), case["sheets"])
    if "sheet" in case:
        made["data.xlsx"] = workbooks.marked(text, case["sheet"])
    if "sas_edits" in case:
        made["data.xpt"] = validation_data.content("files/sample-replicate.xpt")
        for pattern, replacement in case["sas_edits"]:
            made["data.xpt"] = re.sub(pattern.encode(), replacement.encode("cp1251"), made["data.xpt"])
    return product.sample_files(case) | made


def _refused(case: cases.Case) -> Finding:
    with product.folder(files_of(case)):
        run = product.command(case["run"])
    # Where SAS files cannot be read, the file may be refused for either reason.
    return same(2, run.status, MANUAL) if cases.lacks(case.get("needs")) else cases.outcome(case, run)


def _analysed(case: cases.Case, theirs: dict[str, float]) -> Finding:
    with product.folder(files_of(case)):
        run = product.command(case["run"])
        if cases.lacks(case.get("needs")):
            return cases.asks_for(case["needs"], run)
        (row,) = product.rows(case["run"])
        found = {
            "figures": analyses.same_figures(row, theirs, call_for(case)),
            "the case's own": cases.outcome(case, run),
        }
        phrases = _statements(case, row, theirs)
        for suffix in case.get("reports", ()):
            product.command(case["run"], "--report", f"report{suffix}", "--report", "t.csv")
            found[suffix] = says(printed.page(Path(f"report{suffix}")).text, [*phrases, "Conclusion"], MANUAL)
            limits = dict(zip(("interval_lower", "interval_upper"), row["interval"], strict=True))
            found["CSV"] = reports.holds(
                [reports.flattened(row) | limits], reports.csv_rows(Path("t.csv").read_text("utf-8-sig"))
            )
    figures = {
        x: f"{value:.6g}" for x, value in row.items() if type(value) in (int, float) and x not in _NOT_FIGURES
    }
    table = printed.table(run.out, "figure")
    wrong = [x for x, meaning in zip(table["figure"], table["meaning"], strict=True) if not means(x, meaning)]
    counts = {
        kind: sum(x.startswith(kind) for x in printed.paragraphs(run.out)) for kind in ("Warning", "Note")
    }
    return together(
        found
        | cases.figures(case, row)
        | {
            "statements": says(run.out, phrases, MANUAL),
            "table": same(figures, dict(zip(table["figure"], table["value"], strict=True)), MANUAL),
            "meanings that belie their names": same([], wrong, MANUAL),
            "remarks": same({x: len(case.get(f"{x.lower()}s", ())) for x in counts}, counts, case["source"]),
        }
    )


def _statements(case: cases.Case, row: dict[str, Any], theirs: dict[str, float]) -> list[str]:
    _, _, words = product.words_of(case["run"])
    data, alpha = clean_data(case), float(words.get("alpha", 0.05))
    one_sided = words.keys() & {"alternative", "margin", "limits"} or "bioequivalence" in case["run"]
    arms = dict(zip(data["subject"], data.get("sequence", data["treatment"]), strict=True))
    sizes = Counter(own for subject, own in arms.items() if subject not in case.get("left_out", ()))
    negation = "" if theirs["reject"] else "not "
    confidence, arm = 1 - alpha * (2 if one_sided else 1), "sequence" if "sequence" in data else "group"
    return [
        *_conclusion(case, theirs | {"confidence": confidence}, row),
        f"is {negation}shown.",
        f"Subjects {sizes.total()} in total; by {arm}, {':'.join(map(str, sizes.values()))}",
        *(f"{size} in {own}" for own, size in sizes.items() if len(sizes) > 1),
        *_what_was_read(case),
        *(
            f"{kind[:-1].capitalize()}: {text}"
            for kind in ("warnings", "notes")
            for text in case.get(kind, ())
        ),
    ]


def _conclusion(case: cases.Case, theirs: dict[str, float], row: dict[str, Any]) -> Iterator[str]:
    """Ratios of means are in percent, from R's figures. R has no interval for variance components."""
    level = f"{100 * theirs['confidence']:g}% confidence interval of"
    if "bioequivalence" in case["run"] or "crossover-ratio" in case["run"]:
        decimals = case.get("decimals", 2)
        estimate, low, high = (f"{100 * theirs[x]:.{decimals}f}" for x in ("estimate", "lower", "upper"))
        yield f"is {estimate}%, with a {level} {low} to {high}%"
        return
    estimate, low, high = (
        "not defined" if x is None else _written(x, case) for x in (row["estimate"], *row["interval"])
    )
    yield from (
        f"is {estimate}, with a {level} {low} to {high}.",
        f"H0 is {'' if theirs['reject'] else 'not '}rejected:",
    )


def _written(value: float, case: cases.Case) -> str:
    """A figure to four significant digits, or enough to show three of its gap to the nearest boundary."""
    _, procedure, words = product.words_of(case["run"])
    no_effect = 1.0 if "variance" in procedure else 0.0
    margin = float(words.get("margin", 0)) * (1 if words.get("higher") == "worse" else -1)
    boundaries = words["limits"].split(":") if "limits" in words else [words.get("null", no_effect + margin)]
    gap = min(abs(value - float(each)) for each in boundaries)
    more = math.floor(math.log10(abs(value))) - math.floor(math.log10(gap)) + 3 if value and gap else 0
    return f"{value:.{max(4, more)}g}"


def _what_was_read(case: cases.Case) -> Iterator[str]:
    """Each treatment's count, centre and range, before any subject is left out for being incomplete."""
    data = clean_data(case | {"without_lines": case.get("unread_lines", case.get("without_lines", ()))})
    geometric = "bioequivalence" in case["run"] or "--log" in case["run"]
    for letter in set(data["treatment"]) - set(case.get("unread", "")):
        values = [y for y, own in zip(data["response"], data["treatment"], strict=True) if own == letter]
        if case.get("logarithms"):
            values, geometric = [math.log(y, case.get("base", math.e)) for y in values], False
        centre = statistics.geometric_mean(values) if geometric else statistics.mean(values)
        kind_of_mean = "geometric mean" if geometric else "mean"
        yield (
            f"Values of {letter} {len(values)}; {kind_of_mean} {centre:.6g}, "
            f"from {min(values):.6g} to {max(values):.6g}"
        )
