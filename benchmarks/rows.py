"""One measurement, and a Markdown table of them."""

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


def markdown(row: Row) -> str:
    result = "" if row.met is None else "met" if row.met else "**missed**"
    return f"| {row.name} | {row.value:.3g} {row.unit} | {row.target} | {result} | {row.detail} |"
