"""The phrases that an answer must hold, made from what was typed and from R's answer to it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from powerproof.qualification.operational.expected import Expected

_METHODS = {"exact": "exact calculation", "published": "the published formula", "simulated": "simulation"}
_SIGNS = {"less": ("≥", "<"), "greater": ("≤", ">"), "two-sided": ("=", "≠")}


def design(e: Expected) -> str:
    layout, repeats = e.said("layout"), int(e.r["repeats"])
    if layout == "crossover":
        measured = f" and {repeats} measurements in each period" if repeats > 1 else ""
        return f"cross-over design with the sequences {'|'.join(x[::repeats] for x in e.sequences)}{measured}"
    count = len(e.sequences[0])
    measured = f" with {count} measurements of each subject" if layout == "parallel" and count > 1 else ""
    return f"{layout.replace('parallel', 'parallel-group')} design ({'|'.join(e.sequences)}){measured}"


def hypotheses(e: Expected) -> str:
    name, low, high = e.effect_name, _limit(e.r["lower"]), _limit(e.r["upper"])
    if e.said("kind") == "equivalence":
        return f"H0: {name} ≤ {low} or ≥ {high} against H1: {low} < {name} < {high}"
    null, alternative = _SIGNS[e.said("kind")]
    return f"H0: {name} {null} {low} against H1: {name} {alternative} {low}"


def _limit(value: float) -> str:
    """A limit with all its digits if it has six or fewer, as a typed one does, and otherwise with four."""
    return f"{value:.6g}" if math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-12) else f"{value:.4g}"


def spoken(name: str, value: float) -> str:
    """A value as a sentence gives it, with CVs in percent."""
    if "cv" not in name.split("_"):
        return f"{value:.4g}"
    return f"{100 * value:g}%" if math.isclose(value, float(f"{value:.4g}")) else f"{100 * value:.1f}%"


def significance(e: Expected) -> str:
    sides = {"equivalence": "two one-sided tests, each at a", "two-sided": "a two-sided"}
    return f"with {sides.get(e.said('kind'), 'a one-sided')} significance level of {e.r['alpha']:g}"


def facts(e: Expected, varied: Sequence[str] = ()) -> Iterator[str]:
    """What stands above the table, in a terminal and in a report."""
    words = e.words
    yield from (design(e), hypotheses(e), significance(e))
    for name in ("power", "assurance"):
        if name in words and name not in varied:
            yield f"Target {name} {words[name]}"
    if "dropout" in words and "dropout" not in varied:
        yield f"Dropout {100 * float(words['dropout']):g}%"
    yield f"Method {'' if 'points' in words else _METHODS[e.said('method')]}".strip()
    if e.has_seed:
        drawn = "every subject generated" if e.level == "subjects" else "sufficient statistics drawn"
        parts = {}
        if e.simulates or e.has_check:
            parts["trials"] = f"{e.trials:,} trials of the real test for each figure"
        parts["level"] = drawn
        if words.get("errors", "normal") != "normal":
            parts["errors"] = f"errors {words['errors']}"
        if "lost" in words:
            parts["lost"] = f"{100 * float(words['lost']):g}% of subjects lost"
        parts["seed"] = f"seed {words['seed']}; NumPy {np.__version__}"
        yield "Simulation " + "; ".join(text for name, text in parts.items() if name not in varied)


def assumptions(e: Expected, varied: Sequence[str], in_report: bool = False) -> dict[str, str]:
    """Each assumption's value, as the list of them shows it."""
    write = spoken if in_report else lambda _, value: f"{value:.6g}"
    shown = {name: "as in the table" if name in varied else write(name, x) for name, x in e.assumed.items()}
    for name in e.labelled("mean"):
        shown[name] = f"{_prior_phrases(e)[name]}, mean {write(name, e.row['prior_means'][name])}"
    return shown


def sentence(e: Expected) -> Iterator[str]:
    """Every clause of the protocol's paragraph that holds a figure."""
    row, words = e.row, e.words
    yield from (f"A {design(e)} will be used", hypotheses(e))
    where = "on average over the priors" if e.has_priors_beside_effect else "at the assumed values"
    if row.get("adjusted_alpha", e.r["alpha"]) == e.r["alpha"]:
        yield f"{significance(e)}."
    else:
        lowered = f"lowered to a nominal {row['adjusted_alpha']:g}"
        held = "at every true CV, if the two products vary alike" if "worst_case" in words else where
        yield f"{significance(e)}, {lowered} to keep the type I error at that level {held}."
    for name, value in e.assumed.items():
        yield f"a true {name} of {value:g}" if name == e.effect_name else f" of {spoken(name, value)}"
    yield from (f"{law} for the " for law in set(_prior_phrases(e).values()))
    under = _departures(e)
    subjects = _subjects(e, e.sizes, "enrolled subjects" if "lost" in words else "evaluable subjects")
    assuming = ""
    if e.assumed or e.has_priors:
        assuming = f"{under}, " if e.simulates else ", "
    yield f"{assuming}{subjects} give {_power_phrase(e)}, {_method_phrase(e)}."
    yield from _real_test_clauses(e)
    if e.enrolled:
        enrolled = _subjects(e, e.enrolled, "subjects")
        yield f"To allow for {100 * float(words['dropout']):g}% dropout, {enrolled} will be enrolled."


