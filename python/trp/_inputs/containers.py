"""Brings other libraries' containers down to pandas, Arrow and NumPy, without losing their labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from trp._inputs.numbers import carries_labels, is_pandas
from trp._inputs.origin import Origin

_KNOWN = (np.ndarray, list, dict, pa.Table, pa.Array, pa.ChunkedArray)


def is_polars(value: Any) -> bool:
    return type(value).__module__.partition(".")[0] == "polars"


def unwrap(value: Any, name: str) -> Any:
    """The same data in a form that can be read twice. What cannot be told is left for `as_array` to refuse."""
    if isinstance(value, _KNOWN) or is_pandas(value, "DataFrame", "Series") or is_polars(value):
        return value
    if hasattr(type(value), "__dask_graph__") and not hasattr(value, "coords"):
        return unwrap(value.compute(), name)
    if hasattr(value, "coords") and not value.coords and not isinstance(value, Mapping):
        return np.asarray(value)
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return value._asdict()
    if carries_labels(value) and hasattr(value, "to_pandas"):  # before Arrow, which leaves an index out
        try:
            return value.to_pandas()
        except ValueError as error:
            raise Origin.of(name).error(f"{name} could not be read as a table: {error}", "layout") from error
    arrow = None if carries_labels(value) else _as_arrow(value, name)
    return value if arrow is None else arrow


def as_arrow_table(table: Any, name: str) -> pa.Table | None:
    if isinstance(table, pa.Table):
        return table
    if is_polars(table) and hasattr(table, "collect"):
        raise Origin.of(name).error(f"{name} is a LazyFrame: call .collect() on it", "layout")
    arrow = None if not is_polars(table) and carries_labels(table) else _as_arrow(table, name)
    return arrow if isinstance(arrow, pa.Table) else None


def _as_arrow(value: Any, name: str) -> pa.Table | pa.ChunkedArray | None:
    try:
        if isinstance(value, pa.RecordBatch):
            return pa.Table.from_batches([value])
        if isinstance(value, pa.RecordBatchReader):  # it has the schema's metadata, which a chunked array drops
            return value.read_all()
        if not (hasattr(value, "__arrow_c_stream__") or hasattr(value, "__arrow_c_array__")):
            return None
        chunks = pa.chunked_array(value if hasattr(value, "__arrow_c_stream__") else [pa.array(value)])
        if not pa.types.is_struct(chunks.type):
            return chunks
        return pa.Table.from_arrays(chunks.flatten(), [field.name for field in chunks.type])
    except (pa.ArrowException, OSError) as error:
        raise Origin.of(name).error(f"{name} could not be read as Arrow data: {error}", "layout") from error


def decoded(column: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """Without the encodings that Arrow's own functions often refuse."""
    kind = column.type
    if pa.types.is_run_end_encoded(kind):
        from pyarrow.compute import run_end_decode

        return decoded(run_end_decode(column))
    if pa.types.is_string_view(getattr(kind, "value_type", kind)) and not pa.types.is_nested(kind):
        return pa.chunked_array([column.to_pylist()], pa.large_string())
    if pa.types.is_dictionary(kind):
        return decoded(column.cast(kind.value_type))
    return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
