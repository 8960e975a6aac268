"""How an explanation looks, whatever the kind of scenario."""

from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill

from scenario.notation import typeset

WIDTH = 92


def page(summary: str, sections: Mapping[str, Iterable[str]]) -> str:
    """The summary, then each section's paragraphs and tables. An empty section is left out."""
    bodies = {heading: "\n\n".join(parts) for heading, parts in sections.items()}
    blocks = [f"{heading}\n{body}" for heading, body in bodies.items() if body]
    return "\n\n".join([fill(summary, WIDTH), *blocks])


def paragraph(text: str) -> str:
    # Formulas such as "t = 3" stay on one line.
    lines = fill(text.replace(" = ", "\0=\0"), WIDTH, initial_indent="  ", subsequent_indent="  ")
    return lines.replace("\0", " ")


def table(rows: Iterable[Sequence[str]], *, numbers: bool = False) -> str:
    """Indented columns. With `numbers`, all but the first are aligned to the right."""
    cells = list(rows)
    first, *rest = (max(map(len, column)) for column in zip(*cells, strict=True))
    pad = str.rjust if numbers else str.ljust
    lines = ("   ".join([row[0].ljust(first), *map(pad, row[1:], rest)]) for row in cells)
    return "\n".join(f"    {line}".rstrip() for line in lines)


def equilibria_table(heading: Sequence[str], rows: Iterable[tuple[list[str], str, bool]]) -> str:
    """Each row is an equilibrium's cells, its stability, and whether it is the one reached."""
    marked = (
        [*cells, stability + ("  ← reached" if reached else "")]
        for cells, stability, reached in rows
    )
    return table([[*heading, "equilibrium"], *marked])


def sentence(text: str) -> str:
    """The text with a capital letter at its start."""
    return text[:1].upper() + text[1:]


def the_population(name: str, word: str = "population") -> str:
    """For example "population 1", "the prey population" or "the larva stage"."""
    return f"{word} {name}" if name.isdigit() else f"the {name} {word}"


def percentages(states: Sequence[str], shares: Iterable[float]) -> list[str]:
    """For example "25% hawk" and "75% dove", for the states that anybody is in."""
    pairs = zip(states, shares, strict=True)
    return [f"{round(100 * x, 9):.3g}% {state}" for state, x in pairs if x > 1e-6]


def mixture(states: Sequence[str], shares: Iterable[float]) -> str:
    """Shares in words, as in "25% hawk and 75% dove"."""
    return listed(percentages(states, shares))


def decimals(value: float | None) -> str:
    """Four decimals, since λ lies near 1 and a column of sensitivities should line up."""
    return "undefined" if value is None else typeset(value, "z.4f" if abs(value) < 1e6 else ".4g")


def listed(items: Iterable[str]) -> str:
    *rest, last = items
    return f"{', '.join(rest)} and {last}" if rest else last
