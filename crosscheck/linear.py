"""R's side of the comparisons of means by least squares: `lm` for the design, and PowerTOST."""

import math
from collections.abc import Iterator
from typing import Any

from powerproof.crosscheck import student
from powerproof.crosscheck.call import (
    CLOSED_FORM,
    IDENTICAL,
    INTEGRATED,
    SAME_TEST,
    THIRD_PARTY,
    Call,
    Tolerance,
    assumptions_of,
    hypothesis_of,
)
from powerproof.studies.designs import NAMED
from powerproof.studies.priors import pilot
from powerproof.studies.priors.factors import Continuous
from powerproof.studies.procedures.linear import LinearComparison

_POWERTOST_DESIGNS = {
    NAMED[name]: name
    for name in (
        "parallel",
        "paired",
        "2x2",
        "2x2x3",
        "2x3x3",
        "2x2x4",
        "2x4x4",
        "2x4x2",
        "2x2x2r",
        "3x3",
        "3x6x3",
        "4x4",
    )
}
_T_TESTS = {"one-sample": "one.sample", "paired": "paired", "parallel": "two.sample"}
_MOST_EXACT_DF = 10_000
BALAAM = (
    "For Balaam's design PowerTOST pairs the variance of the model with carry-over with the "
    "degrees of freedom "
    "of the model without."
)
UNBALANCED = (
    "For unbalanced designs of more than two sequences PowerTOST averages the sequences' means, where least "
    "squares weights them."
)
MANY_DF = "Above 10,000 degrees of freedom PowerTOST's exact method turns to an approximation."
_EXPECTED = Tolerance(2e-4, "PowerTOST documents no accuracy here; R's integrators default to about 1e-4.")


def power(
    study: LinearComparison, sizes: tuple[int, ...], method: str, averaged: bool = False
) -> Iterator[Call]:
    """`averaged` gives every sequence the average size, as chapter 535 does."""
    if method == "simulated":
        return
    hypothesis, layout, shifted = study.hypothesis, study.layout, method == "published"
    n = (sum(sizes) / len(sizes),) * len(sizes) if averaged else sizes
    arguments = assumptions_of(study) | _design(study) | {"n": n, "shifted": shifted} | hypothesis_of(study)
    yield Call(
        "linear_power", arguments, INTEGRATED if hypothesis.needs_both and not shifted else CLOSED_FORM
    )
    if layout.kind in _T_TESTS and len(set(sizes)) == 1 and not shifted and not study.lognormal:
        of_differences = math.sqrt(2) if layout.kind == "paired" else 1
        yield from student.power_t_test(
            study, sizes[0], study.residual_sd * of_differences, _T_TESTS[layout.kind]
        )
    if hypothesis.kind == "two-sided":
        return
    function = "PowerTOST::power." + ("TOST" if hypothesis.needs_both or shifted else "noninf")
    inexact = MANY_DF if hypothesis.needs_both and not shifted and _df(study, sizes) > _MOST_EXACT_DF else ""
    if not shifted:
        inexact = inexact or student.beyond_pt(
            study, sum(sizes) * len(layout.arms[0].periods), study.residual_sd
        )
    direct = _direct(study, shifted) if n == sizes else None
    known = _difference(study, sizes) or inexact
    if direct:
        yield Call(function, direct | {"n": sizes}, THIRD_PARTY, function, difference=known)
    if not direct or _difference(study, sizes):
        origin = f"{function}, given the standard error and df from stats::lm"
        yield Call("bridged_power", arguments, THIRD_PARTY, origin, difference=inexact)


