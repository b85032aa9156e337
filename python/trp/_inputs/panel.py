"""Reads a table of dates by assets from pandas, NumPy or Arrow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, listed, shown
from trp._inputs.assets import Assets
from trp._inputs.dates import Dates, date_text, is_date_name, read_dates
from trp._inputs.numbers import Floats, as_array, as_floats, is_missing, is_pandas, pandas, reads_as_number, to_floats

_FLOAT64 = np.dtype(np.float64)
_PRICE_FIELDS = {"open", "high", "low", "close", "adj close", "volume", "dividends", "stock splits", "capital gains"}


@dataclass
class Panel:
    """Rows are oldest first."""

    assets: Assets
    values: Floats | pa.Table
    rows: int
    dates: Dates | None = None
    index: Any = None  # the rows' own labels: an Index, an Arrow column or None
    index_name: str = "date"
    order: np.ndarray | None = None  # the caller's row for each of ours, if they differ

    def block(self) -> Floats:
        if not isinstance(self.values, pa.Table):
            return self.values
        return np.array([to_floats(column) for column in self.values.columns]).reshape(len(self.assets), self.rows).T

    def row_name(self, row: int) -> str | None:
        if self.dates:
            return date_text(self.dates.values[row])
        return None if self.index is None else shown(self.index[row])


def read_panel(table: Any, name: str) -> Panel:
    if is_pandas(table, "DataFrame"):
        panel = _from_pandas(table, name)
    elif is_pandas(table, "Series"):
        raise InputError(
            f"{name} is a Series: it must be a table with a column for each asset (pivot or unstack a long one)"
        )
    elif (arrow := as_arrow_table(table, name)) is not None:
        panel = _from_arrow(arrow, name, is_polars(table))
    else:
        panel = _from_array(as_array(name, table), name, type(table).__name__)
    if panel.dates and (order := panel.dates.sorting(name)) is not None:
        panel.values = panel.values.take(order) if isinstance(panel.values, pa.Table) else panel.values[order]
        panel.dates = Dates(panel.dates.values[order], panel.dates.zoned)
        panel.index, panel.order = panel.index.take(order), order
    return panel


def is_polars(value: Any) -> bool:
    return type(value).__module__.partition(".")[0] == "polars"


def as_arrow_table(table: Any, name: str) -> pa.Table | None:
    if isinstance(table, pa.Table):
        return table
    if is_polars(table) and hasattr(table, "collect"):
        raise InputError(f"{name} is a LazyFrame: call .collect() on it")
    if not (hasattr(table, "__arrow_c_stream__") or hasattr(table, "__arrow_c_array__")):
        return None
    try:
        if isinstance(table, pa.RecordBatch):
            return pa.Table.from_batches([table])
        chunks = pa.chunked_array(table if hasattr(table, "__arrow_c_stream__") else [pa.array(table)])
        if not pa.types.is_struct(chunks.type):
            return None
        return pa.Table.from_arrays(chunks.flatten(), [field.name for field in chunks.type])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} could not be read as Arrow data: {error}") from error


def _from_array(array: np.ndarray, name: str, given: str) -> Panel:
    if array.ndim != 2:
        raise InputError(
            f"{name} is a {given} of shape {array.shape}: it must be a DataFrame, an Arrow table "
            "or a 2-D array, with a row for each date and a column for each asset"
        )
    rows, columns = array.shape
    assets = Assets("numpy", range(columns))
    return Panel(assets, as_floats(array, lambda i: f"row {i // columns} of column {i % columns} of {name}"), rows)


def _from_pandas(frame: Any, name: str) -> Panel:
    index = frame.index
    if index.nlevels > 1:
        raise InputError(
            f"{name} has a {index.nlevels}-level row index, like a long table: pivot or unstack it to dates by assets"
        )
    dates = read_dates(index, index.name, name)
    if (block := _float_block(frame)) is not None:
        return Panel(Assets("pandas", _tickers(frame.columns, name)), block, len(block), dates, index)

    labels, dtypes = frame.columns, frame.dtypes.to_numpy()
    odd = [
        i for i, dtype in enumerate(dtypes) if dtype.kind != "f" and (dtype.kind not in "iu" or is_date_name(labels[i]))
    ]
    at, found = _date_column({i: frame.iloc[:, i] for i in odd}, labels, name, dates)
    if found:
        dates, index = found, pandas().Index(frame.iloc[:, at], name=labels[at])
    values = np.empty((len(labels), len(index)))
    plain = np.setdiff1d(np.arange(len(labels)), odd)
    values[plain] = frame.iloc[:, plain].to_numpy(_FLOAT64, na_value=np.nan).T
    for i in odd:
        if i != at:
            values[i] = _column_floats(as_array(name, frame.iloc[:, i]), labels[i], name, dates)
    if found:
        values, labels = np.delete(values, at, axis=0), labels.delete(at)
    return Panel(Assets("pandas", _tickers(labels, name)), values.T, len(index), dates, index)


def _float_block(frame: Any) -> Floats | None:
    """The values, if every column is float64."""
    # A shortcut through a private name, if it is still there: dtypes costs a fifth of a small call.
    if not getattr(getattr(frame, "_mgr", None), "is_single_block", False):
        dtypes = frame.dtypes.to_numpy().tolist()
        if dtypes.count(_FLOAT64) < len(dtypes):
            return None
    block: Floats = frame.values
    return block if block.dtype == _FLOAT64 else None


def _tickers(columns: Any, name: str) -> Any:
    """The labels of the assets, also from two levels such as yfinance's field and ticker."""
    if columns.nlevels == 1:
        return columns
    levels = [columns.get_level_values(i) for i in range(columns.nlevels)]
    if len(levels) == 2:
        named = [
            i
            for i in (0, 1)
            if any(str(value).lower() in _PRICE_FIELDS - {"low", "open"} for value in levels[i].unique())
        ]
        field = named[0] if named else min((0, 1), key=lambda i: levels[i].nunique())
        if levels[field].nunique() <= 1:
            return levels[1 - field]
        raise InputError(
            f"{name} has two-level columns with several fields ({listed(levels[field].unique())}): "
            f"pick one, as in .xs({shown(levels[field][0])}, axis=1, level={field})"
        )
    raise InputError(f"{name} has {len(levels)}-level columns: pick one field, so that each asset has one column")


