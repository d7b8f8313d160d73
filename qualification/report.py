"""The evidence for people: the summary first, then each stage."""

import importlib.util
from collections.abc import Sequence
from typing import Any

import numpy as np

from powerproof.documents import files
from powerproof.documents.model import Block, Document, Facts, Folded, Grid, Heading, Paragraph, Tone
from powerproof.qualification import exports, maps
from powerproof.qualification.checks import FALSE_ALARM, MOST_STATISTICAL_CHECKS, Z
from powerproof.qualification.evidence import PLAN, Evidence, Record, counted
from powerproof.qualification.simulation_study import (
    CONVERGENCE_SIZES,
    SUBJECT_TRIALS,
    SUMMARY_TRIALS,
    Outcome,
)

_TONES: dict[str, Tone] = {"pass": "good", "incomplete": "warning", "fail": "bad"}
_MOST_PROBLEMS, _MOST_FOLDED = 50, 700
_COUNTS = ("Run", "Passed", "Known deviations", "Failed", "Skipped")


def contents(evidence: Evidence) -> dict[str, bytes]:
    """The files of the folder, by name. The PDF needs its extra."""
    made = {"junit.xml": exports.junit_xml(evidence), "results.json": exports.results_json(evidence)}
    report = document(evidence)
    suffixes = [".pdf"] * bool(importlib.util.find_spec("reportlab")) + [".html"]
    return made | {f"report{suffix}": files.rendered(report, suffix) for suffix in suffixes}


def document(evidence: Evidence) -> Document:
    blocks = [
        *_summary(evidence),
        *_requirements(evidence),
        *_deviations(evidence),
        Heading("Installation qualification (IQ)"),
        _installation(evidence),
        *_stage(evidence, "IQ"),
        Heading("Operational qualification (OQ)"),
        Paragraph(
            "A comparison with R either calls a third party's function, or a formula that the "
            "makers of powerproof "
            "wrote again in R. The second finds slips of programming, but not a misreading that both share."
        ),
        *_stage(evidence, "OQ"),
        *_performance(evidence),
        Heading("Controls"),
        Paragraph(
            "Each defect was planted in the running code, and ordinary checks were then run against it."
        ),
        Grid(
            ("Planted defect", "Procedure", "Observed", "Caught"),
            [
                (x.name, x.procedure, _shown(y.observed) or y.remark, "yes" if y.status == "pass" else "NO")
                for _, x, y in _of(evidence, "controls")
            ],
        ),
        Heading("Signatures"),
        Grid(
            ("Role", "Name", "Signature", "Date"),
            [(x, "", "", "") for x in ("Run by", "Reviewed by", "Approved by")],
            34,
        ),
    ]
    subtitle = f"powerproof {evidence.installation['powerproof']} · {evidence.started}"
    return Document("Qualification evidence", subtitle, blocks)


def _summary(evidence: Evidence) -> list[Block]:
    counts, about = evidence.counts, evidence.installation
    blocks: list[Block] = [
        Paragraph(f"Verdict: {evidence.verdict.upper()}", _TONES[evidence.verdict]),
        Grid(("Checks expected", *_COUNTS), [[f"{count:,}" for count in counts.values()]]),
        Facts(
            [
                (
                    "Installed as",
                    about["install"] + ", so its files cannot be verified" * (about["install"] != "wheel"),
                ),
                (
                    "Run",
                    f"by {about['user']} on {about['machine']}, in {evidence.seconds:.0f} s, with "
                    f"the seed {evidence.settings.seed}",
                ),
                ("R", evidence.r_statement),
                ("Intended use", PLAN["intended_use"]),
            ]
        ),
        Paragraph(
            "This report supplies evidence and claims no compliance: whether it suffices is for "
            "the organisation's own "
            "procedures to decide. results.json holds every check with its expected and observed "
            "value, tolerance, "
            "reason and source; powerproof qualify --check verifies the files.",
            "small",
        ),
    ]
    problems = [each for each in evidence.records if each.finding.status in ("fail", "skipped")]
    if problems:
        more = f" (the first {_MOST_PROBLEMS} of {len(problems):,})" * (len(problems) > _MOST_PROBLEMS)
        blocks += [Heading(f"Checks that failed or were skipped{more}"), _listed(problems[:_MOST_PROBLEMS])]
    return blocks


