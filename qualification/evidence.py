"""Lists every check, runs them, and reaches the verdict."""

import datetime
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from powerproof import validation_data
from powerproof.crosscheck.oracle import Oracle, recordings
from powerproof.qualification import (
    against_r,
    controls,
    installation,
    properties,
    reference_values,
    refusals,
    searches,
)
from powerproof.qualification.checks import MOST_STATISTICAL_CHECKS, Check, Finding
from powerproof.qualification.simulation_study import SimulationStudy
from powerproof.studies import PROCEDURES

PLAN = validation_data.toml("plan/requirements.toml")


@dataclass(frozen=True)
class Settings:
    seed: int
    jobs: int | None = None
    require_r: bool = False
    cases: tuple[Path, ...] = ()


class Record(NamedTuple):
    number: int
    check: Check
    finding: Finding


@dataclass(frozen=True)
class Evidence:
    settings: Settings
    installation: dict[str, Any]
    started: str
    seconds: float
    expected: int
    records: list[Record]
    study: SimulationStudy
    r_absence: str

    @cached_property
    def counts(self) -> dict[str, int]:
        return {"expected": self.expected} | counted(self.records)

    @cached_property
    def requirements(self) -> list[dict[str, Any]]:
        """Each requirement with its checks' counts. One with a group that has no check fails."""
        traced = []
        for requirement in PLAN["requirement"]:
            records = [each for each in self.records if each.check.group in requirement["groups"]]
            counts = counted(records)
            unchecked = set(requirement["groups"]) - {each.check.group for each in records}
            verdict = (
                "fail" if unchecked or counts["failed"] else "incomplete" if counts["skipped"] else "pass"
            )
            traced.append(requirement | {"counts": counts, "verdict": verdict})
        return traced

    @property
    def verdict(self) -> str:
        if self.counts["failed"] or any(each["verdict"] == "fail" for each in self.requirements):
            return "fail"
        return "pass" if self.counts["run"] == self.expected else "incomplete"

    @property
    def r_statement(self) -> str:
        modes, session = Counter(each.finding.mode for each in self.records), recordings()[0]
        recorded = (
            f"{modes['recorded']:,} comparisons used recordings of R {session['R']} with PowerTOST "
            f"{session['PowerTOST']}, made on {session['date']}"
        )
        if self.r_absence:
            return f"R did not run on this machine: all {recorded}. {self.r_absence}"
        versions = " with ".join(f"{name} {version}" for name, version in self.installation["r"].items())
        live = f"{modes['live']:,} comparisons ran live in {versions}."
        return f"{live} PowerTOST is not installed, so {recorded}." if modes["recorded"] else live

    @property
    def summary(self) -> str:
        counts = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in self.counts.items())
        problems = [
            f"  {each.finding.status}: {each.check.group}, {each.check.name[:100]} "
            f"{each.finding.remark[:200]}"
            for each in self.records
            if each.finding.status in ("fail", "skipped")
        ]
        return "\n".join([f"Verdict: {self.verdict}. Checks: {counts}.", *problems[:10], self.r_statement])


def counted(records: Iterable[Record]) -> dict[str, int]:
    statuses = Counter(record.finding.status for record in records)
    return {
        "run": statuses.total() - statuses["skipped"],
        "passed": statuses["pass"],
        "known_deviations": statuses["known deviation"],
        "failed": statuses["fail"],
        "skipped": statuses["skipped"],
    }


def gather(settings: Settings, tell: Callable[[str], None]) -> Evidence:
    started, clock, seed = datetime.datetime.now().astimezone(), time.monotonic(), settings.seed
    own_cases = [check for path in settings.cases for check in reference_values.from_file(path, seed)]
    study = SimulationStudy(seed, settings.jobs)
    with Oracle() as oracle, Oracle(live="PowerTOST" in oracle.versions) as second:
        pairings = [
            each for name in PROCEDURES for each in against_r.pairings(name, seed, not oracle.absence)
        ]
        pairings += [each for name in PROCEDURES for each in against_r.from_files(name)]
        # With PowerTOST, R has more to do than Python, and a second R keeps both cores busy to the end.
        oracles = [oracle] if second.absence else [oracle, second]
        ask = against_r.asked_ahead(oracles, [each.call for each in pairings])
        # R works ahead in its own process, so its comparisons come last.
        parts = {
            "installation": list(installation.checks(oracle, settings.require_r)),
            "published values and refusals": [
                *reference_values.published(seed),
                *own_cases,
                *refusals.checks(),
            ],
            "properties": list(properties.checks(seed)),
            "planted defects": list(controls.checks(seed)),
            "the simulation study": [check for name in PROCEDURES for check in study.checks(name)],
            "searches": [check for name in PROCEDURES for check in searches.checks(name, seed)],
            "comparisons with R": list(against_r.checks(pairings, ask)),
        }
        expected = sum(map(len, parts.values()))
        statistical = len(parts["the simulation study"]) + sum(
            each.call.trials is not None for each in pairings
        )
        if statistical + len(parts["searches"]) + 100 > MOST_STATISTICAL_CHECKS:
            raise RuntimeError("There are more statistical checks than the rate of false alarms allows for.")
        found: list[tuple[Check, Finding]] = []
        for name, checks in parts.items():
            tell(f"Checking {name} ({len(checks):,} checks)")
            found += [(check, check.finding()) for check in checks]
        described = installation.description(oracle)
    order = list(PLAN["groups"])
    found.sort(key=lambda pair: order.index(pair[0].group))
    records = [Record(number, *pair) for number, pair in enumerate(found, 1)]
    when = started.isoformat(timespec="seconds")
    return Evidence(
        settings, described, when, time.monotonic() - clock, expected, records, study, oracle.absence
    )
