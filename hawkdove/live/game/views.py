"""What the projector and each phone show of the game, and its rounds as CSV."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.storage.tables import to_csv
from hawkdove.live.game import chart
from hawkdove.live.game.game import ClassGame, Player, Round
from hawkdove.live.game.rules import HAWK, TACTICS
from scenario.notation import typeset

_COLUMNS = (
    *("round", "gain", "cost", "player", "kind", "tactic", "payoff"),
    *("opponent", "opponent_tactic", "classmate", "classmate_tactic", "classmate_payoff"),
)


def for_player(game: ClassGame, player: Player) -> dict[str, Any]:
    """Of the others it has only the opponent's tactic, and one classmate's tactic and payoff."""
    return _shared(game) | {
        "number": player.number,
        "choice": None if player.choice is None else TACTICS[player.choice],
        "score": _written(player.score),
        "result": None if player.seat is None else _result(game.rounds[-1], player.seat),
    }


def for_teacher(game: ClassGame) -> dict[str, Any]:
    students = len(game.expected)
    return _shared(game) | {
        "students": students,
        "chosen": len(game.chosen),
        "agents": game.size(students) - students,
        "fill": game.fill,
        "revealed": game.revealed,
        "both": chart.has_both(game),
        "summary": _summary(game.rounds[-1]) if game.rounds else "",
        "earned": _earned(game.rounds) if game.rounds else "",
        "chart": chart.chart_of(game),
    }


def rounds_as_csv(game: ClassGame) -> str:
    """A row for each player in each round."""
    rows = []
    for number, one in enumerate(game.rounds, start=1):
        students, tactics = len(one.numbers), [TACTICS[tactic] for tactic in one.tactics]
        kinds = ["student"] * students + ["agent"] * (len(tactics) - students)
        names = [f"S{n}" for n in one.numbers] + [f"A{n + 1}" for n in range(kinds.count("agent"))]
        opponents, payoffs, classmates = one.meetings
        for seat, (opponent, classmate) in enumerate(zip(opponents, classmates, strict=True)):
            own = (names[seat], kinds[seat], tactics[seat], payoffs[seat])
            seen = (names[classmate], tactics[classmate], payoffs[classmate])
            stakes = (number, one.rules.gain, one.rules.cost)
            rows.append((*stakes, *own, names[opponent], tactics[opponent], *seen))
    return to_csv(pd.DataFrame(rows, columns=_COLUMNS))


def _shared(game: ClassGame) -> dict[str, Any]:
    return {
        "played": len(game.rounds),
        "open": game.open,
        "gain": game.rules.gain,
        "cost": game.rules.cost,
        "payoffs": [[_written(payoff) for payoff in row] for row in game.rules.payoffs.tolist()],
    }


def _result(last: Round, seat: int) -> dict[str, Any]:
    def game_of(seat: int) -> dict[str, Any]:
        return {
            "tactic": TACTICS[last.tactics[seat]],
            "against": TACTICS[last.tactics[last.meetings.opponents[seat]]],
            "payoff": _written(last.meetings.payoffs[seat]),
            "is_agent": bool(seat >= len(last.numbers)),
        }

    return {"own": game_of(seat), "classmate": game_of(last.meetings.classmates[seat])}


def _summary(last: Round) -> str:
    hawks = last.tactics == HAWK
    return (
        f"{hawks.sum()} of {hawks.size} played hawk ({last.share:.0%}). "
        f"Average payoff: {_mean_payoffs([last])}."
    )


def _earned(rounds: list[Round]) -> str:
    return f"Average payoff in all rounds so far: {_mean_payoffs(rounds)}."


def _mean_payoffs(rounds: list[Round]) -> str:
    hawks = np.concatenate([one.tactics for one in rounds]) == HAWK
    payoffs = np.concatenate([one.meetings.payoffs for one in rounds])
    groups = {"hawks": payoffs[hawks], "doves": payoffs[~hawks]}
    return ", ".join(
        f"{name} {_written(round(x.mean(), 2))}" for name, x in groups.items() if x.size
    )


def _written(payoff: float) -> str:
    return typeset(round(float(payoff), 6), "g")
