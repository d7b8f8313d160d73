"""The Z-tests of two within-subject CVs, in parallel groups with two measurements a subject.

The mean is 1 and subjects do not differ, as in PASS chapter 148. The alternative is a lower CV.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]
TRIALS = 1_000_000


def group(cv: float, n: int, rng: np.random.Generator) -> tuple[Floats, dict[str, Floats]]:
    """Each trial's estimated CV, and that estimate's variance according to each test."""
    mean = rng.normal(1, cv / np.sqrt(2 * n), TRIALS)
    within = cv**2 * rng.chisquare(n, TRIALS) / n
    of_means = cv**2 / 2 * rng.chisquare(n - 1, TRIALS) / (n - 1)
    estimate = np.sqrt(within) / mean
    return estimate, {
        "published": (estimate**2 / 4 + estimate**4) / n,
        "corrected": (estimate**2 / 2 + estimate**2 * of_means / mean**2) / n,
    }


def main() -> None:
    rng = np.random.default_rng(148)
    for name, cv_t, cv_c, null, n in (
        ("type I error", 0.1, 0.1, 0.0, 100),
        ("type I error", 0.4, 0.5, -0.1, 585),
        ("power", 0.35, 0.5, -0.1, 585),
    ):
        (treatment, var_t), (control, var_c) = group(cv_t, n, rng), group(cv_c, n, rng)
        for test in var_t:
            z = (treatment - control - null) / np.sqrt(var_t[test] + var_c[test])
            rate = np.mean(z < stats.norm.ppf(0.05))
            se = np.sqrt(rate * (1 - rate) / TRIALS)
            print(f"{test} test, CVs {cv_t} and {cv_c}, null {null}, n {n}: {name} {rate:.5f} (SE {se:.5f})")


if __name__ == "__main__":
    main()
