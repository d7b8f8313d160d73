"""Which of R's functions a study is compared with, and where a difference is excused beforehand."""

from collections.abc import Iterator
from functools import partial

from powerproof.crosscheck.request import Request
from powerproof.families import PROCEDURES, r_calls
from powerproof.qualification.checks import Check, Finding, same
from powerproof.qualification.operational import cases
from powerproof.qualification.operational.bench import Bench


def checks(bench: Bench) -> Iterator[Check]:
    for case in cases.listed("counterparts"):
        name = f"whom R asks: {case['procedure']}, {case['inputs']}, {case['sizes']}, {case['method']}"
        yield Check("verdicts", "", name, partial(_asked, case))


def _asked(case: cases.Case) -> Finding:
    study = PROCEDURES[case["procedure"]](**case["inputs"])
    calls = r_calls.power(Request(case["inputs"], study, tuple(case["sizes"]), case["method"]))
    found = []
    for call in calls:
        function = call.origin.partition(",")[0].rpartition("::")[2] or "ours"
        if "bridged" in call.function:
            function += " bridged"
        found.append(function + f" {call.deviation}".rstrip())
    return same(case["asks"], found, case["source"])
