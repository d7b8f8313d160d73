"""`powerproof qualify`."""

from pathlib import Path
from typing import Any

import click

from powerproof.base.errors import InputError
from powerproof.cli import slips
from powerproof.cli.calculations import SCHEDULER
from powerproof.cli.flags import flags
from powerproof.families import procedure_named
from powerproof.planning.options import OPTIONS, fresh_seed
from powerproof.simulation.cluster import cluster

_OPTIONS = {name: OPTIONS[name] for name in ("require_r", "seed", "jobs")}


def _qualify(
    out: str | None,
    check: str | None,
    cases: tuple[str, ...],
    procedure: tuple[str, ...],
    scheduler: str | None,
    **given: Any,
) -> int:

    from powerproof.qualification.output import folder

    if (out is None) == (check is None):
        raise InputError("qualify needs either --out DIR to write evidence, or --check DIR to verify it.")
    if check is not None:
        intact, message = folder.check(Path(check))
        click.echo(message)
        return int(not intact)

    from powerproof.qualification import evidence
    from powerproof.qualification.output import report

    read = {name: _OPTIONS[name].kind.read(name, x) for name, x in given.items() if x is not None}
    read.setdefault("seed", fresh_seed())
    named = tuple(procedure_named(name).procedure for names in procedure for name in names.split(","))
    settings = evidence.Settings(**read, cases=tuple(map(Path, cases)), named=named)
    target = folder.reserve(Path(out or ""))
    with cluster(scheduler):
        gathered = evidence.gather(settings, lambda stage: click.echo(stage, err=True))
    folder.write(target, report.contents(gathered))
    click.echo(f"{gathered.summary}\nThe evidence is in {target / 'report.html'}")
    return int(gathered.verdict != "pass")


qualify = slips.Command(
    "qualify",
    params=[
        click.Option(["--out"], metavar="DIR", help="A new or empty folder for the evidence."),
        click.Option(["--check"], metavar="DIR", help="Verify the checksums of earlier evidence instead."),
        click.Option(["--cases"], metavar="FILE", multiple=True, help="A table of your own reference cases."),
        click.Option(
            ["--procedure"], metavar="NAME", multiple=True, help="Qualify only this one. Repeatable."
        ),
        *flags(_OPTIONS),
        SCHEDULER,
    ],
    callback=_qualify,
    help="Write installation, operational and performance qualification evidence.",
)