def _departures(e: Expected) -> str:
    """How the simulation breaks the test's assumptions, if it does."""
    conditions = []
    if e.words.get("errors", "normal") != "normal":
        conditions.append(f"errors distributed as {e.words['errors']}")
    if "lost" in e.words:
        conditions.append(f"{100 * float(e.words['lost']):g}% of subjects lost at random")
    return " and ".join(conditions)


def _real_test_clauses(e: Expected) -> Iterator[str]:
    """The clauses on the real test's power and type I error."""
    row = e.row
    averaged = " on average over the priors" if e.has_priors_beside_effect else ""
    power = "an assurance" if e.has_priors else "a power"
    above = ", which is above the nominal level" if e.has_check and exceeds_level(e) else ""
    if e.has_exact:
        assumed = averaged
        if not averaged and ("worst_case" in e.words or e.has_largest_level):
            assumed = " at the assumed CV"
        had, level = percent(e.real["power"]), f"{percent(e.real['type_i_error'])}{assumed}{above}"
        if e.said("method") == "exact":
            yield f"The exact type I error is {level}."
        else:
            yield f"By exact calculation the test has {power} of {had} and a type I error of {level}."
    if e.has_check:
        check = row["check"]
        error = f"a type I error of {percent(check['type_i_error'])}{averaged}"
        if not e.has_exact:
            error += above
        had = f"{power} of {percent(check['power'])}"
        if e.simulates:
            yield f"Simulated on the null boundary, the test had {error}."
        else:
            trials = f"{e.trials:,} simulated trials"
            if e.departs:
                trials += f" with {_departures(e)}"
            yield f"In {trials} the test had {had} and {error}."
    if e.has_largest_level:
        cv, largest = row["largest_level"]["cv"], percent(row["largest_level"]["type_i_error"])
        yield (
            f"Over all true CVs the type I error is at most {largest}, which it reaches at a CV of "
            f"{100 * cv:.3g}%"
        )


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


def remarks(e: Expected) -> tuple[list[str], list[str]]:
    """A phrase of each warning and each note that the manual's rules give for these figures."""
    row, warnings, notes = e.row, [], []
    if min(row.get("assurance_above", 0), row.get("assurance_below", 0)) >= 0.01:
        warnings.append(
            f"{row['assurance_above']:.4f} above the null value and {row['assurance_below']:.4f} below"
        )
    if e.words["procedure"].endswith("bioequivalence") and "guideline" not in e.words:
        few = min(e.sizes) < 12 if e.arm == "group" and len(e.sizes) > 1 else sum(e.sizes) < 12
        if few:
            warnings.append("Regulators ask for at least 12 evaluable subjects")
        pooled = "X" in "".join(e.sequences) and e.words["procedure"] == "bioequivalence"
        if pooled and "other_treatments" not in e.words:
            warnings.append("their data enter the residual variance")
    if "points" in e.words:
        notes.append("only approximates the assurance")
    if "worst_case" in e.words:
        cv, level = row["worst_case"]["cv"], row["worst_case"]["type_i_error"]
        notes.append(
            f"worst at a true CV of {100 * cv:.3g}%, where it is {level:.4f}. The adjusted alpha holds"
        )
    elif "adjust_alpha" in e.words:
        where = (
            "on average over the priors. At particular" if e.has_priors_beside_effect else "at the assumed"
        )
        found = ", found by simulation," if e.said("method") != "exact" or e.departs else ""
        notes.append(f"The adjusted alpha{found} holds the level {where} values")
    if e.has_largest_level:
        cv, level = row["largest_level"]["cv"], row["largest_level"]["type_i_error"]
        notes.append(f"Over all CVs it is largest at {100 * cv:.3g}%, where it is {level:.4f}")
    if e.simulates and e.command == "size":
        notes.append(
            "within 0.001 of the target in 99% of seeds"
            + (", at the adj" if "adjust_alpha" in e.words else ";")
        )
    undefined, trials = row.get("undefined", 0), e.trials
    if e.has_check:
        check, promised = row["check"], row.get("assurance", row["power"])
        undefined, trials = check["undefined"] + check["undefined_under_null"], 2 * trials
        real = e.real
        if exceeds_level(e):
            warnings.append(
                f"its type I error is {real['type_i_error']:.4f} where alpha is {e.r['alpha']:g}."
            )
        if real.get("error", 0) > 1e-5:
            notes.append("The exact figures settled only")
        if e.wants_exact and not e.has_exact:
            notes.append("the exact figures take a while")
        gap, se = real["power"] - promised, max(check["power_se"], standard_error(promised, e.trials))
        if abs(gap) > 0.01 + (0 if e.has_exact else 3 * se) and not e.simulates:
            what = "assurance" if e.has_priors else "power"
            if e.departs:
                what += " under these conditions"
            side = "below" if gap < 0 else "above"
            said = f"{what} is {real['power']:.4f}, {side} the formula's {promised:.4f}"
            (warnings if gap < 0 else notes).append(said)
        if e.trials < 10_000:
            notes.append(f"at {e.trials:,} the check can show only gross faults")
    if undefined:
        warnings.append(f"undefined in {undefined:,} of {trials:,} simulated")
    return warnings, notes


