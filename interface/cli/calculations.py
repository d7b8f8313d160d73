"""The commands that plan: size, power, effect, simulate, verify, generate and run."""

import sys
from collections.abc import Iterable
from functools import partial
from typing import Any

import click
import numpy as np

from powerproof import own_designs, study_file
from powerproof.base.errors import InputError
from powerproof.cli import output, own_analysis, slips
from powerproof.cli.flags import ProcedureGroup, first_line, flags, own_designs_flag, stated
from powerproof.documents import sheets
from powerproof.outcome import Collection
from powerproof.planning import grids
from powerproof.planning.data_set import data_set
from powerproof.planning.options import OPTIONS, offered_options
from powerproof.presentation.provenance import as_arguments
from powerproof.presentation.words import as_keys
from powerproof.progress import ProgressBar
from powerproof.results import Results, answered, calculate
from powerproof.simulation.cluster import cluster
from powerproof.studies import Procedure

SCHEDULER = click.Option(
    ["--scheduler"], metavar="ADDRESS", help="Simulate on this Dask scheduler's workers."
)
_LISTS = 'Any number may be a list, 0.9,1,1.1, or a range, "50 to 550 by 100": each combination gets a row.'
_HELP = {
    "size": "The smallest size that reaches a target power or assurance.",
    "power": "The power, or with priors the assurance, at a given size.",
    "effect": "The effect that a given size detects with a target power.",
    "simulate": "Generate trials and run the real test on each.",
    "verify": "Formula, simulation and R side by side, with a verdict.",
    "generate": "One simulated trial's data, as CSV.",
}


def _command(command: str, procedure: type[Procedure]) -> click.Command:
    own = offered_options(command, procedure)
    # Other commands' options are accepted unseen, so that the error can say where they belong.
    parameters = flags(procedure.parameters() | own) + flags(
        {k: x for k, x in OPTIONS.items() if k not in own}, True
    )
    if command == "generate":
        parameters.append(
            click.Option(["--format"], metavar="csv|json", default="csv", help="What is printed.")
        )
    else:
        parameters += own_analysis.flags_of(command, procedure)
        parameters += [SCHEDULER, *output.FLAGS]
    methods = (
        f"Methods: {', '.join(procedure.methods)} (the first is the default)." if "method" in own else ""
    )
    return slips.Command(
        procedure.procedure,
        params=parameters,
        callback=partial(_generate, procedure)
        if command == "generate"
        else partial(_calculate, command, procedure),
        help=f"{_HELP[command]} {first_line(procedure)} {methods}",
        epilog=None if command == "generate" else _LISTS,
    )


def _calculate(command: str, procedure: type[Procedure], /, **values: Any) -> int:
    given = stated(values)
    out = output.Output(given, [given.get("joint_prior")])
    disagreement = own_analysis.destination(given, [given.get("joint_prior")])
    with cluster(given.pop("scheduler", None)), ProgressBar(logged=True) as progress:
        results = calculate(command, procedure, given, progress)
    results = own_analysis.with_first_disagreement_saved(results, disagreement)
    out.deliver(results._warned(slips.taken()))
    return _status([results])


def _generate(procedure: type[Procedure], /, format: str, **values: Any) -> None:
    as_json = output.FORMATS.read("format", format) == "json"
    question = grids.for_one_data_set("generate", procedure, stated(values))
    rows = sheets.rows_of(data_set(question))
    sys.stdout.write(sheets.as_json(rows) if as_json else sheets.as_csv(rows))
    click.echo(
        f"Simulated data, from the seed {question.options.seed} with NumPy {np.__version__}.", err=True
    )


def _run(study: str, **values: Any) -> int:
    given = stated(values)
    out, scheduler = output.Output(given, [study]), given.pop("scheduler", None)
    files = given.pop("procedure", None)
    with cluster(scheduler), ProgressBar(logged=True) as progress:
        try:
            requests = study_file.read(study, given, own=own_designs.all_named(files))
            out.spare({file for request in requests for file in request.files})
            analyses = [answered(request, progress) for request in requests]
        except InputError as error:
            if error.parameter == "procedure":  # which may ask for the flag
                raise
            raise InputError(as_keys(str(error))) from None
    seeds = {row.options.seed for rows in analyses for row in rows}
    repeated = given | {"procedure": files} | ({"seed": seeds.pop()} if len(seeds) == 1 else {})
    out.deliver(
        Collection(analyses, requests[0].file_title, ["run", study, *as_arguments(repeated)]), as_keys
    )
    return _status(analyses)


def _status(analyses: Iterable[Results]) -> int:
    return int(any(row.verdict not in (None, "pass") for rows in analyses for row in rows))


_OVERRIDES = {name: OPTIONS[name] for name in ("dropout", "check", "trials", "seed", "jobs", "require_r")}
COMMANDS: list[click.Command] = [
    *(ProcedureGroup(command, text, partial(_command, command)) for command, text in _HELP.items()),
    slips.Command(
        "run",
        params=[
            click.Argument(["study"], metavar="STUDY.toml"),
            own_designs_flag("that the study file names"),
            *flags(_OVERRIDES),
            SCHEDULER,
            *output.FLAGS,
        ],
        callback=_run,
        help="Run every analysis of a study file. Options given here replace the file's.",
    ),
]
