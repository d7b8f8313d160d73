"""`powerproof qualify`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from powerproof.base.errors import InputError
from powerproof.cli import slips
from powerproof.cli.calculations import SCHEDULER
from powerproof.cli.flags import flags
from powerproof.cli.own_analysis import TWIN
from powerproof.documents.model import printable
from powerproof.families import names_a_file, procedure_named
from powerproof.planning.options import OPTIONS, fresh_seed
from powerproof.simulation.cluster import cluster

_OPTIONS = {name: OPTIONS[name] for name in ("require_r", "seed", "jobs")}
_OPTIONS["trials"] = replace(
    OPTIONS["trials"],
    meaning="trials at each point of your own design's space",
    hint="Default: as for audit.",
)


def _qualify(
    out: str | None,
    check: str | None,
    cases: tuple[str, ...],
    procedure: tuple[str, ...],
    scheduler: str | None,
    twin: str | None,
    **given: Any,
) -> int:
    from powerproof.qualification.output import folder

    if (out is None) == (check is None):
        raise InputError("qualify needs either --out DIR to write evidence, or --check DIR to verify it.")
    if check is not None:
        intact, message = folder.check(Path(check))
        click.echo(message)
        return int(not intact)

    read = {name: _OPTIONS[name].kind.read(name, x) for name, x in given.items() if x is not None}
    read.setdefault("seed", fresh_seed())
    if any(map(names_a_file, procedure)):
        return _of_a_design(Path(out or ""), procedure, twin, tuple(map(Path, cases)), scheduler, read)
    if twin or "trials" in read:
        name = "twin" if twin else "trials"
        raise InputError(f"`{name}` is for a design of your own, whose file `procedure` names.", name)

    from powerproof.qualification import evidence
    from powerproof.qualification.output import report

    named = tuple(procedure_named(name).procedure for names in procedure for name in names.split(","))
    settings = evidence.Settings(**read, cases=tuple(map(Path, cases)), named=named)
    target = folder.reserve(Path(out or ""))
    with cluster(scheduler):
        gathered = evidence.gather(settings, lambda stage: click.echo(stage, err=True))
    folder.write(target, report.contents(gathered))
    click.echo(f"{gathered.summary}\nThe evidence is in {target / 'report.html'}")
    return int(gathered.verdict != "pass")


def _of_a_design(
    out: Path,
    files: Sequence[str],
    twin: str | None,
    cases: Sequence[Path],
    scheduler: str | None,
    fixed: dict[str, Any],
) -> int:
    from powerproof import own_designs, with_a_twin
    from powerproof.progress import ProgressBar
    from powerproof.qualification.output import folder
    from powerproof.qualification.own import evidence, examination
    from powerproof.qualification.own.files import contents

    if len(files) > 1:
        raise InputError("A design of your own gets evidence of its own. Give `procedure` once.", "procedure")
    if fixed.pop("require_r", False):
        raise InputError(
            "`require_r` is for our procedures. For your design, give a `twin` in R.", "require_r"
        )
    design: Any = own_designs.procedure(files[0])
    second = with_a_twin.twin_of(twin, design) if twin else None
    with cluster(scheduler), ProgressBar(logged=True) as progress:
        examined = examination.Examination(design, fixed, second, cases, progress)
        target = folder.reserve(out)
        gathered = evidence.gather(examined, lambda stage: click.echo(stage, err=True))
    folder.write(target, contents(gathered))
    click.echo(printable(f"{gathered.summary}\nThe evidence is in {target / 'report.html'}"))
    return int(gathered.verdict != "pass")


qualify = slips.Command(
    "qualify",
    params=[
        click.Option(["--out"], metavar="DIR", help="A new or empty folder for the evidence."),
        click.Option(["--check"], metavar="DIR", help="Verify the checksums of earlier evidence instead."),
        click.Option(["--cases"], metavar="FILE", multiple=True, help="A table of your own reference cases."),
        click.Option(
            ["--procedure"],
            metavar="NAME|FILE",
            multiple=True,
            help="Qualify only this one (repeatable), or a design of your own in a .py or .R file.",
        ),
        TWIN,
        *flags(_OPTIONS),
        SCHEDULER,
    ],
    callback=_qualify,
    help="Write installation, operational and performance qualification evidence.",
)
