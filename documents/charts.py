"""What all plots share, and their conversion to files. No global Matplotlib state is touched."""

import io
import threading
from typing import Any

from matplotlib.figure import Figure

from powerproof.base.stopping import holding
from powerproof.documents import model

COLOURS = (model.ACCENT, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # safe for colour-blindness
_RENDERING = threading.Lock()  # Matplotlib's threads share one parser of text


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


def image(figure: Figure, kind: str = "png", dpi: int = 170) -> bytes:
    content = io.BytesIO()
    with holding(_RENDERING):
        figure.savefig(
            content, format=kind, dpi=dpi, metadata={"Software" if kind == "png" else "Creator": None}
        )
    return content.getvalue()


def picture(figure: Figure, caption: str) -> model.Picture:
    return model.Picture(image(figure), caption, figure.get_figheight() / figure.get_figwidth())
