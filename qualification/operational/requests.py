"""Whole requests, from the command line to the JSON, the table and the protocol's sentence."""

import itertools
import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

import powerproof
from powerproof.qualification.checks import Check, Finding, has_rate, same, says, together, within
from powerproof.qualification.operational import cases, due, printed, product
from powerproof.qualification.operational.bench import Bench, call_of
from powerproof.qualification.operational.expected import Expected
from powerproof.simulation.tally import Tally

MANUAL = "the manual's rules, applied to the inputs and to R's answer"
_ALWAYS = "procedure command inputs sequences method sizes total power warnings notes notices version"
_NOT_FOR_R = ("seed", "trials", "check", "level", "errors", "jobs")
_ACCURACY = "The accuracy promised for assurance, and for a power at means that are as accurate."
# What the meaning shown for a name must say, for each part of that name.
_MEANINGS = {
    **{"var": "variance", "sd": "SD", "cv": "CV", "rho": "correlation", "df": "degrees of freedom"},
    **{"treatment": "treatment|test product", "control": "control|reference", "se": "standard error"},
    "reml": "REML",
    "total": "total|between subjects",
}


class Asked:
    """One command line of a case, and a row of expectations for each combination in it."""

    def __init__(self, case: cases.Case, bench: Bench) -> None:
        self.case, self.bench = case, bench
        self.line = f"{case['run']} --seed {bench.seed}"
        self.command, procedure, words = product.words_of(self.line)
        if "joint_prior" in words:
            words["joint_prior"] = product.columns_of(case["files"][words["joint_prior"]])
        lists = {name: _values(value) for name, value in words.items()}
        self.varied = [name for name, values in lists.items() if len(values) > 1]
        self.combinations = [
            dict(zip(lists, values, strict=True)) | {"procedure": procedure}
            for values in itertools.product(*lists.values())
        ]
        self.calls = [call_of("whole_answer", self._for_r(each)) for each in self.combinations]

    @cached_property
    def _answer(self) -> tuple[str, list[dict[str, Any]]]:
        with product.folder(product.sample_files(self.case)):
            run, rows = product.shown_and_saved(self.line)
        return run.out, rows

    @cached_property
    def rows(self) -> list[Expected]:
        every = zip(self.combinations, self.calls, self._answer[1], strict=True)
        return [
            Expected(self.command, words, self.bench.reply(call).values, row) for words, call, row in every
        ]

    @property
    def text(self) -> str:
        return self._answer[0]

    @property
    def sentence(self) -> str:
        """The paragraph for the protocol."""
        return printed.paragraphs(self.text)[-1].partition(": ")[2]

    @cached_property
    def table(self) -> printed.Columns:
        rows = [self._varying(each) | due.cells(each) for each in self.rows]
        return {
            header: [row.get(header, "–") for row in rows] for header in {x: 0 for row in rows for x in row}
        }

    def _varying(self, e: Expected) -> dict[str, str]:
        shown = {x: str(e.words[x]) for x in self.varied if x not in ("n", "total", "sizes")}
        if "design" in shown:
            shown["design"] += " " + "|".join(e.sequences)
        cells = {}
        for name, cell in shown.items():
            prefix = "target " if name in ("power", "assurance") else ""
            cells[prefix + name.replace("_", " ")] = cell
        return cells

    def _for_r(self, words: dict[str, Any]) -> dict[str, Any]:
        told = {name: value for name, value in words.items() if name not in _NOT_FOR_R}
        if "sizes" in self.case:  # R has no formula by which to find them
            told |= {"sizes": self.case["sizes"], "power": None}
        return told | ({"method": "simulated"} if self.command == "simulate" else {})


def checks(bench: Bench) -> Iterator[Check]:
    for case in cases.listed("requests"):
        asked = Asked(case, bench)
        for row, call in enumerate(asked.calls):
            name = f"{case['run']}, row {row + 1}" if len(asked.calls) > 1 else case["run"]
            yield Check("requests", "", name, partial(bench.against_r, call, partial(_figures, asked, row)))
        for part, examine in {"phrases": _phrases, "table": _table, "remarks": _remarks}.items():
            yield Check("statements", "", f"{part}: {case['run']}", partial(examine, asked))


def means(name: str, meaning: str) -> bool:
    """Whether the description printed for a quantity mentions every part of the quantity's name."""
    return all(re.search(_MEANINGS.get(part, part), meaning) for part in name.split("_"))


