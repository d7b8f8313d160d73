"""How Sphinx builds the manual as a site. `python3 tools/dev.py docs` runs it."""

import sys
from pathlib import Path

import powerproof

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "powerproof"
release = powerproof.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "mathml",
    "reference",
    "repository_links",
]
nitpicky = True  # a link that leads nowhere is a warning

# The pages must read the same on GitHub, so these give its anchors and its ways of writing mathematics.
myst_heading_anchors = 6
myst_enable_extensions = ["dollarmath", "substitution"]
myst_dmath_double_inline = True
myst_fence_as_directive = ["math"]
smartquotes = False  # they would turn the dashes of a flag into one

default_role = "literal"
autodoc_typehints = "none"  # the docstrings give the types
napoleon_google_docstring = False
# A type is often a phrase, such as "a number above 0", so Sphinx must not look it up.
napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [
    ("Attributes", "params_style"),
    ("Methods", "params_style"),
    ("Raises", "returns_style"),
]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"powerproof {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False
