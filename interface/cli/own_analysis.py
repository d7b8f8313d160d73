"""The flags of `simulate --analysis`, and the file of the first disagreement."""

import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from powerproof.base.errors import InputError
from powerproof.base.notices import Notice
from powerproof.documents import files, sheets
from powerproof.results import Results

FLAGS: list[click.Parameter] = [
    click.Option(
        ["--analysis"],
        metavar="FILE:NAME",
        help="Run your own test too: a function in a .py or .R file that takes one trial's data and says "
        "whether it rejects. The default is then 10,000 trials.",
    ),
    click.Option(["--timeout"], metavar="X", help="Seconds that it may take for one trial. Default: 10."),
    click.Option(
        ["--disagreement"],
        metavar="FILE",
        help="Where to write the first trial on which it differs from our test. Default: disagreement.csv.",
    ),
]


def destination(given: dict[str, Any], inputs: Collection[str | None]) -> Path | None:
    """Takes its flag out of `given`."""
    if "analysis" in given and "scheduler" in given:
        raise InputError("An `analysis` runs on this machine only. Leave out `scheduler`.", "scheduler")
    if "disagreement" not in given:
        return None
    if "analysis" not in given:
        raise InputError("`disagreement` is for an `analysis` of your own.", "disagreement")
    path = files.destination(given.pop("disagreement"), (".csv",))
    files.refuse_overwriting(path, inputs)
    return path


def with_first_disagreement_saved(results: Results, path: Path | None) -> Results:
    """Unless a name was given, no file is replaced. One that cannot be written does not cost the result."""
    rows = list(results)
    for number, row in enumerate(rows):
        if row.analysis and (first := row.analysis.first_disagreement):
            path = path or _unused_name()
            try:
                files.write_whole(path, sheets.as_csv(sheets.rows_of(first.data)).encode())
                saved = replace(row.analysis, first_disagreement=replace(first, file=str(path)))
                rows[number] = replace(row, analysis=saved)
            except InputError as error:
                rows[number] = replace(
                    row, warnings=(*row.warnings, Notice("disagreement-not-saved", str(error)))
                )
            break
    return results._with_rows(rows)


def _unused_name() -> Path:
    path, number = Path("disagreement.csv"), 1
    while os.path.lexists(path):
        number += 1
        path = Path(f"disagreement-{number}.csv")
    return path
