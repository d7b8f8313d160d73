"""Runs trials through their looks: generate, analyse, and add the subjects that the analysis asks for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from powerproof.base.arrays import Ints, Mask
from powerproof.simulation.trials import Decisions
from powerproof.studies import Study
from powerproof.studies.study import OwnStudy

Data = TypeVar("Data")


class Model(Protocol[OwnStudy, Data]):
    """A way to make and analyse trials. `Data` is whatever form it keeps them in."""

    def generate(self, study: OwnStudy, sizes: Sequence[int], rng: np.random.Generator, trials: int) -> Data:
        """The trials up to their first look."""

    def analyze(self, study: OwnStudy, data: Data) -> Decisions:
        """The real test on all the data so far."""

    def extend(self, study: OwnStudy, data: Data, sizes: Sequence[Ints], rng: np.random.Generator) -> Data:
        """The data with one more stage. `sizes` has, for each arm, the subjects that each trial adds."""


class Ending(NamedTuple):
    """How each trial ended."""

    decisions: Decisions  # those of the look at which it stopped
    added: tuple[Ints, ...] = ()  # for each interim look, the subjects that each trial added after it


def run(
    model: Model[Any, Data], study: Study, sizes: Sequence[int], rng: np.random.Generator, trials: int
) -> tuple[Data, Ending]:
    """All the trials' data, and how they ended. A fixed design has one look."""
    data = model.generate(study, sizes, rng, trials)
    decisions = checked(model.analyze(study, data), study, trials)
    added = []
    for _ in range(study.stage_count - 1):
        _check_further_sizes(decisions, study, trials)
        added.append(np.sum(decisions.further_sizes, axis=0))
        earlier, data = data, model.extend(study, data, decisions.further_sizes, rng)
        if data is earlier and added[-1].any():
            raise TypeError(f"For {study.procedure}, `extend` must return new data, with the added subjects.")
        later = checked(model.analyze(study, data), study, trials)
        decisions = _where(added[-1] > 0, later, decisions)
    return data, Ending(decisions, tuple(added))


def checked(decisions: Decisions, study: Study, trials: int) -> Decisions:
    """A family's slip must not become a wrong power: p-values, for one, would all count as rejections."""
    if not isinstance(decisions, Decisions):
        raise TypeError(f"For {study.procedure}, `analyze` must return Decisions.")
    if decisions.further_sizes and study.stage_count == 1:
        raise TypeError(
            f"For {study.procedure}, `analyze` gave `further_sizes`, so it needs a `stage_count` above 1."
        )
    count = len(study.hypotheses)
    shape, rejected = (trials,) if count == 1 else (trials, count), decisions.rejected
    if not isinstance(rejected, np.ndarray) or rejected.dtype != bool or rejected.shape != shape:
        raise TypeError(
            f"For {study.procedure}, `analyze` must give `rejected` as a NumPy array of True and False with "
            f"the shape {shape}. It gave {np.asarray(rejected).dtype} with the shape {np.shape(rejected)}."
        )
    if not np.any(decisions.undefined):
        return decisions
    undefined = np.broadcast_to(decisions.undefined, trials)
    return replace(decisions, rejected=(rejected.T & ~undefined).T, undefined=undefined)


def _check_further_sizes(decisions: Decisions, study: Study, trials: int) -> None:
    shape, sizes = (len(study.layout.arms), trials), np.asarray(decisions.further_sizes)
    if sizes.shape != shape or sizes.dtype.kind not in "iu" or sizes.min() < 0:
        raise TypeError(
            f"{study.procedure} has several stages, so `analyze` must give `further_sizes`: for each of its "
            f"{shape[0]} arms, an array of whole numbers from 0 with an entry for each trial."
        )


def _where(running: Mask, later: Decisions, earlier: Decisions) -> Decisions:
    """A trial that has stopped keeps its decision, whatever a later analysis says of its data."""
    return replace(
        later,
        rejected=np.where(running, later.rejected.T, earlier.rejected.T).T,
        undefined=np.where(running, later.undefined, earlier.undefined),
        too_large=np.where(running, later.too_large, earlier.too_large),
        further_sizes=tuple(np.where(running, n, 0) for n in later.further_sizes),
    )
