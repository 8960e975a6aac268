"""The exact rate of each kind of event at given counts, against which events are counted."""

import itertools
from abc import ABC, abstractmethod

import numpy as np

from mean_field.continuous.rates.contest import ContestProcess
from mean_field.continuous.rates.formulas import State
from mean_field.continuous.rates.game import MeanGame
from mean_field.continuous.rates.reactions import Reactions
from mean_field.results import EventKind
from scenario import Array, Contest, ContinuousScenario, EventScenario

_AT_ONCE = 2_000_000
"""About how many numbers a batch of states may take."""


class JumpRates(ABC):
    kinds: list[EventKind]
    _effort: int

    def at(self, counts: Array) -> Array:
        """The rates (n, kind) at each row of `counts`."""
        batches = np.array_split(
            counts, min(len(counts) * self._effort // _AT_ONCE + 1, len(counts))
        )
        with np.errstate(all="ignore"):
            rates = np.concatenate([self._at(batch.astype(float)) for batch in batches])
        # Where there is nobody to meet, the chances are 0/0, and nothing happens.
        return np.nan_to_num(rates, posinf=0.0).clip(0.0)

    def along(self, times: Array, counts: Array) -> Array:
        return np.asarray(np.trapezoid(self.at(counts), times, axis=0))

    @abstractmethod
    def _at(self, counts: Array) -> Array: ...


def event_rates(scenario: ContinuousScenario) -> JumpRates:
    if isinstance(scenario, EventScenario):
        return _Events(scenario)
    assert isinstance(scenario, Contest)
    return _Contest(scenario)


def _revisions(tactics: range) -> list[EventKind]:
    pairs = itertools.permutations(tactics, 2)
    return [
        EventKind("revisions", tuple(sorted([(old, -1), (new, 1)])), True) for old, new in pairs
    ]


def _off_diagonal(moves: Array) -> Array:
    return moves[..., ~np.eye(moves.shape[-1], dtype=bool)].reshape(len(moves), -1)


class _Contest(JumpRates):
    def __init__(self, scenario: Contest) -> None:
        self._scenario, variables = scenario, range(len(scenario.variables))
        self.kinds = [
            *(EventKind("births", ((variable, 1),)) for variable in variables),
            *(EventKind("deaths", ((variable, -1),)) for variable in variables),
            *(kind for tactics in scenario.spans for kind in _revisions(tactics)),
        ]
        populations, tactics = scenario.shape
        rounds = tactics ** (populations if scenario.opponents == "one" else 1)
        self._effort = len(variables) * (tactics * rounds + len(variables))
        self._processes: dict[bytes, ContestProcess] = {}

    def _at(self, counts: Array) -> Array:
        scenario = self._scenario
        counts = counts.reshape(-1, *scenario.shape)
        births, deaths = np.zeros_like(counts), np.zeros_like(counts)
        moves, sizes = np.zeros((*counts.shape, scenario.shape[1])), counts.sum(axis=2)
        # A population that has died out has left the game.
        codes = (sizes > 0) @ 2 ** np.arange(scenario.shape[0])
        for code in np.unique(codes[codes > 0]):
            rows = np.flatnonzero(codes == code)
            process = self._among(sizes[rows[0]] > 0)
            here = np.ix_(rows, process.present)
            shares, totals = counts[here] / sizes[here][..., None], sizes[here] / scenario.scale
            births[here] = process.newborns(shares) * sizes[here][..., None]
            deaths[here] = process.mortality(shares, totals, 1 / scenario.scale) * counts[here]
            each = process.moves(shares, totals, 1 / scenario.scale) / scenario.epsilon
            moves[here] = each * counts[here][..., None]
        return np.hstack([*(x.reshape(len(x), -1) for x in (births, deaths)), _off_diagonal(moves)])

    def _among(self, alive: Array) -> ContestProcess:
        if alive.tobytes() not in self._processes:
            initial = np.outer(alive, np.ones(self._scenario.shape[1])).tolist()
            self._processes[alive.tobytes()] = ContestProcess(
                self._scenario.replace(initial=initial, scale=1)
            )
        return self._processes[alive.tobytes()]


class _Events(JumpRates):
    def __init__(self, scenario: EventScenario) -> None:
        self._scenario = scenario
        self._parts = [
            Reactions([event for event in scenario.events if event.fast == fast], scenario)
            for fast in (False, True)
        ]
        typical = np.where(scenario.initial_densities > 0, scenario.initial_densities, 1.0)
        self._games = [MeanGame(game, scenario, typical) for game in scenario.games]
        self.kinds = [
            *(EventKind(x.name, x.changes, x.fast) for part in self._parts for x in part.events),
            *(kind for game in self._games for kind in _revisions(game.tactics)),
        ]
        self._effort = 3 * len(self.kinds) + sum(len(game.tactics) ** 4 for game in self._games) + 1

    def _at(self, counts: Array) -> Array:
        scale, epsilon = self._scenario.scale, self._scenario.epsilon
        state = State(counts / scale, 1 / scale)
        slow, fast = (part.flows(state) * scale for part in self._parts)
        rates = [slow, fast / epsilon]
        for game in self._games:
            players = counts[:, game.tactics]
            moves = game.moves(players / players.sum(axis=1, keepdims=True), state)
            rates.append(_off_diagonal(players[..., None] * moves) / epsilon)
        return np.hstack(rates)