def _from_arrow(table: pa.Table, name: str, polars: bool) -> Panel:
    labels, types = table.column_names, table.schema.types
    panel = Panel(Assets("polars" if polars else "pyarrow", labels), table, table.num_rows)
    odd = [
        i
        for i, kind in enumerate(types)
        if not pa.types.is_floating(kind) and (not pa.types.is_integer(kind) or is_date_name(labels[i]))
    ]
    at, panel.dates = _date_column({i: table.column(i) for i in odd}, labels, name, None)
    for i in odd:
        if i != at:
            values = _column_floats(as_array(name, table.column(i)), labels[i], name, panel.dates)
            table = table.set_column(i, labels[i], pa.array(values))
    if panel.dates:
        panel.index, panel.index_name, table = table.column(at), labels.pop(at), table.remove_column(at)
        if pa.types.is_string_view(panel.index.type):  # polars' text, which Arrow cannot reorder
            panel.index = pa.array(panel.index.to_pylist())
    panel.values = table
    return panel


def _date_column(
    candidates: dict[int, Any], labels: Any, name: str, from_index: Dates | None
) -> tuple[int, Dates | None]:
    found = {
        i: dates
        for i, column in candidates.items()
        if (dates := read_dates(column, labels[i], f"column {shown(labels[i])} of {name}"))
    }
    if len(found) > 1:
        raise InputError(f"{name} has several date columns, {listed(labels[i] for i in found)}: keep one")
    for i, dates in found.items():
        if from_index and not np.array_equal(from_index.values, dates.values):
            raise InputError(f"{name} has dates in its index and other dates in column {shown(labels[i])}: keep one")
        return i, dates
    return -1, None


def _column_floats(items: np.ndarray, label: Any, name: str, dates: Dates | None) -> Floats:
    words = [item for item in items if not is_missing(item)] if items.dtype.kind in "OU" else []
    if words and all(isinstance(word, str) and not reads_as_number(word) for word in words):
        repeats = len(np.unique(dates.values)) < len(items) if dates else all(word[:1].isalpha() for word in words)
        if repeats:
            raise InputError(
                f"column {shown(label)} of {name} holds text such as {shown(words[0])}, as in a long table: "
                "pivot it, so that each asset is a column of numbers"
            )
    row_name: Callable[[int], str] = (lambda row: date_text(dates.values[row])) if dates else str
    return as_floats(items, lambda row: f"row {row_name(row)} of column {shown(label)} of {name}")
