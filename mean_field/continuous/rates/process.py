"""What a continuous kind provides: a fast part that keeps the totals, and a slow one.

A state of the model is `shares` (..., P, S) within each population and `totals` (..., P), since
a dwindling population still has shares. One with fewer than S states has zeros for the others.
Populations that stay empty are left out.

Every rate takes any leading axes and complex numbers, which is how `calculus` differentiates it.
`grain` is the density of one individual, 1/Ω: it takes each agent out of the crowd that it meets.
"""

from abc import ABC, abstractmethod

import numpy as np

from mean_field.continuous.numerics.calculus import Mask
from mean_field.continuous.numerics.coordinates import flat
from scenario import Array, ContinuousScenario


class Process(ABC):
    """The rates of a continuous scenario."""

    support: Mask
    """Which states (P, S) can ever be occupied."""
    keeps_faces: Mask
    """(P, 1): whether the fast part changes each of a population's shares in proportion to it."""
    feels_totals: bool
    """Whether the fast part, and so its equilibrium, depends on the totals."""
    states_can_dwindle: bool
    """Whether a share can fall below any tolerance, since nothing steadily feeds it."""
    slow_speed: float
    """A typical rate of the slow part; 0 if there is none."""
    has_births: bool
    competitive = True
    """Whether each population breeds by itself, and densities only add to deaths, linearly."""
    mixes_linearly = False
    """Whether the fast part is linear and connected, and so has just one fixed point."""
    couples_shares = False
    """Whether a population's shares act on the others' fast part, however rare it is."""
    jumps = False
    """Whether the agents' rates jump, or nearly, as the shares change. Ours are then smoothed."""
    effort = 1
    """Roughly how many multiplications `fast` takes, where that limits how often it is called."""

    def __init__(self, scenario: ContinuousScenario, start: Array) -> None:
        """`start` is the initial densities, with a trace of each population that is yet to come."""
        self.scenario = scenario
        self.epsilon = scenario.epsilon
        totals = scenario.membership @ start
        self.present = np.flatnonzero(totals)
        self.names = [scenario.population_names[index] for index in self.present]
        spans = [scenario.spans[index] for index in self.present]
        self.shape = len(spans), scenario.shape[1]
        self.exists = np.arange(self.shape[1]) < np.array([len(span) for span in spans])[:, None]
        """Which entries (P, S) are states at all."""
        self.variables = np.array([variable for span in spans for variable in span], dtype=int)
        self.totals = totals[self.present]
        self.shares = self.by_population(start[self.variables]) / self.totals[:, None]
        self.arriving = (scenario.membership @ scenario.initial_densities)[self.present] == 0
        """The populations that start empty, and that others fill."""
        largest = self.totals[~self.arriving].max(initial=0.0) or 1.0
        self.typical_totals = np.where(self.arriving, largest, self.totals)
        self.conserved = np.zeros((0, len(spans)))
        """A row for each weighted sum of the totals that never changes."""

    @abstractmethod
    def fast(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        """The change of the shares in fast time: arrivals less departures."""

    @abstractmethod
    def reduced_fast(self, shares: Array, totals: Array) -> Array:
        """`fast`, divided by the shares where it `keeps_faces`. It is defined at a share of 0."""

    @abstractmethod
    def slow(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        """The slow part's change of each state, per head of its population."""

    @abstractmethod
    def per_head(self, logs: Array, shares: Array, totals: Array) -> tuple[Array, Array]:
        """`fast` and `slow` divided by the shares, right even where those underflow.

        It is only asked for where `states_can_dwindle`.
        """

    @abstractmethod
    def diffusion(self, shares: Array, totals: Array) -> tuple[Array, Array]:
        """Σ rate × jump × jumpᵀ over `variables`: of the fast part in fast time, and the slow."""

    @abstractmethod
    def speed(self, totals: Array) -> float:
        """A typical rate of the fast part, against which a rate counts as zero."""

    def check(self, shares: Array, totals: Array) -> None:  # noqa: B027
        """Raise if a user's rate is at fault in this state."""

    def smooth_twin(self) -> "Process | None":
        """Where the rates jump: a process with smooth ones, whose fixed points lie near ours."""
        return None

    def growth(self, shares: Array, totals: Array) -> Array:
        """Each population's growth rate per head."""
        return self.slow(shares, totals).sum(axis=-1)

    def slow_share_change(self, shares: Array, totals: Array) -> Array:
        """How the slow part changes the shares."""
        slow = self.slow(shares, totals)
        return slow - shares * slow.sum(axis=-1, keepdims=True)

    def drift(self, densities: Array, grain: complex = 0.0, *, fast: bool = True) -> Array:
        """The complete model: the change of the densities of `variables` per unit of time."""
        densities = self.by_population(densities)
        totals = densities.sum(axis=-1)
        shares = densities / totals[..., None]
        change = self.slow(shares, totals, grain)
        if fast:
            change = change + self.fast(shares, totals, grain) / self.epsilon
        return self.by_variable(change * totals[..., None])

    @property
    def blur(self) -> float:
        """How many times coarser than usual a test for equilibrium must be, due to smoothing."""
        return 1e4 if self.jumps else 1.0

    def by_population(self, values: Array) -> Array:
        """From a value for each of `variables` to rows (..., P, S)."""
        if len(self.variables) == self.exists.size:
            return values.reshape(values.shape[:-1] + self.shape)
        rows = np.zeros(values.shape[:-1] + self.shape, values.dtype)
        rows[..., self.exists] = values
        return rows

    def by_variable(self, rows: Array) -> Array:
        return flat(rows) if len(self.variables) == self.exists.size else rows[..., self.exists]

    def densities(self, shares: Array, totals: Array) -> Array:
        """A density for each of the scenario's variables, empty populations included."""
        values, size = self.by_variable(shares * totals[..., None]), len(self.scenario.variables)
        if len(self.variables) == size:
            return values
        densities = np.zeros((*values.shape[:-1], size), values.dtype)
        densities[..., self.variables] = values
        return densities

    def with_empty(self, rows: Array) -> Array:
        """A row for each of the scenario's populations: zeros for those that stay empty."""
        full = np.zeros((self.scenario.shape[0], *rows.shape[1:]))
        full[self.present] = rows
        return full
