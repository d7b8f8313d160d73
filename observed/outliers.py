"""Whether the reference's CV, which widens the limits, comes from outliers. The EMA wants that ruled out.

The method is that which the R package replicateBE documents: a box plot of externally studentised residuals
from the reference's data alone. Nobody is left out of the analysis because of it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from powerproof.base.arrays import Floats, Ints, scalar
from powerproof.base.notices import Notice
from powerproof.inference import scaled_bioequivalence as scaled
from powerproof.observed.trial import MOST_NAMED, Trial
from powerproof.studies.hypotheses import Hypothesis
from powerproof.studies.procedures.scaled_bioequivalence import ScaledBioequivalence

FENCE = 2  # interquartile ranges beyond the quartiles
_FEWEST_DF = 3  # of the reference's variance; with fewer, outliers are not looked for
_RANK_TOLERANCE = 1e-10  # singular values below this share of the largest count as 0
_LEVERAGE_TOLERANCE = 1e-9  # a leverage this close to 1 leaves the residual undefined
_TINY = 1e-300  # keeps a sum of squares positive, to divide by it


class Residual(NamedTuple):
    subject: str
    sequence: str
    residual: float


class Outliers(NamedTuple):
    """The box plot of the reference's residuals, and the verdict without its outliers.

    `cv_within_control`, `limits` and `reject` leave the outliers out of the reference's CV only. The
    confidence interval still includes them.
    """

    residuals: tuple[Residual, ...]
    fences: tuple[float, float]
    subjects: tuple[str, ...]
    cv_within_control: float
    limits: tuple[float, float]
    reject: bool

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"residuals": [each._asdict() for each in self.residuals]}


def examined(
    trial: Trial, study: ScaledBioequivalence, test: scaled.ScaledTest, hypothesis: Hypothesis
) -> Outliers | None:
    """Find the outliers and redo the verdict without them in the CV. Return None with too few data."""
    if test.control.df < _FEWEST_DF:
        return None
    who, sequences, residuals = _studentised(trial)
    ranked = np.sort(residuals[~np.isnan(residuals)])
    # Tukey's hinges, as a box plot has them: the medians of the two halves.
    low, high = np.median(ranked[: (len(ranked) + 1) // 2]), np.median(ranked[len(ranked) // 2 :])
    fences = float(low - FENCE * (high - low)), float(high + FENCE * (high - low))
    beyond = who[(residuals < fences[0]) | (residuals > fences[1])]
    if beyond.size:
        control = scaled.analyse(study, trial.without(beyond).sample).control
        test = scaled.ScaledTest(test.rule, test.means, control, test.contrasts, test.modelled)
    figures = {name: scalar(x) for name, x in test.figures(hypothesis).items()}
    names = trial.data.subject.labels
    return Outliers(
        tuple(Residual(names[who[i]], sequences[i], float(residuals[i])) for i in np.argsort(who)),
        fences,
        trial.named(beyond.tolist()),
        figures["cv_within_control"],
        (figures["lower_limit"], figures["upper_limit"]),
        bool(test.decide(hypothesis)[0][0]),
    )


def _studentised(trial: Trial) -> tuple[Ints, list[str], Floats]:
    """Return the subjects, their sequences and one externally studentised residual for each.

    The model has subject and period effects. A subject's two residuals are opposite, and the first is given;
    of more than two, the largest in size.
    """
    blocks = list(_centred(trial))
    inverse = np.linalg.pinv(
        sum(len(values) * periods.T @ periods for *_, values, periods in blocks), _RANK_TOLERANCE
    )
    effects = inverse @ sum(periods.T @ values.sum(axis=0) for *_, values, periods in blocks)
    residuals = [values - periods @ effects for *_, values, periods in blocks]
    squares = sum(np.sum(each**2) for each in residuals)
    df = sum(each.size - len(each) for each in residuals) - np.linalg.matrix_rank(inverse, hermitian=True)
    found = []
    for (*_, periods), own in zip(blocks, residuals, strict=True):
        left = 1 - 1 / len(periods) - np.diag(periods @ inverse @ periods.T)  # 1 − leverage
        scaled_up = own / np.sqrt(np.where(left > _LEVERAGE_TOLERANCE, left, np.nan))
        each = scaled_up / np.sqrt(np.maximum(squares - scaled_up**2, _TINY) / (df - 1))
        largest = np.argmax(np.nan_to_num(np.abs(each)), axis=1) if len(periods) > 2 else 0
        found.append(each[np.arange(len(each)), largest])
    sequences = [sequence for who, sequence, *_ in blocks for _ in who]
    return np.concatenate([who for who, *_ in blocks]), sequences, np.concatenate(found)


def _centred(trial: Trial) -> Iterator[tuple[Ints, str, Floats, Floats]]:
    """Yield each pattern's subjects, sequence, reference values and period dummies.

    The values and the dummies are centred within subjects, which removes the subject effects.
    """
    replicated = [(each, each.arm.where("R")) for each in trial.analysed if len(each.arm.where("R")) > 1]
    occasions = sorted({(x.arm.group, x.arm.periods[i]) for x, which in replicated for i in which})
    for (arm, who, logs), which in replicated:
        periods = np.eye(len(occasions))[[occasions.index((arm.group, arm.periods[i])) for i in which]]
        values = logs[:, which]
        yield who, arm.sequence, values - values.mean(axis=1, keepdims=True), periods - periods.mean(axis=0)


def remarks(outliers: Outliers, cv: float, shown: bool) -> tuple[list[str], list[str]]:
    """Return (warnings, notes): a warning if outliers change the verdict, and a note if they do not."""
    if not outliers.subjects:
        return [], []
    several = len(outliers.subjects) > 1
    *others, last = outliers.subjects
    who = (
        f"subjects {', '.join(others)} and {last} are outliers"
        if several
        else f"subject {last} is an outlier"
    )
    if len(others) > MOST_NAMED:
        who = f"{len(outliers.subjects):,} subjects are outliers"
    low, high = (100 * limit for limit in outliers.limits)
    said = (
        f"Among the reference's data, {who}. Without {'them' if several else 'that one'} its CV is "
        f"{100 * outliers.cv_within_control:.2f}%, not {100 * cv:.2f}%, the limits are {low:.2f} to "
        f"{high:.2f}%, and the study {'passes' if outliers.reject else 'fails'}"
    )
    if outliers.reject == shown:
        return [], [Notice("outliers-leave-verdict", f"{said} all the same. Nobody was left out for this.")]
    return [
        Notice(
            "verdict-depends-on-outliers",
            f"{said}. The EMA asks for evidence that outliers did not widen the limits. Nobody was left out.",
        )
    ], []
