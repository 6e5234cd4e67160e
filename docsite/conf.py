"""Sphinx's settings."""

import re
from typing import Any

from docsite.book import read_book

project = html_title = read_book().title
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
]
myst_enable_extensions = ["attrs_block", "dollarmath"]
myst_heading_anchors = 3
default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
_ALIASES = ["ArrayLike", "DTypeLike", "FilePath", "Floats", "Image", "Indices", "Progress"]
autodoc_type_aliases = {name: name for name in _ALIASES}  # keep them short, as in the source
maximum_signature_line_length = 80

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_favicon = "static/icon.svg"
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # summaries fetch whole pages, which file:// forbids
pygments_style = "xcode"
pygments_dark_style = "github-dark"
copybutton_selector = "div:not(.printed) > div.highlight > pre"


def _skip_fields(_app: Any, _what: str, _name: str, member: Any, *_: Any) -> bool | None:
    """A named tuple's fields are in its signature, and their own docstrings say nothing."""
    return True if str(member.__doc__).startswith("Alias for field number") else None


def _plain_aliases(*event: Any) -> tuple[str | None, ...]:
    """Sphinx prints its own wrapper around an alias that is part of a larger type."""
    return tuple(s and re.sub(r"TypeAliasForwardRef\('(\w+)'\)", r"\1", s) for s in event[-2:])


def setup(app: Any) -> None:
    """Tidy the API reference."""
    app.connect("autodoc-skip-member", _skip_fields)
    app.connect("autodoc-process-signature", _plain_aliases)
