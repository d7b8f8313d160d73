"""The report's tables of checks: their counts, their largest gaps, and expected beside observed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from powerproof import validation_data
from powerproof.documents.model import Block, Facts, Folded, Grid, Heading, Paragraph
from powerproof.qualification.evidence import PLAN, by_deviation, counted
from powerproof.qualification.running import Record

COUNTS = ("Run", "Passed", "Known deviations", "Failed", "Skipped")
_ON_PAPER, _MOST_FOLDED = 6, 700  # checks of a group
_LONGEST_CELL = 420


def counts(by_status: Mapping[str, int]) -> Grid:
    return Grid(("Checks expected", *COUNTS), [[f"{count:,}" for count in by_status.values()]])


def stage(name: str, every: Sequence[Record]) -> Iterator[Block]:
    for group, about in PLAN["groups"].items():
        records = [each for each in every if each.group == group]
        if about["stage"] != name or not records:
            continue
        yield from (Heading(about["title"], 2), _overview(records))
        if reasons := dict.fromkeys(each.finding.reason for each in records if each.finding.reason):
            yield Paragraph(f"Reasons for the tolerances: {' '.join(list(reasons)[:4])}", "small")
        if name == "OQ":
            shown = _selection(records)
            if len(shown) < len(records):
                how = "evenly spaced, with any largest gap"
                yield Paragraph(
                    f"Expected beside observed for {len(shown)} of these {len(records):,} checks, {how}:",
                    "small",
                )
            yield listed(shown)
        if name != "OQ" or len(shown) < len(records):
            folded = _spaced(records, _MOST_FOLDED)
            count = "all" if len(folded) == len(records) else f"{len(folded):,} of the"
            yield Folded(f"Show {count} {len(records):,} checks", listed(folded))


def deviations(records: Sequence[Record]) -> Iterator[Block]:
    for identifier, own in by_deviation(records).items():
        about, worst = validation_data.deviations()[identifier], _with_largest_gap(own) or own[0]
        if worst.group == "deviations":
            # These checks compare two simulations that agree. The method's fault is in their remarks.
            figures = " ".join(each.finding.remark for each in own)
        else:
            figures = " ".join(filter(None, (_largest(own, group) for group in PLAN["groups"])))
        noun = "checks" if len(own) > 1 else "check"
        yield Heading(f"{identifier}. {about['title']}", 2)
        yield Facts(
            [
                ("Cause", about["cause"]),
                ("Effect on a user", about["effect"]),
                ("Remedy", about["remedy"]),
                (f"Seen in {len(own):,} {noun}", figures),
            ]
        )


def listed(records: Sequence[Record]) -> Grid:
    rows = [
        (
            str(each.number),
            _cell(f"{each.procedure} {each.name}".strip()),
            _cell(each.finding.expected),
            _cell(each.finding.observed),
            "" if each.finding.tolerance is None else f"{each.finding.tolerance:.2g}",
            _compared_with(each) or _cell(each.finding.source),
            _cell(f"{each.finding.status} {each.finding.deviation or each.finding.remark}".strip()),
        )
        for each in records
    ]
    return Grid(("No.", "Check", "Expected", "Observed", "Tolerance", "Source", "Result"), rows)


def _largest(records: Sequence[Record], group: str) -> str:
    worst = _with_largest_gap([each for each in records if each.group == group])
    if worst is None:
        return ""
    theirs, ours = _cell(worst.finding.expected), _cell(worst.finding.observed)
    title = PLAN["groups"][group]["title"]
    return f"{title}: the largest gap is {ours} here against {theirs} (no. {worst.number})."


def _overview(records: Sequence[Record]) -> Grid:
    """A row for each procedure and, against R, for each function and whether it ran live."""
    rows: dict[tuple[str, str], list[Record]] = {}
    for each in records:
        rows.setdefault((each.procedure or "all", _compared_with(each)), []).append(each)
    header = (
        "Procedure",
        "Compared with",
        *COUNTS,
        "Largest gap, deviations apart",
        "Largest known deviation",
    )
    body = []
    for (procedure, author), own in rows.items():
        known = by_deviation(own)
        largest = _gap_among([each for some in known.values() for each in some])
        others = _gap_among([each for each in own if not each.finding.deviation])
        counts = (f"{count:,}" for count in counted(own).values())
        deviation = f"{largest} ({', '.join(known)})" if known else ""
        body.append((procedure, author, *counts, others, deviation))
    used = [i for i in range(len(header)) if any(row[i] for row in body)]
    return Grid([header[i] for i in used], [[row[i] for i in used] for row in body])


def _compared_with(record: Record) -> str:
    """Whose R code gave the expected value, and whether it ran live. Empty for a check without R."""
    source, mode = record.finding.source, record.finding.mode
    if not mode:
        return ""
    parts_kept = 2 if source.startswith("third") else 1  # a third party's function is named too
    return f"{': '.join(source.split(': ')[:parts_kept])} ({mode})"


def _gap(record: Record) -> float | None:
    expected, observed = record.finding.expected, record.finding.observed
    numbers = isinstance(expected, int | float) and isinstance(observed, int | float)
    return abs(observed - expected) if numbers else None


def _with_largest_gap(records: Sequence[Record]) -> Record | None:
    return max((each for each in records if _gap(each) is not None), key=lambda x: _gap(x) or 0, default=None)


def _gap_among(records: Sequence[Record]) -> str:
    worst = _with_largest_gap(records)
    return "" if worst is None else f"{_gap(worst):.3g}"


def _spaced(records: Sequence[Record], most: int) -> Sequence[Record]:
    return records[:: -(-len(records) // most)]


def _selection(records: Sequence[Record]) -> list[Record]:
    plain = [each for each in records if not each.finding.deviation]
    worst = filter(None, map(_with_largest_gap, (plain, records)))
    chosen = {each.number: each for each in (*_spaced(records, _ON_PAPER), *worst)}
    return [chosen[number] for number in sorted(chosen)]


def _cell(value: Any) -> str:
    text = _shown(value)
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{name}: {text}" for name, each in value.items() if (text := _shown(each)))
    if isinstance(value, list | tuple):
        return ", ".join(map(_shown, value))
    if value is None:
        return ""
    return f"{value:.8g}" if isinstance(value, float) else str(value)
