"""A z test with a known SD."""

import numpy as np
from scipy.special import ndtr, ndtri

null = {"shift": 0}
space = {"shift": (0.2, 1.0), "sd": (0.5, 2.0), "n": (5, 40)}


def generate(rng, sizes, shift=0.5, sd=1.0, failing=0.0):
    if rng.random() < failing:
        raise ValueError("no data")
    return {"treated": rng.normal(shift, sd, sizes[0]), "control": rng.normal(0, sd, sizes[1])}


def analyze(data, sizes, sd, alpha, largest_sd=9.0):
    estimate = data["treated"].sum() / sizes[0] - data["control"].sum() / sizes[1]
    se = min(sd, largest_sd) * (1 / sizes[0] + 1 / sizes[1]) ** 0.5
    return {"reject": estimate / se > -ndtri(alpha), "estimate": estimate}


def formula(sizes, shift, sd, alpha, boast=0.0):
    return ndtr((1 + boast) * shift / sd / np.sqrt(1 / sizes[0] + 1 / sizes[1]) + ndtri(alpha))
