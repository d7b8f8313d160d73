"""Two means, adjusted for baseline covariates by ANCOVA."""

import numpy as np
from scipy import special, stats

null = {"difference": 0}
space = {"difference": (0.2, 1.5), "r_squared": (0.0, 0.7), "covariates": (1, 4), "n": (6, 60)}
meanings = {
    "difference": "difference of the means",
    "sd": "SD before adjustment",
    "r_squared": "share of explained variance",
    "covariates": "number of covariates",
}


def generate(rng, sizes, difference=0.5, sd=1.0, r_squared=0.36, covariates=1):
    treated = np.repeat([1.0, 0.0], sizes)
    baseline = rng.normal(size=(len(treated), covariates))
    explained = np.sqrt(r_squared / covariates) * baseline.sum(axis=1)
    error = np.sqrt(1 - r_squared) * rng.normal(size=len(treated))
    return {
        "treated": treated,
        "baseline": baseline,
        "response": difference * treated + sd * (explained + error),
    }


def analyze(data, alpha):
    x = np.column_stack([data["treated"], data["baseline"], np.ones(len(data["treated"]))])
    inverse, df = np.linalg.inv(x.T @ x), len(x) - x.shape[1]
    estimates = inverse @ x.T @ data["response"]
    se = np.sqrt(inverse[0, 0] * np.sum((data["response"] - x @ estimates) ** 2) / df)
    return {"reject": 2 * special.stdtr(df, -abs(estimates[0] / se)) < alpha, "estimate": estimates[0]}


def formula(sizes, difference, sd, r_squared, covariates, alpha):
    """The usual one: a t test with the residual SD, as if the covariates were balanced."""
    df = sum(sizes) - 2 - covariates
    shift = difference / (sd * np.sqrt((1 - r_squared) * (1 / sizes[0] + 1 / sizes[1])))
    critical = stats.t.isf(alpha / 2, df)
    return stats.nct.sf(critical, df, shift) + stats.nct.sf(critical, df, -shift)
