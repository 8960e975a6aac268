"""One encounter in words: who met whom, what they earned, and who copied whom."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hawkdove.live.journal import Event, Sighting
from scenario import Contest, Scenario, Seasons, Switching

_GAMES = ("game", "fight")


@dataclass(frozen=True)
class Tale:
    """`meetings` pairs the numbers of agents who met; the first agent is the one that acted."""

    lines: tuple[str, ...]
    cast: tuple[int, ...] = ()
    meetings: tuple[tuple[int, int], ...] = ()


def narrate(model: Any, story: list[Event]) -> Tale:
    """The tale of everything that the model's last `next_event` wrote in the journal."""
    return _NARRATORS[type(model.parameters)](model, story)


def _contest(model: Any, story: list[Event]) -> Tale:
    scenario, last = model.parameters, story[-1]
    who = _name(scenario, last.who)
    if last.kind == "birth":
        return _birth(scenario, last)
    if last.kind == "rivalry":
        assert last.other
        payoff = model.payoffs[last.who.variable][last.other.variable]
        lines = [
            f"{who} competes for food with {_name(scenario, last.other)}, and dies.",
            f"Its tactic earns {_number(payoff)} against that rival: the less, the deadlier.",
        ]
        return _tale(lines, story)
    rounds: dict[Sighting, list[Event]] = {}
    for event in story:
        if event.kind in _GAMES:
            rounds.setdefault(event.who, []).append(event)
    if len(rounds) < 2:
        return _tale([f"{who} reconsiders its tactic.", _outcome(scenario, last)], story)
    peers_games, own_games = rounds.values()
    advantage = sum(e.value for e in peers_games) - sum(e.value for e in own_games)
    chance = f"{model.weights[advantage]:.0%}"
    verdict = (
        f"The role model did {_number(advantage)} better, so the chance to copy it is {chance}."
        if advantage > 0
        else f"The role model did no better, so the chance to copy it is {chance}."
    )
    lines = [
        _round(scenario, own_games),
        f"Its role model, {_round(scenario, peers_games, ',')}",
        verdict,
        _outcome(scenario, last if last.kind == "conversion" else own_games[0]),
    ]
    return _tale(lines, own_games + peers_games)


def _switching(model: Any, story: list[Event]) -> Tale:
    scenario, first, last = model.parameters, story[0], story[-1]
    if first.kind == "birth":
        return _birth(scenario, first)
    who = _name(scenario, first.who)
    fate = "dies" if first.kind == "death" else f"switches to {_state(scenario, first)}"
    if last.other is None:
        return _tale([f"{who} {fate}.", "Nobody caused it: its state has a rate for this."], story)
    lines = [
        f"{who} meets {_name(scenario, last.other)}, and {fate}.",
        "Such meetings are how an individual feels the density.",
    ]
    return _tale(lines, story)


def _seasons(model: Any, story: list[Event]) -> Tale:
    scenario = model.parameters
    games = {event.who.number: event for event in story if event.kind in _GAMES}
    if not games:
        kinds = [event.kind for event in story]
        return Tale(
            (
                f"Year {model.clock:g} ends. The adults have {kinds.count('birth')} young.",
                f"The winter kills {kinds.count('death')}.",
                f"Of last year's young, {kinds.count('maturing')} grow up and take a tactic.",
            )
        )
    converts = [event for event in story if event.kind == "conversion"]
    lines = [f"Round {model.round} of {scenario.rounds}: {len(converts)} of {len(games)} convert."]
    if not converts:
        game = list(games.values())[model.round % len(games)]
        return _tale([*lines, _round(scenario, [game])], [game])
    convert = converts[model.round % len(converts)]
    assert convert.other
    own, peers = games[convert.who.number], games[convert.other.number]
    lines += [
        _round(scenario, [own]),
        f"Its role model, {_round(scenario, [peers], ',')}",
        f"High earners are picked more often. {_outcome(scenario, convert)}",
    ]
    return _tale(lines, [own, peers])


def _birth(scenario: Scenario, birth: Event) -> Tale:
    assert birth.other
    line = f"{_name(scenario, birth.other)} gives birth to {_name(scenario, birth.who)}."
    return _tale([line], [birth], birth.other)


def _round(scenario: Scenario, games: list[Event], comma: str = "") -> str:
    earnings = " and ".join(
        f"{_number(game.value)} against {_name(scenario, game.other)}"
        for game in games
        if game.other
    )
    return f"{_name(scenario, games[0].who)}{comma} earns {earnings}."


def _outcome(scenario: Scenario, event: Event) -> str:
    who = _name(scenario, event.who)
    if event.kind == "conversion":
        return f"{who} becomes a {_state(scenario, event)}."
    return f"{who} keeps its tactic."


def _tale(lines: list[str], events: list[Event], lead: Sighting | None = None) -> Tale:
    meetings = tuple((event.who.number, event.other.number) for event in events if event.other)
    numbers = [(lead or events[0].who).number, *(number for pair in meetings for number in pair)]
    sentences = (line[0].upper() + line[1:] for line in lines)
    return Tale(tuple(sentences), tuple(dict.fromkeys(numbers)), meetings)


def _name(scenario: Scenario, agent: Sighting) -> str:
    return f"{scenario.variables[agent.variable][1]} #{agent.number}"


def _state(scenario: Scenario, conversion: Event) -> str:
    return scenario.state_names[int(conversion.value)]


def _number(value: float) -> str:
    return f"{round(value, 9) + 0.0:.3g}".replace("-", "−")


_NARRATORS: dict[type, Callable[[Any, list[Event]], Tale]] = {
    Contest: _contest,
    Switching: _switching,
    Seasons: _seasons,
}
