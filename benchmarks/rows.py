"""One measurement, and a Markdown table of them."""

from collections.abc import Iterable
from typing import NamedTuple

HEADER = "| Measure | Value | Target | Result | Detail |\n|---|---:|---|---|---|"


class Row(NamedTuple):
    """`met` is None where a figure is reported without a target."""

    name: str
    value: float
    unit: str
    target: str
    met: bool | None
    detail: str = ""


def at_least(name: str, value: float, unit: str, target: float, detail: str = "") -> Row:
    return Row(name, value, unit, f"≥ {target:g}", value >= target, detail)


def at_most(name: str, value: float, unit: str, target: float, detail: str = "") -> Row:
    return Row(name, value, unit, f"≤ {target:g}", value <= target, detail)


def reported(name: str, value: float, unit: str, detail: str = "") -> Row:
    return Row(name, value, unit, "", None, detail)


def markdown(rows: Iterable[Row]) -> str:
    return "\n".join(
        f"| {row.name} | {row.value:.3g} {row.unit} | {row.target} | {_result(row)} | {row.detail} |"
        for row in rows
    )


def _result(row: Row) -> str:
    return "" if row.met is None else "met" if row.met else "**missed**"
