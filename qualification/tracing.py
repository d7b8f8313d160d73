"""Every feature of the product is traced to the checks that used it. One without any fails."""

from collections.abc import Collection, Iterator, Sequence

from powerproof.base.errors import first_few
from powerproof.qualification import features
from powerproof.qualification.checks import Finding, status
from powerproof.qualification.running import Record

_MOST_NAMED = 5


def traced(records: Sequence[Record], procedures: Collection[str]) -> Iterator[Record]:
    """A record for each feature, which cites the checks that used it. `records` must be numbered already."""
    users: dict[str, list[int]] = {feature: [] for feature in features.inventory(procedures)}
    for record in records:
        for feature in record.uses & users.keys():
            users[feature].append(record.number)
    returned_by = {features.in_python(name): function for name, function in features.RETURNED_BY.items()}
    for feature in users:
        function = returned_by.get(feature)
        numbers = users[features.in_python(function) if function else feature]
        named = first_few(numbers, _MOST_NAMED)
        observed = f"{len(numbers):,}: no. {named}" if numbers else "none"
        if function:
            observed += f", through {function}"
        finding = Finding(
            status(bool(numbers)), "at least one check", observed, source="the product's own lists"
        )
        yield Record("tracing", "", feature, finding)
