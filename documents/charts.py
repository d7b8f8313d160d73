"""The look that all plots share, and their conversion to files. No global Matplotlib state is touched."""

import io
import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from powerproof.documents import model

COLOURS = (model.ACCENT, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # safe for colour-blindness


def panels(count: int = 1, columns: int = 3) -> tuple[Figure, list[Any]]:
    """A figure of the page's width with `count` styled axes."""
    columns = 2 if count == 4 else min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(
        figsize=(7.5, 3.8 if count == 1 else 2.9 if rows == 1 else 2.4 * rows), layout="constrained"
    )
    return figure, _styled([figure.add_subplot(rows, columns, i + 1) for i in range(count)])


def groups_of_panels(counts: Sequence[int], columns: int = 3) -> tuple[Figure, list[Any]]:
    """As `panels`, where each group begins a new row."""
    columns, places = min(max(counts), columns), [0]
    for count in counts:
        places.append(places[-1] + columns * math.ceil(count / columns))
    rows = places[-1] // columns
    figure = Figure(figsize=(7.5, 2.4 * rows), layout="constrained")
    numbers = (first + i + 1 for first, count in zip(places, counts, strict=False) for i in range(count))
    return figure, _styled([figure.add_subplot(rows, columns, number) for number in numbers])


def _styled(axes: list[Any]) -> list[Any]:
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.spines[["left", "bottom"]].set_color(model.MUTED)
        each.grid(color=model.SHADE)
        each.set_axisbelow(True)
        each.tick_params(labelsize=8, color=model.MUTED)
        each.xaxis.label.set_fontsize(9)
        each.yaxis.label.set_fontsize(9)
    return axes


def plain_log_axis(axis: Any, most: float = 300) -> None:
    """Label a logarithmic axis 20, 50, 100 and not in powers of ten; only 10, 100 if it spans over `most`."""
    from matplotlib import ticker

    low, high = axis.get_data_interval()
    logarithmic = ticker.LogLocator(subs=(1, 2, 5) if high < most * low else (1,))
    axis.set_major_locator(logarithmic if high > 5 * low else ticker.MaxNLocator(5))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def literal(text: str) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    return model.printable(text).replace("$", r"\$")


def remark(figure: Figure, text: str) -> None:
    """Says in the picture itself what it leaves out, since it may travel without a caption."""
    figure.suptitle(f"{figure.get_suptitle()} {text}".strip(), fontsize=8, color=model.MUTED)


def image(figure: Figure, kind: str = "png") -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=170, metadata={"Software" if kind == "png" else "Creator": None})
    return content.getvalue()


def picture(figure: Figure, caption: str) -> model.Picture:
    return model.Picture(image(figure), caption, figure.get_figheight() / figure.get_figwidth())
