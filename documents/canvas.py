"""Where a plot is drawn: in a figure of its own, or in Matplotlib axes that the caller has made."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from powerproof.base.errors import refusal
from powerproof.documents import model

PAGE_WIDTH = 7.5  # inches
_NARROW = 5.0  # inches; in less, panels stand below each other
_CHARACTERS_AN_INCH = 12  # of an axis label
_PANEL_SHARE = 0.75  # of its cell, where panels share the caller's axes; the rest is for their labels


class Canvas:
    """`ax` is one Axes, or one for each panel. Without it the plot gets a new figure, `width` inches wide."""

    figure: Figure

    def __init__(self, ax: object = None, width: float = PAGE_WIDTH) -> None:
        self._given = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
        if ax is not None and not (self._given and all(isinstance(each, Axes) for each in self._given)):
            raise refusal("ax", ax, "Matplotlib axes, or a list with one for each panel")
        self._width, self._columns = width, 1
        self._panels: list[Any] = []
        self._remarks: list[str] = []

    @property
    def is_narrow(self) -> bool:
        return self._width < _NARROW

    def panel(self, height: float | None = None) -> Any:
        """The axes of a plot that has one panel. `height` is in inches at the width of a page."""
        return self.panels(1, height=height)[0]

    def panels(self, *counts: int, height: float | None = None) -> list[Any]:
        """Axes for one or more groups of panels. Each group begins a new row."""
        self._columns = 2 if counts == (4,) else min(max(counts), 3)
        if self.is_narrow:
            self._columns = 1
        cells, rows = [], 0
        for count in counts:
            cells += [divmod(rows * self._columns + i, self._columns) for i in range(count)]
            rows += math.ceil(count / self._columns)
        if self._given:
            self._panels = self._in_given_axes(cells, rows)
        else:
            self._panels = self._in_new_figure(cells, rows, height)
        return self._panels

    def wrapped(self, label: str) -> str:
        """An axis label, in lines as wide as one panel."""
        return textwrap.fill(label, int(_CHARACTERS_AN_INCH * self._width / self._columns))

    def legend_below(self, columns: int) -> None:
        """In the caller's axes the legend stays inside, since the rest of the figure is not ours."""
        if self._given:
            self._panels[0].legend(frameon=False, fontsize=8)
            return
        columns = 1 if self.is_narrow else columns
        self.figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=8)

    def remark(self, text: str) -> None:
        """Says in the picture itself what it leaves out, since it may travel without a caption."""
        self._remarks.append(text)
        said = " ".join(self._remarks)
        if self._given:
            self._given[0].set_title(textwrap.fill(said, 60), loc="right", fontsize=8, color=model.MUTED)
        else:
            lines = textwrap.fill(said, int(1.3 * _CHARACTERS_AN_INCH * self._width))
            self.figure.suptitle(lines, fontsize=8, color=model.MUTED)

    def _in_new_figure(self, cells: Sequence[tuple[int, int]], rows: int, height: float | None) -> list[Any]:
        if height is None:
            height = _usual_height(len(cells), rows)
        if not self.is_narrow:
            height *= self._width / PAGE_WIDTH
        self.figure = Figure(figsize=(self._width, height), layout="constrained")
        grid = self.figure.add_gridspec(rows, self._columns)
        return [_styled(self.figure.add_subplot(grid[cell])) for cell in cells]

    def _in_given_axes(self, cells: Sequence[tuple[int, int]], rows: int) -> list[Any]:
        """The caller's style is kept. A single Axes is divided among several panels."""
        first = self._given[0]
        self.figure = first.figure.figure  # the whole, even if the axes are in a subfigure
        if len(self._given) == len(cells):
            return self._given
        if len(self._given) > 1:
            raise refusal(
                "ax", f"{len(self._given)} axes", f"one Axes, or one for each of {len(cells)} panels"
            )
        first.set_axis_off()
        width, height, margin = 1 / self._columns, 1 / rows, 1 - _PANEL_SHARE
        corners = [((column + margin) * width, 1 - (row + _PANEL_SHARE) * height) for row, column in cells]
        return [_styled(first.inset_axes((*x, _PANEL_SHARE * width, _PANEL_SHARE * height))) for x in corners]


def _usual_height(panels: int, rows: int) -> float:
    """In inches, at the width of a page."""
    if rows > 1:
        return 2.4 * rows
    return 3.8 if panels == 1 else 2.9


def _styled(axes: Any) -> Any:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(model.MUTED)
    axes.grid(color=model.SHADE)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=8, color=model.MUTED)
    axes.xaxis.label.set_fontsize(9)
    axes.yaxis.label.set_fontsize(9)
    return axes
