"""Faults outside the program: each must end in a message that names it, and leave no file half-written."""

import os
import shlex
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from powerproof.qualification.checks import Check, Finding, same, says, together
from powerproof.qualification.operational import cases, product
from powerproof.qualification.operational.bench import Bench

_MANUAL = "the manual"
_TIMEOUT = 120  # seconds; a hang fails
_POWER = "power mean-difference --n 20 --no-check"
_SIMULATION = "simulate mean-difference --sd 1 --difference 1 --n 20 --trials 1e9"


def checks(bench: Bench) -> Iterator[Check]:
    for name, case in _cases():
        yield Check("faults", "", name, partial(_examined, case | {"source": _MANUAL}))
    if not bench.oracle.absence:
        yield Check("faults", "", "R does not run the user's .Rprofile", _without_profile)


def _cases() -> Iterator[tuple[str, cases.Case]]:
    plain = f"{_POWER} --sd 1 --difference 1"
    yield (
        "Ctrl-C in start-up",
        {"mishap": "interrupted_start", "run": plain, "status": 130, "says": ["Interrupted."]},
    )
    shown = {"mishap": "impatient_user", "never": ["100%"]}
    grid = f"{_POWER} --prior difference=normal(1,0.2) --prior sd=uniform(1,2) --points 700"
    yield "the progress of a grid of priors", shown | {"run": grid, "says": ["integrating:", "points"]}
    search = "size mean-difference --sd 1 --difference 1 --power 0.8 --method simulated --seed 1"
    yield "the progress of a search", shown | {"run": search, "says": ["searching:", "power:"]}
    failed = {"status": 2, "printed": True}
    if os.name == "posix":  # which can limit the size of a process's files
        yield (
            "a full disk under stdout",
            failed | {"mishap": "full_stdout", "run": plain, "says": ["Cannot write the output"]},
        )
        suffixes = ["html", "docx", "xlsx", "csv", "json", "png", "toml"]
        if not cases.lacks("pdf"):
            suffixes.append("pdf")
        for suffix in suffixes:
            kept = {"files": {f"old.{suffix}": "as it was"}, "says": [f"Cannot write old.{suffix}"]}
            yield (
                f"a full disk under .{suffix}",
                failed | kept | {"mishap": "full_disk", "run": f"{plain} --report old.{suffix}"},
            )
    if not cases.lacks("dask"):
        lost = {"status": 2, "run": _SIMULATION}
        yield (
            "every Dask worker dies",
            lost | {"mishap": "dying_workers", "says": ["Every Dask worker has died"]},
        )
        yield "the Dask scheduler dies", lost | {"mishap": "dying_scheduler", "says": ["scheduler has died"]}


def _examined(case: cases.Case) -> Finding:
    script = [sys.executable, "-P", "-B", str(Path(__file__).with_name("mishaps.py")), case["mishap"]]
    with product.folder(case.get("files", {})):
        done = subprocess.run(
            [*script, *shlex.split(case["run"])], capture_output=True, encoding="utf-8", timeout=_TIMEOUT
        )
        left = {x.name: x.read_text("latin-1") for x in Path().iterdir() if x.name != "printed"}
    return together(
        {
            "outcome": cases.outcome(case, product.Run(done.returncode, done.stdout, done.stderr)),
            "stderr": says(done.stderr, [], _MANUAL, never=["Traceback", "Exception ignored"]),
            "files": same(case.get("files", {}), left, _MANUAL),
        }
    )


def _without_profile() -> Finding:
    with product.folder({".Rprofile": 'writeLines("", "ran"); quit("no", 1)\n'}):
        run = product.command("verify mean-difference --sd 1 --difference 1 --n 9 --level summaries --seed 1")
        ran = Path("ran").exists()
    return together({"ran": same(False, ran, _MANUAL), "R": says(run.out, ["R, live"], _MANUAL)})