def _requirements(evidence: Evidence) -> list[Block]:
    rows = [
        (
            x["id"],
            x["text"],
            x["risk"],
            "; ".join(PLAN["groups"][g]["title"] for g in x["groups"]),
            f"{x['counts']['run']:,}",
            x["verdict"],
        )
        for x in evidence.requirements
    ]
    return [
        Heading("Requirements and their checks"),
        Grid(("No.", "Requirement", "Risk", "Traced to", "Checks", "Result"), rows),
        Paragraph("Risk is high where a fault could put a wrong size into a protocol unnoticed.", "small"),
    ]


def _deviations(evidence: Evidence) -> list[Block]:
    known = [each for each in evidence.records if each.finding.status == "known deviation"]
    faults = [(x.check.name, x.finding.remark) for x in known if x.check.group == "deviations"]
    by_cause: dict[str, list[Record]] = {}
    for each in known:
        if each.check.group != "deviations":
            by_cause.setdefault(each.finding.remark, []).append(each)
    differences = []
    for cause, records in by_cause.items():
        powers = [x for x in records if x.check.group != "r-size"] or records
        worst = max(powers, key=lambda x: abs(x.finding.observed - x.finding.expected))
        figures = (_shown(worst.finding.expected), _shown(worst.finding.observed))
        differences.append((cause, f"{len(records):,}", str(worst.number), *figures))
    return [
        Heading("Known deviations"),
        Paragraph("These are reported with their figures; no tolerance was widened to contain them."),
        Grid(("Fault of a published method", "Figures"), faults),
        Grid(("Explained difference from a source", "Checks", "Largest: no.", "Source", "Here"), differences),
    ]


def _installation(evidence: Evidence) -> Facts:
    def shown(value: Any) -> str:
        return (
            ", ".join(f"{a} {b}" for a, b in value.items()) or "none"
            if isinstance(value, dict)
            else str(value)
        )

    return Facts(
        [
            (name if name == "powerproof" else name.capitalize(), shown(x))
            for name, x in evidence.installation.items()
        ]
    )


