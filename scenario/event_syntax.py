"""The notation of events, such as `prey + predator -> predator`."""

import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from scenario import limits
from scenario.errors import brief, suggest

Sides = tuple[tuple[int, ...], tuple[int, ...]]
"""A variable for each agent on the left, and for each on the right."""

Groups = Mapping[str, Sequence[int]]
"""The variables that each name stands for."""

_ARROW = re.compile(r"-+>|[−–—]>|→|⟶|=>")
_BOTH_WAYS = re.compile(r"<[-−–—]+>|<=+>|[⇌⇋⇄⇆↔⟷⇔]")
_COUNTED = re.compile(r"([0-9]{1,9})\s*[*×·]?\s*([^\W\d].*|\d+\..+)")
_NOTHING = ("", "0", "∅", "Ø", "ø", "⌀")


def written(value: Any) -> str:
    """Check that a value is the text of an event, and normalise its spaces."""
    if not isinstance(value, str) or len(value) > limits.FORMULA_LENGTH:
        raise ValueError(f'{brief(value)} is not an event. Write one, such as "prey -> 2 prey".')
    return " ".join(value.split())


def directions(text: str) -> tuple[str, ...]:
    """The event itself; or, if it goes both ways, the way forward and the way back."""
    sides = [side.strip() for side in _BOTH_WAYS.split(text)]
    if len(sides) != 2 or _ARROW.search("".join(sides)):
        return (text,)
    return tuple(" -> ".join(pair).strip() for pair in (sides, sides[::-1]))


def read(text: str, groups: Groups) -> tuple[list[str], list[str]]:
    """A name for each agent on the left, and for each on the right."""
    sides = _ARROW.split(unicodedata.normalize("NFC", text))
    if len(sides) != 2 or "<" in text or _BOTH_WAYS.search(text):
        raise ValueError(
            f"{brief(text)} needs one arrow from left to right, with the agents before it and "
            'after it, as in "prey -> prey + prey". Each step of a chain is an event of its own.'
        )
    return _agents(sides[0].strip(), groups), _agents(sides[1].strip(), groups)


def by_state(
    left: list[str],
    right: list[str],
    groups: Groups,
    variables: Sequence[tuple[str, str]],
    *,
    keep_idle: bool = False,
) -> list[Sides]:
    """Expand an event into one pair of sides for each combination of its agents' states.

    A name that leaves the state open stands for each of them. Combinations that change nothing are
    left out, unless `keep_idle` is true.
    """
    found = []
    remain = {variable for name in set(right) for variable in groups[name]}
    for agents in itertools.product(*(groups[name] for name in left)):
        results = {
            name: _variable_on_right(name, groups[name], agents, remain, variables)
            for name in right
        }
        if sorted(agents) != sorted(after := tuple(results[name] for name in right)) or keep_idle:
            found.append((agents, after))
    if not found:
        raise ValueError("both sides are the same, so it changes nothing. Correct it or remove it.")
    return found


def _variable_on_right(
    name: str,
    choices: Sequence[int],
    agents: tuple[int, ...],
    remain: set[int],
    variables: Sequence[tuple[str, str]],
) -> int:
    """The variable of an agent on the right, whose name allows several `choices`.

    It takes its state or population from an agent on the left: the first of the same name, or else
    the one that it replaces, or else its parent.
    """
    if known := choices if len(choices) == 1 else [x for x in agents if x in choices]:
        return known[0]
    # A population's name leaves the state open, and a state's name the population.
    part = int(len({variables[choice][0] for choice in choices}) == 1)
    for sources in ([agent for agent in agents if agent not in remain], agents):
        theirs = {variables[agent][part] for agent in sources}
        if fitting := [choice for choice in choices if variables[choice][part] in theirs]:
            break
    if len(fitting) != 1:
        what = ("population", "state")[part]
        why = f"differ in their {what}s" if fitting else f"give it no {what}"
        raise ValueError(
            f"{name} is only on the right, and the agents on the left {why}. Name one, as in "
            f"{'.'.join(variables[choices[0]])}."
        )
    return fitting[0]


def _agents(side: str, groups: Groups) -> list[str]:
    agents: list[str] = []
    if side in _NOTHING and side not in groups:
        return agents
    for term in (term.strip() for term in side.split("+")):
        counted = None if term in groups else _COUNTED.fullmatch(term)
        count, name = (int(counted[1]), counted[2]) if counted else (1, term)
        if name not in groups:
            raise _unknown(name, groups)
        if not count:
            raise ValueError(f"{brief(term)} is no agent at all. Remove it.")
        if len(agents) + count > limits.OFFSPRING:
            raise ValueError(f"a side has at most {limits.OFFSPRING:,} agents in all. Give fewer.")
        agents += [name] * count
    return agents


def _unknown(name: str, groups: Groups) -> ValueError:
    if re.match(r"\d*[.,/]\d", name):
        return ValueError(f"{brief(name)}: agents come in whole numbers. Put the rest in the rate.")
    if re.fullmatch(r"[\w.]+", name):
        return ValueError(f"'{name}' is no population or state. {suggest(name, groups)}")
    problem = f"{brief(name)} is not an agent" if name else "a + stands alone"
    return ValueError(f"{problem}. Join agents with +, as in 2 prey + predator.hawk.")
