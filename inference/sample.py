"""Subjects' measurements, reduced without loss to what every test here needs."""

from typing import NamedTuple, TypeAlias

import numpy as np

from powerproof.base.arrays import Count, Floats, Mask, Real
from powerproof.studies.designs import Arm


class Spreads(NamedTuple):
    mean: Floats
    scatter: Floats


class Moments(NamedTuple):
    """One arm's data in many trials. The last axis of each array runs over trials."""

    arm: Arm
    n: Count  # subjects: one number, or one for each trial where some are lost
    mean: Floats  # of each measurement
    scatter: Floats  # sums of squares and products about those means
    # If asked for: the same of each subject's own variance, under each treatment of the arm.
    spreads: Spreads | None = None

    @classmethod
    def of(cls, arm: Arm, values: Floats, present: Mask | None = None, spreads: bool = False) -> "Moments":
        """From values indexed by measurement, subject and trial, which are overwritten."""
        n = values.shape[1] if present is None else present.sum(axis=0)
        if present is not None:
            values *= present
        mean = np.einsum("pnt->pt", values) / np.maximum(n, 1)
        values -= mean[:, None]
        if present is not None:
            values *= present
        scatter = np.empty((len(mean), *mean.shape))
        for p, row in enumerate(values):
            scatter[p, p:] = scatter[p:, p] = np.einsum("nt,qnt->qt", row, values[p:])
        if not spreads:
            return cls(arm, n, mean, scatter)
        # Parallel groups have no period effects, so there the measurements' means are not removed.
        own = [arm.where(letter) for letter in "TR" if letter in arm.treatments]
        values = values if len(own) > 1 else values + mean[:, None]
        variances = cls.of(arm, np.array([values[which].var(axis=0, ddof=1) for which in own]), present)
        return cls(arm, n, mean, scatter, Spreads(variances.mean, variances.scatter))

    @property
    def df(self) -> Count:
        return np.maximum(self.n - 1, 0)

    def only(self, which: list[int]) -> "Moments":
        """The moments of the measurements at the positions `which`."""
        return Moments(self.arm.only(which), self.n, self.mean[which], self.scatter[np.ix_(which, which)])

    def between_products(self, first: list[int], second: list[int]) -> Real:
        """The sum of products of subjects' means over two sets of measurements."""
        return sum(self.scatter[p, q] for p in first for q in second) / (len(first) * len(second))

    def within_squares(self, which: list[int]) -> Real:
        """The sum of squares within subjects, once each measurement's own mean is removed."""
        return sum(self.scatter[p, p] for p in which) - len(which) * self.between_products(which, which)

    def raw_within_squares(self) -> Real:
        """The sum of squares about each subject's mean, for a model without period effects."""
        drift = self.mean - self.mean.mean(axis=0)
        return self.within_squares(list(range(len(drift)))) + self.n * np.einsum("pt,pt->t", drift, drift)


Sample: TypeAlias = tuple[Moments, ...]


def without_others(sample: Sample) -> Sample:
    """The measurements of T and R alone."""
    if all(len(each.arm.compared) == len(each.mean) for each in sample):
        return sample
    return tuple(each.only(each.arm.compared) for each in sample if each.arm.compared)
