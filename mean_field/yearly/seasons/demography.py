"""Leslie analysis of the aggregated model, in the terms of Caswell's Matrix Population Models."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mean_field.yearly.game import equal_fitness
from mean_field.yearly.matrices import Projection
from mean_field.yearly.seasons.aggregated_model import equilibrium_shares, fast_rate, leslie_at
from scenario import Array, Seasons

_GAME = ("gain", "cost")
_LIFE = (
    *("adult_survival", "juvenile_survival", "injury"),
    *("max_fecundity", "half_saturation", "threshold"),
)
_TINY = 1e-30


def growth_rate(fecundity: Any, juvenile_survival: Any, survival: Any) -> Any:
    """λ: Chambon-Dubreuil 2006, (25). Takes numbers or arrays."""
    return (survival + np.sqrt(survival**2 + 4 * fecundity * juvenile_survival)) / 2


def analyse(scenario: Seasons) -> dict[str, Any]:
    """The analysis at low density, fit for JSON. What is undefined or infinite is None.

    Pairs are (juveniles, adults). Sensitivities are ∂λ/∂x, and elasticities ∂ log λ/∂ log x.
    """
    shares = equilibrium_shares(scenario)
    matrix = leslie_at(scenario, shares)
    projection = Projection(matrix * [[0], [1]], matrix * [[1], [0]])
    rate, to_entries = projection.growth_rate, projection.sensitivities
    analysis = projection.to_dict()
    if not rate:  # at most one entry is not 0, and its row or column is an eigenvector
        analysis["stable_ages"] = [1.0, 0.0] if matrix[0, 1] else None
        analysis["reproductive_values"] = [1.0, 0.0] if matrix[1, 0] else None
    if to_entries is not None:
        slopes = {
            name: (value, float((to_entries * change).sum()))
            for name, value, change in _changes(scenario, shares)
        }
        analysis["sensitivities"]["parameters"] = {name: x for name, (_, x) in slopes.items()}
        analysis["elasticities"]["parameters"] = {
            name: value * slope / rate for name, (value, slope) in slopes.items()
        }
    return analysis


def crowded_equilibrium(scenario: Seasons, fecundity: Any, survival: Any) -> Array:
    """Juveniles and adults on the first axis: Marvá's Proposition 2, with its missing − 1."""
    offspring = fecundity * scenario.juvenile_survival / (1 - survival)
    juveniles = np.maximum(offspring - 1, 0.0) / scenario.crowding
    return np.array([juveniles, juveniles / np.where(offspring > 1, fecundity, 1.0)])


def attractor(scenario: Seasons, matrix: Array) -> tuple[str, list[float] | None]:
    """The outcome, and the juveniles and adults that the totals tend to, if they have a limit."""
    (_, fecundity), (maturing, survival) = matrix.tolist()
    juveniles, adults = (scenario.summing @ scenario.initial_densities).tolist()
    crowding, rate = scenario.crowding, growth_rate(fecundity, maturing, survival)
    if adults + maturing * juveniles == 0 or rate < 1 - 1e-12:
        return "extinction", [0.0, 0.0]
    if survival == 1 and fecundity * maturing == 0:
        adults += maturing * juveniles / (1 + crowding * juveniles)
        return "persistence", [fecundity * adults, adults]
    if rate > 1 + 1e-12 and (crowding == 0 or survival == 1):
        return "unbounded growth", None
    if rate <= 1 + 1e-12 and crowding > 0:
        return "extinction", [0.0, 0.0]
    # Adults that breed once form two broods, of odd and of even years, which never mix.
    if survival == 0 and (juveniles * adults == 0 if crowding else juveniles != fecundity * adults):
        return "oscillation", None
    if crowding == 0:
        adults = (maturing * juveniles + adults) / (maturing * fecundity + 1)
        return "persistence", [fecundity * adults, adults]
    return "persistence", crowded_equilibrium(scenario, fecundity, survival).tolist()


def _changes(scenario: Seasons, shares: Array) -> Iterator[tuple[str, float, Array]]:
    """Each parameter, its value and the matrix's derivative, with the game's response included.

    A tiny imaginary step gives the derivative to full precision, even at the end of a range.
    Where the fast equilibrium is not hyperbolic, λ has no derivative in the game's parameters.
    """
    given = {key: getattr(scenario, key) for key in Seasons.model_fields}
    smooth = fast_rate(scenario) is not None
    for key in (*(_GAME if smooth else ()), *_LIFE):
        if given[key] is not None:
            perturbed = Seasons.model_construct(**{**given, key: given[key] + _TINY * 1j})
            moved = _follow(perturbed.fitness, shares) if key in _GAME else shares
            yield key, given[key], leslie_at(perturbed, moved).imag / _TINY
    if smooth and scenario.payoffs is not None:
        for (row, column), value in np.ndenumerate(scenario.payoffs):
            payoffs = np.array(scenario.payoffs, dtype=complex)
            payoffs[row, column] += _TINY * 1j
            perturbed = Seasons.model_construct(**{**given, "payoffs": payoffs})
            change = leslie_at(perturbed, _follow(perturbed.fitness, shares)).imag / _TINY
            yield f"payoffs[{row + 1},{column + 1}]", float(value), change


def _follow(fitness: Array, shares: Array) -> Array:
    """The fixed point of the same tactics in a slightly different game."""
    kept = np.flatnonzero(shares)
    system = equal_fitness(fitness[np.ix_(kept, kept)])
    moved = shares.astype(complex)
    push = system.imag[:, :-1] @ shares[kept]
    moved[kept] -= 1j * np.linalg.lstsq(system.real, push)[0][:-1]
    return moved
