"""What is said of one kind only: its fast part in words, and its degenerate cases by name."""

from collections.abc import Iterator
from functools import singledispatch
from math import isclose

import numpy as np

from analysis.explanation.layout import the_population
from analysis.explanation.phrases import mixture, number
from mean_field.continuous.system import System
from scenario import Array, Contest, ContinuousScenario, Ecosystem
from scenario.formulas import tree
from scenario.imitation import Rule

_RULES = {
    "proportional": "copy a role model in proportion to how much more it earned",
    "fermi": "copy a role model with a chance that rises with its advantage (Fermi's rule)",
    "better": "copy any role model that earned more",
    "logit": "try every tactic and favour those that earn more (logit choice)",
    "best-response": "try every tactic and take the one that earns most",
}


@singledispatch
def fast_part(scenario: ContinuousScenario) -> str:
    """What the agents do quickly."""
    return "Agents move between states at rates of order 1/ε."


@fast_part.register
def _events_and_games(scenario: Ecosystem) -> str:
    sentences = ["The fast events happen at rates of order 1/ε."] if scenario.fast else []
    for game in scenario.games:
        whom = "all the others, on average" if game.averaged else "one opponent"
        who = f"Agents of {the_population(scenario.population_names[game.population])}"
        sentences.append(_revising(who, whom, game.rule, game.mutation))
    return " ".join(sentences)


@fast_part.register
def _imitation(scenario: Contest) -> str:
    whom = {
        ("one", "equal"): "one opponent from each population",
        ("all", "equal"): "all the members of each population, on average",
        ("one", "density"): "one opponent from the whole community",
        ("all", "density"): "the whole community, on average",
    }[scenario.opponents, "density" if scenario.shape[0] == 1 else scenario.encounters]
    return _revising("Agents", whom, scenario.imitation, scenario.mutation)


def _revising(who: str, whom: str, rule: Rule, mutation: float) -> str:
    how = _RULES.get(rule.name, f"follow the rule '{rule}'")
    text = f"{who} play {whom}, and {how}."
    if mutation:
        text += f" With a chance of {number(mutation)} they take a random tactic instead."
    return text


@singledispatch
def degenerate_cases(scenario: ContinuousScenario) -> Iterator[tuple[str, str]]:
    """The name and the meaning of each special case that the parameters fall on."""
    yield from ()


@degenerate_cases.register
def _contest_cases(scenario: Contest) -> Iterator[tuple[str, str]]:
    here = np.flatnonzero(np.any(scenario.initial, axis=1))
    if not scenario.birth_rates[here].all():
        yield "zero growth", "a population has no births, and so no carrying capacity."
    if not np.broadcast_to(scenario.competition, scenario.shape[0])[here].all():
        yield "zero competition", "a population has no deaths, and so no carrying capacity."
    if scenario.cost is None or set(scenario.tactics) != {"hawk", "dove"}:
        return
    cost = np.array(scenario.cost)[np.ix_(here, here)]
    gains = np.broadcast_to(np.array(scenario.gain), scenario.shape[0])[here]
    if not cost.all():
        yield "zero cost", "some fights are free, so meeting hawks there never favours doves."
    if scenario.encounters == "density" and len(cost) > 1:
        return
    if len(cost) > 1 and cost.any() and np.linalg.cond(cost) > 1e12:
        name = "singular costs"
        if len(cost) == 2:
            name = "C² = C12·C21" if cost[0, 0] == cost[1, 1] else "C11·C22 = C12·C21"
        yield (
            name,
            "the shares at which hawks and doves earn alike in every population are not one "
            "point: there are none, or a whole line of them.",
        )
    if any(
        isclose(len(cost) * gain, own) for gain, own in zip(gains, cost.diagonal(), strict=True)
    ):
        yield (
            f"{len(cost) if len(cost) > 1 else ''}G = C",
            "in a population of hawks that meets no other hawks, a dove earns as much as a hawk. "
            "A mixed fixed point merges with that pure one.",
        )


@singledispatch
def why_no_deaths(scenario: ContinuousScenario, system: System, last: Array, who: str) -> str:
    """Why `who`, the largest population in the state `last`, grows without bound; or nothing."""
    return ""


@why_no_deaths.register
def _no_competition(scenario: Contest, system: System, last: Array, who: str) -> str:
    row = int((system.membership @ last).argmax())
    if not np.broadcast_to(scenario.competition, scenario.shape[0])[row]:
        return f"`competition` is 0 in {who}, so nobody dies"
    return (
        f"at {mixture(system, last * system.membership[row])}, everyone in {who} earns the top "
        "payoff against its own kind. The death rate is proportional to the shortfall from that "
        "payoff, so nobody dies"
    )


@singledispatch
def is_competitive(scenario: ContinuousScenario) -> bool:
    """Whether each population breeds by itself, and densities only add to deaths, linearly."""
    return True


@is_competitive.register
def _competitive_events(scenario: Ecosystem) -> bool:
    owners = scenario.membership.argmax(axis=0)
    for event in scenario.events:
        changes = sum(change * scenario.membership[:, own] for own, change in event.changes)
        if tree.is_constant(event.rate) and tree.constant_value(event.rate) <= 0:
            continue
        if event.fast and np.any(changes):
            return False
        if not event.fast and not (
            tree.is_constant(event.rate)
            and len(event.left) in (1, 2)
            and not np.delete(changes, owners[event.left[0]]).any()
            and not (len(event.left) == 2 and np.max(changes) > 0)
        ):
            return False
    return True
