"""R's side of the comparisons of between-subject and of total variances."""

from collections.abc import Iterator

from powerproof.crosscheck.call import CLOSED_FORM, Call
from powerproof.crosscheck.request import Request
from powerproof.studies.procedures.replicated import ComponentsComparison


def power(request: Request[ComponentsComparison]) -> Iterator[Call]:
    if request.method == "published":
        yield request.call("own_power", CLOSED_FORM)


def test_origin(study: ComponentsComparison) -> str:
    return "stats::aov, eigen"
