"""Self-contained HTML reports: no script, and nothing fetched."""

import base64
import html
import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from analysis.figures.style import render


def _embedded(picture: Figure | bytes) -> str:
    png = render(picture) if isinstance(picture, Figure) else picture
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _prose(sentence: str) -> str:
    """A printed sentence as HTML, with its `keys` set as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(sentence))


_TEMPLATES = Environment(
    loader=PackageLoader("analysis.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(embedded=_embedded, prose=_prose)


def page(template: str, **values: Any) -> str:
    """Fill in a template. Every value is escaped, so users' names stay text."""
    return _TEMPLATES.get_template(template).render(**values)
