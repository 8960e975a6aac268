"""Numbers as a reader sees them, in sentences, tables and figures."""


def typeset(value: float, style: str) -> str:
    """`format(value, style)` with a true minus sign, and with none before a zero."""
    return format(value + 0.0, style).replace("-", "−")


def population_title(name: str) -> str:
    """A population in a sentence: "population 1" for a number, and just "prey" for a name."""
    return f"population {name}" if name.isdigit() else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' if count != 1 else ''}"
