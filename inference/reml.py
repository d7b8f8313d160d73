"""Maximises a restricted likelihood in many trials at once. The last axis of each array runs over trials.

The likelihood is a product of small Wishart blocks, each with a covariance matrix that is linear in the
variance components θ. Each θ is a quadratic form in free parameters λ (SDs and a matrix's root), so that an
optimum on the boundary is an ordinary minimum in λ, at which Newton's method is as fast as inside.

See docs/submission.md, "Models".
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from powerproof.base.arrays import Floats, Ints, Mask

_SETTLED = 1e-12  # the fall in −2 log likelihood that one more step would bring
_MOST_STEPS = 200
_SHORTENING = 3  # a step that raises the deviance is divided by this
_ANOTHER_OPTIMUM = 1e-7  # how much lower in −2 log likelihood a fit must be to count as another optimum
_ROUNDING = 1e-12  # relative, in −2 log likelihood


class Block(NamedTuple):
    """Independent contrasts with one covariance matrix, Σ θ·`basis`."""

    basis: Floats  # indexed by component, row and column
    df: float
    scatter: Floats

    def of_trials(self, trials: Ints | Mask) -> "Block":
        return self._replace(scatter=self.scatter[..., trials])


class Optimum(NamedTuple):
    """NaN in a trial that did not converge."""

    parameters: Floats  # λ
    deviance: Floats  # −2 log likelihood, without its constant
    hessian: Floats  # of the deviance in λ, as observed

    def or_better(self, other: "Optimum") -> "Optimum":
        """Takes `other` in each trial where it is a distinctly better optimum, or this one is missing."""
        better = (other.deviance < self.deviance - _ANOTHER_OPTIMUM) | np.isnan(self.deviance)
        return Optimum(*(np.where(better, theirs, ours) for ours, theirs in zip(self, other, strict=True)))


def inverted(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses of symmetric matrices, and their pivots.

    A negative pivot's sign is dropped from the inverse, which is then that of a positive definite matrix
    nearby.
    """
    size = len(matrices)
    inverse, pivots = matrices.copy(), np.empty(matrices.shape[1:])
    for k in range(size):
        pivots[k] = inverse[k, k]
        reciprocal = 1 / np.abs(pivots[k])
        column = inverse[k].copy()
        scaled = column * reciprocal
        inverse -= column[:, None] * scaled
        inverse[k] = inverse[:, k] = scaled
        inverse[k, k] = -reciprocal
    return np.negative(inverse, out=inverse), pivots


def components(forms: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """θ, and its derivatives in λ."""
    half = np.tensordot(forms, parameters, 1)
    return np.einsum("kat,at->kt", half, parameters), 2 * half


def scored(blocks: Sequence[Block], theta: Floats) -> Floats:
    """One step of Fisher's scoring from θ, without constraints: a start close to the optimum."""
    information, score = np.zeros((len(theta), *theta.shape)), np.zeros_like(theta)
    for block in blocks:
        weight = inverted(np.tensordot(block.basis, theta, (0, 0)))[0]
        products = np.tensordot(block.basis, weight, 1)
        information += block.df * np.einsum("kijt,ljit->klt", products, products)
        score += np.tensordot(block.basis, _sandwich(weight, block.scatter), 2)
    return np.einsum("klt,lt->kt", inverted(information)[0], score)


def maximised(blocks: Sequence[Block], forms: Floats, start: Floats) -> Optimum:
    """Newton's method. A step that does not help is shortened, and trials drop out as they settle."""
    size, count = start.shape
    found = Optimum(*(np.full((*shape, count), np.nan) for shape in ((size,), (), (size, size))))
    trials: NDArray[Any] = np.arange(count)
    parameters, length = start, np.ones_like(start[0])
    deviance, gradient, hessian = _derivatives(blocks, forms, parameters)
    for _ in range(_MOST_STEPS):
        inverse, pivots = inverted(hessian)
        step = -np.einsum("abt,bt->at", inverse, gradient)
        gain = -np.einsum("at,at->t", gradient, step)
        settled = (gain < _SETTLED) & (pivots.min(axis=0) > 0)
        going = ~settled & np.isfinite(gain)
        if not going.all():
            for store, values in zip(found, (parameters, deviance, hessian), strict=True):
                store[..., trials[settled]] = values[..., settled]
            if not going.any():
                break
            blocks = [block.of_trials(going) for block in blocks]
            state = (trials, parameters, length, step, deviance, gradient, hessian)
            trials, parameters, length, step, deviance, gradient, hessian = (x[..., going] for x in state)
        # Where the likelihood is nearly flat, a step would leave the region that the derivatives describe.
        reach = np.max(np.abs(step) / (0.5 + 0.5 * np.abs(parameters)), axis=0)
        tried = parameters + step * (length / np.maximum(reach, 1))
        there = _derivatives(blocks, forms, tried)
        worse = np.flatnonzero(~(there[0] <= deviance + _ROUNDING * np.abs(deviance)))
        for new, old in zip((tried, *there), (parameters, deviance, gradient, hessian), strict=True):
            new[..., worse] = old[..., worse]
        shortened, length = length[worse] / _SHORTENING, np.ones(len(trials))
        length[worse] = shortened
        parameters, (deviance, gradient, hessian) = tried, there
    return found


def _derivatives(blocks: Sequence[Block], forms: Floats, parameters: Floats) -> tuple[Floats, Floats, Floats]:
    """The deviance, with its gradient and Hessian in λ."""
    theta, slopes = components(forms, parameters)
    deviance, gradient = np.zeros(theta.shape[1]), np.zeros_like(theta)
    hessian = np.zeros((len(theta), *theta.shape))
    for basis, df, scatter in blocks:
        used = np.flatnonzero(np.abs(basis).max(axis=(1, 2)) > 1e-10)
        basis = basis[used]
        weight, pivots = inverted(np.tensordot(basis, theta[used], (0, 0)))
        sandwich = _sandwich(weight, scatter)
        deviance += df * np.log(pivots).sum(axis=0) + np.einsum("ijt,ijt->t", weight, scatter)
        lack = df * weight - sandwich
        gradient[used] += np.tensordot(basis, lack, 2)
        hessian[np.ix_(used, used)] += np.einsum(
            "kijt,ljit->klt", np.tensordot(basis, weight, 1), np.tensordot(basis, sandwich - lack, 1)
        )
    curved = np.einsum("kat,kbt->abt", slopes, np.einsum("klt,lbt->kbt", hessian, slopes))
    curved += np.tensordot(2 * forms, gradient, (0, 0))
    return deviance, np.einsum("kat,kt->at", slopes, gradient), curved


def _sandwich(weight: Floats, scatter: Floats) -> Floats:
    return np.einsum("ijt,jkt->ikt", np.einsum("ijt,jkt->ikt", weight, scatter), weight)
