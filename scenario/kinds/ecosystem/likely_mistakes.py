"""Warnings about what in a valid scenario was probably meant otherwise."""

from collections import Counter
from collections.abc import Iterable, Iterator

from scenario import event_syntax
from scenario.formulas import grammar, tree
from scenario.formulas.tree import Apply, Formula, Name, Number
from scenario.kinds.ecosystem.names import Names
from scenario.kinds.ecosystem.tables import Direction


def in_formulas(names: Names) -> Iterator[str]:
    """The parser's warnings about each formula, and one for an `e` that is not a parameter."""
    for key, text in names.texts:
        for warning in grammar.warnings(text, names.with_superscripts):
            yield f"{key}: {warning}"
        # `e` is the usual name of an efficiency, which the author may have forgotten to define.
        if not names.is_own("e") and _has_bare_e(names.parse(text)):
            yield (
                f"{key}: e is not under [parameters], so it is Euler's number, 2.718. If that is "
                "meant, exp(1) says so."
            )


def repeated_densities(directions: Iterable[Direction], names: Names) -> list[str]:
    """Warn of rates that repeat the densities of their event's left side.

    Papers print an event's whole term, and a rate is that term without the left side. Crowding has
    the same form, so it is only mentioned where another rate has the fault.
    """
    found = {way: message for way in directions if (message := _repetition(way, names))}
    return [] if all(_may_be_crowding(way, names) for way in found) else list(found.values())


def _repetition(direction: Direction, names: Names) -> str | None:
    if not isinstance(direction.rate, str):
        return None
    left = Counter(event_syntax.read(direction.event, names.densities)[0])
    factors = list(_factors(names.parse(direction.rate)))
    repeated = left & Counter(factor.name for factor in factors if isinstance(factor, Name))
    densities = [x for x in tree.nodes(names.parse(direction.rate)) if names.is_density(x)]
    # Where the rate is a function of just one of two agents' densities, that may well be meant.
    if not (repeated and (repeated == left or len(densities) == repeated.total())):
        return None
    twice = " * ".join(repeated.elements())
    return (
        f"{direction.key}.rate: '{direction.event}' happens at its rate times "
        f'{" * ".join(left.elements())}, so the rate "{direction.rate}" counts {twice} a '
        f"second time. Leave {twice} out of it; or, if that is meant, name the rate under "
        "[parameters]."
    )


def _may_be_crowding(direction: Direction, names: Names) -> bool:
    """Whether the factor may be meant: an agent dies, moves or mates sooner among its kind."""
    left, right = event_syntax.read(direction.event, names.densities)
    if len(left) != 1 or any(x.partition(".")[0] != left[0].partition(".")[0] for x in right):
        return False
    divisors = (
        node.arguments[1]
        for node in tree.nodes(names.parse(str(direction.rate)))
        if isinstance(node, Apply) and node.operation == "/"
    )
    return len(right) < 2 or any(Name(left[0]) in tree.nodes(x) for x in divisors)


def _factors(formula: Formula) -> Iterator[Formula]:
    """The factors of a formula's numerator."""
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
