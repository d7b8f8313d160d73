"""What plots show, against SciPy's distributions."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import powerproof
from powerproof.base.arrays import Floats, Real
from powerproof.qualification.checks import BY_CHANCE, Check, Finding, Z, same, says, together, within
from powerproof.qualification.operational import product
from powerproof.qualification.operational.bench import Bench

_SCIPY = "scipy.stats"
_SCALED = "the integral in tools/references/scaled_bioequivalence.py"
_LARGEST_SD = 0.5  # of a trial's decision: √(p(1 − p)) is largest at p = 0.5
_TRIALS = 20_000  # behind each dot
_STUDY = {"sd": 2.0, "difference": 1.0, "alternative": "greater"}


def checks(bench: Bench) -> Iterator[Check]:
    for name, examine in {
        "power against size": _power,
        "size against effect": _effect,
        "size against a ratio": _ratio,
        "size against a ratio, for equivalence": _equivalence,
        "curves where there is no formula": _without_formula,
        "curves where subjects are lost": _with_losses,
        "the type I error against the true CV": _level,
        "no exact level where the assumptions are broken": _no_level,
        "a wide range of sizes, and an assurance that has an integral": _wide,
        "many scenarios": _many,
        "sensitivity": _sensitivity,
        "priors": _priors,
    }.items():
        yield Check("plots", "", name, partial(examine, bench.seed))
    for kind, suffix, label in (
        ("power", ".png", b"\x89PNG"),
        ("power", ".svg", b"Subjects in total"),
        ("effect", ".svg", b"True difference"),
        ("priors", ".svg", b"Density"),
        ("sensitivity", ".svg", b"SD between subjects"),
        ("stages", ".svg", b"Subjects in both stages"),
    ):
        yield Check(
            "plots", "", f"--plot-kind {kind} as {suffix}", partial(_file, kind, suffix, label, bench.seed)
        )


def _t_power(difference: Real, sd: Real, n: Real, m: Real) -> Floats:
    from scipy import stats

    df = n + m - 2
    return np.asarray(stats.nct.sf(stats.t.isf(0.05, df), df, difference / sd / np.sqrt(1 / n + 1 / m)))


def _tost_power(ratio: float, cv: float, total: float) -> float:
    """In a balanced 2x2: the chance that the interval lies within the limits, averaged over its width."""
    from scipy import stats

    df, sd = total - 2, np.sqrt(2 * np.log1p(cv**2) / total)
    estimate, t = stats.norm(np.log(ratio), sd), stats.t.isf(0.05, df)

    def passes(chi2: float) -> float:
        half = max(np.log(1.25) - t * sd * np.sqrt(chi2 / df), 0)
        return float(estimate.cdf(half) - estimate.cdf(-half))

    return float(stats.chi2(df).expect(passes))


def _ema_power(ratio: float, cv: float, total: float) -> float:
    """In a balanced 2x2x4, averaged over 500 quantiles of each χ². It is good to 0.0001."""
    from scipy import stats

    sd, df, levels = np.sqrt(np.log1p(cv**2)), 3 * total - 4, (np.arange(500) + 0.5) / 500
    reference = stats.chi2.ppf(levels, total - 2)[:, None]
    residual = reference + stats.chi2.ppf(levels, 2 * total - 2)
    s_wr, se = sd * np.sqrt(reference / (total - 2)), sd * np.sqrt(residual / df / total)
    switch, cap = np.sqrt(np.log1p([0.3**2, 0.5**2]))
    limit = np.where(s_wr > switch, 0.76 * np.minimum(s_wr, cap), np.log(1.25))
    half = np.clip(limit - stats.t.isf(0.05, df) * se, 0, np.log(1.25))
    estimate = stats.norm(np.log(ratio), sd / np.sqrt(total))
    return float(np.mean(estimate.cdf(half) - estimate.cdf(-half)))


def _largest_gap_within(
    expected: Real, observed: Real, tolerance: float = 1e-7, reason: str = "Both are exact."
) -> Finding:
    """Compare two curves at the point where they differ most."""
    worst = np.argmax(np.abs(expected - observed))
    return within(float(np.take(expected, worst)), float(np.take(observed, worst)), tolerance, reason, _SCIPY)


def _points(line: Any) -> tuple[Floats, Floats]:
    x, y = np.array(line.get_data(), dtype=float)
    return x, y


def _study(**changes: Any) -> powerproof.MeanDifference:
    return powerproof.MeanDifference(**_STUDY | changes)  # type: ignore[arg-type]


def _power(seed: int) -> Finding:
    rows = powerproof.grid(
        powerproof.sample_size, _study(), sd=[2, 1.5], power=0.8, allocation="1:2", seed=seed
    )
    figure = product.public(rows, "plot")("power")
    (axes,), found = figure.axes, {}
    for row, sd, dots in zip(rows, (2, 1.5), axes.containers, strict=False):
        totals, powers = _points(next(x for x in axes.lines if x.get_label() == f"sd {sd}"))
        treated = np.round(totals / 3)
        found[f"curve at SD {sd}"] = _largest_gap_within(_t_power(1, sd, treated, totals - treated), powers)
        found[f"it spans {row.total}"] = same(True, bool(totals[0] < row.total < totals[-1]), "the answer")
        totals, rates = _points(dots[0])
        exact = _t_power(1, sd, np.round(totals / 3), totals - np.round(totals / 3))
        found[f"dots at SD {sd}"] = _largest_gap_within(
            exact, rates, Z * _LARGEST_SD / _TRIALS**0.5, BY_CHANCE
        )
        bars = np.array([bar[1, 1] - bar[0, 1] for bar in dots[2][0].get_segments()])
        found[f"intervals at SD {sd}"] = _largest_gap_within(
            2 * 1.96 * np.sqrt(rates * (1 - rates) / _TRIALS), bars
        )
    marked = [
        np.ravel(x.get_data()).tolist() for x in axes.lines if x.get_marker() == "D" and len(x.get_xdata())
    ]
    dashed = [x.get_ydata()[0] for x in axes.lines if x.get_linestyle() == "--"]
    legend = " ".join(text.get_text() for text in figure.legends[0].get_texts())
    return together(
        found
        | {
            "answers marked": same([[row.total, row.power] for row in rows], marked, "the answer"),
            "target": same([0.8], dashed, "the inputs"),
            "labels": says(
                f"{axes.get_ylabel()} {legend}", ["Power", "exact calculation", "95%"], "the inputs"
            ),
        }
    )


def _wide(seed: int) -> Finding:
    """The curve covers all rows. Over priors it is the published formula's, since integrals would be slow."""
    study = powerproof.WithinCV(prior="difference=uniform(-0.15,-0.05)", cv_control=0.3, alternative="less")
    figure = powerproof.grid(powerproof.power, study, total=[40, 400], check=False, seed=seed).plot("power")
    totals, _ = _points(figure.axes[0].lines[0])
    simulated = powerproof.power(study, total=40, method="simulated", trials=100, check=False, seed=seed)
    legend = " ".join(text.get_text() for text in simulated.plot("power").legends[0].get_texts())
    return together(
        {
            "its ends": same([40, 400], totals[[0, -1]].tolist(), "the inputs"),
            "its method": says(legend, ["published formula"], "the manual"),
        }
    )


def _effect(seed: int) -> Finding:
    (axes,) = powerproof.sample_size(_study(), power=0.9, check=False, seed=seed).plot("effect").axes
    effects, totals = _points(axes.lines[0])
    at, below = (_t_power(effects, 2, n, n) for n in (totals / 2, totals / 2 - 1))
    return together(
        {
            "each size is the least": same(True, bool(np.all((below < 0.9) & (at >= 0.9))), _SCIPY),
            "it spans the effect": same(True, bool(effects.min() < 1 < effects.max()), "the inputs"),
            "assumed effect": same(1, _points(axes.lines[1])[0][0], "the inputs"),
        }
    )


def _ratio(seed: int) -> Finding:
    """Without a target, the plot is for a power of 0.8."""
    study = powerproof.Bioequivalence(cv=0.3, ratio=0.9, design="parallel", margin=0.2, higher="better")
    ratios, totals = _points(
        powerproof.power(study, n=20, check=False, seed=seed).plot("effect").axes[0].lines[0]
    )
    at, below = (
        _t_power(np.log(ratios / 0.8), np.log(1.09) ** 0.5, n, n) for n in (totals / 2, totals / 2 - 1)
    )
    holds = np.all((below < 0.8) & (at >= 0.8)) and ratios.min() < 0.9 < ratios.max()
    return same(
        "the least size at each ratio", "the least size at each ratio" if holds else totals.tolist(), _SCIPY
    )


