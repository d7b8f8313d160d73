"""A few trials that show whether `generate` heeds its random generator and its sizes.

Either slip would give a wrong answer with nothing to show for it.
"""

from collections.abc import Sequence

from powerproof.families.own.batches import batch_of
from powerproof.families.own.data import digest
from powerproof.families.own.design import OwnDesign

_SEEDS = [1, 2, 3, 4, 5, 6]
_DISTINCT = 4  # data sets among those. With fewer, as for rare events, two sizes may give the same by chance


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


def _digests(study: OwnDesign, sizes: Sequence[int]) -> list[str | None]:
    generated = study.declaration.code.generate(batch_of(study, sizes, _SEEDS))
    return [digest(each.data) for each in generated]
