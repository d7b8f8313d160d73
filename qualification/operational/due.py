"""The columns and the notices that the manual's rules give for an answer. Stored copies hold their words."""

import math
from collections.abc import Iterator

from powerproof.qualification.operational.expected import Expected


def cells(e: Expected) -> dict[str, str]:
    """The row of the table, by header, but for the inputs that vary."""
    row, decimals = e.row, 5 if e.has_priors else 4
    found = {f"n per {e.arm}": _sizes_cell(e.sizes)} if len(e.sizes) > 1 else {}
    found["n total"] = str(sum(e.sizes))
    if "effect" in row:
        found[f"detectable {e.effect_name}"] = f"{row['effect']:.6g}"
    if "adjusted_alpha" in row:
        found["adjusted alpha"] = f"{row['adjusted_alpha']:g}"
    power_header = "power at prior means" if e.has_priors else "power"
    for name, header in (("assurance", "assurance"), ("power", power_header)):
        if name in row and e.simulates:
            found[f"{header} (se)"] = f"{row[name]:.4f} ({row[name + '_se']:.4f})"
        elif name in row:
            found[header] = f"{row[name]:.{decimals}f}"
    found |= {
        f"assurance {x}": f"{row['assurance_' + x]:.5f}"
        for x in ("above", "below")
        if "assurance_" + x in row
    }
    if "formula_sizes" in row:
        formula = sum(row["formula_sizes"])
        found |= {"formula's n total": str(formula), "subjects saved": str(formula - sum(e.sizes))}
    if e.has_exact:
        found["exact type i"] = f"{e.real['type_i_error']:.4f}"
        if e.said("method") != "exact" or "points" in e.words:
            found[f"exact {'assurance' if e.has_priors else 'power'}"] = f"{e.real['power']:.4f}"
        if e.said("method") != "exact" and e.command == "size":
            found[f"exact n per {e.arm}" if len(e.sizes) > 1 else "exact n total"] = _sizes_cell(
                e.real["sizes"]
            )
    if e.has_largest_level:
        found["largest type i"] = f"{row['largest_level']['type_i_error']:.4f}"
    if e.has_check:
        check = row["check"]
        found["type i error (se)"] = f"{check['type_i_error']:.4f} ({check['type_i_error_se']:.4f})"
        if not e.simulates:
            real = f"real {'assurance' if e.has_priors else 'power'} (se)"
            found[real] = f"{check['power']:.4f} ({check['power_se']:.4f})"
    if e.enrolled:
        if len(e.sizes) > 1:
            found[f"enrol per {e.arm}"] = _sizes_cell(e.enrolled)
        found |= {"enrol total": str(sum(e.enrolled)), "dropouts total": str(sum(e.enrolled) - sum(e.sizes))}
    return found


def warnings(e: Expected) -> Iterator[str]:
    """The code of each warning that follows from the figures."""
    row = e.row
    if min(row.get("assurance_above", 0), row.get("assurance_below", 0)) >= 0.01:
        yield "assurance-in-both-directions"
    if e.words["procedure"].endswith("bioequivalence") and "guideline" not in e.words:
        counted = min(e.sizes) if e.arm == "group" else sum(e.sizes)
        if counted < 12:
            yield "below-regulatory-minimum"
        has_others = "X" in "".join(e.sequences) and e.words["procedure"] == "bioequivalence"
        if has_others and "other_treatments" not in e.words:
            yield "other-treatments-pooled"
    if e.has_check and _exceeds_level(e):
        yield "level-not-held"
    if _clear_gap(e) < 0:
        yield "power-below-formula"
    counts = row["check"] if e.has_check else row
    if counts.get("undefined") or counts.get("undefined_under_null"):
        yield "undefined-statistic"


def notes(e: Expected) -> Iterator[str]:
    """The code of each note that follows from the figures."""
    if "points" in e.words:
        yield "grid-approximates"
    if "worst_case" in e.words:
        yield "adjusted-for-every-cv"
    elif "adjust_alpha" in e.words:
        yield "adjusted-at-assumptions"
    if e.has_largest_level:
        yield "largest-level"
    if e.simulates and e.command == "size":
        yield "simulated-search"
    if _clear_gap(e) > 0:
        yield "power-above-formula"
    if not e.has_check:
        return
    if e.real.get("error", 0) > 1e-5:
        yield "exact-figures-not-converged"
    if e.wants_exact and not e.has_exact:
        yield "exact-figures-omitted"
    if e.trials < 10_000:
        yield "few-trials"


def _clear_gap(e: Expected) -> float:
    """The real power less the formula's, if that is over 0.01 and, if simulated, three SEs more; else 0."""
    if e.simulates or not e.has_check:
        return 0.0
    promised = e.row.get("assurance", e.row["power"])
    se = 0 if e.has_exact else max(e.row["check"]["power_se"], standard_error(promised, e.trials))
    gap: float = e.real["power"] - promised
    return gap if abs(gap) > 0.01 + 3 * se else 0.0


def _exceeds_level(e: Expected) -> bool:
    """Whether the type I error exceeds alpha by over a tenth and, if it is simulated, by over three SEs."""
    check, alpha = e.row["check"], e.r["alpha"]
    se = max(check["type_i_error_se"], standard_error(alpha, e.trials))
    return bool(e.real["type_i_error"] > alpha + max(alpha / 10, 0 if e.has_exact else 3 * se))


def standard_error(rate: float, trials: int) -> float:
    return math.sqrt(rate * (1 - rate) / trials)


def _sizes_cell(sizes: list[int]) -> str:
    return ":".join(map(str, sizes[:1] if len(set(sizes)) == 1 else sizes))
