"""A list of events as mass-action kinetics, over all of a scenario's variables."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mean_field.continuous.numerics.calculus import Indices, Mask
from mean_field.continuous.rates.formulas import State, function_of
from scenario import Array, EventScenario
from scenario.events import Event
from scenario.formulas import tree


class Reactions:
    """Events of one name, first agent and effect make one reaction. A formula keeps its own.

    An index one past the variables stands for no agent, whose density is 1.
    """

    def __init__(self, events: Sequence[Event], scenario: EventScenario) -> None:
        size = self._size = len(scenario.variables)
        places: dict[object, int] = {}
        self.events: list[Event] = []
        """One for each reaction."""
        terms, self._formulas = [], []
        for number, event in enumerate(events):
            constant, (first, met, *_) = tree.is_constant(event.rate), (*event.left, size, size)
            if constant and (rate := tree.constant_value(event.rate)) <= 0:
                continue
            key = (event.name, first, event.changes) if constant else number
            if (place := places.setdefault(key, len(places))) == len(self.events):
                self.events.append(event)
            terms.append((met, place, rate if constant else 1.0))
            if not constant:
                self._formulas.append((place, function_of(event.rate, scenario, first)))

        self.first = np.array([(*event.left, size)[0] for event in self.events], dtype=int)
        self.coefficients = np.zeros((size + 1, len(self.events)))
        """By the second agent and the reaction."""
        for met, place, rate in terms:
            self.coefficients[met, place] += rate
        self._own = self.coefficients[self.first, np.arange(len(self.events))] * (self.first < size)
        self.stoichiometry = np.zeros((len(self.events), size))
        for row, event in zip(self.stoichiometry, self.events, strict=True):
            for variable, change in event.changes:
                row[variable] = change
        self.has_formula = np.isin(np.arange(len(self.events)), [x for x, _ in self._formulas])

    @property
    def is_linear(self) -> bool:
        """Whether each agent has rates of its own, whatever the densities."""
        return not (self._formulas or self.coefficients[:-1].any())

    def rates(self, state: State) -> Array:
        """Each reaction's rate for one first agent."""
        rates = state.densities @ self.coefficients[:-1] + self.coefficients[-1]
        if np.count_nonzero(state.grain):
            rates = rates - state.grain * self._own
        return rates * self._factors(state) if self._formulas else rates

    def flows(self, state: State) -> Array:
        """How often each reaction happens, per unit of density."""
        return _with_one(state.densities, 1.0)[..., self.first] * self.rates(state)

    def change(self, state: State) -> Array:
        return self.flows(state) @ self.stoichiometry

    def diffusion(self, state: State) -> Array:
        """Σ flow × change × changeᵀ."""
        flows = self.flows(state).clip(0.0)
        return (self.stoichiometry.T * flows[..., None, :]) @ self.stoichiometry

    def per_head(self, logs: Array, state: State) -> Array:
        """`change` over the densities, given their logarithms. Those of an empty state are −inf."""
        change = self.rates(state) @ self._own_changes
        reactions, met, targets, sizes = self._other_changes
        if not len(reactions):
            return change
        logs = _with_one(logs, 0.0)
        # Source and target cancel before the exponential is taken, however rare both are.
        ratios = logs[..., self.first[reactions]] + logs[..., met] - logs[..., targets]
        arrivals = np.where(np.isfinite(ratios), np.exp(np.minimum(ratios, 250.0)), 0.0)
        if self._formulas:
            arrivals = arrivals * self._factors(state)[..., reactions]
        return change + arrivals @ sizes

    def possible(self, occupied: Mask) -> Mask:
        """The reactions that can happen while just these variables have agents."""
        sizes = np.outer([1e-3, 0.3, 1.0, 30.0], occupied * np.linspace(1, 1.5, self._size))
        return np.asarray((self.flows(State(sizes)) != 0).any(axis=0))

    def fault(self, densities: Array, tolerance: float) -> tuple[Event, float] | None:
        """An event whose agents are there, and whose rate is negative or has no value."""
        for place, formula in self._formulas:
            with np.errstate(all="ignore"):
                event, rate = self.events[place], float(formula(State(densities)))
            if not -tolerance <= rate < np.inf and all(densities[x] > 0 for x in event.left):
                return event, rate
        return None

    def _factors(self, state: State) -> Array:
        """Each reaction's formula. One with no value gives 0 here, and `fault` reports it."""
        kind = np.result_type(state.densities, state.grain)
        factors = np.ones((*state.densities.shape[:-1], len(self.events)), kind)
        with np.errstate(all="ignore"):
            for place, formula in self._formulas:
                factors[..., place] = formula(state)
        return np.where(np.isfinite(factors), factors, 0.0)

    @cached_property
    def _own_changes(self) -> Array:
        return self.stoichiometry * (self.first[:, None] == np.arange(self._size))

    @cached_property
    def _other_changes(self) -> tuple[Indices, Indices, Indices, Array]:
        """For each term that changes a variable other than its first agent's: where, and how."""
        others = self.stoichiometry - self._own_changes
        found = [
            (reaction, met, target)
            for reaction, target in np.argwhere(others)
            for met in np.flatnonzero(self.coefficients[:, reaction])
        ]
        reactions, met, targets = np.array(found, dtype=int).reshape(-1, 3).T
        sizes = self.coefficients[met, reactions] * others[reactions, targets]
        return reactions, met, targets, sizes[:, None] * np.eye(self._size)[targets]


def _with_one(values: Array, last: float) -> Array:
    extended = np.full((*values.shape[:-1], values.shape[-1] + 1), last, values.dtype)
    extended[..., :-1] = values
    return extended
