"""`powerproof audit`."""

from functools import partial
from typing import Any

import click

from powerproof import audits
from powerproof.cli import output, slips
from powerproof.cli.flags import ProcedureGroup, first_line, flags, stated
from powerproof.progress import ProgressBar
from powerproof.studies import Procedure
from powerproof.studies.parameters import Parameter
from powerproof.studies.stated_sizes import SIZES

_HELP = "Hold a formula, or a table of claimed powers and sizes, to the real test."
_CLAIMS = click.Option(
    ["--claims"],
    metavar="FILE",
    help="A table with a row of inputs for each claim, its quantity and expected.",
)
_FORMULA = [
    click.Option(
        ["--formula"],
        metavar="FILE:NAME",
        help="A function in a .py or .R file. From any parameters, sizes and total it gives the power.",
    ),
    click.Option(["--vary"], metavar="NAME=LOW:HIGH", multiple=True, help="A range to search. Repeatable."),
]
_OUTPUT = [output.FORMAT, *output.REPORT, output.PLOT]
_OF_A_DESIGN = "Search its space for the worst type I error, and for the worst gap of any formula."
_FIRST_TRIALS = Parameter(
    "trials that every point gets",
    audits.AUDIT_OPTIONS["trials"].kind,
    hint="The worst get 20 times as many. Default: 1,000, or 5,000 if generate makes many at once.",
)


def _of_a_design(procedure: type[Procedure]) -> click.Command:
    options = {x: audits.AUDIT_OPTIONS[x] for x in ("tolerance", *SIZES, "allocation", "seed", "jobs")}
    others = {x: each for x, each in audits.AUDIT_OPTIONS.items() if x not in (*options, "trials")}
    shown = flags(procedure.parameters() | options | {"trials": _FIRST_TRIALS})
    unseen = [click.Option(["--formula"], hidden=True), *flags(others, hidden=True)]
    return slips.Command(
        procedure.procedure,
        params=[_FORMULA[1], _CLAIMS, *shown, *unseen, *_OUTPUT],
        callback=partial(_audit, procedure),
        help=f"{first_line(procedure)} {_OF_A_DESIGN} A parameter that is given a value does not vary.",
    )


def _command(procedure: type[Procedure]) -> click.Command:
    if procedure.own_family:
        return _of_a_design(procedure)
    return slips.Command(
        procedure.procedure,
        params=[*_FORMULA, _CLAIMS, *flags(procedure.parameters() | audits.AUDIT_OPTIONS), *_OUTPUT],
        callback=partial(_audit, procedure),
        help=f"{_HELP} {first_line(procedure)}",
    )


def _audit(procedure: type[Procedure] | None, /, **values: Any) -> int:
    given = stated(values)
    formula, vary, claims = (given.pop(name, None) for name in ("formula", "vary", "claims"))
    out = output.Output(given, [claims, given.get("joint_prior")])
    with ProgressBar(logged=True) as progress:
        found = audits.audited(procedure, formula, vary, claims, given, progress)
    out.deliver(found)
    return int(found.verdict != "pass")


def _of_any_procedure(**values: Any) -> int:
    context = click.get_current_context()
    if not context.invoked_subcommand:
        return _audit(None, **values)
    if set(stated(values)) - {"format"} or values["format"] != "table":
        raise click.UsageError("Put the procedure before the options.")
    return 0


audit = ProcedureGroup("audit", _HELP, _command)
audit.help = f"{_HELP} A table that names its procedures needs no PROCEDURE."
audit.params = [
    _CLAIMS,
    *flags(
        {x: audits.AUDIT_OPTIONS[x] for x in ("tolerance", "seed", "trials", "jobs", *audits.OF_THE_FILE)}
    ),
    *_OUTPUT,
]
audit.callback, audit.invoke_without_command = _of_any_procedure, True
