"""Published values, each against what the command prints."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

from powerproof import validation_data
from powerproof.qualification.checks import Check, Finding, known_deviation, same, same_rate, within
from powerproof.qualification.operational import product
from powerproof.qualification.operational.bench import Bench
from powerproof.simulation.tally import Tally

Rows = Callable[[], list[dict[str, Any]]]


def checks(procedure: str, bench: Bench) -> Iterator[Check]:
    for case in validation_data.toml(f"published/{procedure}.toml")["case"]:
        rows = cache(partial(_rows, procedure, case, bench.seed))
        for quantity, values in case["expected"].items():
            for row in range(len(values)):
                name = f"{case['source']}: {quantity}"
                if len(values) > 1:
                    name += f", row {row + 1}"
                yield Check("published", procedure, name, partial(_from_table, case, rows, quantity, row))
    answer = cache(product.rows)
    for line in csv.DictReader(io.StringIO(validation_data.text("published/commands.csv"))):
        if line["args"].split()[1] == procedure:
            examine = partial(_from_command, line, partial(answer, line["args"]))
            yield Check("published", procedure, f"{line['key']}: {line['args']}", examine)


def _rows(procedure: str, case: dict[str, Any], seed: int) -> list[dict[str, Any]]:
    with product.folder():
        words = case["inputs"] | {"seed": seed, "check": False}
        return product.rows(product.arguments(case["command"], procedure, words))


def _from_command(line: dict[str, str], rows: Rows) -> Finding:
    (row,) = rows()
    reason = "As far as the source prints or states its figure."
    return within(float(line["expected"]), row[line["key"]], float(line["tolerance"]), reason, line["source"])


def _from_table(case: dict[str, Any], rows: Rows, quantity: str, number: int) -> Finding:
    values, source = case["expected"][quantity], case["source"]
    if len(rows()) != len(values):
        return same(f"{len(values)} rows", f"{len(rows())} rows", source)
    name, _, key = quantity.partition(".")
    row, value = rows()[number], values[number]
    observed = row[name][key] if key else row[name]
    if not isinstance(value, str):
        return same(value, observed, source)
    if "trials" in case:
        ours, theirs = (
            Tally(n, round(n * p)) for n, p in ((row["trials"], observed), (case["trials"], float(value)))
        )
        return same_rate(ours, theirs, source)
    tolerance = case.get("tolerance", 0.5 * 10 ** -len(value.partition(".")[2]))
    reason = case.get("reason", "Half a unit of the last printed digit.")
    instead = case.get("explained", {}).get(value)
    finding = within(float(instead or value), observed, tolerance, reason, source)
    if instead and finding.status == "pass":
        return known_deviation(replace(finding, expected=float(value)), case["deviation"])
    return finding