def _stage(evidence: Evidence, stage: str) -> list[Block]:
    blocks: list[Block] = []
    for group, about in PLAN["groups"].items():
        records = _of(evidence, group)
        if about["stage"] != stage or not records:
            continue
        blocks += [Heading(about["title"], 2), _overview(records)]
        reasons = dict.fromkeys(each.finding.reason for each in records if each.finding.reason)
        if reasons:
            blocks.append(Paragraph(f"Reasons for the tolerances: {' '.join(list(reasons)[:8])}", "small"))
        shown = records[:: -(-len(records) // _MOST_FOLDED)]
        label = (
            "Show "
            f"{'all' if len(shown) == len(records) else f'{len(shown):,} of the'} {len(records):,} checks"
        )
        blocks.append(Folded(label, _listed(shown)))
    return blocks


def _overview(records: Sequence[Record]) -> Grid:
    """A row for each procedure and, against R, for each function and whether it ran live."""
    rows: dict[tuple[str, str], list[Record]] = {}
    for each in records:
        author = ": ".join(each.finding.source.split(": ")[: 1 + each.finding.source.startswith("third")])
        against = f"{author} ({each.finding.mode})" if each.finding.mode else ""
        rows.setdefault((each.check.procedure or "all", against), []).append(each)
    with_r = any(against for _, against in rows)
    body = [
        (
            procedure,
            *[against] * with_r,
            *(f"{count:,}" for count in counted(group).values()),
            _largest_gap(group),
        )
        for (procedure, against), group in rows.items()
    ]
    header = ("Procedure", *["Compared with"] * with_r, *_COUNTS, "Largest gap")
    width = len(header) - (not any(row[-1] for row in body))
    return Grid(header[:width], [row[:width] for row in body])


def _largest_gap(records: Sequence[Record]) -> str:
    findings = [each.finding for each in records if each.finding.status != "known deviation"]
    gaps = [
        abs(x.observed - x.expected)
        for x in findings
        if isinstance(x.observed, int | float) and x.expected is not None
    ]
    return f"{max(gaps):.2g}" if gaps else ""


def _listed(records: Sequence[Record]) -> Grid:
    rows = [
        (
            str(number),
            f"{check.procedure} {check.name}".strip(),
            _shown(finding.expected),
            _shown(finding.observed),
            "" if finding.tolerance is None else f"{finding.tolerance:.2g}",
            f"{finding.source[:160]}{f' ({finding.mode})' if finding.mode else ''}",
            f"{finding.status}. {finding.remark}".removesuffix(". "),
        )
        for number, check, finding in records
    ]
    return Grid(("No.", "Check", "Expected", "Observed", "Tolerance", "Source", "Result"), rows)


def _performance(evidence: Evidence) -> list[Block]:
    study = evidence.study
    design = {
        "Aims": (
            "To show that both levels of simulation and the exact formulas agree, and to map where the "
            "published approximations hold."
        ),
        "Data-generating mechanism": (
            f"{study.count} fixed scenarios for each procedure, drawn from its "
            "designs, hypotheses, levels and "
            "parameters, with sizes from the smallest possible and unequal in about 40%. Normal "
            "(or log-normal) "
            "measurements with random subject effects and the nuisance effects that each test must remove."
        ),
        "Estimands": (
            "The probability of rejection at the scenario's effect (power) and on the nearer null "
            "boundary (type I error)."
        ),
        "Methods": (
            f"The real test on {SUBJECT_TRIALS[0]:,} to {SUBJECT_TRIALS[1]:,} trials of generated "
            "subjects and on "
            f"{SUMMARY_TRIALS:,} trials "
            "of drawn sufficient statistics, for each estimand; the exact formula; the published formula."
        ),
        "Performance measures": (
            "Differences between those probabilities, with binomial Monte Carlo standard errors."
        ),
        "Acceptance, fixed beforehand": (
            f"Exact results agree within Monte Carlo error, in each scenario and on average: each test is at "
            f"{FALSE_ALARM:.0e} (about {Z:.1f} SE), so that up to {MOST_STATISTICAL_CHECKS:,} of "
            "them raise a false alarm in "
            "under 1 of 1,000 runs. An approximation must converge as the size grows; its error is reported."
        ),
    }
    header = (
        "Procedure",
        "Scenarios",
        "Real power − formula: lowest",
        "Median",
        "Highest",
        "Type I error / alpha: lowest",
        "Highest",
    )
    steps = [
        (
            f"{procedure} {label}",
            *(f"{x.power.rate - x.formula:+.4f}" for x in path),
            f"{path[-1].power.se:.4f}",
        )
        for (procedure, label), path in study.convergence.items()
    ]
    return [
        Heading("Performance qualification (PQ)"),
        Facts(list(design.items())),
        Heading("Where the formulas hold", 2),
        Grid(header, [(name, *_spread(outcomes)) for name, outcomes in study.outcomes.items()]),
        *map(maps.picture, study.outcomes.values()),
        Heading("Real power less the published formula's 0.8, as the size of each arm grows", 2),
        Grid(("Procedure", *(f"n = {n:,}" for n in CONVERGENCE_SIZES), "SE"), steps),
        *_stage(evidence, "PQ"),
    ]


def _spread(outcomes: Sequence[Outcome]) -> list[str]:
    gaps = [each.power.summaries.rate - maps.claimed_power(each) for each in outcomes]
    ratios = [each.type_i_error.summaries.rate / each.scenario.study.alpha for each in outcomes]
    has_formula = outcomes[0].has_formula
    quantiles = [f"{x:+.3f}" if has_formula else "–" for x in np.quantile(gaps, [0, 0.5, 1])]
    return [str(len(outcomes)), *quantiles, f"{min(ratios):.2f}", f"{max(ratios):.2f}"]


def _of(evidence: Evidence, group: str) -> list[Record]:
    return [each for each in evidence.records if each.check.group == group]


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(each)}" for name, each in value.items())
    return "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)
