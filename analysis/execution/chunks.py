"""Cutting replicates into chunks: long enough to be worth a job, short enough to redo if lost."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from analysis.execution.workers import Pool
from analysis.progress import progress

LANES = 64
"""The `counts` engine steps this many replicates together, far faster than one by one."""

_SHORTEST, _LONGEST, _LONGEST_FULL_BATCH = 0.25, 10.0, 600.0
_CHUNKS_A_WORKER = 16
_MOST_COUNTS = 2**20
_OVERHEAD = 1e-4  # seconds to seed, send and store one replicate


class Work(NamedTuple):
    """What is left to do of one ensemble."""

    spans: list[range]
    seconds: float
    """The expected CPU time of one replicate."""
    counts: int
    """How many numbers one replicate gives."""
    batched: bool
    job: Callable[[range], Callable[[], Any]]
    """Gives the call that does a chunk."""


def run_chunks(works: Sequence[Work], pool: Pool, label: str) -> Iterator[tuple[int, range, Any]]:
    """For each chunk, as it finishes: the index of its work, its replicates and its result."""
    costs = [work.seconds + _OVERHEAD for work in works]
    totals = [cost * sum(map(len, work.spans)) for cost, work in zip(costs, works, strict=True)]
    if not any(totals):
        return
    total = sum(totals)
    width = pool.width(total)
    # The longest chunks go first, so that no worker is left alone with one at the end.
    order = sorted(range(len(works)), key=lambda index: -costs[index])
    jobs = (
        ((index, chunk), works[index].job(chunk))
        for index in order
        for chunk in cut(works[index], total / width)
    )
    with progress(
        label or "Replicates", total, seconds=_wall_seconds(total, width, costs)
    ) as advance:
        for (index, chunk), result in pool.map(jobs, total):
            yield index, chunk, result
            advance(len(chunk) * costs[index])


def _wall_seconds(total: float, width: int, costs: list[float]) -> float:
    """The elapsed time of all the work, which is at least that of one replicate."""
    return max(total / width, min(max(costs), total))


def cut(work: Work, share: float) -> Iterator[range]:
    """The chunks of `work`, where each worker has `share` seconds of work in all."""
    cost = work.seconds + _OVERHEAD
    size = int(min(max(share / _CHUNKS_A_WORKER, _SHORTEST), _LONGEST) / cost)
    if work.batched:
        size = LANES * (size // LANES) or min(LANES, int(_LONGEST_FULL_BATCH / cost))
    size = max(min(size, _MOST_COUNTS // work.counts), 1)
    a_worker = math.ceil(round(share / cost, 6))
    if (rounds := math.ceil(a_worker / size)) < _CHUNKS_A_WORKER / 2:
        size = math.ceil(a_worker / rounds)  # so few that each worker must get equally many
    for span in work.spans:
        for start in range(0, len(span), size):
            yield span[start : start + size]
