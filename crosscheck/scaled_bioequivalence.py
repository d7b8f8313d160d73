"""R's side of reference-scaled bioequivalence: PowerTOST's simulations, and the rules on `lm` fits."""

from collections.abc import Iterator
from typing import Any

from powerproof.crosscheck.call import SAME_TEST, Call
from powerproof.studies.designs import NAMED
from powerproof.studies.procedures.scaled_bioequivalence import ScaledBioequivalence

_DESIGNS = {NAMED[name]: name for name in ("2x2x4", "2x2x3", "2x3x3")}
# With the trials that each can afford: power.scABEL.sds generates subjects, and the others statistics.
_FUNCTIONS = {
    "ema": ("power.scABEL.sds", 10_000),
    "fda": ("power.RSABE", 400_000),
    "fda-narrow": ("power.NTID", 400_000),
}
_ADJUSTMENT_TRIALS = 1_000_000
_OWN_TRIALS, _MOST_GENERATED_SUBJECTS = 100_000, 400
_KEY_STATISTICS = (
    "In TRT|RTR with unequal sequences and unequal CVs, the statistics that PowerTOST simulates are only "
    "approximate, as its help warns. Generating every subject in R gives our figure."
)


def power(study: ScaledBioequivalence, sizes: tuple[int, ...], method: str) -> Iterator[Call]:
    name, trials = _FUNCTIONS[study.rule]
    if study.layout in _DESIGNS:
        more = {"theta0": float(study.ratio), "nsims": trials} | (
            {"progress": False} if study.rule == "ema" else {}
        )
        uneven = len(set(sizes)) > 1 and study.cv_treatment != study.cv_control
        known = _KEY_STATISTICS if uneven and study.layout == NAMED["2x2x3"] and study.rule != "ema" else ""
        function = f"PowerTOST::{name}"
        yield Call(function, _study(study, sizes) | more, origin=function, trials=trials, difference=known)
        if known and sum(sizes) <= _MOST_GENERATED_SUBJECTS:
            own = {"rule": study.rule, "alpha": study.alpha, "ratio": float(study.ratio), "n": sizes}
            cvs = [study.cv_treatment, study.cv_control]
            yield Call("fda_power", own | {"cv": cvs, "trials": _OWN_TRIALS}, trials=_OWN_TRIALS)


def adjusted_alpha(study: ScaledBioequivalence, sizes: tuple[int, ...]) -> Iterator[Call]:
    if study.rule == "ema" and study.layout in _DESIGNS:
        # It must keep its own seed, since it tries every alpha on the same trials.
        arguments = _study(study, sizes) | {"setseed": True, "nsims": _ADJUSTMENT_TRIALS, "print": False}
        function = "PowerTOST::scABEL.ad"
        yield Call(function, arguments, origin=function, pick="alpha.adj", trials=_ADJUSTMENT_TRIALS)


def analysis(study: ScaledBioequivalence, data: dict[str, list[Any]]) -> Call:
    return Call(
        "scaled_test", {"data": data, "rule": study.rule, "alpha": study.alpha}, SAME_TEST, "stats::lm"
    )


def _study(study: ScaledBioequivalence, sizes: tuple[int, ...]) -> dict[str, Any]:
    cv = [study.cv] if study.cv else [study.cv_treatment, study.cv_control]
    return {"alpha": study.alpha, "CV": cv, "n": sizes, "design": _DESIGNS[study.layout], "setseed": False}
