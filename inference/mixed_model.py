"""The two mixed models of a cross-over, reduced to the blocks of their restricted likelihood.

Subjects with the same sequence and the same missing periods are one arm. Their deviations from the arm's
means split into contrasts among the T's, among the R's, and the two products' means. What the fixed effects
leave of the arms' means is one more block.

A subject's two effects are taken as their average and their difference, and their covariance matrix as the
square of a symmetric one. That is the FDA's FA0(2) in other coordinates: in these a huge average hardly
touches the rest, and one of 0 is no special case.

See docs/submission.md, "Models".
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.errors import InputError
from powerproof.inference.reml import Block
from powerproof.inference.sample import Sample
from powerproof.studies.designs import Arm

_MOST_CONTRASTS = 400  # left among the arms' means; each step takes their cube in time
# Each component as a quadratic form: the pairs of parameters whose products it sums.
_FORMS = {
    "average": [("average", "average"), ("covariance", "covariance")],
    "covariance": [("average", "covariance"), ("covariance", "difference")],
    "difference": [("covariance", "covariance"), ("difference", "difference")],
    "within": [("within", "within")],
    "within_treatment": [("within_treatment", "within_treatment")],
    "within_control": [("within_control", "within_control")],
}


class Stratum(NamedTuple):
    """A block's covariance and df, and the contrasts of each arm that belong to it."""

    basis: Floats
    df: float
    contrasts: list[tuple[int, Floats]]


