"""What in a valid `ecosystem` was probably meant otherwise."""

from collections import Counter
from collections.abc import Iterator

from scenario import sides
from scenario.formulas import grammar, tree
from scenario.formulas.tree import Apply, Formula, Name, Number
from scenario.kinds.ecosystem.names import Names
from scenario.kinds.ecosystem.tables import Direction


def in_formulas(names: Names) -> Iterator[str]:
    for key, text in names.texts:
        for doubt in grammar.doubts(text, names.with_superscripts):
            yield f"{key}: {doubt}"
        # It is the usual name of an efficiency, which its author may have forgotten to give.
        if not names.is_own("e") and _has_bare_e(names.parse(text)):
            yield (
                f"{key}: e is not under [parameters], so it is Euler's number, 2.718. If that is "
                "meant, exp(1) says so."
            )


def repeated_densities(direction: Direction, names: Names) -> Iterator[str]:
    """Papers print an event's whole term, and a rate is that term without the left side."""
    if not isinstance(direction.rate, str):
        return
    left = Counter(sides.read(direction.event, names.densities)[0])
    factors = list(_factors(names.parse(direction.rate)))
    repeated = left & Counter(factor.name for factor in factors if isinstance(factor, Name))
    densities = [x for x in tree.nodes(names.parse(direction.rate)) if names.is_density(x)]
    # Where the rate is a function of just one of two agents' densities, that may well be meant.
    if repeated and (repeated == left or len(densities) == repeated.total()):
        twice = " * ".join(repeated.elements())
        yield (
            f"{direction.key}.rate: '{direction.event}' happens at its rate times "
            f'{" * ".join(left.elements())}, so the rate "{direction.rate}" counts {twice} a '
            f"second time. Leave {twice} out of it; or, if that is meant, name the rate under "
            "[parameters]."
        )


def _factors(formula: Formula) -> Iterator[Formula]:
    """What multiplies the whole of a formula."""
    match formula:
        case Apply("*", (first, second)):
            yield from _factors(first)
            yield from _factors(second)
        case Apply("/", (numerator, _)):
            yield from _factors(numerator)
        case Apply("^", (Name() as base, Number(2 | 3 as power))):
            yield from [base] * int(power)
        case _:
            yield formula


def _has_bare_e(formula: Formula) -> bool:
    """Whether e stands anywhere but as the base of a power."""
    nodes = list(tree.nodes(formula))
    bases = [x.arguments[0] for x in nodes if isinstance(x, Apply) and x.operation == "^"]
    return nodes.count(Name("e")) > bases.count(Name("e"))
