"""One encounter in words: who met whom, what they earned, and who copied whom."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hawkdove.live.simulation.curves import states
from hawkdove.live.simulation.journal import Event, Sighting
from scenario import Contest, Ecosystem, Leslie, Seasons, Switching
from scenario.notation import typeset

_GAMES = ("game", "fight")
_MOST_LINES = 4


@dataclass(frozen=True)
class Tale:
    """The `cast` are as they were when they met. The first of them is the one that acted."""

    lines: tuple[str, ...]
    cast: tuple[Sighting, ...] = ()
    meetings: tuple[tuple[Any, Any], ...] = ()


def narrate(model: Any, story: list[Event]) -> Tale:
    """The tale of everything that the model's last `next_event` wrote in the journal."""
    return _NARRATORS[type(model.parameters)](model, story)


def short_number(value: float) -> str:
    return typeset(round(value, 9), ".3g")


def _contest(model: Any, story: list[Event]) -> Tale:
    last = story[-1]
    if last.kind == "birth":
        return _birth(last, _player)
    if last.kind == "rivalry":
        assert last.other
        payoff = model.payoffs[last.who.agent.variable][last.other.agent.variable]
        lines = [
            f"{_player(last.who)} competes for food with {_player(last.other)}, and dies.",
            f"It earns {short_number(payoff)} against that rival. The less, the greater the risk.",
        ]
        return _tale(lines, story)
    return _revision(story, model.weights.__getitem__)


def _revision(story: list[Event], chance: Callable[[float], float]) -> Tale:
    """`chance` is that of copying a role model who earned so much more."""
    last = story[-1]
    rounds: dict[Sighting, list[Event]] = {}
    for event in story:
        if event.kind in _GAMES:
            rounds.setdefault(event.who, []).append(event)
    if len(rounds) < 2:  # a network can be too small to give both an opponent
        return _tale([_outcome(last)], story)
    peers_games, own_games = rounds.values()
    advantage = sum(game.payoff for game in peers_games) - sum(game.payoff for game in own_games)
    margin = short_number(advantage) if round(advantage, 9) > 0 else "no"
    lines = [
        *_rounds(own_games, peers_games),
        f"The role model did {margin} better, so the chance to copy it is {chance(advantage):.0%}.",
        _outcome(last if last.kind == "conversion" else own_games[0]),
    ]
    return _tale(lines, own_games + peers_games)


def _switching(model: Any, story: list[Event]) -> Tale:
    first, last = story[0], story[-1]
    if first.kind == "birth":
        return _birth(first, _switcher)
    who = _switcher(first.who)
    fate = "dies" if first.kind == "death" else f"switches to {first.who.agent.state_name}"
    if last.other is None:
        return _tale([f"{who} {fate}.", "Nobody caused it: its state has a rate for this."], story)
    lines = [
        f"{who} meets {_switcher(last.other)}, and {fate}.",
        "Such meetings are how an individual feels the density.",
    ]
    return _tale(lines, story)


def _ecosystem(model: Any, story: list[Event]) -> Tale:
    first, names = story[0], states(model.parameters).names

    def named(seen: Sighting) -> str:
        return f"{names[seen.variable]} #{seen.agent.unique_id}"

    if first.kind == "birth":
        return _tale([f"{named(first.who)} arrives from outside."], story)
    if first.kind != "rule":
        return _revision(story, model.games[first.who.agent.population.index].weight)
    meeting = f", in which {named(first.who)} meets {named(first.other)}" if first.other else ""
    lines = [f"The event is “{first.name}”{meeting}."]
    for event in story[1:]:
        if event.kind == "birth" and event.other:
            lines.append(f"{named(event.other)} gives birth to {named(event.who)}.")
        elif event.kind == "death":
            lines.append(f"{named(event.who)} dies.")
        else:
            lines.append(f"{named(event.who)} changes to {names[event.who.agent.variable]}.")
    return _tale(lines[:_MOST_LINES], [first])


def _seasons(model: Any, story: list[Event]) -> Tale:
    """All adults act at once, so the tale follows one of them."""
    games = {event.who.agent: event for event in story if event.kind in _GAMES}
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
    heading = (
        f"Round {model.round} of {model.parameters.rounds}: all play, then copy a role model, more "
        f"often one who did well. {len(converts)} of {len(games)} change tactic."
    )
    if not converts:
        game = list(games.values())[model.round % len(games)]
        return _tale([heading, f"{_player(game.who)} {_earns([game])}."], [game])
    convert = converts[model.round % len(converts)]
    assert convert.other
    own, peers = games[convert.who.agent], games[convert.other.agent]
    return _tale([heading, *_rounds([own], [peers]), _outcome(convert)], [own, peers])


def _leslie(model: Any, story: list[Event]) -> Tale:
    kinds = [event.kind for event in story]
    if not model.round:
        weather = f" It was {model.environment}." * bool(model.environment)
        return Tale(
            (
                f"Year {model.clock:g} ends.{weather} {kinds.count('birth')} are born.",
                f"{kinds.count('death')} die, and {kinds.count('maturing')} change stage.",
            )
        )
    moves = [event for event in story if event.kind == "conversion" and not event.other]
    if "game" in kinds or not moves:
        return _seasons(model, [event for event in story if event.other])
    move = moves[model.round % len(moves)]
    heading = f"Round {model.round} of {model.parameters.rounds}: {len(moves)} move."
    return _tale([heading, f"{_switcher(move.who)} goes to {move.who.agent.state_name}."], [move])


def _birth(birth: Event, name: Callable[[Sighting], str]) -> Tale:
    assert birth.other
    by_parent = birth._replace(who=birth.other, other=birth.who)
    return _tale([f"{name(birth.other)} gives birth to {name(birth.who)}."], [by_parent])


def _rounds(own: list[Event], peers: list[Event]) -> list[str]:
    return [
        f"{_player(own[0].who)} {_earns(own)}.",
        f"Its role model, {_player(peers[0].who)}, {_earns(peers)}.",
    ]


def _earns(games: list[Event]) -> str:
    earnings = (f"{short_number(g.payoff)} against {_player(g.other)}" for g in games if g.other)
    return f"earns {' and '.join(earnings)}"


def _outcome(event: Event) -> str:
    if event.kind == "conversion":
        return f"{_player(event.who)} becomes a {event.who.agent.state_name}."
    return f"{_player(event.who)} keeps its tactic."


def _tale(lines: list[str], events: list[Event]) -> Tale:
    cast = (one for event in events for one in (event.who, event.other) if one)
    return Tale(
        tuple(line[0].upper() + line[1:] if line[1].isalpha() else line for line in lines),
        tuple(dict.fromkeys(cast)),
        tuple((event.who.agent, event.other.agent) for event in events if event.other),
    )


def _player(seen: Sighting) -> str:
    return f"{seen.state_name} #{seen.agent.unique_id}"


def _switcher(seen: Sighting) -> str:
    return f"#{seen.agent.unique_id} ({seen.state_name})"


_NARRATORS: dict[type, Callable[[Any, list[Event]], Tale]] = {
    Contest: _contest,
    Switching: _switching,
    Seasons: _seasons,
    Leslie: _leslie,
    Ecosystem: _ecosystem,
}
