"""The F test and the robust test of within-subject variances, in TRTR|RTRT with 20 subjects a sequence.

The null ratio is 1 and the alternative is a lower one. Subject and period effects cancel, so only the
errors are drawn.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]
N = 20
BATCH, BATCHES = 5_000, 80


def own_variances(errors: Floats) -> Floats:
    """Each subject's variance under one treatment, from errors by replicate, trial, sequence and subject."""
    differences = errors[0] - errors[1]
    centred = differences - differences.mean(axis=-1, keepdims=True)
    return np.reshape(centred**2 / 2, (BATCH, 2 * N))


def rejections(treatment: Floats, control: Floats) -> dict[str, int]:
    f = treatment.sum(axis=1) / control.sum(axis=1)
    gaps = treatment - control
    t = gaps.mean(axis=1) / gaps.std(axis=1, ddof=1) * np.sqrt(2 * N)
    return {
        "F": int(np.sum(f < stats.f.ppf(0.05, 2 * N - 2, 2 * N - 2))),
        "robust": int(np.sum(t < stats.t.ppf(0.05, 2 * N - 1))),
    }


def main() -> None:
    rng, shape = np.random.default_rng(20), (2, 2, BATCH, 2, N)
    counts: Counter[str] = Counter()
    for _ in range(BATCHES):
        normal_t, normal_c = map(own_variances, rng.standard_normal(shape))
        heavy_t, heavy_c = map(own_variances, rng.standard_t(5, shape))
        for name, treatment, control in (
            ("power at a ratio of 0.5", 0.5 * normal_t, normal_c),
            ("type I error, normal errors", normal_t, normal_c),
            ("type I error, t(5) errors", heavy_t, heavy_c),
        ):
            counts.update({f"{test} test, {name}": x for test, x in rejections(treatment, control).items()})
    trials = BATCH * BATCHES
    for name, count in counts.items():
        rate = count / trials
        print(f"{name}: {rate:.5f} (SE {np.sqrt(rate * (1 - rate) / trials):.5f})")


if __name__ == "__main__":
    main()