class MixedModel:
    """For arms of given sizes. Without `by_product` a subject has one effect and one residual variance."""

    def __init__(self, arms: Sequence[Arm], sizes: Sequence[int], carryover: bool, by_product: bool) -> None:
        self.names = [x for x in _FORMS if (x != "within" if by_product else x in ("average", "within"))]
        self._roots = np.repeat(np.sqrt(sizes), [len(arm.treatments) for arm in arms])
        own = [np.array([_covariance(name, arm) for name in self.names]) for arm in arms]
        self._strata = _strata(arms, sizes, own, by_product)

        # The arms' means, each times the root of its size, have the covariance of one subject.
        rows, contrast = _fixed_effects(arms, carryover)
        columns = _independent_columns(rows)
        weighted = self._roots[:, None] * rows[:, columns]
        orthogonal, triangle = np.linalg.qr(weighted, mode="complete")
        self._residual = orthogonal[:, len(columns) :]
        if self._residual.shape[1] > _MOST_CONTRASTS:
            raise InputError("The data have too many patterns of missing periods for a mixed model.")
        self._estimator = contrast @ np.linalg.pinv(self._roots[:, None] * rows)
        self._means_basis = _block_diagonal(own)

        # A variance that no contrast tells from the subject effect is left to that effect.
        for name in ("within_treatment", "within_control"):
            if name in self.names and self._rank(self.names.index(name)) == self._rank():
                self._drop(self.names.index(name))
        self.is_estimable = self._rank() == len(self.names) and np.allclose(
            self._estimator * self._roots @ rows, contrast
        )
        self.forms = np.zeros((len(self.names),) * 3)
        for k, name in enumerate(self.names):
            for a, b in (
                map(self.names.index, pair) for pair in _FORMS[name] if set(pair) <= set(self.names)
            ):
                self.forms[k, a, b] = self.forms[k, b, a] = 1 if a == b else 0.5
        self.df = float(self._roots @ self._roots) - len(columns)
        # As SAS and nlme have it.
        self.constant = self.df * math.log(2 * math.pi) + 2 * np.log(np.abs(np.diag(triangle))).sum()

    def blocks(self, sample: Sample) -> list[Block]:
        """The blocks of the restricted likelihood. That of the arms' means is the last."""
        found = []
        for basis, df, contrasts in self._strata:
            scatter = sum(np.tensordot(x, sample[i].scatter, 2) for i, x in contrasts)
            found.append(Block(basis, df, np.asarray(scatter)))
        if self._residual.size:
            left = self._residual.T @ self._stacked(sample)
            found.append(Block(self._left_basis, 1.0, left[:, None] * left))
        return found

    def effect(self, sample: Sample, theta: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """The generalised least-squares T minus R, and its variance's derivatives in θ.

        `weight` is the inverse covariance of the last block, on which the plain estimate is regressed.
        """
        plain = self._means_basis @ self._estimator
        shared = plain @ self._residual
        slope = np.einsum("ijt,jt->it", weight, shared.T @ theta)
        means = self._stacked(sample)
        estimate = self._estimator @ means - np.einsum("it,it->t", slope, self._residual.T @ means)
        own = np.einsum("kit,it->kt", np.tensordot(self._left_basis, slope, 1), slope)
        return estimate, (plain @ self._estimator)[:, None] - 2 * shared @ slope + own

    def left_covariance(self, theta: Floats) -> Floats:
        """The covariance matrix of what the fixed effects leave of the arms' means."""
        return np.tensordot(self._left_basis, theta, (0, 0))

    def fitted(self, sample: Sample, theta: Floats, weight: Floats) -> Floats:
        """The fixed effects' value for each arm's each measurement."""
        means = self._stacked(sample)
        pull = self._residual @ np.einsum("ijt,jt->it", weight, self._residual.T @ means)
        return (means - np.einsum("kt,kit->it", theta, self._means_basis @ pull)) / self._roots[:, None]

    @property
    def _left_basis(self) -> Floats:
        return self._residual.T @ self._means_basis @ self._residual

    def _stacked(self, sample: Sample) -> Floats:
        return self._roots[:, None] * np.concatenate([each.mean for each in sample])

    def _rank(self, without: int | None = None) -> int:
        bases = [*(each.basis for each in self._strata), self._left_basis]
        rows = np.hstack([each.reshape(len(self.names), -1) for each in bases])
        rows = rows if without is None else np.delete(rows, without, 0)
        return int(np.linalg.matrix_rank(rows, tol=1e-8)) if rows.size else 0

    def _drop(self, index: int) -> None:
        del self.names[index]
        self._means_basis = np.delete(self._means_basis, index, 0)
        self._strata = [each._replace(basis=np.delete(each.basis, index, 0)) for each in self._strata]


def _covariance(name: str, arm: Arm) -> Floats:
    """What one unit of a component adds to the covariance of a subject's measurements."""
    is_t = np.array([given == "T" for given in arm.treatments], dtype=float)
    one, half = np.ones_like(is_t), is_t - 0.5
    return {
        "average": np.outer(one, one),
        "covariance": np.outer(one, half) + np.outer(half, one),
        "difference": np.outer(half, half),
        "within": np.diag(one),
        "within_treatment": np.diag(is_t),
        "within_control": np.diag(1 - is_t),
    }[name]


def _strata(arms: Sequence[Arm], sizes: Sequence[int], own: list[Floats], by_product: bool) -> list[Stratum]:
    """Each arm's contrasts are held as the weights that take its scatter to the block's."""
    found: dict[object, Stratum] = {}

    def add(key: object, index: int, weights: Floats, count: int) -> None:
        basis = np.einsum("ijpq,kpq->kij", weights, own[index]) / count
        _, df, contrasts = found.get(key, (basis, 0.0, []))
        found[key] = Stratum(basis, df + count * (sizes[index] - 1), [*contrasts, (index, weights)])

    for index, arm in enumerate(arms):
        if sizes[index] < 2:
            continue
        is_t = np.array([given == "T" or not by_product for given in arm.treatments], dtype=float)
        for key, member in (("T", is_t), ("R", 1 - is_t)):
            if (count := int(member.sum())) > 1:
                add(key, index, (np.diag(member) - np.outer(member, member) / count)[None, None], count - 1)
        axes = np.array([x / np.linalg.norm(x) for x in (np.ones_like(is_t), is_t - is_t.mean()) if x.any()])
        add((is_t.sum(), len(is_t)), index, np.einsum("ip,jq->ijpq", axes, axes), 1)
    return list(found.values())


def _fixed_effects(arms: Sequence[Arm], carryover: bool) -> tuple[Floats, Floats]:
    """A column for every level of sequence, period and treatment, and the contrast T minus R."""
    cells = [
        {given, f"{arm.sequence} in {arm.group}", f"period {period} in {arm.group}"}
        | ({f"after {before}"} if carryover else set())
        for arm in arms
        for given, period, before in zip(arm.treatments, arm.periods, arm.previous, strict=True)
    ]
    levels = sorted(set("TR").union(*cells))
    rows = np.array([[level in cell for level in levels] for cell in cells], dtype=float)
    return rows, np.array([(level == "T") - (level == "R") for level in levels], dtype=float)


def _independent_columns(rows: Floats) -> list[int]:
    """The indices of linearly independent columns that span the same space as all the columns."""
    kept: list[int] = []
    for column in range(rows.shape[1]):
        if np.linalg.matrix_rank(rows[:, [*kept, column]]) > len(kept):
            kept.append(column)
    return kept


def _block_diagonal(own: list[Floats]) -> Floats:
    """For each component, the block-diagonal matrix of the arms' covariances."""
    ends = np.cumsum([each.shape[1] for each in own])
    whole = np.zeros((len(own[0]), ends[-1], ends[-1]))
    for each, end in zip(own, ends, strict=True):
        whole[:, end - each.shape[1] : end, end - each.shape[1] : end] = each
    return whole
