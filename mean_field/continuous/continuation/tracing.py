"""Predictor-corrector continuation of one branch, by Rheinboldt's local parametrisation.

Each step holds the coordinate that changes fastest, and solves for the others. Usually that is the
parameter. Around a fold, and where a density vanishes, it is a density.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.optimize import brentq

from mean_field.continuous.continuation.family import PARAMETER, Family, Node
from mean_field.deadline import check_deadline
from scenario import Array

_STEPS = 60
"""The number of steps over the parameter's range, if the densities change little."""

_LONGEST_LOG_STEP, _LONGEST_CHANGE = 2.0, 0.04
"""The most that one step changes a density: in its logarithm, and relative to its usual size."""

_SHORTEST = 1e-7  # a branch ends where this fraction of a full step fails
_MOST_NODES = 400  # in each direction from a seed


class _NewtonFailed(Exception):
    pass


class BranchTracer:
    """Follows the branches of one level. `sizes` has the largest densities known so far."""

    def __init__(self, family: Family, level: str, sizes: Array) -> None:
        self.family, self.level, self._sizes = family, level, sizes

    def trace(self, seed: Node) -> list[Node]:
        """The nodes of the branch through `seed`, in order.

        A closed branch ends at its first node.
        """
        ahead = [seed, *self._walk(seed, 1.0)]
        if len(ahead) < 4 or ahead[-1] is not seed:
            ahead[:0] = list(self._walk(seed, -1.0))[::-1]
        return self._with_more_nodes(ahead)

    def _weights(self, node: Node) -> Array:
        """For each coordinate, the number of full steps that a change of 1 takes."""
        point = node.point.point
        ratios = (point / self._sizes)[point > 0]
        weights = np.minimum(ratios, 1 / ratios) / _LONGEST_CHANGE
        return np.append(np.maximum(weights, 1 / _LONGEST_LOG_STEP), _STEPS)

    def coordinate_to_hold(self, one: Node, other: Node) -> int:
        """The coordinate to hold between two neighbours."""
        return self._coordinate_to_hold((other.coordinates - one.coordinates) * self._weights(one))

    def _coordinate_to_hold(self, steps: Array) -> int:
        """The parameter, unless a density changes over twice as fast.

        Holding the parameter is cheaper, since it needs the equations at only one value. A root on
        a rule's step can be found in no other way.
        """
        jumps = self.family.system(0.5).model.is_discontinuous
        usual = jumps or 2 * abs(steps[PARAMETER]) >= abs(steps).max()
        return PARAMETER if usual else int(abs(steps).argmax())

    def _walk(self, seed: Node, sign: float) -> Iterator[Node]:
        """Yield nodes from `seed` until the branch ends, at first in the parameter's direction
        `sign`.
        """
        last, length = seed, 1e-3
        direction = sign * np.eye(len(seed.coordinates))[PARAMETER]
        for count in range(_MOST_NODES):
            check_deadline()
            if length < _SHORTEST or (last.position, np.sign(direction[PARAMETER])) in (
                (0, -1),
                (1, 1),
            ):
                return
            weights = self._weights(last)
            step = direction * (length / abs(direction * weights).max())
            fixed, remaining = (
                self._coordinate_to_hold(step * weights),
                (step[PARAMETER] > 0) - last.position,
            )
            guess = last.coordinates + step
            if abs(step[PARAMETER]) >= abs(remaining):
                fixed, guess = PARAMETER, last.coordinates + step * remaining / step[PARAMETER]
                guess[PARAMETER] = round(guess[PARAMETER])
            found = self.family.corrected(self.level, last, guess, fixed)
            correction = abs((found.coordinates - guess) * weights).max() if found else np.inf
            # The first step has no direction to keep to. A short one may go round a corner.
            if not found or correction > (
                0.4 * length if last is not seed and length > 1e-2 else 0.05
            ):
                length /= 4
                continue
            if not found.belongs:
                zeros = min(int((x.fast.signs == 0).sum()) for x in (last, found) if x.fast)
                end = self.locate(last, found, partial(_fast_rate, zeros), inside=True)
                if end and end is not last:
                    yield end
                return
            if count > 8 and self.lies_between(last, found, seed):
                yield seed
                return
            yield found
            direction, last = found.coordinates - last.coordinates, found
            if length > 0.2 and abs(direction[PARAMETER]) < 1e-9:
                return  # a density tends to 0 or to infinity, or the equilibria form a continuum
            length = min(length * (4 if correction < 0.05 * length or length < 1e-2 else 1.3), 1.0)

    def lies_between(self, one: Node, other: Node, node: Node) -> bool:
        """Whether a node lies on the branch between two neighbours."""
        if (
            not min(one.position, other.position)
            <= node.position
            <= max(one.position, other.position)
        ):
            return False
        weights = self._weights(node)
        way, offset = ((x.coordinates - one.coordinates) * weights for x in (other, node))
        share = np.clip(offset @ way / (way @ way + 1e-300), 0, 1)
        alike = any(x.point.stability == node.point.stability for x in (one, other))
        return alike and bool(abs(offset - share * way).max() < 0.3 * abs(way).max() + 1e-6)

    def locate(
        self, one: Node, other: Node, test: Callable[[Node], float], *, inside: bool = False
    ) -> Node | None:
        """The node between two neighbours at which `test` changes its sign, by Brent's method.

        If `inside` is true, it is a node just before that point.
        """
        fixed, known = self.coordinate_to_hold(one, other), {0.0: one, 1.0: other}

        def at(share: float) -> float:
            if share not in known:
                if not (found := self.family.between(self.level, one, other, share, fixed)):
                    raise _NewtonFailed
                known[share] = found
            return test(known[share])

        if not test(one) * test(other) < 0:
            return None
        with suppress(
            _NewtonFailed
        ):  # Newton's method is singular at the very point, so it may be near
            root = brentq(at, 0.0, 1.0, xtol=1e-8, disp=False)
            at(max(root - 1e-6 * inside, 0.0))
        before = max(share for share, node in known.items() if test(node) * test(one) > 0)
        after = min(share for share, node in known.items() if test(node) * test(one) <= 0)
        if inside:
            return known[max(share for share in known if share <= max(after - 5e-7, 0.0))]
        return min(known[before], known[after], key=lambda node: abs(test(node)))

    def halfway(self, one: Node, other: Node) -> Node | None:
        """The node midway between two neighbours."""
        return self.family.between(self.level, one, other, 0.5, self.coordinate_to_hold(one, other))

    def _with_more_nodes(self, nodes: list[Node]) -> list[Node]:
        """Insert nodes where an eigenvalue comes near 0, since it may cross and return unseen."""
        for _ in range(12):
            gaps = np.array([node.point.rates.real for node in nodes])
            signs = np.array([node.point.signs for node in nodes])
            before, here, after = (gaps[x : len(gaps) - 2 + x] * signs[1:-1] for x in range(3))
            dips = (here > 0) & (here < np.minimum(before, after)) & (3 * here < before + after)
            starts = np.flatnonzero(dips.any(axis=1))
            for index in sorted({*starts, *(starts + 1)}, reverse=True):
                if found := self.halfway(nodes[index], nodes[index + 1]):
                    nodes.insert(index + 1, found)
            if not len(starts):
                break
        return nodes


def _fast_rate(zeros: int, node: Node) -> float:
    """The largest real part of the fast eigenvalues, without the `zeros` that are always 0."""
    assert node.fast
    return float(max(sorted(node.fast.rates.real, key=abs)[zeros:]))
