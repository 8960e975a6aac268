"""What `contest` and `switching` have in common: fast moves between states, slow births and deaths.

A state of the model is `shares` (..., P, S) within each population and `totals` (..., P), since
a dwindling population still has shares. Populations that start empty are left out.

Every rate takes any leading axes and complex numbers, which is how `calculus` differentiates it.
`grain` is the density of one individual, 1/Ω: it takes each agent out of the crowd that it meets.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from mean_field.continuous.numerics.calculus import Mask
from mean_field.continuous.numerics.coordinates import flat
from scenario import Array, ContinuousScenario


class Process(ABC):
    """The rates of a continuous scenario. A kind gives the slow arrays, and the fast `moves`."""

    births: Array
    """b[i, s, v]: the rate at which a parent in state v has offspring in state s."""
    deaths: Array
    """d[i, s]: the death rate at low density."""
    crowding: Array
    """k[u, w]: the death rate in variable u per density of variable w."""
    feels_totals: bool
    """Whether the fast part, and so its equilibrium, depends on the totals."""
    keeps_faces = False
    """Whether the fast part changes each share in proportion to itself, at `share_growth`."""
    couples_shares = False
    """Whether a population's shares act on the others' fast part, however rare it is."""
    jumps = False
    """Whether the agents' rates jump as the shares change, so that ours are smoothed."""

    effort = 1
    """Roughly how many multiplications `fast` takes, where that limits how often it is called."""

    def __init__(self, scenario: ContinuousScenario) -> None:
        self.scenario = scenario
        self.epsilon = scenario.epsilon
        densities = scenario.initial_densities.reshape(scenario.shape)
        self.present = np.flatnonzero(densities.sum(axis=1))
        self.names = [scenario.population_names[index] for index in self.present]
        self.totals = densities[self.present].sum(axis=1)
        self.shares = densities[self.present] / self.totals[:, None]
        self.shape = self.shares.shape
        self.variables = np.arange(densities.size).reshape(densities.shape)[self.present].ravel()

    @abstractmethod
    def moves(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        """m[..., i, s, v]: an agent's rate of moving from s to v, before dividing by ε."""

    @abstractmethod
    def speed(self, totals: Array) -> float:
        """A typical rate of the fast part, against which a rate counts as zero."""

    @abstractmethod
    def _reachable(self) -> Mask: ...

    def share_growth(self, shares: Array, totals: Array) -> Array:
        """`fast` divided by the shares, defined at a share of 0 too. Only where `keeps_faces`."""
        raise NotImplementedError

    @property
    def states_can_dwindle(self) -> bool:
        """Whether a share can fall below any tolerance, since nothing steadily feeds it."""
        return self.keeps_faces and self.inherits

    def share_growth_from_logs(self, logs: Array, shares: Array, totals: Array) -> Array:
        """`share_growth`, right even for shares that underflow. Only where `states_can_dwindle`."""
        return self.share_growth(shares, totals)

    def smooth_twin(self) -> "Process | None":
        """Where the rates jump: a process with smooth ones, whose fixed points lie near ours."""
        return None

    def fast(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        """The change of the shares in fast time: arrivals less departures."""
        if self.keeps_faces and not grain:
            return shares * self.share_growth(shares, totals)
        flows = shares[..., None] * self.moves(shares, totals, grain)
        return (flows.swapaxes(-1, -2) - flows).sum(axis=-1)

    def mortality(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        """An agent's death rate in each state."""
        crowded = flat(shares * totals[..., None]) @ self.crowding.T
        if grain:
            crowded = crowded - grain * self.crowding.diagonal()
        return self.deaths + crowded.reshape(crowded.shape[:-1] + self.shape)

    def newborns(self, shares: Array) -> Array:
        """Births into each state, per head of the population."""
        return (self.births @ shares[..., None])[..., 0]

    def slow(self, shares: Array, totals: Array, grain: complex = 0.0) -> Array:
        """Births less deaths in each state, per head of the population."""
        return self.newborns(shares) - shares * self.mortality(shares, totals, grain)

    def growth(self, shares: Array, totals: Array) -> Array:
        """Each population's growth rate per head."""
        return self.slow(shares, totals).sum(axis=-1)

    def slow_share_change(self, shares: Array, totals: Array) -> Array:
        """How births and deaths change the shares."""
        slow = self.slow(shares, totals)
        return slow - shares * slow.sum(axis=-1, keepdims=True)

    @cached_property
    def support(self) -> Mask:
        """Which states (P, S) can ever be occupied."""
        return self._reachable()

    @property
    def blur(self) -> float:
        """How many times coarser than usual a test for equilibrium must be, due to smoothing."""
        return 1e4 if self.jumps else 1.0

    @cached_property
    def slow_speed(self) -> float:
        """A typical rate of births and deaths; 0 if there are none."""
        crowded = self.crowding.max(initial=0.0) * self.totals.sum()
        return float(max(self.births.max(initial=0.0), self.deaths.max(initial=0.0), crowded))

    @cached_property
    def inherits(self) -> bool:
        """Whether every offspring starts in its parent's state."""
        return not (self.births * (1 - np.eye(self.shape[1]))).any()

    def densities(self, shares: Array, totals: Array) -> Array:
        """A density for each of the scenario's variables, empty populations included."""
        values = flat(shares * totals[..., None])
        densities = np.zeros((*values.shape[:-1], len(self.scenario.variables)))
        densities[..., self.variables] = values
        return densities

    def with_empty(self, rows: Array) -> Array:
        """A row for each of the scenario's populations: zeros for those that start empty."""
        full = np.zeros((self.scenario.shape[0], *rows.shape[1:]))
        full[self.present] = rows
        return full
