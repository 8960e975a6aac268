"""Finished chunks of work, as a Parquet dataset with one file for each range of replicates."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from analysis.storage.store import Store
from scenario import InputError

_NAME = re.compile(r"(?:(\w+)-)?(\d{8})-(\d{8})\.parquet")
_ENDING = b"PAR1"
_ROW_GROUP = 2**17
_BLOCK = 2**17


class Dataset:
    """Chunks under a key, such as a sweep's point. If the store has no folder, they stay in memory.

    A file is named KEY-FIRST-LAST.parquet, so that a reader of the dataset meets the replicates
    in order.
    """

    def __init__(self, store: Store, name: str) -> None:
        self._store, self._name = store, name
        self._folder = None if store.folder is None else store.folder.absolute() / name
        self._memory: dict[str, bytes] = {}
        self._spans: dict[str, list[range]] = defaultdict(list)
        for path in self._folder.glob("*.parquet") if self._folder else ():
            if match := _NAME.fullmatch(path.name):
                key, span = match[1] or "", range(int(match[2]), int(match[3]) + 1)
                if not _is_whole(path):
                    raise self._damaged(key, span, "it is cut short")
                self._spans[key].append(span)

    def spans(self, key: str, below: int | None = None) -> list[range]:
        """The ranges of replicates that are finished, in order; with `below`, that start below."""
        spans = sorted(self._spans.get(key, ()), key=lambda span: span.start)
        for first, second in pairwise(spans):
            if second.start < first.stop:
                raise self._damaged(key, second, "it repeats replicates of another file")
        return [span for span in spans if below is None or span.start < below]

    def missing(self, key: str, replicates: int) -> list[range]:
        spans = self.spans(key, replicates)
        starts = [0, *(span.stop for span in spans)]
        stops = [*(span.start for span in spans), replicates]
        return [gap for gap in map(range, starts, stops) if gap]

    def finished(self, key: str, replicates: int) -> int:
        return replicates - sum(map(len, self.missing(key, replicates)))

    def reach(self) -> int:
        """One more than the highest replicate under any key."""
        return max((span.stop for spans in self._spans.values() for span in spans), default=0)

    def put(self, key: str, span: range, table: pa.Table) -> None:
        """Keep a table that has equally many rows for each replicate of `span`, in order."""
        content, name = to_parquet(table), _file_name(key, span)
        if self._folder is None:
            self._memory[name] = content
        self._store.write(f"{self._name}/{name}", content)
        self._spans[key].append(span)

    def tables(
        self, key: str, replicates: int, rows_each: int, columns: list[str] | None = None
    ) -> Iterator[pa.Table]:
        """Chunk by chunk, the rows of the finished replicates below `replicates`."""
        for span in self.spans(key, replicates):
            name = _file_name(key, span)
            try:
                table = from_parquet(
                    self._folder / name if self._folder else self._memory[name], columns
                )
            except (pa.ArrowException, OSError) as error:
                raise self._damaged(key, span, str(error).rstrip(". \n")) from None
            if table.num_rows != len(span) * rows_each or not table.num_columns:
                raise self._damaged(key, span, "it does not have the rows that its name says")
            yield table.slice(0, (replicates - span.start) * rows_each)

    def blocks(
        self, key: str, replicates: int, rows_each: int, column: str
    ) -> Iterator[NDArray[Any]]:
        """One column by (replicate, row), in blocks whose size does not depend on the chunks.

        Sums over these blocks therefore round alike, however the work was cut up.
        """
        size = max(_BLOCK // rows_each, 1)
        held: list[NDArray[Any]] = []
        count = 0
        for table in self.tables(key, replicates, rows_each, [column]):
            held.append(table[column].to_numpy().reshape(-1, rows_each))
            count += len(held[-1])
            if count >= size:
                *full, rest = np.split(np.concatenate(held), range(size, count + 1, size))
                yield from full
                held, count = [rest], len(rest)
        if count:
            yield np.concatenate(held)

    def _damaged(self, key: str, span: range, reason: str) -> InputError:
        path = Path(self._folder or self._name, _file_name(key, span))
        return InputError(
            f"{path}: it is damaged ({reason}). Delete it, and the same command makes it again."
        )


def repeated(words: Sequence[str | None], times: int) -> pa.Array:
    """A column of text that goes through `words` that many times."""
    return _repeated(tuple(words), times)


@lru_cache(maxsize=4)  # a sweep asks for the same three at every point
def _repeated(words: tuple[str | None, ...], times: int) -> pa.Array:
    once = pa.array(words, pa.string()).dictionary_encode()
    return once.take(np.tile(np.arange(len(words), dtype=np.int32), times))


def to_parquet(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    # Without Arrow's own schema in the file, readers get plain text instead of categories.
    pq.write_table(
        table,
        sink,
        row_group_size=_ROW_GROUP,
        compression="zstd",
        store_schema=False,
        write_page_checksum=True,
    )
    return bytes(sink.getvalue())


def from_parquet(source: Path | bytes, columns: list[str] | None = None) -> pa.Table:
    content = source.read_bytes() if isinstance(source, Path) else source
    with pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True) as file:
        return file.read(columns, use_threads=False)


def _is_whole(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(_ENDING), 0))
        return file.read() == _ENDING


def _file_name(key: str, span: range) -> str:
    return f"{key}-{span.start:08}-{span.stop - 1:08}.parquet".removeprefix("-")
