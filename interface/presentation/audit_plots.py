"""Maps of the gap between what is claimed and what the real test does."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from powerproof.auditing.claims import Judged
from powerproof.auditing.formulas import FormulaFindings
from powerproof.auditing.own_design import LevelFindings
from powerproof.base.arrays import Floats
from powerproof.documents import charts, model
from powerproof.documents.canvas import Canvas
from powerproof.planning.sensitivity import LEVEL_ALLOWANCE

_GAP = "Claimed − real power"
_ROUGH = " Most dots rest on few trials, so chance alone puts many outside the grey."


class Map(NamedTuple):
    """A figure at points of a space, beside what it should be."""

    names: list[str]  # of the inputs
    values: Floats  # by point and input
    figures: Floats  # NaN where there is none
    due: float
    tolerance: float
    label: str
    caption: str


def map_of_formula(found: FormulaFindings, tolerance: float) -> Map:
    names = [axis.name for axis in found.axes] or ["total"]
    values = np.array([list(x.values.values()) or [sum(x.question.sizes)] for x in found.points], dtype=float)
    gaps = np.array([np.nan if x.problem else x.gap for x in found.points])
    caption = (
        "A dot for each point tried: red where the formula is too hopeful, blue where too cautious. Grey is "
        "the tolerance."
    )
    if found.points[0].question.budget:
        caption += _ROUGH
    return Map(names, values, gaps, 0.0, tolerance, _GAP, caption)


def map_of_level(found: LevelFindings) -> Map:
    """The worst point has the figure of its fresh trials."""
    worst = found.worst
    runners = [worst if (x.values, x.null) == (worst.values, worst.null) else x for x in found.runners]
    names = [axis.name for axis in found.axes] or ["total"]
    values = np.array([list(x.values.values()) or [sum(x.question.sizes)] for x in runners], dtype=float)
    errors = np.array([x.tally.rate if x.has_decisions else np.nan for x in runners])
    caption = "The type I error at each point tried: red above alpha, blue below. Grey is a tenth of alpha."
    return Map(
        names,
        values,
        errors,
        worst.claimed,
        LEVEL_ALLOWANCE * worst.claimed,
        "Type I error",
        caption + _ROUGH,
    )


def of_formula(found: FormulaFindings, tolerance: float, canvas: Canvas) -> tuple[Figure, str]:
    mapped = map_of_formula(found, tolerance)
    return figure_of([mapped], canvas), mapped.caption


def figure_of(maps: Sequence[Map], canvas: Canvas) -> Figure:
    """Each map plots its figure against each input. With several inputs, a first panel has two of them."""
    counts = [len(each.names) + (len(each.names) > 1) for each in maps]
    panels = canvas.panels(*counts)
    for mapped, count in zip(maps, counts, strict=True):
        _draw(mapped, canvas.figure, panels[:count])
        panels = panels[count:]
    if any(np.isnan(each.figures).any() for each in maps):
        canvas.remark("Crosses mark where the function failed.")
    return canvas.figure


def _draw(mapped: Map, figure: Figure, panels: Sequence[Any]) -> None:
    names, values, figures, due, tolerance = mapped[:5]
    failed, gaps = np.isnan(figures), np.abs(figures - due)
    reach = max(2 * tolerance, gaps[~failed].max(initial=0))
    coloured = {"c": figures, "cmap": "RdBu_r", "vmin": due - reach, "vmax": due + reach}
    dots = coloured | {"s": 12, "edgecolors": model.MUTED, "linewidths": 0.3}
    against_each = panels[-len(names) :]
    for axes, name, x in zip(against_each, names, values.T, strict=True):
        _shade_tolerance(axes, tolerance, due)
        axes.scatter(x, figures, **dots)
        axes.plot(x[failed], 0 * x[failed] + due + 1.1 * reach, "x", color=model.INK, markersize=3)
        axes.set_xlabel(charts.literal(name))
    against_each[0].set_ylabel(mapped.label)
    if len(names) == 1:
        return
    # The two inputs in which the faulty points span least. The tiny term is for one that does not vary.
    faulty = values[failed | (gaps > tolerance)]
    spans = np.ptp(faulty, axis=0) / (np.ptp(values, axis=0) + 1e-300) if len(faulty) else np.ones(len(names))
    i, j = sorted(np.argsort(spans, kind="stable")[:2])
    drawn = panels[0].scatter(values[:, i], values[:, j], **dots)
    panels[0].plot(values[failed, i], values[failed, j], "x", color=model.INK, markersize=3)
    panels[0].set(xlabel=names[i], ylabel=names[j])
    ticks = [due - reach, due, due + reach]
    figure.colorbar(drawn, ax=panels[0], location="top", ticks=ticks, format="%.2g").ax.tick_params(
        labelsize=7
    )


def of_claims(rows: Sequence[Judged], tolerance: float, canvas: Canvas) -> tuple[Figure, str]:
    axes = canvas.panel()
    _shade_tolerance(axes, tolerance)
    for verdict, colour in zip(("pass", "fail", "inconclusive"), charts.COLOURS, strict=False):
        if own := [each for each in rows if each.verdict == verdict]:
            totals = [sum(each.claim.question.sizes) for each in own]
            gaps = [each.claim.claimed - each.real.power for each in own]
            axes.plot(totals, gaps, "o", color=colour, markersize=4, label=verdict)
    axes.set(xscale="log", xlabel="Subjects in total", ylabel=_GAP)
    charts.plain_log_axis(axes.xaxis)
    axes.legend(frameon=False, fontsize=8)
    return canvas.figure, (
        "A dot for each row. Grey is the tolerance. For a size the claim is its target, which whole subjects "
        "may overshoot and still pass."
    )


def _shade_tolerance(axes: Any, tolerance: float, due: float = 0.0) -> None:
    axes.axhspan(due - tolerance, due + tolerance, color=model.RULE, alpha=0.5, linewidth=0, zorder=0.6)
