"""Files with one ratio of test to reference for each subject, or its logarithm.

A 2×2 cross-over's test, like a paired one, uses nothing but these ratios. So each becomes a pair of
measurements, with the reference at 1.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.errors import InputError, quoted
from powerproof.base.notices import Notice
from powerproof.observed import columns, labels
from powerproof.observed.logarithms import Scale
from powerproof.observed.options import Reading
from powerproof.studies.kinds import LIKELY_A_PERCENTAGE_RATIO
from powerproof.tables import Table

_RATIO = re.compile(r"(ln|log(10|2|e)?)?(ratios?|quotient|gmr|tr)")
_DIFFERENCE = re.compile(r"(ln|log(10|2|e)?)?(diff|differences?)")
_TEST, _REFERENCE = (re.compile(rf"(ln|log(10|2|e)?)?({x})") for x in ("t|test", "r|ref|reference"))
# With any other word it is another ratio, such as that of accumulation.
_BESIDE = re.compile(
    r"ln|log(10|2|e)?|natural|individual|subject|pk|of|to|over|vs|minus|in|percent|pct|auc\w*|c|c?max|last|inf|\d+"
)


def are_given(roles: Mapping[str, str], name: str, scale: Scale, value: Floats, design: str | None) -> bool:
    """Whether the response, called `name`, holds each subject's ratio or its logarithm."""
    if roles.keys() & {"treatment", "period", "replicate"}:
        return False
    if design == "paired" and not scale.take and np.any(value < 0) and np.any(value > 0):
        return True
    words = [word for word in columns.words(name) if not _BESIDE.fullmatch(word)]
    rest = [word for word in words if not _TEST.fullmatch(word) and not _REFERENCE.fullmatch(word)]
    if not rest:
        return any(map(_TEST.fullmatch, words)) and any(map(_REFERENCE.fullmatch, words))
    return all(_RATIO.fullmatch(word) or (_DIFFERENCE.fullmatch(word) and not scale.take) for word in rest)


def _is_inverse(name: str) -> bool:
    """Whether the name has the reference first. The t of AUC0-t is no product."""
    words = columns.words(re.sub(r"(?i)0\W?t\b", "", name))
    products = [word for word in words if _TEST.fullmatch(word) or _REFERENCE.fullmatch(word)]
    return len(products) > 1 and bool(_REFERENCE.fullmatch(products[0]))


def as_pairs(
    table: Table, roles: Mapping[str, str], name: str, scale: Scale, reading: Reading, design: str | None
) -> tuple[Table, dict[str, str]]:
    """Turn each ratio into two rows, one per product. Also return the roles of the added columns."""
    values = table.numbers(roles["response"], reading.missing or ())
    present = ~np.isnan(values)
    in_percent = scale.take and present.any() and np.median(values[present]) > LIKELY_A_PERCENTAGE_RATIO
    if in_percent:
        reference_value = 100
    elif scale.take:
        reference_value = 1
    else:
        reference_value = 0  # the logarithm of 1
    top, bottom = "RT" if _is_inverse(name) else "TR"
    made: dict[str, list[Any]] = {"treatment": [top] * len(table) + [bottom] * len(table)}
    if "subject" not in roles:
        made["subject"] = [f"of {table.row_name(row)}" for row in range(len(table))] * 2
    if "sequence" in roles and design != "paired":
        orders = _orders(table, roles["sequence"], present.tolist())
        made["period"] = [order.find(letter) + 1 or None for letter in (top, bottom) for order in orders]
    references = [reference_value if is_present else None for is_present in present.tolist()]
    doubled = [
        [*cells, *(references if column == roles["response"] else cells)]
        for column, cells in zip(table.names, table.columns, strict=True)
    ]
    # The added columns get names that no file has.
    added = {role: f"{role}\0" for role in made}
    pairs = replace(
        table,
        names=[*table.names, *added.values()],
        columns=[*doubled, *made.values()],
        positions=list(table.positions) * 2,
    )
    what = f"ratio {top} / {bottom}{', in percent' if in_percent else ''}"
    note = Notice(
        "values-taken-as-ratios",
        f"Each value of {quoted(name)} is taken as a subject's {what if scale.take else f'log {what}'}. That "
        "is all that the test needs, but the products' own means and the analysis of variance are not known.",
    )
    return pairs.noting(note), added


def _orders(table: Table, column: str, present: list[bool]) -> list[str]:
    sequences, codes = table.labels(column)
    spelt = [labels.sequence_letters(label, {"T": "T", "R": "R"}) or "" for label in sequences]
    for row, code in enumerate(codes.tolist()):
        if present[row] and spelt[code] not in ("TR", "RT"):
            raise InputError(
                f"{table.place(row)}: the sequence is {quoted(sequences[code])}, but with one ratio a "
                "subject it must be TR or RT."
            )
    return [spelt[code] for code in codes.tolist()]
