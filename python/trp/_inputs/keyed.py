"""Finds the labels of a per-asset input, wherever its table keeps them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, shown
from trp._inputs.assets import Assets
from trp._inputs.containers import as_arrow_table, unwrap
from trp._inputs.dates import date_text, is_date_name
from trp._inputs.grid import ArrowGrid, Column, Grid, PandasGrid, float_block
from trp._inputs.long import holds
from trp._inputs.numbers import Floats, as_array, carries_labels, is_pandas
from trp._inputs.row_keys import counts_rows, is_index_name

Named = list[tuple[Any, np.ndarray]]


def plain_block(given: Any, assets: Assets) -> Floats | None:
    """The usual loadings, quickly: floats under the assets' own tickers, with no column that could label the rows."""
    if not (is_pandas(given, "DataFrame") and given.index.dtype.kind == "O" and assets.same_as(given.index)):
        return None
    if given.columns.nlevels > 1 or any(is_date_name(name) or is_index_name(name) for name in given.columns):
        return None
    return float_block(given)


def split(given: Any, assets: Assets, option: str) -> tuple[Any, Named]:
    """The labels, if there are any, and the named columns of values."""
    if isinstance(given := unwrap(given, option), Mapping):
        return list(given), _array_columns(list(given.values()), option)
    if (block := plain_block(given, assets)) is not None:
        return given.index, list(zip(given.columns, block.T, strict=True))
    if is_pandas(given, "DataFrame", "Series"):
        index = given.index
        if index.nlevels == 1 and given.ndim == 1:
            return index, [(given.name, as_array(option, given))]
        if index.nlevels > 1 and len(assets) and isinstance(assets.labels[0], tuple):
            return index, [
                (name, as_array(option, c)) for name, c in ([(given.name, given)] if given.ndim == 1 else given.items())
            ]
        return _split_table(PandasGrid(given.to_frame(given.name) if given.ndim == 1 else given), assets, option)
    if (table := as_arrow_table(given, option)) is None:
        return None, _array_columns(given, option)
    if table.num_columns < 2:
        raise InputError(f"{option} is a table of {table.num_columns} column: it needs the assets' labels, and values")
    if table.num_columns == 2 and "string" in str(table.field(0).type) and pa.types.is_floating(table.field(1).type):
        keys = table.column(0).to_pylist()
        if assets.same_as(keys) or table.num_rows > 1:  # the usual case, quickly
            return keys, [(table.field(1).name, table.column(1).to_numpy())]
    return _split_table(ArrowGrid(table), assets, option)


def _split_table(grid: Grid, assets: Assets, option: str) -> tuple[Any, Named]:
    indexes = grid.indexes()
    taken = {index.at for index in indexes}
    columns = [grid.column(at) for at in range(len(grid.names)) if at not in taken]
    key, keys, share = _labels(indexes, columns, assets, option)
    if not share and grid.rows == 1 and (assets.find(list(grid.names)) >= 0).any():
        row = [c for c in columns if not _dates(c, option)]  # one row of a table of dates by assets
        return [c.name for c in row], [(None, np.array([c.values(option)[0] for c in row], object))]
    if not share and grid.rows > 1 and (assets.find(list(grid.names)) >= 0).any():
        raise InputError(
            f"{option} has a column for each asset, and {grid.rows} rows: one book needs one value for each asset, "
            "so pick a row, or use trp.rolling_weights"
        )
    named = [(column, column.values(option)) for column in columns if column is not key]
    numeric = any(holds(values) in ("numbers", "whole") for column, values in named if not is_date_name(column.name))
    for column in [*indexes, *columns]:
        if column is key or not (dates := _dates(column, option)):
            continue
        moments = np.unique(dates.values)
        if len(moments) > 1 and share and len(set(keys)) < len(keys):
            raise InputError(
                f"{option} has {len(moments)} dates, from {date_text(moments[0])} to {date_text(moments[-1])}: "
                "one book needs one value for each asset, so pick a date, or use trp.rolling_weights"
            )
        if len(named) > 1 and (numeric or len(moments) == 1):  # or else they are groups, such as maturities
            named = [entry for entry in named if entry[0] is not column]
    kept = [(c.name, v) for c, v in named if not (is_index_name(c.name) and counts_rows(c.name, v))]
    return keys, kept or [(column.name, values) for column, values in named]


def _dates(column: Column, option: str) -> Any:
    try:
        return column.dates(option) if column.kind == "M" or column.is_index or is_date_name(column.name) else None
    except InputError:
        return None


def _labels(indexes: list[Column], columns: list[Column], assets: Assets, option: str) -> tuple[Column, Any, float]:
    """The index or column that names the assets, its labels, and the share of them that are assets."""
    numbering = [c for c in indexes if c.name in (None, "__index_level_0__") and c.kind in "iu"]
    candidates = [c for c in indexes if not any(c is other for other in numbering)] + (
        columns if len(columns) > 1 else []
    )
    best = None
    # Floats come last: a signal of whole numbers could pass for ids.
    for column in sorted(candidates, key=lambda c: not c.is_index and c.kind == "f"):
        found = _matched(column, assets, option)
        best = found if best is None or found[2] > best[2] else best
        if found[2] > 0.5 or (found[2] and column.is_index):
            break
    if not numbering:
        return best or _matched((indexes or columns)[0], assets, option)
    by_number = _matched(numbering[0], assets, option)
    if best is None or not best[2]:
        words = [c for c in candidates[:1] if holds(c.values(option)) == "words"]
        return _matched(words[0], assets, option) if words and not by_number[2] else by_number
    if not by_number[2]:
        return best
    if best[2] > 0.5 and best[0].kind != "f" and len(set(best[1])) == len(best[1]):
        name = shown(best[0].name)
        raise InputError(
            f"both the index of {option} and its column {name} could be the assets' labels: "
            f"use .set_index({name}), or give the index a name if it holds them"
        )
    return by_number


def _matched(column: Column, assets: Assets, option: str) -> tuple[Column, Any, float]:
    keys = column.keys() if is_pandas(column.data, "Index", "Series") else column.data.to_pylist()
    if assets.same_as(keys):
        return column, keys, 1.0
    try:
        return column, keys, np.count_nonzero(assets.find(keys) >= 0) / max(len(keys), 1)
    except InputError:
        if column.is_index:
            raise
        return column, keys, 0.0


def _array_columns(given: Any, option: str) -> Named:
    if hasattr(given, "__arrow_c_stream__") and not carries_labels(given):
        given = pa.chunked_array(given)
    array = as_array(option, given)
    if array.ndim == 1:
        return [(None, array)]
    if array.ndim == 2:
        return list(enumerate(array.T))
    raise InputError(
        f"{option}={shown(given)}: must be a Series, a mapping or a table by asset, or an array in column order"
    )
