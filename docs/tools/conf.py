# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings. build_site.py gathers the pages."""
import re
from typing import Any, Optional

from gnuradio import smcim

from plain_text import to_rest

project = "gr-smcim"
release = smcim.__version__
root_doc = "index"
include_patterns = ["index.md", "docs/*.md", "reference/**"]
extensions = ["myst_parser", "sphinx.ext.autodoc"]
smartquotes = False
highlight_language = "text"
toc_object_entries_show_parents = "hide"

myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]

autodoc_member_order = "groupwise"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
add_module_names = False

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
html_show_search_summary = False  # a browser will not fetch it from a file:// address


def _docstring(app: Any, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    lines[:] = to_rest("\n".join(lines))


def _signature(app: Any, what: str, name: str, obj: Any, options: Any, arguments: Optional[str],
               result: Optional[str]) -> tuple[Optional[str], None]:
    """Drops pybind11's `self` and its types, most of which are `object`."""
    if what == "class" and not arguments:  # pybind11 has it in the docstring of __init__
        written = re.match(r"__init__(\(.*\)) ->", obj.__init__.__doc__ or "")
        arguments = written[1] if written else arguments
    if arguments:
        arguments = re.sub(r": [\w.]+(\[[^=]*?\]+)?", "", arguments).replace(" = ", "=")
        arguments = re.sub(r"^\(self(, )?", "(", arguments)
    return arguments, None


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _docstring)
    app.connect("autodoc-process-signature", _signature)
