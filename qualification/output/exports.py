"""The evidence for machines: JSON and JUnit XML."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias
from xml.etree import ElementTree

from powerproof import validation_data
from powerproof.crosscheck.oracle import recordings
from powerproof.documents.model import printable
from powerproof.documents.sheets import finite
from powerproof.qualification.evidence import PLAN, Evidence, by_deviation
from powerproof.qualification.performance.simulation_study import Rates, ScenarioRates
from powerproof.qualification.running import Record

Groups: TypeAlias = Mapping[str, Mapping[str, Any]]  # each with its stage and its title
FORMAT_VERSION = 1
_OF_A_TALLY = ("trials", "rejected", "undefined", "rate", "se")


def results_json(evidence: Evidence) -> bytes:
    content = {
        "format_version": FORMAT_VERSION,
        "verdict": evidence.verdict,
        "counts": evidence.counts,
        "seed": evidence.settings.seed,
        "started": evidence.started,
        "seconds": round(evidence.seconds, 1),
        "seconds_by_stage": evidence.seconds_by_stage,
        "installation": evidence.installation,
        "r": {
            "live": not evidence.r_absence,
            "statement": evidence.r_statement,
            "recordings": recordings()[0],
        },
        "intended_use": PLAN["intended_use"],
        "procedures": evidence.settings.procedures,
        "scope": evidence.settings.scope,
        "case_files": [each.to_dict() for each in evidence.case_files],
        "requirements": evidence.requirements,
        "deviations": [
            {"id": identifier, **validation_data.deviations()[identifier], "checks": len(records)}
            for identifier, records in by_deviation(evidence.records).items()
        ],
        "checks": [check_of(each, PLAN["groups"]) for each in evidence.records],
        "simulation_study": [_scenario(x) for outcomes in evidence.study.outcomes.values() for x in outcomes],
    }
    return json_by_lines(content)


def check_of(record: Record, groups: Groups) -> dict[str, Any]:
    place = {"number": record.number, "stage": groups[record.group]["stage"], "group": record.group}
    return place | {"procedure": record.procedure, "name": record.name, **vars(record.finding)}


def json_by_lines(content: dict[str, Any]) -> bytes:
    """An entry a line keeps so large a file readable, and searchable with line tools."""
    parts = []
    for key, value in finite(content).items():
        if isinstance(value, list):
            rows = ",\n".join(f"  {json.dumps(each, default=str)}" for each in value)
            parts.append(f'"{key}": [\n{rows}\n]')
        else:
            parts.append(f'"{key}": {json.dumps(value)}')
    return ("{\n" + ",\n".join(parts) + "\n}\n").encode()


def _scenario(outcome: ScenarioRates) -> dict[str, Any]:
    def rates(each: Rates) -> dict[str, Any]:
        tallies = {"summaries": each.summaries, "subjects": each.subjects}
        return {x: {name: getattr(t, name) for name in _OF_A_TALLY} for x, t in tallies.items()} | {
            "exact": each.exact
        }

    study = outcome.scenario.study
    return {
        "procedure": study.procedure,
        "inputs": study.inputs,
        "sizes": outcome.scenario.sizes,
        "published_power": outcome.approximate,
        "power": rates(outcome.power),
        "type_i_error": rates(outcome.type_i_error),
    }


def junit_xml(evidence: Evidence) -> bytes:
    return junit_xml_of(evidence.records, PLAN["groups"], evidence.requirements)


def junit_xml_of(
    records: Sequence[Record], groups: Groups, requirements: Sequence[Mapping[str, Any]] = ()
) -> bytes:
    """A check that compared and disagreed is a failure; one that raised is an error."""
    root = ElementTree.Element("testsuites", name="powerproof qualification")
    for group, about in groups.items():
        suite = ElementTree.SubElement(root, "testsuite", name=f"{about['stage']}: {about['title']}")
        for each in (record for record in records if record.group == group):
            name, kind = printable(f"{each.number}: {each.name}"), f"{group}.{each.procedure}".rstrip(".")
            case, finding = ElementTree.SubElement(suite, "testcase", name=name, classname=kind), each.finding
            if finding.status != "pass":
                tag = {"fail": "failure", "skipped": "skipped"}.get(finding.status, "system-out")
                said = f"{finding.status} {finding.deviation}".strip()
                said += f": expected {finding.expected}, observed {finding.observed}. {finding.remark}"
                ElementTree.SubElement(case, "error" if finding.crashed else tag).text = printable(said)
    # A requirement without any check fails although no check does.
    suite = ElementTree.SubElement(root, "testsuite", name="Requirements")
    for requirement in requirements:
        name = f"{requirement['id']}: {requirement['text']}"
        case = ElementTree.SubElement(suite, "testcase", name=name, classname="requirements")
        if requirement["result"] != "pass":
            tag = {"fail": "failure", "pass": "system-out"}.get(requirement["verdict"], "skipped")
            ElementTree.SubElement(case, tag).text = requirement["result"]
    for element in (root, *root):
        for total, tag in {
            "tests": "testcase",
            "failures": "failure",
            "errors": "error",
            "skipped": "skipped",
        }.items():
            element.set(total, str(len(element.findall(f".//{tag}"))))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
