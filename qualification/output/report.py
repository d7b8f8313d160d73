"""The evidence for people: the summary first, then each stage."""

import importlib.util
from collections.abc import Sequence
from typing import Any

from powerproof.documents import files
from powerproof.documents.model import (
    Block,
    Contents,
    Document,
    Facts,
    Grid,
    Heading,
    Paragraph,
    Tone,
)
from powerproof.qualification.evidence import PLAN, Evidence, by_deviation
from powerproof.qualification.output import exports, listings, study_section
from powerproof.qualification.running import Record

TONES: dict[str, Tone] = {"pass": "good", "incomplete": "warning", "fail": "bad"}
_MOST_PROBLEMS = 50
NO_CLAIM = Paragraph(
    "This report supplies evidence and claims no compliance: whether it suffices is for the "
    "organisation's own procedures to decide. results.json holds every check with its expected and "
    "observed value, tolerance, reason and source; powerproof qualify --check verifies the files.",
    "small",
)


def contents(evidence: Evidence) -> dict[str, bytes]:
    """The files of the folder, by name."""
    made = {"junit.xml": exports.junit_xml(evidence), "results.json": exports.results_json(evidence)}
    return made | rendered(document(evidence))


def rendered(report: Document) -> dict[str, bytes]:
    """The PDF needs its extra."""
    suffixes = [".pdf", ".html"] if importlib.util.find_spec("reportlab") else [".html"]
    return {f"report{suffix}": files.rendered(report, suffix) for suffix in suffixes}


def signatures() -> list[Block]:
    roles = [(role, "", "", "") for role in ("Run by", "Reviewed by", "Approved by")]
    return [Heading("Signatures"), Grid(("Role", "Name", "Signature", "Date"), roles, 34)]


def document(evidence: Evidence) -> Document:
    records = evidence.records
    controls = [each for each in records if each.group == "controls"]
    blocks = [
        *_summary(evidence),
        Contents(),
        *_problems(records),
        *_requirements(evidence),
        Heading("Known deviations"),
        Paragraph(
            "A known deviation is a fault of a published method, or an explained difference from a source. "
            "It is reported with its figures, and no tolerance was widened to contain it. Where a source "
            "differs, another comparison, without that excuse, confirms powerproof's figure."
        ),
        *listings.deviations(records),
        Heading("Installation qualification (IQ)"),
        _installation(evidence),
        *listings.stage("IQ", records),
        Heading("Operational qualification (OQ)"),
        Paragraph(
            "The product was given argument lists, study files, data files and Python calls, and what it "
            "printed and saved was read back. R was given the same words, and translated them itself. It "
            "either calls a third party's function, or a formula that the makers of powerproof wrote again "
            "in R. The second finds slips of programming, but not a misreading that both share."
        ),
        *listings.stage("OQ", records),
        Heading("Performance qualification (PQ)"),
        *study_section.blocks(evidence.study),
        *listings.stage("PQ", records),
        Heading("Controls"),
        Paragraph(
            "Each defect was planted in the running code, and ordinary checks were run until one failed."
        ),
        Grid(
            ("No.", "Planted defect", "Caught by", "Caught"),
            [
                (
                    str(x.number),
                    x.name,
                    x.finding.observed or x.finding.remark,
                    "yes" if x.finding.status == "pass" else "NO",
                )
                for x in controls
            ],
        ),
        *signatures(),
    ]
    subtitle = f"powerproof {evidence.installation['powerproof']} · {evidence.started}"
    return Document("Qualification evidence", subtitle, blocks)


def _summary(evidence: Evidence) -> list[Block]:
    counts, about, settings = evidence.counts, evidence.installation, evidence.settings
    known = ", ".join(by_deviation(evidence.records))
    when = f"in {evidence.seconds:.0f} s, with the seed {settings.seed}"
    verdict = f"Verdict: {evidence.verdict.upper()}"
    if known:
        verdict += f", with known deviations {known}"
    installed_as = about["install"]
    if installed_as != "wheel":
        installed_as += ", so its files cannot be verified"
    run = f"by {about['user']} on {about['machine']}, {when}"
    facts = {
        "Release": f"powerproof {about['powerproof']}",
        "SHA-256 of its files": about["digest"],
        "Installed as": installed_as,
        "Run": f"{run} and NumPy {about['libraries']['numpy']}",
        "R": evidence.r_statement,
        "Intended use": PLAN["intended_use"],
    }
    return [
        Paragraph(verdict, TONES[evidence.verdict]),
        Paragraph(settings.scope, "warning" if settings.is_partial else "plain"),
        listings.counts(counts),
        Facts([*facts.items(), *(pair for each in evidence.case_files for pair in each.facts())]),
        NO_CLAIM,
    ]


def _problems(records: Sequence[Record]) -> list[Block]:
    problems = [each for each in records if each.finding.status in ("fail", "skipped")]
    if not problems:
        return []
    more = f" (the first {_MOST_PROBLEMS} of {len(problems):,})" if len(problems) > _MOST_PROBLEMS else ""
    return [Heading(f"Checks that failed or were skipped{more}"), listings.listed(problems[:_MOST_PROBLEMS])]


def _requirements(evidence: Evidence) -> list[Block]:
    rows = [
        (
            x["id"],
            x["text"],
            x["risk"],
            "; ".join(PLAN["groups"][g]["title"] for g in x["groups"]),
            f"{x['counts']['run']:,}",
            f"{x['counts']['known_deviations']:,}",
            x["result"],
        )
        for x in evidence.requirements
    ]
    return [
        Heading("Requirements and their checks"),
        Grid(("No.", "Requirement", "Risk", "Traced to", "Checks", "Known deviations", "Result"), rows),
        Paragraph("Risk is high where a fault could put a wrong size into a protocol unnoticed.", "small"),
    ]


def _installation(evidence: Evidence) -> Facts:
    def shown(value: Any) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{name} {version}" for name, version in value.items()) or "none"
        return str(value)

    return Facts(
        [
            (name if name == "powerproof" else name.capitalize(), shown(x))
            for name, x in evidence.installation.items()
        ]
    )
