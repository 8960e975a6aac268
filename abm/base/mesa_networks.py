"""Mesa's network and its cells, made so that every version of Mesa can draw nodes of any name."""

import inspect
import sys
from random import Random
from typing import Any

import networkx as nx

from abm.base.mesa_versions import MESA_3, mesa


class Cell(mesa.discrete_space.Cell):
    """A node of a `Network`."""

    index: int
    label: Any
    """The node itself."""

    @property
    def coordinate(self) -> Any:
        return self.index if _mesa_3_is_drawing() else self.label

    @coordinate.setter
    def coordinate(self, label: Any) -> None:
        self.label = label


class Network(mesa.discrete_space.Network):
    """It numbers its cells, and takes no time to lay them out."""

    def __init__(self, graph: Any, random: Random, cell_klass: type[Cell]) -> None:
        # From 3.5 on Mesa lays the graph out at once, and its first choice is slow.
        lays_out = "layout" in inspect.signature(mesa.discrete_space.Network).parameters
        options: Any = {"layout": nx.circular_layout} if lays_out else {}
        super().__init__(graph, random=random, cell_klass=cell_klass, **options)
        for index, cell in enumerate(self):
            cell.index = index

    @property
    def G(self) -> Any:
        """The networkx graph, whose nodes are the cells' coordinates."""
        graph = self._graph
        return nx.convert_node_labels_to_integers(graph) if _mesa_3_is_drawing() else graph

    @G.setter
    def G(self, graph: Any) -> None:
        self._graph = graph


def _mesa_3_is_drawing() -> bool:
    """Whether it is Mesa 3's drawing code that reads the property which calls this.

    That code indexes an array with `coordinate` and with the nodes of `G`, which users know by
    their names. It reads nothing else that could tell it from them. Mesa 4 draws by `position`.
    """
    return MESA_3 and sys._getframe(2).f_globals.get("__name__", "").startswith("mesa.visual")
