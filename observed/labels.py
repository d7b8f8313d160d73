"""Reads the labels of treatments, periods and sequences."""

import re

from powerproof.base.errors import InputError, quoted_list, unknown

REFERENCE_WORDS = {"r", "ref", "reference", "control", "ctrl", "comparator", "placebo"}
TEST_WORDS = {"t", "test", "treatment", "trt", "active"}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6}


def treatment_letters(labels: list[str], reference: str | None, test: str | None) -> dict[str, str]:
    """T, R, X or Y for each label. Which is the reference is never guessed."""
    keys = {label: label.casefold() for label in labels}
    shown = quoted_list(labels, 8)
    only_test_and_c = all(key == "c" or key in TEST_WORDS for key in keys.values())
    control = _chosen(keys, reference, REFERENCE_WORDS | ({"c"} if only_test_and_c else set()), "reference")
    rest = {label: key for label, key in keys.items() if label not in control}
    treated = _chosen(rest, test, TEST_WORDS, "test product")
    if not control and test and len(rest) - len(treated) == 1:
        control = [label for label in rest if label not in treated]
    if not control:
        if len(labels) == 1:
            return {labels[0]: "T"}
        raise InputError(
            f"The treatments are {shown}. Say which is the reference with `reference`.", "reference"
        )
    others = [label for label in labels if label not in control and label not in treated]
    if not treated and len(others) == 1:
        treated, others = others, []
    if not treated:
        advice = (
            "Say which to compare with the reference with `test_product`." if others else "Two are needed."
        )
        raise InputError(f"The treatments are {shown}. {advice}", "test_product")
    if len(others) > 2:
        raise InputError(f"The treatments are {shown}, and the limit is four. Correct any misspelt one.")
    return (
        dict.fromkeys(treated, "T")
        | dict.fromkeys(control, "R")
        | dict(zip(sorted(others), "XY", strict=False))
    )


def _chosen(keys: dict[str, str], named: str | None, words: set[str], what: str) -> list[str]:
    if named is not None:
        found = [label for label, key in keys.items() if key == named.casefold().removesuffix(".0")]
        if not found:
            raise unknown(what, named, list(keys)[:8])
        return found
    found = [label for label, key in keys.items() if key in words]
    # 'R' and 'Reference' are one product; 'Control' and 'Placebo' may well be two.
    return found if len({keys[label][0] for label in found}) == 1 else []


def period_number(label: str) -> float | None:
    """The number in 2, 'Period 2', 'P2' or 'II'."""
    found = re.fullmatch(r"[^\W\d]*\.?\s*(\d{1,9})", label)
    return int(found[1]) if found else _ROMAN.get(label.casefold().removeprefix("period").strip())


def sequence_parts(label: str) -> list[str]:
    """The treatments that a sequence's label spells out: TRTR, T-R-T-R or Test/Reference."""
    parts = [part for part in re.split(r"\s*[-/|,;>→_+]+\s*", label) if part]
    if len(parts) == 1:
        parts = label.split()
    return parts if len(parts) > 1 else list(label)


def sequence_letters(label: str, letters: dict[str, str]) -> str | None:
    """The label in T, R, X and Y; None if it is a mere name, such as 1 or 'first'."""
    known = {key.casefold(): letter for key, letter in letters.items()}
    initials = {key[:1]: letter for key, letter in known.items()}
    usual = dict.fromkeys(TEST_WORDS, "T") | dict.fromkeys(REFERENCE_WORDS, "R")
    spellings = usual | (initials if len(initials) == len(known) else {}) | known
    parts = [spellings.get(part.casefold(), "?") for part in sequence_parts(label)]
    return "".join(parts) if len(parts) > 1 and "?" not in parts else None