def _values(typed: Any) -> list[Any]:
    if not isinstance(typed, str):
        return [typed]
    if span := re.fullmatch(r"(\S+) to (\S+)(?: by (\S+))?", typed):
        start, stop, step = map(Fraction, span.groups("1"))
        return [f"{float(start + i * step):g}" for i in range(int((stop - start) / step) + 1)]
    return list(typed.split(","))


def _figures(asked: Asked, number: int, r: dict[str, float]) -> Finding:
    e = asked.rows[number]
    row = e.row
    stated = {
        "procedure": e.words["procedure"],
        "command": e.command,
        "sequences": "|".join(e.sequences),
        "method": e.said("method"),
        "sizes": e.sizes,
        "total": sum(e.sizes),
        "version": powerproof.__version__,
    }
    if e.enrolled:
        stated |= {"enrolled": e.enrolled, "dropouts": np.subtract(e.enrolled, e.sizes).tolist()}
    if e.has_seed:
        stated |= {"seed": int(e.words["seed"]), "level": e.level, "numpy_version": np.__version__}
    if "formula_sizes" in row:
        stated["subjects_saved"] = sum(row["formula_sizes"]) - sum(e.sizes)
    found = {name: same(value, row.get(name), "") for name, value in stated.items()}
    for name in ("model", "variances", "other_treatments", "rule"):
        if e.labelled(name) and name in row["inputs"]:
            found[name] = same(e.said(name), row["inputs"][name], "")
    found |= {
        "keys": same(sorted(_keys(e, asked.case) | stated.keys()), sorted(row), ""),
        "inputs": _inputs(e),
    }
    for name, mean in e.labelled("mean").items():
        found[f"mean of {name}"] = within(mean, row["prior_means"][name], 1e-5, _ACCURACY, "")
    for name in ("power", "assurance", "assurance_above", "assurance_below", "effect"):
        if name in r and not e.simulates:
            found[name] = within(r[name], row[name], 1e-5, _ACCURACY, "")
    return together(found | dict(_exact(e)) | dict(_simulated(e)) | cases.figures(asked.case, row))


def _keys(e: Expected, case: cases.Case) -> set[str]:
    """The manual's table of when each key is there."""
    when = {
        _ALWAYS: True,
        "check": e.has_check,
        "exact": e.has_exact,
        "integration_error": e.said("method") == "exact" and e.said("integral") == "numerical",
        "worst_case": "worst_case" in e.words,
        "largest_level": e.has_largest_level,
        "unused_columns unused_rows unused_sheets": "joint_prior" in e.words,
        "power_se trials undefined": e.simulates,
        "assurance prior_means": e.has_priors,
        "assurance_se": e.has_priors and e.simulates,
        "assurance_above assurance_below": e.has_priors and e.said("kind") == "two-sided",
        "effect": e.command == "effect",
        "adjusted_alpha": "adjust_alpha" in e.words,
        "formula_sizes": "formula_sizes" in case.get("figures", ()),
    }
    return {key for keys, there in when.items() if there for key in keys.split()}


def _inputs(e: Expected) -> Finding:
    """What was typed comes back. Designs and priors are rewritten, and show in the other figures."""
    rewritten: tuple[str, ...] = ("procedure", "seed", "level", "jobs", "design", "prior")
    if e.command == "effect":
        rewritten += (e.effect_name,)
    typed = {name: x for name, x in e.words.items() if name not in rewritten and x != "normal"}
    inputs = {name: e.row["inputs"].get(name) for name in typed}
    as_text = {
        name: ":".join(f"{x:g}" if isinstance(x, float) else str(x) for x in np.ravel(value).tolist())
        for name, value in inputs.items()
        if isinstance(typed[name], str)
    }
    return same(typed, inputs | as_text, "")


def _exact(e: Expected) -> Iterator[tuple[str, Finding]]:
    if not e.has_exact:
        return
    exact, is_own = e.row["exact"], e.said("method") == "exact" and "points" not in e.words
    yield "exact sizes are given", same(e.command == "size", "sizes" in exact, "")
    if e.labelled("needed"):
        yield "exact sizes", same(list(e.labelled("needed").values()), exact["sizes"], "")
    if is_own:
        yield "exact answer", same(e.row.get("assurance", e.row["power"]), exact["power"], "")
    for ours, theirs in (("power", "real_power"), ("type_i_error", "real_level")):
        if theirs in e.r:
            yield f"exact {ours}", within(e.r[theirs], exact[ours], 1e-5, _ACCURACY, "")


