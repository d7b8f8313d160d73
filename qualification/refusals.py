"""Bad input must be refused, with a message that names its cause."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from powerproof import validation_data
from powerproof.base.errors import InputError
from powerproof.planning import planner
from powerproof.planning.answer import Answer
from powerproof.qualification.checks import Check, Finding, status
from powerproof.qualification.scenarios import described, questions


def checks() -> Iterator[Check]:
    plan = validation_data.toml("plan/refusals.toml")
    for procedure, cases in plan["cases"].items():
        for case in cases:
            examine = partial(_refused, procedure, plan["valid"][procedure] | case["change"], case["words"])
            yield Check("refusals", procedure, described(case["change"]), examine)


def _refused(procedure: str, inputs: dict[str, Any], words: list[str]) -> Finding:
    expected = f"a refusal that says: {'; '.join(words)}"
    try:
        planner.answer(questions("size", procedure, inputs), Answer)
    except InputError as error:
        return Finding(
            status(all(word in str(error) for word in words)), expected, str(error), source="the requirement"
        )
    return Finding("fail", expected, "an answer", source="the requirement")
