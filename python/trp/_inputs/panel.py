"""One quantity by date and asset, which is what every table becomes once its roles are known."""

import math
import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import shown
from trp._inputs.assets import Assets
from trp._inputs.cells import Quantity, quantity_of
from trp._inputs.containers import unwrap
from trp._inputs.dates import Dates, date_text, read_dates
from trp._inputs.long import read_long
from trp._inputs.numbers import Floats, as_array, as_floats, is_number, is_pandas, to_floats
from trp._inputs.origin import Origin
from trp._inputs.roles import Known, Roles, counts_rows, find_roles, large_ends
from trp._inputs.table import arrow_block, as_table, float_block, tickers
from trp._inputs.wide import read_wide


@dataclass
class Panel:
    """Rows are oldest first. A file without dates has one row."""

    assets: Assets
    values: Floats | pa.Table
    rows: int
    dates: Dates | None = None
    index: Any = None  # the rows' own labels: an Index, an Arrow column or None
    index_name: str = "date"
    order: np.ndarray | None = None  # the caller's row for each of ours, if they differ
    key_columns: tuple[Any, ...] = ()  # the names of the caller's columns that label rows, and are no assets
    present: np.ndarray | None = None  # of a long table: whether it has a row for each date and asset
    name: Any = None  # the heading of its values
    groups: list[Any] | None = None  # of a grouping, whose values are places in this list
    origin: Origin | None = None  # of a file
    currencies: frozenset[str] = frozenset()  # that a file names

    def block(self) -> Floats:
        if not isinstance(self.values, pa.Table):
            return self.values
        return np.array([to_floats(column) for column in self.values.columns]).reshape(-1, self.rows).T

    def column(self, asset: int) -> Floats:
        return to_floats(self.values.column(asset)) if isinstance(self.values, pa.Table) else self.values[:, asset]

    def last_row(self) -> Floats:
        values = self.values
        row: Floats = values[-1] if isinstance(values, np.ndarray) else arrow_block(values.slice(self.rows - 1))[0]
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

    def take(self, rows: np.ndarray) -> "Panel":
        return replace(
            self,
            values=self.values.take(rows) if isinstance(self.values, pa.Table) else self.values[rows],
            rows=len(rows),
            dates=self.dates and self.dates.take(rows),
            index=None if self.index is None else self.index.take(rows),
            present=None if self.present is None else self.present[rows],
        )


def known_from(returns: Panel | None, assets: Assets | None = None, needs_time: bool = False) -> Known:
    """What the returns tell of a table that goes beside them."""
    if returns is None:
        return Known(assets, needs_time)
    names = returns.key_columns + tuple(filter(None, [getattr(returns.index, "name", None)]))
    known = Known(returns.assets, needs_time, key_names=names)
    if not returns.dates and returns.index is not None and returns.rows and is_number(last := _item(returns.index[-1])):
        known.last_number = float(last)
    return known


def read_panel(table: Any, name: str, like: Panel | None = None, absent: float = math.nan) -> Panel:
    """Read dates by assets, wide or long. like is the returns, and absent is for a pair that a long table lacks.

    The table that is named "returns" is searched for row counters, which any other could hold by right.
    """
    if type(table) is np.ndarray:
        return _from_array(table, name, "ndarray")
    if not (is_frame := is_pandas(table, "DataFrame")):
        if isinstance(table, Panel):
            return replace(table)
        is_frame = is_pandas(table := unwrap(table, name), "DataFrame")
    if is_frame and (not like or (like.dates and not like.key_columns)) and (panel := _plain_frame(table, name)):
        return panel
    origin = Origin.of(name)
    if is_pandas(table, "Series") and table.index.nlevels == 1:
        rule = "it must be a table with a column for each asset, or be indexed by date and asset"
        raise origin.error(f"{name} is a Series: {rule}", "layout")
    if (plain := as_table(table, origin)) is None:
        return _from_array(as_array(name, table), name, type(table).__name__)
    known = replace(known_from(like, needs_time=True), is_returns=name == "returns")
    [panel] = panels(find_roles(plain, known), replace(quantity_of(name), signed=True), by_name=like is not None)
    if panel.present is not None and not math.isnan(absent):
        panel.values[~panel.present] = absent
    return panel


def panels(roles: Roles, quantity: Quantity, by_name: bool = True) -> list[Panel]:
    """A wide table is one panel. Any other has one for each column of values."""
    table, time = roles.table, roles.time
    found = []
    for rows, fields in read_long(roles, quantity, by_name) if roles.label else [read_wide(roles, quantity)]:
        panel = Panel(rows=table.rows, dates=roles.dates, **fields)
        if time:
            panel.index, panel.index_name = time.keys(), "date" if time.name is None else time.name
        if rows is not None:
            panel.rows = len(rows)
            panel.dates, panel.index = roles.dates and roles.dates.take(rows), time and panel.index.take(rows)
        keys = [time] if roles.label else [*table.indexes, *roles.spare, time]
        panel.key_columns = tuple({c.at: c.name for c in keys if c and (roles.label or c.at is not None)}.values())
        found.append(oldest_first(panel, table.origin))
    return found


def _plain_frame(frame: Any, name: str) -> Panel | None:
    """The usual case, quickly: small floats under one index."""
    index, columns = frame.index, frame.columns
    dates: Dates | None
    if index.nlevels > 1 or (block := float_block(frame)) is None or large_ends(block, name == "returns"):
        return None
    if (
        type(index.dtype) is np.dtypes.DateTime64DType
        and columns.nlevels == 1
        and (dates := Dates(index.values, False)).rise()
    ):
        return Panel(Assets("pandas", columns), block, len(block), dates, index)
    origin = Origin.of(name)
    dates = read_dates(index, index.name, origin)
    if not dates and columns.dtype.kind == "M" and index.dtype.kind in "OU":
        raise origin.error(f"{name} has dates for columns and labels for rows: transpose it", "layout")
    return oldest_first(Panel(Assets("pandas", tickers(columns, origin)), block, len(block), dates, index), origin)


def oldest_first(panel: Panel, origin: Origin) -> Panel:
    if not panel.dates or panel.dates.rise():
        return panel
    order = panel.dates.sorting(origin)
    return replace(panel.take(order), order=order)


def _from_array(array: np.ndarray, name: str, given: str) -> Panel:
    origin = Origin(name, {"options": [name]})
    if array.ndim == 0 and isinstance(path := array.item(), str | os.PathLike):
        raise origin.error(f"{name}={shown(path)}: must be a table; trp.read_prices reads a file of prices", "layout")
    if array.ndim != 2:
        raise origin.error(
            f"{name} is a {given} of shape {array.shape}: it must be a DataFrame, an Arrow table "
            "or a 2-D array, with a row for each date and a column for each asset",
            "layout",
        )
    rows, columns = array.shape
    assets = Assets("numpy", range(columns))

    def place(i: int) -> Origin:
        row, column = divmod(i, columns)
        return origin.part(f"row {row} of column {column} of {name}", row=row, assets=[column])

    block = as_floats(array, place)
    for at in large_ends(block, of_returns=True) if name == "returns" else ():
        if counts_rows(None, block[:, at], of_returns=True):
            raise origin.error(
                f"column {at} of {name} runs from {block[0, at]:.0f} to {block[-1, at]:.0f}, "
                "like dates or row numbers: an array must hold returns alone, so drop it",
                "layout",
            )
    return Panel(assets, block, rows)


def _item(value: Any) -> Any:
    return value.as_py() if isinstance(value, pa.Scalar) else value