def _simulated(e: Expected) -> Iterator[tuple[str, Finding]]:
    """Each simulated rate has its standard error, and is the real test's: by R, or else by our integral."""
    row, known = e.row, "errors" not in e.words or e.words["errors"] == "normal"
    r = ({"real_power": e.real["power"], "real_level": e.real["type_i_error"]} if e.has_exact else {}) | e.r
    rates: list[tuple[str, dict[str, Any], str, float | None]] = []
    if e.simulates:
        rates.append(("power", row, "power", r.get("power" if e.has_priors else "real_power")))
        if e.has_priors:
            rates.append(("assurance", row, "assurance", r.get("real_power")))
        yield "trials", same(e.trials, row["trials"], "")
    if e.has_check:
        check = row["check"]
        rates += [("real power", check, "power", r.get("real_power"))]
        rates += [("type I error", check, "type_i_error", r.get("real_level"))]
        stated = {"trials": e.trials, "seed": row["seed"], "level": e.level}
        yield "check", same(stated, {name: check[name] for name in stated}, "")
    for name, part, key, rate in rates:
        se = due.standard_error(part[key], e.trials)
        yield f"SE of the {name}", within(se, part[f"{key}_se"], 1e-12, "", "")
        if rate is not None and known:
            # For equivalence the type I error is the larger of two estimates, which is biased upwards.
            is_larger_of_two = key == "type_i_error" and e.said("kind") == "equivalence"
            bias = se if is_larger_of_two else 0.0
            yield name, has_rate(Tally(e.trials, round(part[key] * e.trials)), rate, "", 1e-5 + bias)
    for name in ("assurance_above", "assurance_below"):
        if e.simulates and name in r:
            yield name, has_rate(Tally(e.trials, round(row[name] * e.trials)), r[name], "", 1e-5)


def _phrases(asked: Asked) -> Finding:
    """What the case says beforehand, and that each assumption is listed with R's value and a fit meaning."""
    e, case, listed = asked.rows[0], asked.case, printed.assumptions(asked.text)
    shown = {name.replace("-", "_"): value for name, (value, _) in listed.items()}
    values = {
        name: "as in the table" if name in asked.varied else f"{x:.6g}" for name, x in e.assumed.items()
    }
    for name in e.labelled("mean"):
        values[name] = f"mean {e.row['prior_means'][name]:.6g}"
        shown[name] = shown[name].rpartition(", ")[2]
    wrong = [name for name, (_, meaning) in listed.items() if not means(name.replace("-", "_"), meaning)]
    return together(
        {
            "assumptions": same(values, shown, MANUAL),
            "meanings that belie their names": same([], wrong, MANUAL),
            "the case's own": says(asked.text, case.get("says", ()), case["source"], case.get("never", ())),
            "the sentence": says(asked.sentence, case.get("sentence", ()), case["source"]),
        }
    )


def _table(asked: Asked) -> Finding:
    return same(asked.table, printed.table(asked.text), MANUAL)


def _remarks(asked: Asked) -> Finding:
    """The JSON and the text have the expected warnings and notes and no others. The text names their rows."""
    found, shown = {}, printed.paragraphs(asked.text)
    for kind, codes_due in {"warning": due.warnings, "note": due.notes}.items():
        rows_with: dict[str, list[int]] = {}
        for number, e in enumerate(asked.rows, 1):
            codes, phrases, given = list(codes_due(e)), asked.case.get(f"{kind}s", []), e.row[f"{kind}s"]
            given_codes = " ".join(each["code"] for each in e.row["notices"] if each["level"] == kind)
            found[f"codes of {kind}s in row {number}"] = says(given_codes, codes, MANUAL)
            found[f"{kind}s of row {number}"] = says(" ".join(given), phrases, MANUAL)
            found[f"count of {kind}s in row {number}"] = same(len(codes) + len(phrases), len(given), MANUAL)
            for text in given:
                rows_with.setdefault(text, []).append(number)
        leads = []
        for text, rows in rows_with.items():
            label = kind.capitalize()
            if len(rows) < len(asked.rows):
                noun = "rows" if len(rows) > 1 else "row"
                label += f" ({noun} {', '.join(map(str, rows))})"
            leads.append(f"{label}: {_with_flags(text)}")
        found[f"printed {kind}s"] = same(leads, [x for x in shown if x.startswith(kind.capitalize())], MANUAL)
    return together(found)


def _with_flags(text: str) -> str:
    """A message's Python keywords as the flags that they are on the command line."""
    return re.sub(
        r"`(\w+)(?:=([^`]+))?`",
        lambda x: f"--{x[1].replace('_', '-')} {x[2] or ''}".strip().replace(
            '"', "" if "|" not in x[0] else '"'
        ),
        text,
    )
