"""From an event as it is written, such as `prey + predator -> predator`, to one for each state."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

from scenario import limits
from scenario.errors import brief, suggest
from scenario.formulas.grammar import NAME

Sides = tuple[tuple[int, ...], tuple[int, ...]]

_ARROW = re.compile(r"-+>|→|⟶|=>")
_TERM = re.compile(rf"(?:([0-9]{{1,9}})\s*\*?\s*)?({NAME})")
_NOTHING = ("", "0", "∅")


def expand(text: str, densities: Mapping[str, range], *, fast: bool) -> list[Sides]:
    """The variables on the left and on the right, for each choice of the states left open."""
    sides = _ARROW.split(unicodedata.normalize("NFC", text))
    if len(sides) != 2 or "<" in text:
        raise ValueError(
            f"{brief(text)} needs one arrow, with the agents before it and after it, as in "
            '"prey -> prey + prey". The way back is an event of its own.'
        )
    left, right = (_agents(side, densities) for side in sides)
    if len(left) > 2:
        raise ValueError(
            f"it has {len(left)} agents on its left, and at most two can meet. Put the others' "
            "densities into the rate."
        )
    before, after = ([name.partition(".")[0] for name in side] for side in (left, right))
    if fast and Counter(before) != Counter(after):
        changed = next(name for name in before + after if before.count(name) != after.count(name))
        raise ValueError(
            f"it changes the total of {changed}, and a fast event must keep every total. Make it "
            "[[slow]], or make those that it joins the states of one population."
        )
    for name in right:
        if len(densities[name]) > 1 and name not in before:
            state = next(other for other in densities if other.startswith(f"{name}."))
            raise ValueError(
                f"{name} is only on the right, so its state is not known. Name one, as in {state}."
            )
    found = []
    for agents in itertools.product(*(densities[name] for name in left)):
        results = [agents[before.index(n)] if n in before else densities[n][0] for n in right]
        if sorted(agents) != sorted(results):
            found.append((agents, tuple(results)))
    if not found:
        raise ValueError("both sides are the same, so it changes nothing. Correct it or remove it.")
    return found


def _agents(side: str, densities: Mapping[str, range]) -> list[str]:
    """A name for each agent."""
    agents: list[str] = []
    for term in [] if side.strip() in _NOTHING else side.split("+"):
        if not (match := _TERM.fullmatch(term.strip())):
            problem = (
                f"{brief(term.strip())} is not an agent" if term.strip() else "a + stands alone"
            )
            raise ValueError(f"{problem}. Join agents with +, as in 2 prey + predator.hawk.")
        count, name = int(match[1] or 1), match[2]
        if name not in densities:
            raise ValueError(f"'{name}' is not under [initial]. {suggest(name, densities)}")
        if not 0 < count <= limits.OFFSPRING - len(agents):
            raise ValueError(f"a side has from 1 to {limits.OFFSPRING:,} of each agent. Give that.")
        agents += [name] * count
    return agents