def _equivalence(seed: int) -> Finding:
    """The curve starts near the nearer limit, and the sensitivity reaches half way to it."""
    result = powerproof.power(powerproof.Bioequivalence(cv=0.3, ratio=1.1), n=20, check=False, seed=seed)
    ratios, totals = _points(result.plot("effect").axes[0].lines[0])
    moved, _ = _points(result.plot("sensitivity").axes[0].lines[0])
    ends = 1.25 * (1.1 / 1.25) ** np.array([0.6, 1.5])
    at, below = (_tost_power(ends[0], 0.3, total) for total in (totals[0], totals[0] - 2))
    return together(
        {
            "ratios": _largest_gap_within(ends, ratios[[0, -1]]),
            "the first size is the least": same(True, below < 0.8 <= at, _SCIPY),
            "sensitivity": _largest_gap_within(np.array([1.025, 1.175]), moved[[0, -1]]),
        }
    )


def _without_formula(seed: int) -> Finding:
    """In a complete, balanced trial a random subject effect gives the fixed model's test."""
    study = powerproof.ScaledBioequivalence(
        rule="ema", design="2x2x4", ratio=0.9, cv=0.45, model="random-subject"
    )
    result = powerproof.power(study, total=28, trials=1000, check=False, seed=seed)
    totals, rates = _points(result.plot("power").axes[0].containers[0][0])
    cvs, powers = _points(result.plot("sensitivity").axes[1].lines[0])
    tolerance = Z * _LARGEST_SD / _TRIALS**0.5 + 0.0001
    reason = f"{BY_CHANCE} Plus 0.0001 for the integral."
    return together(
        {
            "the first dot": within(
                _ema_power(0.9, 0.45, totals[0]), float(rates[0]), tolerance, reason, _SCIPY
            ),
            "at the assumed CV": within(
                0.81285, float(np.interp(0.45, cvs, powers)), tolerance, reason, _SCALED
            ),
            "it spans the answer": same(True, bool(totals[0] < 28 < totals[-1]), "the inputs"),
        }
    )


def _with_losses(seed: int) -> Finding:
    """A simulated answer's curves allow for lost subjects. A formula's curves say that they do not."""
    from scipy.stats import binom

    options: dict[str, Any] = {"n": 30, "lost": 0.3, "trials": 1000, "seed": seed}
    simulated = powerproof.power(_study(), method="simulated", **options)
    effects, powers = _points(simulated.plot("sensitivity").axes[0].lines[0])
    n, m = np.meshgrid(np.arange(2.0, 31), np.arange(2.0, 31))
    chances = binom.pmf(n, 30, 0.7) * binom.pmf(m, 30, 0.7)
    mixture = np.array([np.sum(chances * _t_power(each, 2, n, m)) for each in effects])
    by_formula = powerproof.power(_study(), **options)
    figures = [*map(by_formula.plot, ("power", "effect", "sensitivity")), simulated.plot("effect")]
    said = ["normal errors and no losses" in x.get_suptitle() for x in (*figures, simulated.plot("power"))]
    return together(
        {
            "simulated": _largest_gap_within(mixture, powers, Z * _LARGEST_SD / _TRIALS**0.5, BY_CHANCE),
            "the formula's caveat": same([True] * 4 + [False], said, "the manual"),
        }
    )


def _no_level(seed: int) -> Finding:
    line = "power scaled-bioequivalence --rule ema --design 2x2x4 --ratio 0.9 --cv 0.4 --n 12 --trials 1000"
    found = {}
    for broken in ("--errors t(5)", "--lost 0.1"):
        with product.folder():
            run = product.command(f"{line} {broken} --seed {seed} --plot plot.svg --plot-kind level")
        found[broken] = says(run.err, ["There is no level plot", "--errors and --lost"], "the manual")
    return together(found)


