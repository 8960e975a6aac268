"""The class game: who plays, what they chose, and the rounds so far."""

import secrets
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hawkdove.live import limits
from hawkdove.live.game.rules import HAWK, TACTICS, Imitators, Meetings, Rules
from scenario import Counts, HawkdoveError, InputError
from scenario.parsing.values import checked, choose, number, whole

_SMALLEST_VALUE, _LARGEST_VALUE = 0.1, 100


@dataclass(eq=False)
class Player:
    """A student. `phones` counts the open pages. The CSV names a student by `number` alone."""

    number: int
    phones: int = 0
    choice: int | None = None
    score: float = 0.0
    seat: int | None = None
    """The student's index in the latest round's arrays, or None for one who sat it out."""


class Round(NamedTuple):
    """The arrays have the students first, whose `numbers` are given, and then the agents."""

    rules: Rules
    numbers: list[int]
    tactics: Counts
    meetings: Meetings
    band: tuple[float, float]

    @property
    def share(self) -> float:
        return float((self.tactics == HAWK).mean())

    @property
    def students_share(self) -> float:
        """NaN if only agents played."""
        students = self.tactics[: len(self.numbers)]
        return float((students == HAWK).mean()) if self.numbers else np.nan


class ClassGame:
    """A round is `open` from when the teacher starts it until all who are `expected` have chosen.

    Agents fill the class up to `fill` players, and to an even number. They start by tossing a coin.
    """

    def __init__(self, seed: int | None = None) -> None:
        self.rules, self.fill, self.revealed = Rules(2.0, 6.0), 20, False
        self.players: dict[str, Player] = {}
        self._rng = np.random.default_rng(seed)
        self.restart()

    @property
    def expected(self) -> list[Player]:
        """Those who are here, and those who played last time: their phones may only be asleep."""
        players = self.players.values()
        return [one for one in players if one.phones or (one.seat, one.choice) != (None, None)]

    @property
    def chosen(self) -> list[Player]:
        return [player for player in self.players.values() if player.choice is not None]

    def size(self, students: int) -> int:
        """How many play, agents included."""
        least = max(students, self.fill, 1)
        return least + least % 2

    def restart(self, _: Any = None) -> None:
        """Forget the rounds and the scores. The players stay."""
        self.rounds: list[Round] = []
        self.open = False
        self.agents: Counts = np.empty(0, dtype=np.int64)
        for player in self.players.values():
            player.choice, player.score, player.seat = None, 0.0, None

    def join(self, token: Any) -> tuple[str, Player]:
        """The player whom `token` stands for, or a new one with a new token."""
        if not (isinstance(token, str) and token in self.players):
            number = max((player.number for player in self.players.values()), default=0) + 1
            self._make_room()
            token = secrets.token_urlsafe(12)
            self.players[token] = Player(number)
        self.players[token].phones += 1
        return token, self.players[token]

    def leave(self, player: Player) -> None:
        """The round stays open even if nobody else has yet to choose: it may only be a reload."""
        player.phones -= 1

    def choose(self, player: Player, choice: Any) -> None:
        """`choice` is a round's number and a tactic. One for a round that is over is dropped."""
        number, tactic = choice if isinstance(choice, list) and len(choice) == 2 else (None, choice)
        tactic = checked("choice", lambda word: choose(word, TACTICS), tactic)
        if self.open and number == len(self.rounds) + 1:
            player.choice = TACTICS.index(tactic)
            if all(other.choice is not None for other in self.expected):
                self.close_round()

    def open_round(self, _: Any = None) -> None:
        if len(self.rounds) >= limits.ROUNDS:
            raise HawkdoveError(f"A game has at most {limits.ROUNDS} rounds. Start a new one.")
        self.open = True

    def close_round(self, _: Any = None) -> None:
        """Pair those who have chosen. The others sit this round out."""
        if not self.open:
            return
        students, rules, rng = self.chosen, self.rules, self._rng
        wanted = self.size(len(students)) - len(students)
        newcomers = rng.integers(2, size=max(wanted - len(self.agents), 0))
        self.agents = np.concatenate([self.agents, newcomers])
        choices = np.array([student.choice for student in students], dtype=np.int64)
        tactics = np.concatenate([choices, self.agents[:wanted]])
        meetings = rules.meet(tactics, rng)
        self.agents[:wanted] = rules.imitate(tactics, meetings, rng)[len(students) :]
        band = self.imitated(tactics, rules)
        self.rounds.append(Round(rules, [one.number for one in students], tactics, meetings, band))
        for player in self.players.values():
            player.choice = player.seat = None
        for seat, student in enumerate(students):
            student.seat = seat
            student.score += float(meetings.payoffs[seat])
        self.open = False

    def imitated(self, tactics: Counts, rules: Rules) -> tuple[float, float]:
        """Let the simulated classes play the next round too, and give their band."""
        if not self.rounds:
            self._imitators = Imitators(tactics, self._rng)
        return self._imitators.play(len(tactics), rules)

    def set_gain(self, value: Any) -> None:
        self._set_rules(checked("G", _gain_or_cost, value), self.rules.cost)

    def set_cost(self, value: Any) -> None:
        self._set_rules(self.rules.gain, checked("C", _gain_or_cost, value))

    def set_fill(self, value: Any) -> None:
        self.fill = checked("Fill up to", whole(0, limits.PLAYERS), value)

    def reveal(self, wanted: Any) -> None:
        self.revealed = wanted is True

    def _set_rules(self, gain: float, cost: float) -> None:
        if self.open:
            raise InputError("The class is choosing under these payoffs. Finish the round first.")
        self.rules = Rules(gain, cost)

    def _make_room(self) -> None:
        """In a full game one who has left gives way: if possible, one who missed the last round."""
        if len(self.players) < limits.PLAYERS:
            return
        gone = {token: player for token, player in self.players.items() if not player.phones}
        if not gone:
            raise HawkdoveError(f"This game has {limits.PLAYERS} players, and is full.")
        del self.players[min(gone, key=lambda token: gone[token].seat is not None)]


def _gain_or_cost(value: Any) -> float:
    result = number(value)
    if not _SMALLEST_VALUE <= result <= _LARGEST_VALUE:
        raise ValueError(f"give a number from {_SMALLEST_VALUE} to {_LARGEST_VALUE}.")
    return result
