"""Pieces of pages, made from the templates."""

from collections.abc import Iterable
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from powerproof.documents import page
from powerproof.documents.model import Block

_TEMPLATES = Environment(
    loader=PackageLoader("powerproof.web"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)


def rendered(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(f"{template}.html").render(**values)


def fragment(blocks: Iterable[Block]) -> Markup:
    """The writer of pages escapes all text itself."""
    return Markup(page.fragment(list(blocks)))
