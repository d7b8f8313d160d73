"""The command and the Python that the page writes beside an answer are run, and must give that answer."""

import shlex
from collections.abc import Iterator
from functools import partial
from typing import Any

from powerproof.qualification.checks import Check, Finding, same, together
from powerproof.qualification.operational import cases, page, product
from powerproof.qualification.operational.bench import Bench


def checks(bench: Bench) -> Iterator[Check]:
    for case in cases.listed("page-code"):
        yield Check("page", "", f"its code is run: {case['name']}", partial(_examined, case))


def written_for(case: cases.Case) -> dict[str, str]:
    """The code in each language. The case's files must be in the working folder."""
    answer = page.events_of(case["to"], **case["form"])["answer"]
    return {language: page.source_in(answer, language) for language in ("Command", "Python", "R")}


def _examined(case: cases.Case) -> Finding:
    with product.folder(product.sample_files(case)):
        expected, code = product.rows(case["run"]), written_for(case)
        names: dict[str, Any] = {}
        exec(code["Python"].replace("print(", "found = ("), names)
        found = names["found"]
        in_python = found.to_dicts() if hasattr(found, "to_dicts") else [found.to_dict()]
        in_the_shell = product.rows(shlex.split(code["Command"])[1:])
    source = case["source"]
    return together(
        {"Python": same(expected, in_python, source), "command": same(expected, in_the_shell, source)}
    )
