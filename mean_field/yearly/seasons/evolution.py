"""The evolutionary time scale of Chambon-Dubreuil 2006, section 3: the surface λ(G, C)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mean_field.yearly.seasons.aggregated_model import mean_rates, present_tactics
from mean_field.yearly.seasons.demography import growth_rate
from scenario import Array, Seasons
from scenario.game import chances

WINDOW = 10.0
"""The largest gain and cost that are looked at by default. The papers do not give theirs."""


class Window(NamedTuple):
    """The gains and costs that are looked at. Gains start just above 0."""

    most_gain: float
    least_cost: float
    most_cost: float


WIDE = Window(WINDOW, 0.0, WINDOW)

_HAWK_DOVE = ("hawk", "dove")
_LEAST_GAIN = 1e-6
_DIRECTIONS = np.exp(2j * np.pi * np.arange(120) / 120)


def applies(scenario: Seasons) -> bool:
    """Whether the adults play the papers' game of hawks and doves."""
    plain = scenario.payoffs is None and set(scenario.tactics) == set(_HAWK_DOVE)
    return plain and bool(present_tactics(scenario).all())


def rates_over(scenario: Seasons, gain: Any, cost: Any) -> tuple[Array, Array]:
    """The adults' mean fecundity and survival at other gains and costs, which broadcast.

    The hawks' share is min(1, G/C): Chambon-Dubreuil 2006, (15) and (18).
    """
    hawks = gain / np.maximum(gain, cost)
    shares = np.stack([hawks, 1 - hawks], axis=-1)
    winning, injury = chances(_HAWK_DOVE)
    gains = np.expand_dims(gain, -1) * (shares @ winning.T)
    return mean_rates(scenario, shares, gains, np.expand_dims(cost, -1) * (shares @ injury.T))


def growth_over(scenario: Seasons, gain: Any, cost: Any) -> Array:
    """λ at other gains and costs, which broadcast."""
    fecundity, survival = rates_over(scenario, gain, cost)
    return growth_rate(fecundity, scenario.juvenile_survival, survival)


@dataclass(frozen=True)
class Surface:
    """λ on a grid: a row for each of `costs`, a column for each of `gains`."""

    gains: Array
    costs: Array
    growth: Array

    @property
    def mixed(self) -> NDArray[np.bool_]:
        return self.gains < self.costs[:, np.newaxis]

    @property
    def domains(self) -> dict[str, NDArray[np.bool_]]:
        """Where λ > 1, among mixed populations and among pure hawks."""
        viable = self.growth > 1
        return {"mixed": viable & self.mixed, "pure hawk": viable & ~self.mixed}

    @property
    def ridge(self) -> Array:
        """Rows (G, C): for each cost, the best gain for a mixed population, where λ peaks."""
        best = np.where(self.mixed, self.growth, -np.inf).argmax(axis=1)
        peaked = (best > 0) & (best < self.mixed.sum(axis=1) - 1)
        return np.column_stack([self.gains[best], self.costs])[peaked]

    @property
    def summit(self) -> tuple[float, float, float]:
        """G, C and λ where λ is highest."""
        row, column = np.unravel_index(self.growth.argmax(), self.growth.shape)
        return float(self.gains[column]), float(self.costs[row]), float(self.growth[row, column])


def surface(scenario: Seasons, window: Window = WIDE, points: int = 400) -> Surface:
    """λ over a window, less its lower edges."""
    gains = np.linspace(0, window.most_gain, points + 1)[1:]
    costs = np.linspace(window.least_cost, window.most_cost, points + 1)[1:]
    return Surface(gains, costs, growth_over(scenario, gains, costs[:, np.newaxis]))


def uphill_path(
    scenario: Seasons, gain: float, cost: float, window: Window | float = WIDE
) -> Array:
    """Rows (G, C, λ) of the steepest ascent, to a peak or to the best point on the window's edge.

    Each step tries every direction, since the surface has a crease at G = C and no gradient there.
    A number for `window` is the most of both gain and cost.
    """
    window = window if isinstance(window, Window) else Window(window, 0.0, window)
    path = [(gain, cost, float(growth_over(scenario, gain, cost)))]
    reach = 0.02
    while reach > 1e-5 and len(path) < 2000:
        gain, cost, height = path[-1]
        around = complex(gain, cost) + reach * np.hypot(gain, cost) * _DIRECTIONS
        gains = around.real.clip(min(_LEAST_GAIN, gain), window.most_gain)
        costs = around.imag.clip(window.least_cost, window.most_cost)
        heights = growth_over(scenario, gains, costs)
        best = heights.argmax()
        if heights[best] > height * (1 + 1e-12):
            path.append((gains[best], costs[best], heights[best]))
        else:
            reach /= 4
    return np.array(path)
