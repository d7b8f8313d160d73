"""Looks for slips in a user's code that would give a wrong answer with nothing to show for it."""

import copy
from collections.abc import Sequence

import numpy as np
from scipy import special

from powerproof.base.errors import InputError
from powerproof.families.own.batches import batch_of
from powerproof.families.own.data import NotPlain, digest, one_of_many
from powerproof.families.own.design import OwnDesign
from powerproof.simulation.tally import Tally

_SEEDS = [1, 2, 3, 4, 5, 6]
_DISTINCT = 4  # data sets among those. With fewer, as for rare events, two sizes may give the same by chance
_AT_ONCE = (89, 97, 101)  # primes, of which one is taken that cannot be mistaken for a number of subjects
_MOST_SUBJECTS = 10**4  # in a trial that is probed in a batch
# Calls are taken to share a draw if their rates vary this much more than chance allows, and this surely.
_TIMES_THE_VARIANCE, _BY_CHANCE = 2, 1e-9
_FEWEST_EXPECTED = 10  # rejections in a call, and as many others, for the χ² test to hold


def require_rng_and_sizes(study: OwnDesign, sizes: tuple[int, ...]) -> None:
    declaration = study.declaration
    generated = declaration.code.generate(batch_of(study, sizes, _SEEDS))
    digests = [digest(each.data) for each in generated]
    if any(each.failure for each in generated) or None in digests:
        return  # the run itself reports a failure
    in_python = declaration.code.language == "Python"
    if len(set(digests)) == len({each.state for each in generated}) == 1:
        advice = (
            "Draw every random number from 'rng'." if in_python else "It must draw them, and set no seed."
        )
        raise declaration.refusal(f"generate gives the same data whatever the random numbers. {advice}")
    if _digests(study, sizes) != digests:
        if "same_seed" in declaration.not_applicable:
            return
        advice = "Draw every random number from 'rng', as in rng.normal(size=n) or rvs(random_state=rng)."
        raise declaration.refusal(
            f"generate gives other data each time from the same seed. {advice if in_python else ''}"
        )
    if len(set(digests)) < _DISTINCT:
        return
    if _digests(study, [2 * n for n in sizes]) == digests:
        raise declaration.refusal("generate gives the same data whatever the sizes. It must use 'sizes'.")
    for arm in range(len(sizes) if len(set(sizes)) > 1 else 0):
        if _digests(study, [2 * n if i == arm else n for i, n in enumerate(sizes)]) == digests:
            raise declaration.refusal(
                f"generate gives the same data whatever the size of arm {arm + 1}, so the arms cannot be "
                "unequal. It must use each of 'sizes'."
            )


def require_trials_analysed_apart(study: OwnDesign, sizes: tuple[int, ...]) -> None:
    """In a batch, each trial must get the answer that it gets alone. A forgotten axis=1 breaks that."""
    code = study.declaration.code
    if sum(sizes) > _MOST_SUBJECTS:
        return
    count = next((each for each in _AT_ONCE if each not in (*sizes, sum(sizes))), _AT_ONCE[0])
    batch = batch_of(study, sizes, [1], count)
    (generated,) = code.generate(batch)
    if generated.failure or digest(generated.data) is None:
        return
    try:
        rows = [copy.deepcopy(one_of_many(generated.data, trial, count)) for trial in range(count)]
        alone = code.analyze(batch_of(study, sizes, list(range(count))), rows)
        together, again = (
            code.analyze(batch._replace(seeds=[seed]), [copy.deepcopy(generated.data)]) for seed in (1, 3)
        )
    except (InputError, NotPlain):  # these data cannot be taken apart
        return
    columns = [np.array([x.reject, *x.figures.values()]) for x in (alone, together, again)]
    is_random = not np.array_equal(columns[1], columns[2], equal_nan=True)
    if alone.failure or together.failure or is_random or columns[0].shape != columns[1].shape:
        return
    differ = ~np.isclose(columns[0], columns[1], rtol=1e-4, equal_nan=True).all(axis=0)
    if differ.sum() > 1:  # one may lie on the edge by rounding
        raise study.declaration.refusal(
            f"analyze gives {differ.sum()} of {count} trials another answer together than it gives each "
            "alone. Take every mean, SD and sum along a trial's own row, as axis=1 does."
        )


def require_independent_trials(study: OwnDesign, calls: Sequence[Tally]) -> None:
    """A draw that a call's trials share makes the calls differ, and every SE too small."""
    trials, rejected = np.array(
        [(each.trials, each.rejected) for each in calls if not each.undefined] or [(1, 0)]
    ).T
    rate = rejected.sum() / trials.sum()
    if len(trials) < 3 or np.median(trials) * min(rate, 1 - rate) < _FEWEST_EXPECTED:
        return
    chi2, df = np.sum((rejected - trials * rate) ** 2 / (trials * rate * (1 - rate))), len(trials) - 1
    if chi2 > _TIMES_THE_VARIANCE * df and special.chdtrc(df, chi2) < _BY_CHANCE:
        raise study.declaration.refusal(
            "the trials of one call of generate are not independent: between calls, their power varies "
            f"{chi2 / df:.0f} times as much as chance allows. Draw every random number once for each trial."
        )


def _digests(study: OwnDesign, sizes: Sequence[int]) -> list[str | None]:
    generated = study.declaration.code.generate(batch_of(study, sizes, _SEEDS))
    return [digest(each.data) for each in generated]
