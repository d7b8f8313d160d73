"""Variance components of a replicated design, estimated from subjects.

See docs/procedures/between-variance.md, "Model" and "Test".
"""

from typing import NamedTuple

from powerproof.base.arrays import Count, Real
from powerproof.inference.sample import Sample
from powerproof.studies.designs import Design


class MeanSquare(NamedTuple):
    value: Real
    df: Count | Real


class Components(NamedTuple):
    """The sufficient statistics of the variance tests, each for treatment and control."""

    of_means: tuple[MeanSquare, MeanSquare]  # the variances of subjects' means
    within: tuple[MeanSquare, MeanSquare] | None  # None without replicates
    covariance: Real | None  # of subjects' two means; None in parallel groups


def estimate(design: Design, sample: Sample) -> Components:
    """In a cross-over, the mean of every sequence in every period is removed first."""
    crossover = design.kind == "crossover"
    of_means, within = [], []
    for letter in "TR":
        arms = [(each, each.arm.where(letter)) for each in sample if letter in each.arm.treatments]
        replicates = len(arms[0][1])
        df = sum(each.df for each, _ in arms)
        of_means.append(MeanSquare(sum(each.between_products(i, i) for each, i in arms) / df, df))
        if replicates > 1:
            squares = sum(
                each.within_squares(i) if crossover else each.raw_within_squares() for each, i in arms
            )
            within_df = (df if crossover else sum(each.n for each, _ in arms)) * (replicates - 1)
            within.append(MeanSquare(squares / within_df, within_df))
    covariance = None
    if crossover:
        covariance = (
            sum(each.between_products(each.arm.where("T"), each.arm.where("R")) for each in sample) / df
        )
    return Components((of_means[0], of_means[1]), (within[0], within[1]) if within else None, covariance)