def _level(seed: int) -> Finding:
    study = powerproof.ScaledBioequivalence(rule="ema", design="2x2x4", ratio=0.9, cv=0.45)
    result = powerproof.power(study, total=34, adjust_alpha=True, worst_case=True, check=False)
    (cvs, plain), (_, adjusted), (_, alpha), (assumed, _) = map(_points, result.plot("level").axes[0].lines)
    line = "power scaled-bioequivalence --rule fda --design 2x2x4 --ratio 0.9 --cv 0.3 --n 17 --method exact"
    with product.folder():
        product.command(line, "--no-check", "--plot", "plot.svg", "--plot-kind", "level")
        drawn = Path("plot.svg").read_text(encoding="utf-8")
    reason = "The source's rounding and the accuracy promised."
    return together(
        {
            "at 30%": within(0.08131, plain[cvs <= 30][-1], 1.5e-5, reason, _SCALED),
            "the peak's place": within(30, cvs[plain.argmax()], 1e-3, reason, "the rule's switch"),
            "the adjusted peak": within(0.05, adjusted.max(), 1.5e-5, reason, "alpha"),
            "a small CV": within(0.05, plain[0], 1.5e-5, reason, "the t-test's level"),
            "alpha, and the assumed CV": same([0.05, 45], [alpha[0], assumed[0]], "the inputs"),
            "it passes the cap": same(True, bool(50 < cvs[-1] < 100), "the rule"),
            "labels": says(drawn, ["Type I error", "CV of the reference (%)"], "the manual"),
        }
    )


def _many(seed: int) -> Finding:
    """The manual promises the first six."""
    rows = powerproof.grid(powerproof.sample_size, _study(), sd="1 to 7", power=0.8, check=False, seed=seed)
    (axes,) = rows.plot("power").axes
    named = [line.get_label() for line in axes.lines if str(line.get_label()).startswith("sd")]
    return same(([f"sd {sd}" for sd in range(1, 7)], "log"), (named, axes.get_xscale()), "the manual")


def _sensitivity(seed: int) -> Finding:
    by_effect, by_sd = powerproof.power(_study(), n=30, check=False, seed=seed).plot("sensitivity").axes
    (effects, with_effect), (sds, with_sd) = _points(by_effect.lines[0]), _points(by_sd.lines[0])
    labels = f"{by_effect.get_ylabel()} {by_effect.get_xlabel()}, {by_sd.get_xlabel()}"
    return together(
        {
            "by effect": _largest_gap_within(_t_power(effects, 2, 30, 30), with_effect),
            "by SD": _largest_gap_within(_t_power(1, sds, 30, 30), with_sd),
            "reach": _largest_gap_within(
                np.array([0.5, 1.5, 1.4, 2.6]), np.array([*effects[[0, -1]], *sds[[0, -1]]])
            ),
            "assumed": same([1, 2], [_points(x.lines[1])[0][0] for x in (by_effect, by_sd)], "the inputs"),
            "labels": says(labels, ["Power Difference of the means", ", SD"], "the inputs"),
        }
    )


def _priors(seed: int) -> Finding:
    from scipy import stats

    study = _study(difference=None, sd=None, prior=["difference=normal(1,0.5)", "sd=points(1:1,3:3)"])
    result = powerproof.power(study, n=30, check=False, seed=seed)
    continuous, discrete = result.plot("priors").axes
    x, density = _points(continuous.lines[0])
    (axes,) = result.plot("power").axes
    marked = next(line for line in axes.lines if line.get_marker() == "D")
    labels = f"{continuous.get_ylabel()} {discrete.get_ylabel()} {axes.get_ylabel()}"
    return together(
        {
            "density": _largest_gap_within(
                stats.norm.pdf(x, 1, 0.5), density, 0.002, "It is drawn from 400 quantiles."
            ),
            "points": same([1, 3, 0.25, 0.75], np.ravel(_points(discrete.lines[0])).tolist(), "the inputs"),
            "assurance marked": same(result.assurance, _points(marked)[1][0], "the answer"),
            "labels": same("Density Probability Assurance", labels, "the inputs"),
        }
    )


def _file(kind: str, suffix: str, label: bytes, seed: int) -> Finding:
    line = "power mean-difference --sd 1 --prior difference=normal(0.6,0.2) --n 30 --no-check"
    if kind == "stages":
        line = "power two-stage-bioequivalence --cv 0.3 --total 24 --trials 2000 --no-check"
    with product.folder():
        product.command(line, "--seed", seed, "--plot", f"plot{suffix}", "--plot-kind", kind)
        content = Path(f"plot{suffix}").read_bytes()
    return same(repr(label), repr(label if label in content else content[:60]), "the manual")
