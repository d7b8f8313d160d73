"""R's side of within-subject CVs."""

from collections.abc import Iterator

from powerproof.crosscheck.call import CLOSED_FORM, Call
from powerproof.crosscheck.request import Request
from powerproof.studies.procedures.within_cv import WithinCV


def power(request: Request[WithinCV]) -> Iterator[Call]:
    if request.method == "published":
        yield request.call("own_power", CLOSED_FORM)


def test_origin(study: WithinCV) -> str:
    return "stats::aov"
