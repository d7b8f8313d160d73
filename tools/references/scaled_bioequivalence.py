"""The EMA's and the FDA's scaled rules in TRTR|RTRT, with equal CVs and equal sequences.

Given s_WR and the standard error, a rule passes if the estimate lies within a half-width of 0. The estimate
is normal and independent of both, so the power is an integral over two χ².
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Floats = NDArray[np.float64]
LIMIT = np.log(1.25)
EMA_SWITCH, EMA_CAP = np.sqrt(np.log1p(np.square([0.3, 0.5])))  # as SDs
FDA_SWITCH, THETA = 0.294, (LIMIT / 0.25) ** 2


def chi2_rule(df: int, breaks: list[float], points: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights for a χ², in panels that end at the breaks."""
    low, high = stats.chi2.ppf([1e-12, 1 - 1e-12], df)
    panels = list(pairwise([low, *(x for x in breaks if low < x < high), high]))
    x, w = special.roots_legendre(points)
    nodes = np.concatenate([a + (b - a) * (x + 1) / 2 for a, b in panels])
    return nodes, np.concatenate([(b - a) * w / 2 for a, b in panels]) * stats.chi2.pdf(nodes, df)


def ema_half_width(s_wr: Floats, se: Floats, df: int) -> Floats:
    limit = np.where(s_wr > EMA_SWITCH, 0.76 * np.minimum(s_wr, EMA_CAP), LIMIT)
    return np.asarray(np.clip(limit - stats.t.ppf(0.95, df) * se, 0, LIMIT))


def fda_half_width(s_wr: Floats, se: Floats, df: int) -> Floats:
    """Howe's bound rises with the estimate, so bisection finds the largest estimate that passes."""
    margin, y = stats.t.ppf(0.95, df) * se, -THETA * s_wr**2
    y_part = (y * df / stats.chi2.ppf(0.95, df) - y) ** 2
    low, high = np.zeros((s_wr.size, se.size)), np.full((s_wr.size, se.size), LIMIT)
    for _ in range(30):
        d = (low + high) / 2
        x = d**2 - se**2
        passes = x + y + np.sqrt(((d + margin) ** 2 - x) ** 2 + y_part) <= 0
        low, high = np.where(passes, d, low), np.where(passes, high, d)
    return np.where(s_wr >= FDA_SWITCH, low, np.maximum(LIMIT - margin, 0))


def power(rule: str, cv: float, ratio: float, total: int, points: int) -> float:
    sd, df = np.sqrt(np.log1p(cv**2)), total - 2
    sd_estimate = sd / np.sqrt(total)
    breaks = [EMA_SWITCH, EMA_CAP] if rule == "ema" else [FDA_SWITCH]
    reference, weights = chi2_rule(df, [df * (x / sd) ** 2 for x in breaks], points)
    s_wr = sd * np.sqrt(reference[:, None] / df)
    if rule == "ema":
        # The residual of all the data, on 3N − 4 df, contains that of the reference's data.
        rest, rest_weights = chi2_rule(2 * total - 2, [], points)
        se = sd_estimate * np.sqrt((reference[:, None] + rest) / (3 * total - 4))
        half = ema_half_width(s_wr, se, 3 * total - 4)
    else:
        rest, rest_weights = chi2_rule(df, [], points)
        half = fda_half_width(s_wr, sd_estimate * np.sqrt(rest / df), df)
    estimate = stats.norm(np.log(ratio), sd_estimate)
    return float(weights @ (estimate.cdf(half) - estimate.cdf(-half)) @ rest_weights)


def main() -> None:
    for name, rule, cv, ratio, total in (
        ("power", "ema", 0.3, 0.9, 34),
        ("power", "fda", 0.3, 0.9, 34),
        ("power", "ema", 0.45, 0.9, 28),
        ("type I error", "ema", 0.3, 1.25, 34),
        ("type I error just above the switch", "ema", 0.3, np.exp(0.76 * EMA_SWITCH), 34),
    ):
        coarse, fine = (power(rule, cv, ratio, total, points) for points in (200, 400))
        print(
            f"{rule}, CV {cv}, ratio {ratio:.6g}, {total} subjects: {name} {fine:.6f} "
            f"(integral, gap {abs(fine - coarse):.0e})"
        )


if __name__ == "__main__":
    main()
