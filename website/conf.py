"""Sphinx's settings."""

from functools import partial
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import hawkdove

project, release = "hawkdove", hawkdove.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc, exclude_patterns = "README", ["extra"]
default_role = "code"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_member_order = "bysource"
autodoc_typehints = "none"

html_theme, html_title = "furo", f"hawkdove {release}"
html_extra_path = ["../build/site-source/extra"]
html_static_path, html_css_files = ["static"], ["site.css"]
html_show_copyright = html_show_sphinx = html_copy_source = False
html_math_renderer = "mathml"

_COLON = "\N{FULLWIDTH COLON}"


def setup(app: Any) -> None:
    # Browsers typeset MathML themselves, so the pages need no script from elsewhere.
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    # Napoleon (priority 500) would read the words before a colon as the property's type.
    app.connect("autodoc-process-docstring", partial(_replace_in_property, ":", _COLON), 400)
    app.connect("autodoc-process-docstring", partial(_replace_in_property, _COLON, ":"), 600)


def _replace_in_property(
    old: str, new: str, app: Any, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    if what == "property":
        lines[:] = [line.replace(old, new) for line in lines]


def _write_mathml(writer: Any, node: nodes.Element) -> None:
    if isinstance(node, nodes.math_block):
        formula = convert(node.astext(), display="block")
        writer.body.append(f'<div class="equation">{formula}</div>')
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode
