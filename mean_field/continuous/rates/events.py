"""The rates of a scenario that is a list of events: an `ecosystem`, or a `switching`."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components

from mean_field.continuous.numerics.calculus import Mask
from mean_field.continuous.numerics.coordinates import normalised
from mean_field.continuous.rates.formulas import State
from mean_field.continuous.rates.game import MeanGame
from mean_field.continuous.rates.process import Process
from mean_field.continuous.rates.reactions import Reactions
from scenario import Array, EventScenario
from scenario.events import Game
from scenario.imitation import RULES

TRACE = 1e-14
"""The solver works in logarithms, so a population that is yet to come starts this much rarer."""


class EventProcess(Process):
    """Fast and slow reactions, and games whose payoffs follow the densities."""

    scenario: EventScenario

    def __init__(self, scenario: EventScenario, games: Sequence[Game] = ()) -> None:
        """`games` are played in place of the scenario's own."""
        self.fast_events = Reactions([event for event in scenario.events if event.fast], scenario)
        self.slow_events = Reactions([e for e in scenario.events if not e.fast], scenario)
        start, reached = _reach(scenario, self.fast_events, self.slow_events)
        super().__init__(scenario, start)
        self.support = self._rows(reached.astype(float)) > 0
        self._even = normalised(self.support.astype(float))
        typical = self.densities(self._even, self.typical_totals)
        self.games = {
            self.present.tolist().index(game.population): MeanGame(game, scenario, typical)
            for game in games or scenario.games
            if game.population in self.present
        }
        """By the row of their population."""
        self._describe_fast_part()
        self._describe_slow_part(reached, typical)

    def _describe_fast_part(self) -> None:
        events, games = self.fast_events, self.games
        moved = self._rows(abs(events.stoichiometry).sum(axis=0)).sum(axis=1) > 0
        self.keeps_faces = np.zeros((self.shape[0], 1), dtype=bool)
        for row, game in games.items():
            self.keeps_faces[row] = game.only_copies and not moved[row]
        self.feels_totals = not events.is_linear or any(game.varies for game in games.values())
        self.jumps = any(game.weights.jumps for game in games.values())
        self.effort = (
            1 + events.coefficients.size + sum(len(g.tactics) ** 4 for g in games.values())
        )

        # A state is safe from dwindling if constant rates, or chance, lead to it from every other.
        steady = events.coefficients[-1] * ~events.has_formula > 0
        leads = np.eye(len(self.scenario.variables) + 1)[events.first[steady], :-1].T
        leads = leads @ (events.stoichiometry[steady] > 0)
        for game in games.values():
            leads[np.ix_(game.tactics, game.tactics)] += not game.only_copies
        kept = self.variables[self.support[self.exists]]
        groups = connected_components(leads[np.ix_(kept, kept)] > 0, connection="strong")[0]
        self.states_can_dwindle = groups > self.shape[0]
        everywhere = bool((self.support == self.exists).all())
        self.mixes_linearly = everywhere and not (
            self.feels_totals or self.states_can_dwindle or games
        )

    def _describe_slow_part(self, reached: Mask, typical: Array) -> None:
        events, membership = self.slow_events, self.scenario.membership[self.present]
        possible = events.possible(reached)
        changes = events.stoichiometry[possible] @ membership.T
        self.conserved = null_space(changes).T if changes.size else np.eye(self.shape[0])
        self.has_births = bool((changes > 0).any())
        own = np.pad(membership, [(0, 0), (0, 1)])[:, events.first[possible]].T
        meets = events.coefficients[:-1, possible].any(axis=0)
        self.competitive = not (
            events.has_formula[possible].any()
            or (changes * (1 - own)).any()
            or (changes[meets] > 0).any()
        )
        # A formula such as 1 − n/K vanishes at some densities, so several are tried.
        trials = np.outer([0.5, 1.0, 2.0] if events.has_formula.any() else [1.0], typical)
        heads = np.where(events.first < len(typical), 1.0, typical.sum() or 1.0)
        rates = abs(events.rates(State(trials))) / heads
        self.slow_speed = float(rates[:, possible].max(initial=0.0))

    def fast(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        state = State(self.densities(shares, totals), grain)
        change = self._per_population(self.fast_events, state, totals)
        for row, game in self.games.items():
            size = len(game.tactics)
            change[..., row, :size] += game.fast(shares[..., row, :size], state)
        return change

    def reduced_fast(self, shares: Array, totals: Array) -> Array:
        state = State(self.densities(shares, totals))
        change = self._per_population(self.fast_events, state, totals)
        for row, game in self.games.items():
            size, rate = len(game.tactics), game.copying if self.keeps_faces[row, 0] else game.fast
            change[..., row, :size] += rate(shares[..., row, :size], state)
        return change

    def slow(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        state = State(self.densities(shares, totals), grain)
        return self._per_population(self.slow_events, state, totals)

    def per_head(self, logs: Array, shares: Array, totals: Array) -> tuple[Array, Array]:
        state = State(self.densities(shares, totals))
        everyone = np.full(state.densities.shape, -np.inf, state.densities.dtype)
        everyone[..., self.variables] = self.by_variable(logs + np.log(totals)[..., None])
        fast, slow = (
            self._rows(events.per_head(everyone, state))
            for events in (self.fast_events, self.slow_events)
        )
        for row, game in self.games.items():
            own = shares[..., row, : len(game.tactics)]
            fast[..., row, : len(game.tactics)] += (
                game.copying(own, state)
                if game.only_copies
                else game.fast(own, state) / (own + 1e-100)
            )
        return fast, slow

    def diffusion(self, shares: Array, totals: Array) -> tuple[Array, Array]:
        state = State(self.densities(shares, totals))
        fast, slow = self.fast_events.diffusion(state), self.slow_events.diffusion(state)
        for row, game in self.games.items():
            size, own = len(game.tactics), slice(game.tactics.start, game.tactics.stop)
            flows = state.densities[..., own, None] * game.moves(shares[..., row, :size], state)
            gross = flows + flows.mT
            fast[..., own, own] += gross.sum(axis=-1)[..., None] * np.eye(size) - gross
        here = np.s_[..., self.variables[:, None], self.variables]
        return fast[here], slow[here]

    def speed(self, totals: Array) -> float:
        densities = self.densities(self._even, totals)
        rates = abs(self.fast_events.rates(State(densities))).max(initial=0.0)
        return max([float(rates), *(game.speed(densities) for game in self.games.values())]) or 1.0

    def check(self, shares: Array, totals: Array) -> None:
        densities = self.densities(shares, totals)
        for game in self.games.values():
            with np.errstate(all="ignore"):
                if game.varies and not np.isfinite(game.payoffs(State(densities))).all():
                    raise self.scenario.bad_payoff(game.game, densities.tolist())
        for events in (self.fast_events, self.slow_events):
            if fault := events.fault(densities, 1e-7 * (self.slow_speed or 1.0)):
                raise self.scenario.bad_rate(*fault, densities.tolist())

    def smooth_twin(self) -> Process | None:
        """A rule that jumps is in equilibrium where payoffs tie, as the replicator equation is."""
        if not self.jumps:
            return None
        plain = [
            game._replace(rule=RULES["proportional"], mutation=0) for game in self.scenario.games
        ]
        return EventProcess(self.scenario, plain)

    def _per_population(self, events: Reactions, state: State, totals: Array) -> Array:
        return self._rows(events.change(state)) / totals[..., None]

    def _rows(self, values: Array) -> Array:
        """From a value for each of the scenario's variables to rows (..., P, S)."""
        whole = len(self.variables) == values.shape[-1]
        return self.by_population(values if whole else values[..., self.variables])


def _reach(scenario: EventScenario, *parts: Reactions) -> tuple[Array, Mask]:
    """The initial densities with a trace of each population to come, and who can ever be there."""
    start, together = scenario.initial_densities, scenario.membership.T @ scenario.membership
    reached, trace = start > 0, TRACE * (start.max() or 1.0)
    while True:
        new = np.zeros_like(reached)
        for events in parts:
            new |= (events.stoichiometry[events.possible(reached)] > 0).any(axis=0)
        for game in scenario.games:
            if game.mutation or not game.rule.copies:
                tactics = scenario.spans[game.population]
                new[tactics] |= reached[tactics].any()
        if not (new & ~reached).any():
            return start, reached
        start, reached = start + trace * (new & (together @ reached == 0)), reached | new
