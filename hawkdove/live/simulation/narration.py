"""One encounter in words: who met whom, what they earned, and who copied whom."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hawkdove.live.simulation.curves import states
from hawkdove.live.simulation.event_log import Event, Snapshot
from scenario.notation import typeset

_GAMES = ("game", "fight")
_MOST_LINES = 4


@dataclass(frozen=True)
class Narration:
    """The `participants` are as they were when they met. The first is the one that acted."""

    lines: tuple[str, ...]
    participants: tuple[Snapshot, ...] = ()
    meetings: tuple[tuple[Any, Any], ...] = ()


def narrate(model: Any, details: list[Event]) -> Narration:
    """The narration of everything that the model's last `next_event` wrote in the event log."""
    return _NARRATORS[model.parameters.kind](model, details)


def short_number(value: float) -> str:
    return typeset(round(value, 9), ".3g")


def _contest(model: Any, details: list[Event]) -> Narration:
    last = details[-1]
    if last.kind == "birth":
        return _birth(last, _player)
    if last.kind == "rivalry":
        assert last.other
        payoff = model.payoffs[last.who.agent.variable][last.other.agent.variable]
        lines = [
            f"{_player(last.who)} competes for food with {_player(last.other)}, and dies.",
            f"It earns {short_number(payoff)} against that rival. The less, the greater the risk.",
        ]
        return _narration(lines, details)
    return _revision(details, model.weights.__getitem__)


def _revision(details: list[Event], chance: Callable[[float], float]) -> Narration:
    """`chance` is that of copying a role model who earned so much more."""
    last = details[-1]
    rounds: dict[Snapshot, list[Event]] = {}
    for event in details:
        if event.kind in _GAMES:
            rounds.setdefault(event.who, []).append(event)
    if len(rounds) < 2:  # a network can be too small to give both an opponent
        return _narration([_outcome(last)], details)
    peers_games, own_games = rounds.values()
    advantage = sum(game.payoff for game in peers_games) - sum(game.payoff for game in own_games)
    margin = short_number(advantage) if round(advantage, 9) > 0 else "no"
    lines = [
        *_rounds(own_games, peers_games),
        f"The role model did {margin} better, so the chance to copy it is {chance(advantage):.0%}.",
        _outcome(last if last.kind == "conversion" else own_games[0]),
    ]
    return _narration(lines, own_games + peers_games)


def _switching(model: Any, details: list[Event]) -> Narration:
    first, last = details[0], details[-1]
    if first.kind == "birth":
        return _birth(first, _switcher)
    who = _switcher(first.who)
    fate = "dies" if first.kind == "death" else f"switches to {first.who.agent.state_name}"
    if last.other is None:
        return _narration(
            [f"{who} {fate}.", "Nobody caused it: its state has a rate for this."], details
        )
    lines = [
        f"{who} meets {_switcher(last.other)}, and {fate}.",
        "Such meetings are how an individual feels the density.",
    ]
    return _narration(lines, details)


def _ecosystem(model: Any, details: list[Event]) -> Narration:
    first, names = details[0], states(model.parameters).names

    def named(seen: Snapshot) -> str:
        return f"{names[seen.variable]} #{seen.agent.unique_id}"

    if first.kind == "birth":
        return _narration([f"{named(first.who)} arrives from outside."], details)
    if first.kind != "rule":
        return _revision(details, model.games[first.who.agent.population.index].weight)
    meeting = f", in which {named(first.who)} meets {named(first.other)}" if first.other else ""
    lines = [f"The event is “{first.name}”{meeting}."]
    for event in details[1:]:
        if event.kind == "birth" and event.other:
            lines.append(f"{named(event.other)} gives birth to {named(event.who)}.")
        elif event.kind == "death":
            lines.append(f"{named(event.who)} dies.")
        else:
            lines.append(f"{named(event.who)} changes to {names[event.who.agent.variable]}.")
    return _narration(lines[:_MOST_LINES], [first])


def _seasons(model: Any, details: list[Event]) -> Narration:
    """All adults act at once, so the narration follows one of them."""
    games = {event.who.agent: event for event in details if event.kind in _GAMES}
    if not games:
        kinds = [event.kind for event in details]
        return Narration(
            (
                f"Year {model.clock:g} ends. The adults have {kinds.count('birth')} young.",
                f"The winter kills {kinds.count('death')}.",
                f"Of last year's young, {kinds.count('maturing')} grow up and take a tactic.",
            )
        )
    converts = [event for event in details if event.kind == "conversion"]
    heading = (
        f"Round {model.round} of {model.parameters.rounds}: all play, then copy a role model, more "
        f"often one who did well. {len(converts)} of {len(games)} change tactic."
    )
    if not converts:
        game = list(games.values())[model.round % len(games)]
        return _narration([heading, f"{_player(game.who)} {_earns([game])}."], [game])
    convert = converts[model.round % len(converts)]
    assert convert.other
    own, peers = games[convert.who.agent], games[convert.other.agent]
    return _narration([heading, *_rounds([own], [peers]), _outcome(convert)], [own, peers])


def _leslie(model: Any, details: list[Event]) -> Narration:
    kinds = [event.kind for event in details]
    if not model.round:
        weather = f" It was {model.environment}." * bool(model.environment)
        return Narration(
            (
                f"Year {model.clock:g} ends.{weather} {kinds.count('birth')} are born.",
                f"{kinds.count('death')} die, and {kinds.count('maturing')} change stage.",
            )
        )
    moves = [event for event in details if event.kind == "conversion" and not event.other]
    if "game" in kinds or not moves:
        return _seasons(model, [event for event in details if event.other])
    move = moves[model.round % len(moves)]
    heading = f"Round {model.round} of {model.parameters.rounds}: {len(moves)} move."
    return _narration(
        [heading, f"{_switcher(move.who)} goes to {move.who.agent.state_name}."], [move]
    )


def _birth(birth: Event, name: Callable[[Snapshot], str]) -> Narration:
    assert birth.other
    by_parent = birth._replace(who=birth.other, other=birth.who)
    return _narration([f"{name(birth.other)} gives birth to {name(birth.who)}."], [by_parent])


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


def _narration(lines: list[str], events: list[Event]) -> Narration:
    participants = (one for event in events for one in (event.who, event.other) if one)
    return Narration(
        tuple(line[0].upper() + line[1:] if line[1].isalpha() else line for line in lines),
        tuple(dict.fromkeys(participants)),
        tuple((event.who.agent, event.other.agent) for event in events if event.other),
    )


def _player(seen: Snapshot) -> str:
    return f"{seen.state_name} #{seen.agent.unique_id}"


def _switcher(seen: Snapshot) -> str:
    return f"#{seen.agent.unique_id} ({seen.state_name})"


_NARRATORS: dict[str, Callable[[Any, list[Event]], Narration]] = {
    "contest": _contest,
    "switching": _switching,
    "seasons": _seasons,
    "leslie": _leslie,
    "ecosystem": _ecosystem,
}
