"""Maps of the gap between what is claimed and what the real test does."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from powerproof.auditing.claims import Judged
from powerproof.auditing.formulas import FormulaFindings
from powerproof.documents import charts, model

_GAP = "Claimed − real power"


def of_formula(found: FormulaFindings, tolerance: float) -> tuple[Figure, str]:
    """Plot the gap in power against each input.

    With two or more inputs, a first panel maps it over the two in which the faulty points span least.
    """
    names = [axis.name for axis in found.axes] or ["total"]
    values = np.array([list(x.values.values()) or [sum(x.question.sizes)] for x in found.points], dtype=float)
    gaps = np.array([np.nan if x.problem else x.gap for x in found.points])
    failed, has_map = np.isnan(gaps), len(names) > 1
    first_scatter = 1 if has_map else 0
    figure, panels = charts.panels(first_scatter + len(names))
    reach = max(2 * tolerance, np.abs(gaps[~failed]).max(initial=0))
    coloured = {"c": gaps, "cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    dots = coloured | {"s": 12, "edgecolors": model.MUTED, "linewidths": 0.3}
    for axes, name, x in zip(panels[first_scatter:], names, values.T, strict=True):
        _shade_tolerance(axes, tolerance)
        axes.scatter(x, gaps, **dots)
        axes.plot(x[failed], 0 * x[failed] + 1.1 * reach, "x", color=model.INK, markersize=3)
        axes.set_xlabel(name)
    panels[first_scatter].set_ylabel(_GAP)
    if has_map:
        faulty = values[failed | (np.abs(gaps) > tolerance)]
        if len(faulty):
            # The tiny term avoids 0 / 0 for an input that does not vary.
            spans = np.ptp(faulty, axis=0) / (np.ptp(values, axis=0) + 1e-300)
        else:
            spans = np.ones(len(names))
        i, j = sorted(np.argsort(spans, kind="stable")[:2])
        drawn = panels[0].scatter(values[:, i], values[:, j], **dots)
        panels[0].plot(values[failed, i], values[failed, j], "x", color=model.INK, markersize=3)
        panels[0].set(xlabel=names[i], ylabel=names[j])
        figure.colorbar(
            drawn, ax=panels[0], location="top", ticks=[-reach, 0, reach], format="%.2g"
        ).ax.tick_params(labelsize=7)
    caption = "A dot for each point tried: red where the formula is too hopeful, blue where too cautious. "
    if failed.any():
        charts.remark(figure, "Crosses mark where the function failed.")
    return figure, caption + "Grey is the tolerance."


def of_claims(rows: Sequence[Judged], tolerance: float) -> tuple[Figure, str]:
    figure, (axes,) = charts.panels()
    _shade_tolerance(axes, tolerance)
    for verdict, colour in zip(("pass", "fail", "inconclusive"), charts.COLOURS, strict=False):
        if own := [each for each in rows if each.verdict == verdict]:
            totals = [sum(each.claim.question.sizes) for each in own]
            gaps = [each.claim.claimed - each.real.power for each in own]
            axes.plot(totals, gaps, "o", color=colour, markersize=4, label=verdict)
    axes.set(xscale="log", xlabel="Subjects in total", ylabel=_GAP)
    charts.plain_log_axis(axes.xaxis)
    axes.legend(frameon=False, fontsize=8)
    return figure, (
        "A dot for each row. Grey is the tolerance. For a size the claim is its target, which whole subjects "
        "may overshoot and still pass."
    )


def _shade_tolerance(axes: Any, tolerance: float) -> None:
    axes.axhspan(-tolerance, tolerance, color=model.RULE, alpha=0.5, linewidth=0, zorder=0.6)
