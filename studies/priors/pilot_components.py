"""A pilot study's variance components as assumptions, and their joint uncertainty as a table."""

from collections.abc import Collection, Sequence

import numpy as np

from powerproof.base.arrays import Real
from powerproof.base.errors import InputError
from powerproof.studies.priors.pilot import Estimate, Figures

_ROWS = 500  # in the joint prior
_DRAWS = 20_000  # from the posterior; the first `_ROWS` that are possible are kept
_FEWEST_ROWS = 100
# The largest share of a total variance that an estimate gives to its within-subject part.
_MOST_WITHIN_SHARE = 1 - 1e-4
_GROUPS = ("treatment", "control")


def estimates(wanted: Collection[str], figures: Figures) -> dict[str, Estimate]:
    """The pilot's estimates, moved into range where a component is negative or rho lies beyond ±1."""
    total = [figures[f"var_total_{group}"] for group in _GROUPS]
    within = [figures[f"var_within_{x}"] for x in _GROUPS] if "var_within_control" in figures else None
    raw = _assumptions(wanted, total, within, figures.get("covariance"))
    if "var_between_control" in wanted and not (raw["ratio"] > 0 and raw["var_between_control"] > 0):
        raise InputError(
            "A between-subject variance was estimated below 0, so this pilot gives no value to plan with. "
            "Use `with_priors`, or plan for total-variance."
        )
    found = {name: Estimate(float(value)) for name, value in raw.items()}
    for group, whole in zip(_GROUPS, total, strict=True):
        if raw.get(name := f"var_within_{group}", 0) > whole * _MOST_WITHIN_SHARE:
            remark = (
                f"The {group}'s between-subject variance was estimated below 0, and is taken as almost 0."
            )
            found[name] = Estimate(whole * _MOST_WITHIN_SHARE, remark=remark)
    if not np.abs(raw.get("rho", 0)) <= 1:
        rho = float(np.clip(np.nan_to_num(raw["rho"]), -1, 1))
        found["rho"] = Estimate(
            rho, remark=f"The estimate of rho is not within -1 to 1, so it is taken as {rho:g}."
        )
    if within is None and "rho" in found:
        remark = (
            "Without replicates, the pilot estimates the covariance of the two treatments, but not rho or\n"
            "the within-subject variances. The values here were chosen to reproduce that covariance."
        )
        found["rho"] = found["rho"]._replace(remark=remark)
    return found


def joint_prior(wanted: Collection[str], figures: Figures, replicates: int) -> dict[str, list[float]]:
    """Equally likely draws from the posterior under the usual flat prior, without any out of range."""
    rng = np.random.default_rng(0)  # the same pilot gives the same table
    errors = [figures.get(f"var_within_{group}", 0.0) for group in _GROUPS]
    # Each group's variance of subject means.
    observed = [
        figures[f"var_total_{x}"] - e * (1 - 1 / replicates) for x, e in zip(_GROUPS, errors, strict=True)
    ]
    dfs = [figures["df"], figures.get("df_control", figures["df"])]
    crossover = "covariance" in figures
    of_means = [df * value / rng.chisquare(df, _DRAWS) for df, value in zip(dfs, observed, strict=True)]
    covariance = None
    if crossover:
        from scipy.stats import invwishart

        scatter = dfs[0] * np.array(
            [[observed[0], figures["covariance"]], [figures["covariance"], observed[1]]]
        )
        drawn = invwishart.rvs(dfs[0], scatter, _DRAWS, rng)
        of_means, covariance = [drawn[:, 0, 0], drawn[:, 1, 1]], drawn[:, 0, 1]
    total, within = of_means, None
    if replicates > 1:
        df_per_replicate = dfs if crossover else [df + 1 for df in dfs]
        within_dfs = [df * (replicates - 1) for df in df_per_replicate]
        within = [df * e / rng.chisquare(df, _DRAWS) for df, e in zip(within_dfs, errors, strict=True)]
        total = [m + w * (1 - 1 / replicates) for m, w in zip(of_means, within, strict=True)]
    table = _assumptions(wanted, total, within, covariance)
    possible = np.abs(table.get("rho", np.zeros(_DRAWS))) <= 1
    for group, whole in zip(_GROUPS, total, strict=True):
        possible &= table.get(f"var_within_{group}", 0) < 0.999 * whole  # with room for rounding
    rows = np.flatnonzero(possible)[:_ROWS]
    if len(rows) < _FEWEST_ROWS:
        raise InputError(
            "No prior can be made from this pilot: nearly all of its posterior lies where a between-subject "
            "variance is negative or rho is beyond ±1. State the assumptions yourself."
        )
    columns = {name: [float(f"{x:.5g}") for x in np.take(column, rows)] for name, column in table.items()}
    return columns | {"probability": [1.0] * len(rows)}


def _assumptions(
    wanted: Collection[str], total: Sequence[Real], within: Sequence[Real] | None, covariance: Real | None
) -> dict[str, Real]:
    if within is None and covariance is not None:
        # Without replicates, choose components that reproduce the covariance and are all above 0.
        correlation = covariance / np.sqrt(total[0] * total[1])
        within = [whole * np.clip(1 - np.sqrt(np.abs(correlation)), 1e-6, 0.99) for whole in total]
    between = total if within is None else [t - w for t, w in zip(total, within, strict=True)]
    name = "var_between_control" if "var_between_control" in wanted else "var_total_control"
    compared = between if name == "var_between_control" else total
    with np.errstate(all="ignore"):
        found = {"ratio": np.divide(compared[0], compared[1]), name: compared[1]}
        if within is not None:
            found |= {"var_within_treatment": within[0], "var_within_control": within[1]}
        if covariance is not None:
            found["rho"] = covariance / (np.sqrt(between[0]) * np.sqrt(between[1]))
    return found
