"""The agent model in words, by the ODD protocol (Grimm et al. 2020), as Markdown."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from scenario import Scenario
from scenario.notation import typeset


@dataclass(frozen=True)
class _Markdown:
    """Text that is escaped already."""

    text: str


def _text(value: Any) -> str:
    """Any value as Markdown that shows just that value, so users' names stay text."""
    if isinstance(value, _Markdown):
        return value.text
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float):
        return typeset(value, ".10g")
    return re.sub(r"[\\`*_\[\]<>|&~$@]", r"\\\g<0>", str(value))


def _code(value: Any) -> _Markdown:
    """An event or a formula as it was written. Neither can hold a backtick."""
    return _Markdown(f"`{value}`" if isinstance(value, str) else _text(value))


def _listed(items: Iterable[Any], last: str = "and") -> _Markdown:
    *others, final = map(_text, items)
    return _Markdown(f"{', '.join(others)} {last} {final}" if others else final)


def _table(heading: Sequence[Any], rows: Iterable[Sequence[Any]]) -> _Markdown:
    lines = [heading, ["---"] * len(heading), *rows]
    return _Markdown("\n".join(f"| {' | '.join(map(_text, line))} |" for line in lines))


def _matrix(corner: str, rows: Sequence[str], columns: Sequence[str], values: Any) -> _Markdown:
    values = np.reshape(values, (len(rows), len(columns))).tolist()
    return _table([corner, *columns], ([n, *row] for n, row in zip(rows, values, strict=True)))


_TEMPLATES = Environment(
    loader=PackageLoader("analysis.export"),
    undefined=StrictUndefined,
    finalize=_text,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["listed"] = _listed
_TEMPLATES.filters["code"] = _code
_TEMPLATES.filters["markdown"] = _Markdown
_TEMPLATES.globals.update(table=_table, matrix=_matrix, zip=zip)


def to_odd(scenario: Scenario) -> str:
    several = scenario.shape[0] > 1
    text = _TEMPLATES.get_template(f"{scenario.kind}.md.jinja").render(
        s=scenario,
        several=several,
        groups=[f"{state} of {name}" if several else state for name, state in scenario.variables],
    )
    # The templates wrap their lines, and a word processor wants one line a paragraph.
    paragraphs = re.sub(r"(?<=[^\n])\n(?![\n|]|- |\d\. ) *", " ", text.strip())
    return re.sub(r"\n{3,}", "\n\n", paragraphs) + "\n"