def size(study: LinearComparison, target: float, method: str) -> Iterator[Call]:
    if method != "exact" or study.hypothesis.kind == "two-sided":
        return
    function = "PowerTOST::sampleN." + ("TOST" if study.hypothesis.needs_both else "noninf")
    direct, known = _direct(study, False), _difference(study, (1,))
    if direct:
        arguments = direct | {"targetpower": target, "print": False}
        yield Call(function, arguments, IDENTICAL, function, "Sample size", difference=known)
    if not direct or known:
        arguments = assumptions_of(study) | _design(study) | {"target": target} | hypothesis_of(study)
        origin = (
            f"{function.replace('sampleN', 'power')} at each size, given the standard error and "
            "df from stats::lm"
        )
        yield Call("bridged_size", arguments, IDENTICAL, origin)


def assurance(study: LinearComparison, sizes: tuple[int, ...], method: str) -> Iterator[Call]:
    """PowerTOST's expected power, which takes a pilot's estimates of the spread, the effect or both."""
    priors = [
        x
        for x in study.priors.factors
        if isinstance(x, Continuous) and x.family in pilot.LAWS and x.mass == 1
    ]
    direct = _direct(
        study.at(**{each.name: each.arguments[0] for each in priors}),
        False,
        len(priors) == len(study.priors.factors),
    )
    if not direct or method != "exact" or _difference(study, sizes):
        return
    dfs = {each.arguments[1] for each in priors}
    se = [each.arguments[2] for each in priors if each.name == study.effect_name]
    kind = "both" if len(priors) == 2 else "theta0" if se else "CV"
    if len(dfs) > 1 or (kind == "theta0") != (math.inf in dfs) or min(dfs) <= 4:
        return
    known = ({} if kind == "theta0" else {"df": min(dfs)}) | ({"SEM": se[0]} if se else {})
    function = "PowerTOST::exppower." + ("TOST" if study.hypothesis.needs_both else "noninf")
    yield Call(function, direct | {"n": sizes, "prior.type": kind, "prior.parm": known}, _EXPECTED, function)


def analysis(study: LinearComparison, data: dict[str, list[Any]]) -> Call:
    kind = study.layout.kind
    model = {"layout": kind, "carryover": study.carryover, "lognormal": study.lognormal}
    origin = "stats::lm" if kind == "crossover" else "stats::t.test"
    return Call("linear_test", {"data": data} | model | hypothesis_of(study), SAME_TEST, origin)


def _design(study: LinearComparison) -> dict[str, Any]:
    arms = study.layout.arms
    return {
        "sequences": [arm.sequence for arm in arms],
        "repeats": len(arms[0].periods) // len(arms[0].sequence),
        "layout": study.layout.kind,
        "carryover": study.carryover,
    }


def _direct(study: LinearComparison, shifted: bool, possible: bool = True) -> dict[str, Any] | None:
    """PowerTOST's arguments, if it knows this very study. It has no carry-over."""
    hypothesis, design = study.hypothesis, _POWERTOST_DESIGNS.get(study.layout)
    if not possible or design is None or study.carryover:
        return None
    spread = assumptions_of(study)["cv" if study.lognormal else "sd"]
    shared = {
        "alpha": study.alpha,
        "logscale": study.lognormal,
        "theta0": float(study.effect),
        "CV": spread,
        "design": design,
    }
    if hypothesis.needs_both:
        low, high = hypothesis.boundaries
        return shared | {"theta1": low, "theta2": high} | ({"method": "shifted"} if shifted else {})
    # power.noninf takes the direction from the margin's side of no effect, and has no shifted t.
    usable = hypothesis.aim(study.no_effect) == "non-inferiority" and not shifted
    return shared | {"margin": hypothesis.boundaries[0]} if usable else None


def _difference(study: LinearComparison, sizes: tuple[int, ...]) -> str:
    if study.layout == NAMED["balaam"]:
        return BALAAM
    return UNBALANCED if len(sizes) > 2 and len(set(sizes)) > 1 else ""


def _df(study: LinearComparison, sizes: tuple[int, ...]) -> int:
    """To within a few, which is all that it is needed for."""
    return sum(sizes) * (len(study.layout.arms[0].periods) - study.layout.has_subject_effects)
