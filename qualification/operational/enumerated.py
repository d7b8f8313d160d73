"""Sizes, adjusted alphas and worst cases, which searches find, against plain enumeration."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import powerproof
from powerproof.qualification.checks import Check, Finding, same, together, within
from powerproof.qualification.operational.bench import Bench

_POWER = "power at each point, which other checks hold to R"
_ACCURACY = "The accuracy promised for exact power."


def checks(bench: Bench) -> Iterator[Check]:
    for rule, design, sizes in (("gcc", "2x2x3", (3, 3)), ("ema", "2x3x3", (3, 3, 3))):
        study = powerproof.ScaledBioequivalence(rule=rule, design=design, cv=0.4, ratio=0.9)
        name = f"a worst CV that is no corner of the rule: {rule}, {design}"
        yield Check("requests", "", name, partial(_worst_cv, study, sizes))
    for limits in ((-0.2, 0.3), (-0.3, 0.2)):
        name = f"the adjusted alpha holds on both limits: {limits}"
        yield Check("requests", "", name, partial(_both_limits, limits))
    yield Check("requests", "", "the least size where power dips", _dips)


def _exact(study: Any, sizes: tuple[int, ...], **changes: Any) -> powerproof.Result:
    return powerproof.power(study, sizes=sizes, method="exact", check=False, **changes)


def _worst_cv(study: powerproof.ScaledBioequivalence, sizes: tuple[int, ...]) -> Finding:
    """In so small a trial the peak lies below a CV of 30%, where the true limit is 1.25."""
    found = _exact(study, sizes, adjust_alpha=True, worst_case=True).to_dict()
    cvs = np.arange(0.15, 0.2999, 0.002).tolist()
    plain, adjusted = (
        [_exact(study, sizes, ratio=1.25, cv=cv, alpha=alpha).power for cv in cvs]
        for alpha in (0.05, found["adjusted_alpha"])
    )
    worst = found["worst_case"]
    return together(
        {
            "its place": within(cvs[np.argmax(plain)], worst["cv"], 0.002, "The scan's step.", _POWER),
            "its height": within(max(plain), worst["type_i_error"], 1e-5, _ACCURACY, _POWER),
            "once adjusted": within(0.05, max(adjusted), 1e-5, _ACCURACY, _POWER),
        }
    )


def _both_limits(limits: tuple[float, float]) -> Finding:
    study = powerproof.WithinCV(difference=0, cv_control=0.5, limits=limits)
    alpha = _exact(study, (30, 30), adjust_alpha=True).to_dict()["adjusted_alpha"]
    levels = [_exact(study, (30, 30), difference=limit, alpha=alpha).power for limit in limits]
    return together(
        {
            "it was needed": same(True, alpha < 0.05, "the manual: the published test exceeds its level"),
            "the worse limit": within(0.05, max(levels), 1e-5, _ACCURACY, _POWER),
        }
    )


def _dips() -> Finding:
    """One more subject in the steadier group costs Welch's test more in df than it gains."""
    study, totals = powerproof.Welch(difference=12, sd_treatment=1, sd_control=8), range(4, 24)
    powers = [_exact(study, ((total + 1) // 2, total // 2)).power for total in totals]
    targets = [power - 1e-6 for power in powers if 0.5 < power < 0.99]
    least = [totals[int(np.argmax(np.array(powers) >= target))] for target in targets]
    found = [
        powerproof.sample_size(study, power=target, unbalanced=True, method="exact", check=False).total
        for target in targets
    ]
    return together(
        {"it dips": same(True, powers != sorted(powers), _POWER), "sizes": same(least, found, _POWER)}
    )
