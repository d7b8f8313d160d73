"""Writes mathematics as MathML, which browsers show without a script or the network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

LOG = logging.getLogger(__name__)


def as_mathml(node: nodes.Element, display: str) -> str:
    markup = convert(node.astext(), display=display)
    # The converter copies a command that it does not know.
    for command in re.findall(r"\\[a-zA-Z]+", markup):
        LOG.warning("The site cannot show %s in mathematics.", command, location=node)
    # It also leaves no space between a function and a bare argument, as in ln 1.25.
    return re.sub(r"(<mi>[a-z]{2,}</mi>)(?=<m[in]>)", r'\1<mspace width="0.17em" />', markup)


def visit_inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(as_mathml(node, "inline"))
    raise nodes.SkipNode


def visit_block(writer: HTML5Translator, node: nodes.math_block) -> None:
    writer.body.append(f"{writer.starttag(node, 'div', CLASS='math')}{as_mathml(node, 'block')}</div>")
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
