"""A network of the user's own: checked once, and then cheap to copy, compare and pickle."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenario import limits
from scenario.notation import counted

Pairs = NDArray[np.int32]

MOST_LISTED = 100_000
"""Up to this many edges, a network is stored as its list of pairs, with any repeats.

A stored run is identified by that list, so this number must not change.
"""


@dataclass(frozen=True, eq=False, repr=False)
class Graph(Sequence[tuple[str, str]]):
    """An undirected graph with no loops. As a sequence it gives the pairs of names as listed."""

    places: tuple[str, ...]
    """The names, in the order in which the edges first reach them; isolated places come last."""
    edges: Pairs
    """A row for each edge, with the indices of its two places, in the order of first mention."""
    listed: Pairs
    """The edges with the repeats that were given, which only the stored form keeps."""

    def __post_init__(self) -> None:
        self.edges.flags.writeable = self.listed.flags.writeable = False

    @classmethod
    def build(cls, names: Sequence[str], pairs: ArrayLike) -> Self:
        """The graph on the distinct `names` that `pairs` of indices join. Loops are dropped."""
        given = np.asarray(pairs, dtype=np.int32).reshape(-1, 2)
        listed = given[given[:, 0] != given[:, 1]]
        edges = listed[np.sort(np.unique(edge_keys(listed), return_index=True)[1])]
        if not 0 < len(edges) <= limits.EDGES:
            raise ValueError(f"it has {len(edges):,} edges. Give from 1 to {limits.EDGES:,}.")
        check_places(len(names))
        mentions = np.concatenate([edges.ravel(), np.arange(len(names), dtype=np.int32)])
        lengths = np.fromiter((len(name.encode()) + 2 for name in names), np.int32)
        if lengths[mentions].sum() > limits.TABLE_BYTES:
            raise ValueError("its names are too long to store for so many edges. Shorten them.")
        order = np.argsort(np.unique(mentions, return_index=True)[1])
        index = np.argsort(order).astype(np.int32)
        keep_repeats = len(edges) < len(listed) == len(given) <= MOST_LISTED
        edges = index[edges]
        places = tuple(names[old] for old in order.tolist())
        return cls(places, edges, index[listed] if keep_repeats else edges)

    @property
    def isolated(self) -> tuple[str, ...]:
        """The places that no edge reaches."""
        return self.places[self.edges.max() + 1 :]

    def tolist(self) -> list[list[str]]:
        """A list of two names for each edge, and of one for each isolated place."""
        return [*map(list, self), *([place] for place in self.isolated)]

    def stored(self) -> list[list[str]] | str:
        """The graph as JSON and TOML hold it: `tolist`, or if long, its rows as one text."""
        if len(self) + len(self.isolated) <= MOST_LISTED:
            return self.tolist()
        return self._text

    @cached_property
    def _text(self) -> str:
        return "\n".join([*map("\t".join, self), *self.isolated])

    @cached_property
    def _digest(self) -> str:
        digest = hashlib.sha256("\n".join(self.places).encode() + b"\0")
        digest.update(self.listed.astype("<i4").tobytes())
        return digest.hexdigest()[:32]

    def __len__(self) -> int:
        return len(self.listed)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return zip(*np.array(self.places, dtype=object)[self.listed.T], strict=True)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self)[index]
        return tuple(self.places[end] for end in self.listed[index])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Graph):
            return self._digest == other._digest
        return isinstance(other, tuple) and not self.isolated and tuple(self) == other

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        """A text that identifies the content, since scenarios are compared by it."""
        return f"<{len(self.places):,} places, {len(self.edges):,} edges, {self._digest}>"

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.places, self.edges, self.listed)


@dataclass(frozen=True)
class Reading:
    """What a reader found: places, pairs of indices into them, and notes for the user."""

    names: Sequence[str]
    pairs: NDArray[Any]
    notes: Sequence[str] = ()

    def summary(self, graph: Graph) -> str:
        """What was read and what was set aside, in one line."""
        loops = int((self.pairs[:, 0] == self.pairs[:, 1]).sum())
        repeats = len(self.pairs) - loops - len(graph.edges)
        parts = [f"{counted(len(graph.places), 'place')}, {counted(len(graph.edges), 'edge')}"]
        if graph.isolated:
            parts += [f"{counted(len(graph.isolated), 'isolated place')} kept"]
        parts += self.notes
        if repeats:
            parts += [f"{counted(repeats, 'repeated or reversed edge')} merged"]
        if loops:
            parts += [f"{counted(loops, 'self-loop')} dropped"]
        return "; ".join(parts)


WEIGHTS, ATTRIBUTES = "weights are not used", "attributes are not used"
DIRECTIONS = "directions are not used"
NESTED = "groups are opened, and each is a place too"
CUT_SHORT = "It seems to be cut short: copy or export it again."


def first_of(networks: int) -> list[str]:
    return [f"only the first of its {networks:,} networks is used"] if networks > 1 else []


def edge_keys(pairs: NDArray[Any]) -> NDArray[np.int64]:
    """One number for each pair, the same in both directions."""
    return pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1)


def is_symmetric(pairs: NDArray[Any]) -> bool:
    """Whether every pair is there in both directions."""
    up, down = pairs[pairs[:, 0] < pairs[:, 1]], pairs[pairs[:, 0] > pairs[:, 1]]
    return np.array_equal(np.sort(edge_keys(up)), np.sort(edge_keys(down)))


def check_places(count: int) -> None:
    if count > limits.PLACES:
        raise ValueError(f"it has {count:,} places. Give at most {limits.PLACES:,}.")
