"""The class's share of hawks, round by round, against G/C and the band of imitating agents."""

import math
from typing import Any

from hawkdove.live.game.game import ClassGame


def chart_of(game: ClassGame) -> dict[str, Any]:
    """What `web/static/game_chart.js` draws. It holds no prediction until that is revealed."""
    students = [None if math.isnan(x.students_share) else x.students_share for x in game.rounds]
    return {
        "shares": [one.share for one in game.rounds],
        "students": students if has_both(game) else None,
        "prediction": _prediction(game) if game.revealed else None,
        "words": describe(game),
    }


def has_both(game: ClassGame) -> bool:
    """Whether so many agents have played that the students deserve a curve of their own."""
    return any(0 < len(one.numbers) < len(one.tactics) - 1 for one in game.rounds)


def describe(game: ClassGame) -> str:
    shares = ", ".join(f"{one.share:.0%}" for one in game.rounds) or "no round yet"
    said = f"The share of hawks in each round: {shares}."
    return said + f" Predicted: {game.rules.equilibrium:.0%}." * game.revealed


def _prediction(game: ClassGame) -> dict[str, Any]:
    rules = game.rules
    label = f"G/C = {rules.equilibrium:.2g}" if rules.gain < rules.cost else "G ≥ C: all hawks"
    return {
        "band": [[float(edge) for edge in one.band] for one in game.rounds],
        "levels": [*(one.rules.equilibrium for one in game.rounds), rules.equilibrium],
        "label": label,
    }
