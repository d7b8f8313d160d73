"""Drafts the stored copies of validation_data/cases/copies.toml from what the product now prints.

python tools/draft_copies.py [NAME ...]

Each figure that equals a field of the JSON becomes a blank. A draft proves nothing until it has been read:
check in the diff that every blank names the field that its sentence means, and that no simulated figure is
left without one.
"""

import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from powerproof.qualification.operational import cases, stored_copies

FOLDER = Path(__file__).resolve().parent.parent / "validation_data" / "copies"
FIGURE = re.compile(r"(?<![\w.,])-?\d(?:\d|,(?=\d{3}))*(?:\.(\d+))?(?![\w]|\.\d)")
# Counts and inputs stay as they are: they are the same on every machine, and often equal by chance.
AS_TYPED = re.compile(r"inputs|judged_at|vary|tolerance|bound\.|outliers\.limits")
SIMULATED_COUNTS = ("median_total", "total_95")
LIST_OF_SUBJECTS = "Each subject"  # the JSON does not repeat the data
LEAST_DIGITS = 3  # of a rounded figure; a shorter one would match fields by chance


def fields(value: Any, path: str = "") -> Iterator[tuple[str, float]]:
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from fields(each, f"{path}.{key}".lstrip("."))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path, value


def blank(figure: re.Match[str], record: Any) -> str:
    """The figure as it stands, unless it is clear which field gives it."""
    text, decimals = figure[0], len(figure[1] or "")
    form = f"{',' if ',' in text else ''}.{decimals}f"
    in_percent = figure.string.startswith("%", figure.end())
    digits = len(re.sub(r"\D", "", text).lstrip("0"))
    is_distinct = decimals and (max(digits, decimals) >= LEAST_DIGITS or in_percent)
    matches = {}
    for path, value in fields(record):
        if AS_TYPED.search(path) or not (is_distinct or path in SIMULATED_COUNTS):
            continue
        for mark, scale in (("", 1), ("%", 100)):
            if format(scale * value, form) == text:
                matches[f"⟨{path}|{mark}{form}⟩"] = scale * value
    if not matches:
        return text
    if max(matches.values()) - min(matches.values()) > 1e-9:
        print(f"  left as it is, since fields print alike: {text} is {' or '.join(matches)}")
        return text
    # Of fields with one value, take that whose name stands nearest before the figure.
    before = figure.string[max(figure.start() - 60, 0) : figure.start()].lower()
    return max(matches, key=lambda each: max(map(before.rfind, re.findall("[a-z]{2,}", each) or ["⟨"])))


def draft(case: cases.Case) -> str:
    record, texts = stored_copies.output_of(case)
    parts = [f"# powerproof {case['run']}\n"]
    for kind, text in texts.items():
        results, heading, subjects = text.partition(LIST_OF_SUBJECTS)
        copy = FIGURE.sub(lambda figure: blank(figure, record), results) + heading + subjects
        lines = textwrap.wrap(copy, 150, break_long_words=False, break_on_hyphens=False)
        parts.append(f"{kind} = '''\n" + "\n".join(lines) + "\n'''\n")
    return "\n".join(parts)


if __name__ == "__main__":
    for each in cases.listed("copies"):
        if each["name"] in sys.argv[1:] or not sys.argv[1:]:
            print(each["name"])
            (FOLDER / f"{each['name']}.toml").write_text(draft(each), encoding="utf-8")
