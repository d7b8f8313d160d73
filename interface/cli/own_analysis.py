"""The flags of `simulate --analysis` and `verify --twin`, and the file of the first disagreement."""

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
from powerproof.studies import Procedure

_DISAGREEMENT = click.Option(
    ["--disagreement"],
    metavar="FILE",
    help="Where to write the first trial on which the two differ. Default: disagreement.csv.",
)
TWIN = click.Option(
    ["--twin"], metavar="FILE", help="A second analyze, in a .py or .R file, which must agree trial by trial."
)
_ANALYSIS = [
    click.Option(
        ["--analysis"],
        metavar="FILE:NAME",
        help="Run your own test too: a function in a .py or .R file that takes one trial's data and says "
        "whether it rejects. The default is then 10,000 trials.",
    ),
    click.Option(["--timeout"], metavar="X", help="Seconds that it may take for one trial. Default: 10."),
]


def flags_of(command: str, procedure: type[Procedure]) -> list[click.Parameter]:
    """A flag that is for the other kind of procedure is accepted unseen, so that the error can say so."""
    if command not in ("simulate", "verify"):
        return []
    own = [*_ANALYSIS, _DISAGREEMENT] if command == "simulate" else [TWIN, _DISAGREEMENT]
    if (command == "verify") == bool(procedure.own_family):
        return list(own)
    return [click.Option(each.opts, hidden=True) for each in own]


def destination(given: dict[str, Any], inputs: Collection[str | None]) -> Path | None:
    """Takes its flag out of `given`."""
    if "analysis" in given and "scheduler" in given:
        raise InputError("An `analysis` runs on this machine only. Leave out `scheduler`.", "scheduler")
    if "disagreement" not in given:
        return None
    if "analysis" not in given and "twin" not in given:
        raise InputError("`disagreement` is for an `analysis` of your own, or a `twin`.", "disagreement")
    path = files.destination(given.pop("disagreement"), (".csv",))
    files.refuse_overwriting(path, inputs)
    return path


def with_first_disagreement_saved(results: Results, path: Path | None) -> Results:
    """Unless a name was given, no file is replaced. One that cannot be written does not cost the result."""
    rows = list(results)
    for number, row in enumerate(rows):
        compared = row.analysis or row.twin
        if compared and (first := compared.first_disagreement) and first.data:
            path = path or _unused_name()
            try:
                files.write_whole(path, sheets.as_csv(sheets.rows_of(first.data)).encode())
                saved: Any = replace(compared, first_disagreement=replace(first, file=str(path)))
                rows[number] = replace(row, analysis=saved) if row.analysis else replace(row, twin=saved)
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
