"""A plot as pixels, which R draws on its own graphics device without any package for images."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg

from powerproof.base.errors import InputError
from powerproof.documents.canvas import Canvas
from powerproof.outcome import Outcome

# Outside these widths, in inches, the plot is scaled with its lettering rather than laid out anew.
_NARROWEST, _WIDEST = 3.5, 9.0
_MOST_STRETCH = 1.5  # of its usual height, to fill a tall device
_MOST_PIXELS = 6000  # along either side


def picture(outcome: Outcome, kind: str | None, device: Mapping[str, float]) -> dict[str, Any]:
    """`device` has the `width` and `height` of R's figure region in inches, and its `dpi`.

    The pixels are RGBA bytes, row by row from the top, compressed and in base 64.
    """
    width = min(max(device["width"], _NARROWEST), _WIDEST)
    canvas = Canvas(width=width)
    try:
        outcome._draw(kind, canvas)
    except InputError as error:
        if error.parameter != "plot":
            raise
        raise InputError(str(error).replace("`plot`", "`kind`", 1), "kind") from None
    figure = canvas.figure
    usual, room = figure.get_figheight(), device["height"] * width / device["width"]
    height = min(max(room, usual), _MOST_STRETCH * usual)
    scale = min(device["width"] / width, device["height"] / height)
    figure.set_figheight(height)
    figure.set_dpi(min(device["dpi"] * scale, _MOST_PIXELS / max(width, height)))
    pixels, (columns, rows) = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    return {"rows": rows, "columns": columns, "pixels": base64.b64encode(zlib.compress(pixels)).decode()}
