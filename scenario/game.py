"""The game: its tactics, and what each earns and risks against each other."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from scenario import limits
from scenario.base import check_at_most
from scenario.errors import BadKey
from scenario.parsing.values import Array, choose, names

TACTICS = ("hawk", "dove", "retaliator", "bully", "bourgeois")

# Maynard Smith's five tactics; the row plays against the column. A retaliator displays, but fights
# back. A bully threatens, but runs from a fight. A bourgeois is a hawk when it owns the resource,
# and a dove when it intrudes; it is the owner in half of its contests.
_CHANCE_OF_WINNING = np.array(
    [
        [0.5, 1.0, 0.5, 1.0, 0.75],
        [0.0, 0.5, 0.5, 0.0, 0.25],
        [0.5, 0.5, 0.5, 1.0, 0.5],
        [0.0, 1.0, 0.0, 0.5, 0.5],
        [0.25, 0.75, 0.5, 0.5, 0.5],
    ]
)
_CHANCE_OF_INJURY = np.array(
    [
        [0.5, 0.0, 0.5, 0.0, 0.25],
        [0.0, 0.0, 0.0, 0.0, 0.0],
        [0.5, 0.0, 0.0, 0.0, 0.25],
        [0.0, 0.0, 0.0, 0.0, 0.0],
        [0.25, 0.0, 0.25, 0.0, 0.0],
    ]
)


def chances(tactics: tuple[str, ...]) -> tuple[Array, Array]:
    """Each tactic's chances of winning the gain, and of paying the cost, against each other."""
    chosen = [TACTICS.index(tactic) for tactic in tactics]
    cells = np.ix_(chosen, chosen)
    return _CHANCE_OF_WINNING[cells], _CHANCE_OF_INJURY[cells]


def _tactic_names(value: Any, info: ValidationInfo) -> tuple[str, ...]:
    """The tactics of a scenario: any names with payoffs of one's own, else the standard ones."""
    tactics = names(value)
    if info.data.get("payoffs", ()) is not None:
        return tactics
    try:
        return tuple(choose(tactic, TACTICS) for tactic in tactics)
    except ValueError as error:
        raise ValueError(f"{error} Tactics of your own need `payoffs`.") from None


Tactics = Annotated[tuple[str, ...], PlainValidator(_tactic_names)]


def unused_with_own_payoffs(data: Mapping[str, Any]) -> dict[str, str]:
    if data.get("payoffs") is None:
        return {}
    return dict.fromkeys(("gain", "cost"), "`payoffs` replaces it")


def check_game(tactics: tuple[str, ...], gain: object, cost: object, payoffs: object) -> None:
    check_at_most("tactics", tactics, limits.TACTICS, "tactics")
    if payoffs is None:
        if gain is None:
            raise BadKey("gain", "it is missing. Add it (G: the value of the resource).")
        if cost is None:
            raise BadKey("cost", "it is missing. Add it (C: the cost of losing a fight).")
