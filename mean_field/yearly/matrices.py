"""The analysis of a projection matrix, in the terms of Caswell's Matrix Population Models.

A matrix may be reducible, as with a stage that no longer breeds, or periodic, as where all breed at
one age. What is then undefined, or infinite, is None.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, shortest_path

from scenario import Array

Mask = NDArray[np.bool_]

_TIED = 1e-10


def reached(matrix: Array, starts: Mask) -> Mask:
    """The stages that can be reached from `starts`, including those."""
    found, links = starts.copy(), matrix > 0
    while (more := links[:, found].any(axis=1) & ~found).any():
        found |= more
    return found


def growth_rate(matrix: Array) -> float:
    """The largest eigenvalue."""
    return max((abs(values).max() for _, values in _classes(matrix)), default=0.0) + 0.0


def _classes(matrix: Array) -> list[tuple[Mask, Array]]:
    """Each set of stages that all lead to each other, with its eigenvalues."""
    count, labels = connected_components(matrix > 0, connection="strong")
    masks = labels == np.arange(count)[:, None]
    return [(own, np.linalg.eigvals(matrix[np.ix_(own, own)])) for own in masks]


@dataclass(frozen=True)
class Projection:
    """A = U + F, where U has the transitions and F the offspring."""

    transitions: Array
    fecundities: Array

    @cached_property
    def matrix(self) -> Array:
        return self.transitions + self.fecundities

    @cached_property
    def growth_rate(self) -> float:
        """λ, the dominant eigenvalue."""
        return float(max(abs(values).max() for _, values in self._classes))

    def growth_from(self, occupied: Mask) -> float:
        """λ of a population that starts in these stages. It may miss the part that grows best."""
        own = reached(self.matrix, occupied)
        rates = (abs(values).max() for stages, values in self._classes if own[stages].any())
        return float(max(rates, default=0.0))

    @property
    def is_reducible(self) -> bool:
        return len(self._classes) > 1

    @cached_property
    def leading(self) -> Mask | None:
        """The stages whose cycles set λ; None if λ is 0, or separate sets of stages tie."""
        least = self.growth_rate * (1 - _TIED)
        tied = [own for own, values in self._classes if abs(values).max() >= least]
        return tied[0] if len(tied) == 1 and self.growth_rate > 0 else None

    @cached_property
    def period(self) -> int | None:
        """The greatest common divisor of the lengths of the leading stages' cycles."""
        if self.leading is None:
            return None
        links = self.matrix[np.ix_(self.leading, self.leading)].T > 0
        depth = shortest_path(np.ascontiguousarray(links), unweighted=True, indices=0).astype(int)
        sources, targets = np.nonzero(links)
        return int(np.gcd.reduce(depth[sources] + 1 - depth[targets]))

    @cached_property
    def stable_stages(self) -> Array | None:
        """The right eigenvector, as shares."""
        return self._eigenvector(self.matrix)

    @cached_property
    def reproductive_values(self) -> Array | None:
        """The left eigenvector. The first stage that has any value has 1."""
        values = self._eigenvector(self.matrix.T)
        return None if values is None else values / values[values > 0][0]

    @property
    def damping_ratio(self) -> float | None:
        """λ over the size of the next eigenvalue."""
        sizes = np.sort(abs(np.concatenate([values for _, values in self._classes])))
        if len(sizes) < 2 or not sizes[-2] > 1e-12 * sizes[-1]:
            return None
        return float(sizes[-1] / sizes[-2]) if self.period == 1 else 1.0

    @cached_property
    def net_reproductive_rate(self) -> float | None:
        """R0, the largest eigenvalue of F(I − U)⁻¹. Stages that will never breed play no part."""
        own = reached(self.transitions.T, self.fecundities.sum(axis=0) > 0)
        own &= reached(self.matrix, self.fecundities.sum(axis=1) > 0)
        if not own.any():
            return 0.0
        transitions, fecundities = (
            x[np.ix_(own, own)] for x in (self.transitions, self.fecundities)
        )
        if growth_rate(transitions) >= 1 - 1e-13:
            return None
        years = np.linalg.inv(np.eye(len(transitions)) - transitions)
        return float(abs(np.linalg.eigvals(fecundities @ years)).max())

    @property
    def generation_time(self) -> float | None:
        """The years in which the population grows R0-fold."""
        rate, offspring = self.growth_rate, self.net_reproductive_rate
        if not offspring or self.sensitivities is None:
            return None
        if not (by_births := float((self.sensitivities * self.fecundities).sum())):
            return None  # λ is that of stages that merely survive
        return rate / by_births if abs(rate - 1) < 1e-8 else math.log(offspring) / math.log(rate)

    @cached_property
    def sensitivities(self) -> Array | None:
        """∂λ/∂a, for every entry."""
        values, shares = self.reproductive_values, self.stable_stages
        if values is None or shares is None:
            return None
        return np.outer(values, shares) / (values @ shares)

    @property
    def elasticities(self) -> Array | None:
        """∂ log λ/∂ log a."""
        slopes = self.sensitivities
        return None if slopes is None else slopes * self.matrix / self.growth_rate

    def to_dict(self) -> dict[str, Any]:
        """The analysis as plain data, for JSON."""

        def listed(values: Array | None) -> Any:
            return None if values is None else values.tolist()

        slopes, elasticities = listed(self.sensitivities), listed(self.elasticities)
        return {
            "leslie_matrix": self.matrix.tolist(),
            "growth_rate": self.growth_rate,
            "stable_ages": listed(self.stable_stages),
            "reproductive_values": listed(self.reproductive_values),
            "net_reproductive_rate": self.net_reproductive_rate,
            "generation_time": self.generation_time,
            "damping_ratio": self.damping_ratio,
            "sensitivities": slopes and {"matrix": slopes, "parameters": {}},
            "elasticities": elasticities and {"matrix": elasticities, "parameters": {}},
        }

    @cached_property
    def _classes(self) -> list[tuple[Mask, Array]]:
        return _classes(self.matrix)

    def _eigenvector(self, matrix: Array) -> Array | None:
        """The eigenvector of λ, as shares.

        One leading stage is held at 1, and the others follow from (λ − A)⁻¹, which has no negative
        entry.
        """
        if self.leading is None:
            return None
        values, vectors = np.linalg.eig(matrix[np.ix_(self.leading, self.leading)])
        anchor = np.flatnonzero(self.leading)[abs(vectors[:, values.real.argmax()]).argmax()]
        rest, vector = reached(matrix, self.leading), np.zeros(len(matrix))
        rest[anchor], vector[anchor] = False, 1.0
        system = self.growth_rate * np.eye(rest.sum()) - matrix[np.ix_(rest, rest)]
        try:
            vector[rest] = abs(np.linalg.solve(system, matrix[rest, anchor]))
        except np.linalg.LinAlgError:
            return None
        return vector / vector.sum()
