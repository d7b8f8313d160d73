"""Runs checks, and keeps of each what the evidence needs."""

import os
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from unittest.mock import patch

from powerproof import validation_data
from powerproof.base import shell
from powerproof.crosscheck.oracle import Oracle
from powerproof.qualification.checks import Check, Finding, same
from powerproof.qualification.operational import product
from powerproof.qualification.operational.bench import Bench
from powerproof.qualification.operational.parts import Part

_MOST_WORKERS = 8  # each has an R of its own


class Record(NamedTuple):
    group: str
    procedure: str  # none for what all procedures share
    name: str
    finding: Finding
    uses: frozenset[str] = frozenset()  # the product's features
    number: int = 0


def record_of(check: Check) -> Record:
    product.USED.clear()
    return Record(check.group, check.procedure, check.name, check.finding(), frozenset(product.USED))


def listed(group: str, checks: Iterable[Check]) -> list[Check]:
    """All are listed before any is run, and a list that breaks off is itself a check that fails."""
    found = []
    try:
        for check in checks:
            found.append(check)
    except Exception as error:
        failure = Finding("fail", remark=f"{type(error).__name__}: {error}"[:1000], crashed=True)
        found.append(Check(group, "", "the remaining checks can be listed", lambda: failure))
    return found


def part_records(part: Part, seed: int, live: bool) -> Iterator[Record]:
    # The checks read back the commands that the product writes, and do so as a POSIX shell would.
    with Oracle(live) as oracle, product.folder(), patch.dict(os.environ, {shell.VARIABLE: "posix"}):
        bench, last = Bench(seed, oracle), None
        for check in listed(part.group, part.checks(bench)):
            last = record_of(check)
            yield last
        planned = validation_data.toml("recordings/counts.toml").get(part.name, 0)
        if last and (planned or bench.calls_made):
            finding = same(planned, bench.calls_made, "the recordings")
            yield Record("completeness", last.procedure, f"comparisons with R: {part.name}", finding)


def in_parallel(parts: Iterable[Part], seed: int, live: bool, jobs: int | None) -> list[Record]:
    """On this machine, even beside a cluster: it is this installation that is examined."""
    import joblib

    tasks = (joblib.delayed(_all_of)(part, seed, live, os.getcwd()) for part in parts)
    workers = min(jobs or joblib.cpu_count(), _MOST_WORKERS)
    with warnings.catch_warnings():
        # joblib replaces a worker that has grown by the libraries it loaded, which loses nothing.
        warnings.filterwarnings("ignore", "A worker stopped")
        found = joblib.Parallel(workers, backend="loky", batch_size=1)(tasks)
    return [record for records in found for record in records]


def _all_of(part: Part, seed: int, live: bool, folder: str) -> list[Record]:
    os.chdir(folder)  # a worker may have been left in the temporary folder of an earlier check
    return list(part_records(part, seed, live))
