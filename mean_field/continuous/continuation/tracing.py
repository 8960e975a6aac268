"""One branch of equilibria, by Rheinboldt's local parametrisation.

Each step holds the coordinate that changes fastest, and solves for the others. Around a fold, and
where a density vanishes, that is a density, and the parameter is one of the unknowns.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.optimize import brentq

from mean_field.continuous.continuation.family import PLACE, Family, Node
from mean_field.deadline import check_deadline
from scenario import Array

_STEPS = 60
"""Over the parameter's range, where the densities change little."""

_LONGEST_RATIO, _LONGEST_CHANGE = 2.0, 0.04
"""Of one step: in a logarithm, and as a share of the density's usual size."""

_SHORTEST, _MOST_NODES = 1e-7, 400


class _Lost(Exception):
    pass


class Curves:
    """`sizes` are the greatest values of the densities, as far as they are known."""

    def __init__(self, family: Family, level: str, sizes: Array) -> None:
        self.family, self.level, self._sizes = family, level, sizes

    def through(self, seed: Node) -> list[Node]:
        ahead = [seed, *self._from(seed, 1.0)]
        if len(ahead) < 4 or ahead[-1] is not seed:
            ahead[:0] = list(self._from(seed, -1.0))[::-1]
        return self._refined(ahead)

    def _weights(self, node: Node) -> Array:
        """By coordinate: the steps that a change of 1 takes."""
        point = node.point.point
        ratios = (point / self._sizes)[point > 0]
        weights = np.minimum(ratios, 1 / ratios) / _LONGEST_CHANGE
        return np.append(np.maximum(weights, 1 / _LONGEST_RATIO), _STEPS)

    def leader(self, one: Node, other: Node) -> int:
        """The coordinate to hold between two neighbours."""
        return self._leader((other.coordinates - one.coordinates) * self._weights(one))

    def _leader(self, steps: Array) -> int:
        """The parameter where it will do, since that needs the equations at only one value.

        A root on a rule's jump can be found only in that way.
        """
        jumps = self.family.system(0.5).model.is_discontinuous
        usual = jumps or 2 * abs(steps[PLACE]) >= abs(steps).max()
        return PLACE if usual else int(abs(steps).argmax())

    def _from(self, seed: Node, sign: float) -> Iterator[Node]:
        last, length = seed, 1e-3
        direction = sign * np.eye(len(seed.coordinates))[PLACE]
        for count in range(_MOST_NODES):
            check_deadline()
            if length < _SHORTEST or (last.place, np.sign(direction[PLACE])) in ((0, -1), (1, 1)):
                return
            weights = self._weights(last)
            step = direction * (length / abs(direction * weights).max())
            fixed, room = self._leader(step * weights), (step[PLACE] > 0) - last.place
            guess = last.coordinates + step
            if abs(step[PLACE]) >= abs(room):
                fixed, guess = PLACE, last.coordinates + step * room / step[PLACE]
                guess[PLACE] = round(guess[PLACE])
            found = self.family.corrected(self.level, last, guess, fixed)
            miss = abs((found.coordinates - guess) * weights).max() if found else np.inf
            # The first step has no direction to keep to. A short one may go round a corner.
            if not found or miss > (0.4 * length if last is not seed and length > 1e-2 else 0.05):
                length /= 4
                continue
            if not found.belongs:
                zeros = min(int((x.fast.signs == 0).sum()) for x in (last, found) if x.fast)
                end = self.located(last, found, partial(_fast_rate, zeros), inside=True)
                if end and end is not last:
                    yield end
                return
            if count > 8 and self.passes(last, found, seed):
                yield seed
                return
            yield found
            direction, last = found.coordinates - last.coordinates, found
            if length > 0.2 and abs(direction[PLACE]) < 1e-9:
                return  # a density tends to 0 or to infinity, or the equilibria form a continuum
            length = min(length * (4 if miss < 0.05 * length or length < 1e-2 else 1.3), 1.0)

    def passes(self, one: Node, other: Node, node: Node) -> bool:
        """Whether a node lies on the branch between two neighbours."""
        if not min(one.place, other.place) <= node.place <= max(one.place, other.place):
            return False
        weights = self._weights(node)
        way, offset = ((x.coordinates - one.coordinates) * weights for x in (other, node))
        share = np.clip(offset @ way / (way @ way + 1e-300), 0, 1)
        alike = any(x.point.stability == node.point.stability for x in (one, other))
        return alike and bool(abs(offset - share * way).max() < 0.3 * abs(way).max() + 1e-6)

    def located(
        self, one: Node, other: Node, test: Callable[[Node], float], *, inside: bool = False
    ) -> Node | None:
        """Where `test` changes its sign between two neighbours, or `inside` just before that."""
        fixed, known = self.leader(one, other), {0.0: one, 1.0: other}

        def at(share: float) -> float:
            if share not in known:
                if not (found := self.family.between(self.level, one, other, share, fixed)):
                    raise _Lost
                known[share] = found
            return test(known[share])

        if not test(one) * test(other) < 0:
            return None
        with suppress(_Lost):  # Newton's method is singular at the very point, so it may be near
            root = brentq(at, 0.0, 1.0, xtol=1e-8, disp=False)
            at(max(root - 1e-6 * inside, 0.0))
        before = max(share for share, node in known.items() if test(node) * test(one) > 0)
        after = min(share for share, node in known.items() if test(node) * test(one) <= 0)
        if inside:
            return known[max(share for share in known if share <= max(after - 5e-7, 0.0))]
        return min(known[before], known[after], key=lambda node: abs(test(node)))

    def _refined(self, nodes: list[Node]) -> list[Node]:
        """With more nodes where an eigenvalue comes near 0, since it may cross and return."""
        for _ in range(12):
            gaps = np.array([node.point.rates.real for node in nodes])
            signs = np.array([node.point.signs for node in nodes])
            before, here, after = (gaps[x : len(gaps) - 2 + x] * signs[1:-1] for x in range(3))
            dips = (here > 0) & (here < np.minimum(before, after)) & (3 * here < before + after)
            starts = np.flatnonzero(dips.any(axis=1))
            for index in sorted({*starts, *(starts + 1)}, reverse=True):
                pair = nodes[index], nodes[index + 1]
                if found := self.family.between(self.level, *pair, 0.5, self.leader(*pair)):
                    nodes.insert(index + 1, found)
            if not len(starts):
                break
        return nodes


def _fast_rate(zeros: int, node: Node) -> float:
    """The leading one, apart from so many that are 0 all along the branch."""
    assert node.fast
    return float(max(sorted(node.fast.rates.real, key=abs)[zeros:]))
