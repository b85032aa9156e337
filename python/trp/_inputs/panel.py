"""Reads a table of dates by assets, wide or long, from pandas, NumPy or Arrow."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, shown, warn
from trp._inputs import long
from trp._inputs.assets import Assets, Kind
from trp._inputs.containers import as_arrow_table, is_polars, unwrap
from trp._inputs.dates import Dates, date_text, read_dates
from trp._inputs.grid import ArrowGrid, Column, Grid, PandasGrid, arrow_block, float_block, tickers
from trp._inputs.numbers import Floats, as_array, as_floats, is_number, is_pandas, pandas, to_floats
from trp._inputs.row_keys import RowKeys, counts_rows, find_row_keys, large_ends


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
    key_columns: tuple[Any, ...] = ()  # the names of the caller's columns that label rows, and are no assets
    long: bool = False  # whether it was pivoted

    def block(self) -> Floats:
        return arrow_block(self.values) if isinstance(self.values, pa.Table) else self.values

    def column(self, asset: int) -> Floats:
        return to_floats(self.values.column(asset)) if isinstance(self.values, pa.Table) else self.values[:, asset]

    def last_row(self) -> Floats:
        values = self.values
        row: Floats = (values if isinstance(values, np.ndarray) else ArrowGrid(values.slice(self.rows - 1)).floats())[
            -1
        ]
        return row

    def filled_rows(self) -> np.ndarray:
        """The rows that are not all missing, which are those that the engine counts."""
        blank = np.arange(self.rows)
        for asset in range(len(self.assets)):
            if not (blank := blank[np.isnan(self.column(asset)[blank])]).size:
                break
            if not isinstance(self.values, pa.Table):
                blank = blank[np.isnan(self.values[blank]).all(axis=1)]
                break
        return np.delete(np.arange(self.rows), blank)

    def row_name(self, row: int) -> str | None:
        if self.dates:
            return date_text(self.dates.values[row])
        return None if self.index is None else shown(_item(self.index[row]))


@dataclass
class Reading:
    """How to read one table."""

    name: str
    like: Panel | None = None  # the returns, if this table goes beside them
    absent: float = math.nan  # for a date and an asset that a long table lacks
    from_file: bool = False  # whose columns cannot be dropped or picked beforehand
    field: str | None = None


def read_panel(table: Any, name: str, like: Panel | None = None, absent: float = math.nan) -> Panel:
    """The table that is named "returns" is searched for row counters, which any other could hold by right."""
    if type(table) is np.ndarray:
        return _from_array(table, name, "ndarray")
    if not (is_frame := is_pandas(table, "DataFrame")):
        is_frame = is_pandas(table := unwrap(table, name), "DataFrame")
    follows = like and (like.key_columns or not like.dates)
    panel = _plain_frame(table, name) if is_frame and not follows else None
    return _sorted(panel, name) if panel else read_table(table, Reading(name, like, absent))


def read_table(table: Any, how: Reading) -> Panel:
    name = how.name
    if is_pandas(table, "Series") and table.index.nlevels == 1:
        raise InputError(
            f"{name} is a Series: it must be a table with a column for each asset, or be indexed by date and asset"
        )
    if is_pandas(table, "DataFrame", "Series"):
        return _sorted(_from_grid(PandasGrid(table.to_frame() if table.ndim == 1 else table), "pandas", how), name)
    if (arrow := as_arrow_table(table, name)) is not None:
        return _sorted(_from_grid(ArrowGrid(arrow), "polars" if is_polars(table) else "pyarrow", how), name)
    return _from_array(as_array(name, table), name, type(table).__name__)


def _plain_frame(frame: Any, name: str) -> Panel | None:
    """The usual case, quickly: small floats under one index."""
    index = frame.index
    if index.nlevels > 1 or (block := float_block(frame)) is None:
        return None
    if large_ends(block, name == "returns"):
        return None
    dates = read_dates(index, index.name, name)
    if not dates and frame.columns.dtype.kind == "M" and index.dtype.kind in "OU":
        raise InputError(f"{name} has dates for columns and labels for rows: transpose it")
    return Panel(Assets("pandas", tickers(frame.columns, name)), block, len(block), dates, index)


def _sorted(panel: Panel, name: str) -> Panel:
    if panel.dates and (order := panel.dates.sorting(name)) is not None:
        panel.values = panel.values.take(order) if isinstance(panel.values, pa.Table) else panel.values[order]
        panel.dates, panel.index, panel.order = panel.dates.take(order), panel.index.take(order), order
    return panel


def _from_array(array: np.ndarray, name: str, given: str) -> Panel:
    if array.ndim == 0 and isinstance(array.item(), str | os.PathLike):
        raise InputError(f"{name}={shown(array.item())}: must be a table; trp.read_prices reads a file of prices")
    if array.ndim != 2:
        raise InputError(
            f"{name} is a {given} of shape {array.shape}: it must be a DataFrame, an Arrow table "
            "or a 2-D array, with a row for each date and a column for each asset"
        )
    rows, columns = array.shape
    assets = Assets("numpy", range(columns))
    block = as_floats(array, lambda i: f"row {i // columns} of column {i % columns} of {name}")
    if name == "returns":
        for at in large_ends(block, of_returns=True):
            if counts_rows(None, block[:, at], of_returns=True):
                raise InputError(
                    f"column {at} of {name} runs from {block[0, at]:.0f} to {block[-1, at]:.0f}, "
                    "like dates or row numbers: an array must hold returns alone, so drop it"
                )
    return Panel(assets, block, rows)


def _from_grid(grid: Grid, kind: Kind, how: Reading) -> Panel:
    floats, indexes = grid.floats(), grid.indexes()
    odd = {*range(len(grid.names))} - {*grid.plain} | {grid.plain[i] for i in large_ends(floats, how.name == "returns")}
    follow: tuple[Any, ...] = ()
    if how.like:
        follow = how.like.key_columns + tuple(filter(None, [getattr(how.like.index, "name", None)]))
        # Whatever its numbers look like, an asset of the returns is an asset here.
        odd -= {at for at, found in enumerate(how.like.assets.find(list(grid.names))) if found >= 0}
        odd |= {at for at, name in enumerate(grid.names) if name in follow}
    looked_at = indexes + [grid.column(at) for at in sorted(odd - {column.at for column in indexes})]
    keys = find_row_keys(looked_at, how.name, follow, _last_number(how.like))
    return _from_long(grid, kind, keys, looked_at, how) or _from_wide(grid, kind, floats, keys, indexes, how)


def _last_number(returns: Panel | None) -> float:
    """Of rows that go by plain numbers."""
    if not returns or returns.dates or returns.index is None or not returns.rows:
        return -math.inf
    last = _item(returns.index[-1])
    return float(last) if is_number(last) else -math.inf


def _from_long(grid: Grid, kind: Kind, keys: RowKeys, looked_at: list[Column], how: Reading) -> Panel | None:
    key, name = keys.key, how.name
    levels = [column for column in looked_at if column.is_index and column is not key]
    stacked = any(column.at is None for column in levels) and key is not None and key.at is None
    if stacked and not grid.rows:
        raise InputError(f"{name} is a long table without rows: it needs at least one")
    if key is None or not grid.rows or not (keys.dates or stacked):
        return None
    if keys.dates and not stacked and keys.dates.rise() and len(grid.names) > 3:
        return None
    taken = {column.at for column in looked_at if column.is_index} | {key.at}
    columns = levels + [grid.column(at) for at in range(len(grid.names)) if at not in taken]
    # Ids on one date look like a counter, so a spare column goes only while a label and a number remain.
    unnamed = [] if stacked else [c for c in levels if _numbers_rows(c)]
    for spare in unnamed + [c for c in keys.spare if c.at is not None or not stacked]:
        if len(columns) > 2 or any(spare is column for column in unnamed):
            columns = [c for c in columns if not (c is spare or (c.at is not None and c.at == spare.at))]
    times = keys.dates.values if keys.dates else key.values(name)
    named = [(column.name, column.values(name)) for column in columns]
    label = (
        0 if stacked and len(levels) == 1 else long.label_column(times, named, how.like.assets if how.like else None)
    )
    if label is None or len(named) < 2:
        return None
    if keys.dates:
        keys.dates.refuse_blanks(name)
    labels, labels_name = named[label][1], named.pop(label)[0]
    numeric = [entry for entry in named if long.holds(entry[1]) in ("numbers", "whole")] or named
    advice = " with field=" if how.from_file else ""
    title, values = numeric[long.pick_values([title for title, _ in numeric], name, how.field, advice)]
    row_name = _row_namer(keys.dates, times)
    numbers = as_floats(values, lambda i: f"{shown(title)} of {shown(labels[i])} at {row_name(i)} in {name}")
    long.refuse_sides(named, numbers, name)
    firsts, assets, block = long.pivot(times, labels, numbers, how.absent, name, row_name)
    found = Assets(kind, pandas().Index(assets, name=labels_name, tupleize_cols=False) if kind == "pandas" else assets)
    found.ordered = len({*map(type, assets)}) == 1 and isinstance(assets[0], str | int) and assets == sorted(assets)
    dates = keys.dates and keys.dates.take(firsts)
    return Panel(found, block, len(block), dates, key.keys().take(firsts), _index_name(key), None, (key.name,), True)


def _numbers_rows(index: Column) -> bool:
    return (index.name is None or str(index.name).startswith("__index_level_")) and index.kind in "iuf"


def _from_wide(grid: Grid, kind: Kind, floats: Floats, keys: RowKeys, indexes: list[Column], how: Reading) -> Panel:
    key, name = keys.key, how.name
    labelling = {c.at: c.name for c in (*indexes, *keys.spare, *([key] if key else [])) if c.at is not None}
    kept = [at for at in range(len(grid.names)) if at not in labelling]
    row_name, converted = _row_namer(keys.dates, None), {}
    for at in sorted({*kept} - {*grid.plain}):
        column = grid.column(at)
        values = column.values(name)
        if how.from_file and values.dtype.kind not in "iuf" and long.holds(values) in ("words", "nothing"):
            warn(f"column {shown(column.name)} of {name} holds no numbers, and is left out")
            kept.remove(at)
        else:
            converted[at] = _column_floats(values, column.name, name, row_name)
    if isinstance(grid, ArrowGrid) and len(floats) < grid.rows:
        arrays = [converted[at] if at in converted else grid.table.column(at) for at in kept]
        block = pa.Table.from_arrays(arrays, grid.labels(kept, name))
    elif kept == grid.plain:
        block = floats
    else:
        block, plain = np.empty((grid.rows, len(kept)), order="F"), {at: i for i, at in enumerate(grid.plain)}
        for i, at in enumerate(kept):
            block[:, i] = converted[at] if at in converted else floats[:, plain[at]]
    panel = Panel(Assets(kind, grid.labels(kept, name)), block, grid.rows, keys.dates)
    panel.key_columns = tuple(labelling.values())
    if key:
        panel.index, panel.index_name = key.keys(), _index_name(key)
    return panel


def _column_floats(values: np.ndarray, label: Any, table: str, row_name: Callable[[int], str]) -> Floats:
    return as_floats(values, lambda row: f"row {row_name(row)} of column {shown(label)} of {table}")


def _index_name(key: Column) -> str:
    return "date" if key.name is None else key.name


def _row_namer(dates: Dates | None, times: np.ndarray | None) -> Callable[[int], str]:
    return lambda row: date_text(dates.values[row]) if dates else str(row if times is None else times[row])


def _item(value: Any) -> Any:
    return value.as_py() if isinstance(value, pa.Scalar) else value
