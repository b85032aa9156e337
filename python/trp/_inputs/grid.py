"""One view of a pandas frame and of an Arrow table, for finding out what each column is."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, listed, shown
from trp._inputs.containers import decoded
from trp._inputs.dates import Dates, read_dates, stored_periods
from trp._inputs.numbers import Floats, as_array, is_pandas, pandas, to_floats

_FLOAT64 = np.dtype(np.float64)
_ARROW_FLOATS = (pa.float64().id, pa.float32().id)
# Beyond this many values, an Arrow table is read in place. Below it, one block is quicker than a column each.
_WORTH_COPYING = 2**20
_PRICE_FIELDS = {"high", "close", "adj close", "volume", "dividends", "stock splits", "capital gains"}


@dataclass
class Column:
    name: Any
    data: Any  # an Index, a Series or an Arrow column
    at: int | None  # its place among the columns, or None for a level of a pandas index
    is_index: bool = False  # in pandas, or by the metadata that pandas stores
    period: bytes | None = None

    @cached_property
    def kind(self) -> str:
        """As NumPy has it: M for dates, f and i for numbers, and O for the rest."""
        if not isinstance(self.data, pa.ChunkedArray):
            return "M" if str(self.data.dtype).startswith("period") else str(self.data.dtype.kind)
        kind = self.data.type
        if self.period or pa.types.is_timestamp(kind) or pa.types.is_date(kind) or "pandas.period" in str(kind):
            return "M"
        return "f" if pa.types.is_floating(kind) else "i" if pa.types.is_integer(kind) else "O"

    def values(self, table: str) -> np.ndarray:
        if self.kind in "if" and not is_pandas(self.data, "Index", "Series"):
            return np.asarray(self.data.to_numpy())
        return as_array(table, self.data)

    def dates(self, table: str) -> Dates | None:
        where = table if self.at is None else f"column {shown(self.name)} of {table}"
        return stored_periods(self.data, self.period, where) if self.period else read_dates(self.data, self.name, where)

    def keys(self) -> Any:
        return pandas().Index(self.data, name=self.name) if is_pandas(self.data, "Series") else self.data


class PandasGrid:
    def __init__(self, frame: Any) -> None:
        self.frame, self.names, self.rows = frame, frame.columns, len(frame)
        self.plain = [i for i, dtype in enumerate(frame.dtypes.to_numpy()) if dtype.kind == "f"]

    def indexes(self) -> list[Column]:
        index = self.frame.index
        return [Column(name, index.get_level_values(i), None, True) for i, name in enumerate(index.names)]

    def column(self, at: int) -> Column:
        name = self.names[at]
        return Column(next(filter(None, name), "") if self.names.nlevels > 1 else name, self.frame.iloc[:, at], at)

    def floats(self) -> Floats:
        """The plain columns, or at least their first and last rows."""
        block: Floats = self.frame.iloc[:, self.plain].to_numpy(_FLOAT64, na_value=np.nan)
        return block

    def labels(self, kept: list[int], table: str) -> Any:
        return tickers(self.names if len(kept) == len(self.names) else self.names[kept], table)


class ArrowGrid:
    def __init__(self, table: pa.Table) -> None:
        self.table, self.names, self.rows = table, table.column_names, table.num_rows
        self.plain = [i for i, kind in enumerate(table.schema.types) if kind.id in _ARROW_FLOATS]

    def indexes(self) -> list[Column]:
        # Only this key is parsed: the rest describes every column.
        described = (self.table.schema.metadata or {}).get(b"pandas", b"")
        found = re.search(rb'"index_columns":\s*(\[(?:"(?:[^"\\]|\\.)*"|[^]"])*\])', described)
        places = [self.names.index(name) for name in json.loads(found[1]) if name in self.names] if found else []
        return [self.column(at, is_index=True) for at in places]

    def column(self, at: int, is_index: bool = False) -> Column:
        marks = self.table.schema.field(at).metadata or {}
        period = (
            marks.get(b"ARROW:extension:metadata") if marks.get(b"ARROW:extension:name") == b"pandas.period" else None
        )
        return Column(self.names[at], decoded(self.table.column(at)), at, is_index, period)

    def floats(self) -> Floats:
        """The plain columns, or at least their first and last rows."""
        if not (self.rows and self.plain):
            return np.empty((self.rows, len(self.plain)))
        table = self.table.select(self.plain)
        if self.rows * len(self.plain) > _WORTH_COPYING:
            table = pa.concat_tables([table.slice(0, 1), table.slice(self.rows - 1)])
        batches = table.to_batches()
        batch = batches[0] if len(batches) == 1 else table.combine_chunks().to_batches()[0]
        return np.asarray(batch.to_tensor(null_to_nan=True, row_major=False).to_numpy(), _FLOAT64)

    def labels(self, kept: list[int], table: str) -> Any:
        return [self.names[at] for at in kept]


Grid = PandasGrid | ArrowGrid


def arrow_block(table: pa.Table) -> Floats:
    return np.array([to_floats(column) for column in table.columns]).reshape(table.num_columns, table.num_rows).T


def float_block(frame: Any) -> Floats | None:
    """A frame's values, if every column is float64."""
    # A shortcut through a private name, if it is still there: dtypes costs a fifth of a small call.
    if not getattr(getattr(frame, "_mgr", None), "is_single_block", False):
        dtypes = frame.dtypes.to_numpy().tolist()
        if dtypes.count(_FLOAT64) < len(dtypes):
            return None
    block: Floats = frame.values
    return block if block.dtype == _FLOAT64 else None


def tickers(columns: Any, name: str) -> Any:
    """The labels of the assets, also from two levels such as yfinance's field and ticker."""
    if columns.nlevels == 1:
        return columns
    levels = [columns.get_level_values(i) for i in range(columns.nlevels)]
    if len(levels) == 2:
        named = [i for i in (0, 1) if any(str(value).lower() in _PRICE_FIELDS for value in levels[i].unique())]
        field = named[0] if named else min((0, 1), key=lambda i: levels[i].nunique())
        if levels[field].nunique() <= 1:
            return levels[1 - field]
        raise InputError(
            f"{name} has two-level columns with several fields ({listed(levels[field].unique())}): "
            f"pick one, as in .xs({shown(levels[field][0])}, axis=1, level={field})"
        )
    raise InputError(f"{name} has {len(levels)}-level columns: pick one field, so that each asset has one column")
