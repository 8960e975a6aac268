"""The nodes and edges of a file that lists them with attributes: GraphML, GEXF or GML.

networkx's readers drop nested graphs in silence, and refuse a whole file for mixed directions, for
a namespace, or for the value of an attribute that we never use.
"""

from array import array
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from scenario import limits
from scenario.errors import brief
from scenario.network.graph import DIRECTIONS, Pairs, Reading, edge_keys, first_of
from scenario.network.objects import name_places, note_unused
from scenario.notation import counted

_MOST_KINDS = 3


@dataclass
class Elements:
    """One graph, as its file is read. Nodes and edges may come in any order."""

    directed: bool = False
    """Whether edges are directed, unless they say otherwise."""
    notes: set[str] = field(default_factory=set)
    ends: "array[int]" = field(default_factory=lambda: array("i"))
    labels: dict[str, str | None] = field(default_factory=dict)
    """The label of each node that is declared, by its id."""
    _mentioned: dict[str, int] = field(default_factory=dict)

    def add_node(self, id: str | None, label: str | None = None) -> None:
        if not id:
            raise ValueError("a node has no id. Give it one.")
        if id in self.labels:
            self.notes.add("nodes that share an id are one place")
        self.labels[id] = label
        self._index(id)

    def add_edge(self, edge: Mapping[str, str]) -> None:
        if not (edge.get("source") and edge.get("target")):
            raise ValueError("an edge lacks its source or its target. Give both, or remove it.")
        self.ends.extend((self._index(edge["source"]), self._index(edge["target"])))
        self.note_unused(edge.keys() - {"id", "source", "target", "type", "directed"})

    def note_unused(self, attributes: Iterable[str]) -> None:
        self.notes |= note_unused(attributes)

    def _index(self, id: str) -> int:
        index = self._mentioned.setdefault(id, len(self._mentioned))
        if index == limits.PLACES:
            raise ValueError(f"it has over {index:,} places. Give at most {limits.PLACES:,}.")
        return index

    def reading(self, graphs: int, skipped: Counter[str]) -> Reading:
        """What was read. `graphs` counts the graphs with edges, and `skipped` possible edges."""
        undeclared = [id for id in self._mentioned if id not in self.labels]
        ids = [*self.labels, *undeclared]
        position = np.argsort([self._mentioned[id] for id in ids]).astype(np.int32)
        pairs = _by_first_node(position[np.asarray(self.ends)].reshape(-1, 2), self.directed)
        notes = sorted(self.notes | ({DIRECTIONS} if self.directed else set()), reverse=True)
        names = name_places(ids, map(self.labels.get, ids), notes)
        if undeclared:
            which = brief(undeclared[0]) + (", ..." if len(undeclared) > 1 else "")
            notes.append(f"{counted(len(undeclared), 'place')} added that only edges name: {which}")
        notes += [f"{counted(n, kind)} skipped" for kind, n in skipped.most_common(_MOST_KINDS)]
        return Reading(names, pairs, [*first_of(graphs), *notes])


def _by_first_node(pairs: Pairs, directed: bool) -> Pairs:
    """The order in which networkx lists edges. A seed's numbers depend on it."""
    pairs = pairs if directed else np.sort(pairs, axis=1)
    keys = 2 * edge_keys(pairs) + (pairs[:, 0] > pairs[:, 1])
    _, first_mention, which = np.unique(keys, return_index=True, return_inverse=True)
    return pairs[np.lexsort((first_mention[which], pairs[:, 0]))]