def exceeds_level(e: Expected) -> bool:
    """Whether the type I error exceeds alpha by over a tenth and, if it is simulated, by over three SEs."""
    check, alpha = e.row["check"], e.r["alpha"]
    se = max(check["type_i_error_se"], standard_error(alpha, e.trials))
    return bool(e.real["type_i_error"] > alpha + max(alpha / 10, 0 if e.has_exact else 3 * se))


def standard_error(rate: float, trials: int) -> float:
    return math.sqrt(rate * (1 - rate) / trials)


def percent(share: float) -> str:
    return f"{100 * share:.{1 if 1 <= round(100 * share, 1) < 100 else 2}f}%"


def _prior_phrases(e: Expected) -> dict[str, str]:
    typed = (each.split("=", 1) for each in e.words.get("prior", ()))
    laws = {name.replace("-", "_"): _prior_phrase(name.replace("-", "_"), law, e) for name, law in typed}
    rows = len(e.words.get("joint_prior", {}).get("probability", ()))
    return {name: laws.get(name, f"a joint prior of {rows} rows") for name in e.labelled("mean")}


def _prior_phrase(name: str, law: str, e: Expected) -> str:
    if not law.startswith("pilot("):
        return f"the prior {law}"
    of_means = name == e.effect_name and "variance" not in e.words["procedure"]
    given, places = {}, iter(["estimate", "df", "se" if of_means else "df_control"])
    for part in law.removeprefix("pilot(")[:-1].split(","):
        key, _, value = part.rpartition("=")
        given[key.strip() or next(places)] = float(value)
    if name == e.effect_name and not of_means:
        given.setdefault("df_control", given["df"])
    forms = {
        "df": "{} degrees of freedom",
        "se": "a standard error of {}",
        "df_control": "{} for the control",
    }
    details = [form.format(f"{given[key]:g}") for key, form in forms.items() if key in given]
    details += [
        f"{x} {spoken(name, given[key])}"
        for key, x in (("min", "at least"), ("max", "at most"))
        if key in given
    ]
    return f"a prior from a pilot's estimate of {spoken(name, given['estimate'])} ({', '.join(details)})"


def _power_phrase(e: Expected) -> str:
    row = e.row
    said = (
        f"an assurance of {percent(row['assurance'])}"
        if e.has_priors
        else f"a power of {percent(row['power'])}"
    )
    if e.has_priors and e.said("kind") == "two-sided":
        above, below = (f"{100 * row[f'assurance_{side}']:.1f}%" for side in ("above", "below"))
        said += f" ({above} for a significant result above the null value, and {below} for one below it)"
    if e.command == "effect":
        said += f" at a true {e.effect_name} of {row['effect']:.4g}"
    if "lost" in e.words and not e.simulates:
        said += " if none is lost"
    return said


def _method_phrase(e: Expected) -> str:
    if e.simulates:
        return f"in {e.trials:,} simulated trials"
    if "points" not in e.words:
        return f"by {_METHODS[e.said('method')]}"
    summed = "the real test's power" if e.said("method") == "exact" else _METHODS["published"]
    return f"by {summed} on an approximate grid of {e.words['points']} points a prior"


def _subjects(e: Expected, sizes: list[int], noun: str) -> str:
    if len(sizes) == 1:
        return f"{sizes[0]:,} {noun}"
    if len(set(sizes)) == 1:
        return f"{sizes[0]:,} {noun} per {e.arm} ({sum(sizes):,} in total)"
    arms = ["on treatment", "on control"] if e.arm == "group" else [f"in {x}" for x in e.sequences]
    *others, last = (f"{n:,} {arm}" for n, arm in zip(sizes, arms, strict=True))
    return f"{sum(sizes):,} {noun} ({', '.join(others)} and {last})"


def _sizes_cell(sizes: list[int]) -> str:
    return ":".join(map(str, sizes[:1] if len(set(sizes)) == 1 else sizes))
