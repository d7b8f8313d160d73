"""Whether a column holds logarithms already. Taking them twice would shrink every difference."""

import math
import re
from typing import NamedTuple

import numpy as np

from powerproof.base.arrays import Floats
from powerproof.base.errors import InputError, quoted
from powerproof.base.notices import Notice

_WORDS = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*")
_METRIC = r"(?:auc|cmax|cmin|cav|ctau|ctrough|conc|pk|aval)"
_LOGARITHM = re.compile(
    rf"(log|ln|lg)(10|2|e)?(?:|arithm.*|ged|{_METRIC}.*|var.*|val.*|resp.*|res.*|data|trans.*|ratio.*|diff.*|[xy]\d*)"
    rf"|(?:{_METRIC}.*|value|response|[xy])(log|ln)(10|2)?"
)
_L_PREFIX = re.compile(rf"l[\W_]*{_METRIC}.*", re.IGNORECASE)  # as in SAS programs: LCMAX, LAUCT
_TRAPEZOIDS = re.compile(r"lin(ear)?[\W_]*(up[\W_]*)?log|log[\W_]*(lin|down|trap)", re.IGNORECASE)
_BASES = {"e": math.e, "10": 10.0, "2": 2.0}
_SAMPLE = 2000  # values looked at

# Rules of thumb for `look_taken`. They decide only whether a warning is given. The logarithms of an AUC of
# about 1,000 with a CV of 40% have a mean of 7 and an SD of 0.4, so their own CV is only 6%.
_FEWEST_VALUES = 6  # fewer say too little about a CV
_LARGEST_LOGARITHM = 20  # exp(20) is about 5e8
_LOWEST_MEDIAN, _LOWEST_SD = 1.5, 0.1  # up to these, a small CV is not taken as a sign
_SMALL_MEDIAN = 3
# Values with a CV below these are suspected of being logarithms. Real data from a cross-over seldom vary by
# less than 15% between subjects. Small values and parallel groups get more benefit of the doubt.
_CV_AT_SMALL_MEDIAN, _CV_WITHIN_SUBJECTS, _CV_PARALLEL = 0.08, 0.15, 0.11
_FEW_ROUND, _NEARLY_ALL_ROUND = 0.5, 0.9  # shares of the values
_DIGITS = 5  # a value with no more significant digits counts as round
_DIGIT_TOLERANCE = 0.05  # in units of the last of these digits


class Scale(NamedTuple):
    take: bool  # whether logarithms are to be taken
    given: bool = False  # whether the column is known to hold them
    factor: float = 1.0  # that makes its logarithms natural ones
    note: Notice | None = None


def base_named(name: str) -> str:
    """Return the base of the logarithms that a column's name declares: 'e', '10' or '2'.

    Return '?' for logarithms of no stated base, and '' if the name does not speak of logarithms.
    """
    if _TRAPEZOIDS.search(name):  # a way to compute an area
        return ""
    spaced = re.sub(r"(?i)(log)[\s_]+(10|2|e)\b", r"\1\2", name)
    for word in (*_WORDS.findall(spaced), *re.split(r"[\W_]+", spaced)):
        if found := _LOGARITHM.fullmatch(word.lower()):
            kind, base = found[1] or found[3], found[2] or found[4]
            return base or ("e" if kind == "ln" or "natural" in name.lower() else "?")
    return "?" if _L_PREFIX.fullmatch(name) else ""


def scale_of(name: str, lognormal: bool, log: bool | None, all_positive: bool) -> Scale:
    """Decide from the column's name whether to take logarithms. The user's `log` overrides the name."""
    base = base_named(name)
    if log or not lognormal:
        return Scale(bool(log), given=bool(base) and not log)
    if log is None and not base:
        return Scale(True)
    if log is None and base == "?":
        again = "; to take logarithms of it all the same, say `log=True`" if all_positive else ""
        raise InputError(
            f"Column {quoted(name)} seems to hold logarithms. If they are natural ones say "
            f"`log=False`{again}. If their base is 10, put log10 in its name.",
            "log",
        )
    if base in ("10", "2"):
        note = Notice(
            "logarithms-rebased",
            f"By its name {quoted(name)} holds logarithms to the base {base}, which were converted to "
            "natural logarithms.",
        )
        return Scale(False, True, math.log(_BASES[base]), note)
    note = Notice(
        "logarithms-not-taken-again",
        f"By its name {quoted(name)} holds natural logarithms, so its values were analysed as they are.",
    )
    return Scale(False, True, note=note if log is None else None)


def look_taken(values: Floats, within_subjects: bool) -> bool:
    """Whether positive values look like logarithms, though nothing says so."""
    values = values[~np.isnan(values)][:_SAMPLE]
    if len(values) < _FEWEST_VALUES or values.max() > _LARGEST_LOGARITHM:
        return False
    # Measured values have few digits, so the antilogarithms of logged values have few too.
    if (
        _share_round(values) < _FEW_ROUND
        and max(_share_round(x**values) for x in (math.e, 10)) > _NEARLY_ALL_ROUND
    ):
        return True
    # Raw measurements vary far more between subjects, relative to their size, than logarithms do.
    centre, sd = float(np.median(values)), float(values.std(ddof=1))
    if centre < _SMALL_MEDIAN:
        least_cv = _CV_AT_SMALL_MEDIAN
    elif within_subjects:
        least_cv = _CV_WITHIN_SUBJECTS
    else:
        least_cv = _CV_PARALLEL
    return centre > _LOWEST_MEDIAN and _LOWEST_SD < sd < least_cv * centre


def _share_round(values: Floats) -> float:
    """Return the share of the values that have at most `_DIGITS` significant digits."""
    scaled = values / 10 ** (np.floor(np.log10(values)) - (_DIGITS - 1))
    return float(np.mean(np.abs(scaled - np.round(scaled)) < _DIGIT_TOLERANCE))
