"""A sweep's values as the rows of its Parquet files."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from analysis.storage.dataset import repeated
from analysis.sweeps.jobs import Forecast
from analysis.sweeps.measures import Quantity
from scenario import Array

PREDICTIONS = "predictions.parquet"


def point_key(point: int) -> str:
    return f"{point:05}"


def prediction_rows(forecasts: Sequence[Forecast]) -> pa.Table:
    lengths = [len(forecast.quantities) for forecast in forecasts]
    quantities = [quantity for forecast in forecasts for quantity in forecast.quantities]
    return pa.table(
        {
            "point": np.repeat(np.arange(len(forecasts), dtype=np.int64), lengths),
            **labels(quantities, 1),
            "predicted": np.concatenate([forecast.predicted for forecast in forecasts]),
            "seconds": np.repeat([forecast.seconds for forecast in forecasts], lengths),
        }
    )


def forecasts_in(table: pa.Table) -> list[Forecast]:
    quantities = list(map(Quantity, *(table[name].to_pylist() for name in Quantity._fields)))
    point, predicted, seconds = (table[c].to_numpy() for c in ("point", "predicted", "seconds"))
    starts = np.flatnonzero(np.diff(point, prepend=-1)).tolist()
    return [
        Forecast(quantities[start:stop], predicted[start:stop], float(seconds[start]))
        for start, stop in zip(starts, [*starts[1:], len(point)], strict=True)
    ]


def outcome_rows(point: int, span: range, quantities: list[Quantity], values: Array) -> pa.Table:
    replicates = np.arange(span.start, span.stop, dtype=np.int64)
    return pa.table(
        {
            "point": np.full(values.size, point, dtype=np.int64),
            "replicate": np.repeat(replicates, len(quantities)),
            **labels(quantities, len(span)),
            "value": values.ravel(),
        }
    )


def labels(quantities: list[Quantity], times: int) -> dict[str, pa.Array]:
    columns = zip(Quantity._fields, zip(*quantities, strict=True), strict=True)
    return {name: repeated(words, times) for name, words in columns}
