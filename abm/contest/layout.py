"""Where the places of a network are drawn. Few runs need that, so it is worked out on first use."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

_MOST_FOR_SPRINGS = 1000
"""A force-directed layout takes a time that grows with the square of the number of places."""


class Layout:
    """`family` is the scenario's `network`."""

    def __init__(self, graph: Any, family: object) -> None:
        self.graph, self.family = graph, family

    def position(self, node: Any) -> tuple[float, float]:
        """On a lattice, the node's own (x, y), as in Mesa's grids."""
        return node if self.family == "lattice" else self.in_unit_square[node]

    @cached_property
    def in_unit_square(self) -> dict[Hashable, tuple[float, float]]:
        if self.family == "lattice":
            layout = {node: node for node in self.graph}
        elif self.family == "small-world" or len(self.graph) > _MOST_FOR_SPRINGS:
            layout = nx.circular_layout(self.graph)
        else:
            layout = nx.spring_layout(self.graph, seed=0)
        points = np.array(list(layout.values()), dtype=float)
        points -= points.min(axis=0)
        points /= points.max() or 1.0
        return {node: (x, y) for node, (x, y) in zip(layout, points.tolist(), strict=True)}
