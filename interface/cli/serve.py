"""`powerproof serve`."""

import click

from powerproof import own_designs
from powerproof.cli import slips
from powerproof.cli.flags import own_designs_flag
from powerproof.studies.kinds import Whole

_USUAL_PORT = 8642


def _serve(port: str, browser: bool, procedure: tuple[str, ...]) -> None:
    from powerproof.web import server

    server.serve(Whole(0, 65535).read("port", port), browser, own_designs.all_named(procedure))


serve = slips.Command(
    "serve",
    params=[
        click.Option(
            ["--port"],
            metavar="N",
            default=str(_USUAL_PORT),
            help=f"Default: {_USUAL_PORT}; 0 is any free one.",
        ),
        click.Option(["--browser/--no-browser"], default=True, help="Open the page in your browser."),
        own_designs_flag("to offer on the page"),
    ],
    callback=_serve,
    help="Plan and analyse trials in your browser. Only this computer can reach the page.",
)
