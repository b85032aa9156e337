"""Finds the options that change over time, and gives each book the row that was known on its date."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trp._errors import shown
from trp._inputs.align import Column, Groups, join, only, read_column, read_columns, read_values, undated
from trp._inputs.assets import Assets
from trp._inputs.bands import limit_pairs
from trp._inputs.cells import quantity_of
from trp._inputs.containers import unwrap
from trp._inputs.freshness import warn_of_dated_input, warn_of_later_date
from trp._inputs.history import read_by_date, read_series
from trp._inputs.numbers import Floats, is_number, is_pandas
from trp._inputs.origin import Origin
from trp._inputs.panel import Panel
from trp._inputs.schedule import Schedule, refuse_bare_numbering
from trp._inputs.timeline import first_rebalances, latest_row
from trp._options import OPTIONS

_DATED = frozenset(name for name, option in OPTIONS.items() if option.dated)
FOR_BOOK = ("leverage", "net", "max_turnover", "volatility", "risk")  # which have one value for the whole book
_CONSTANT = (float, int, str, type(None))


@dataclass
class Placed:
    """A dated value that is ready for the engine. It stands in for a Column."""

    name: Any
    values: Floats
    labels: list[Any]
    starts: NDArray[np.int64] | None = None  # the first rebalance that may use each row; None for one book's row

    def floats(self, assets: Assets) -> Floats:
        return self.values[0] if self.starts is None else np.full(len(assets), np.nan)

    def groups(self, assets: Assets) -> Groups:
        return Groups(self.name, np.nan_to_num(self.floats(assets), nan=-1).astype(np.int32), self.labels)


class Columns(list[Any]):
    """The factors of `exposures` or the levels of `hierarchy`, once they are read."""


def column_of(value: Any, assets: Assets, option: str) -> Column | Placed:
    return value if isinstance(value, Placed) else read_column(value, assets, option)


def columns_of(value: Any, assets: Assets, option: str) -> list[Any]:
    return value if isinstance(value, Columns) else read_columns(value, assets, option)


def _changed(options: Mapping[str, Any], change: Callable[[Any, str], Any]) -> Mapping[str, Any]:
    """Apply change to each value, or part of one, that may be dated."""
    changed = dict(options)
    for name, value in options.items():
        if name not in _DATED or isinstance(value, _CONSTANT):
            continue
        if name == "neutral" and isinstance(value, list | tuple):
            changed[name] = [change(grouping, name) for grouping in value]
        elif name in ("group_cap", "group_net"):
            pairs = [(change(grouping, name), limit) for grouping, limit in limit_pairs(name, value)]
            changed[name] = pairs[0] if len(pairs) == 1 else pairs
        else:
            changed[name] = change(value, name)
    return changed


def _read(value: Any, option: str, assets: Assets, returns: Panel | None) -> Any:
    """A Column, a Panel, or several. A constant stays, and so does what is read already."""
    if isinstance(value, (*_CONSTANT, Columns, Placed)) or is_number(value):
        return value
    value, origin, quantity = unwrap(value, option), Origin.of(option), quantity_of(option)
    if option in FOR_BOOK:
        return read_series(value, assets, origin, returns) or value
    by_date = is_pandas(value, "Series") and value.index.dtype.kind == "M" and not assets.names(value.index).any()
    if (
        by_date
        and not (quantity.groups or quantity.several)
        and (series := read_series(value, assets, origin, returns))
    ):
        return replace(series, assets=assets, values=series.block().repeat(len(assets), axis=1))
    columns: list[Any] = read_by_date(value, assets, origin, quantity) if isinstance(value, Mapping) else []
    columns = [
        undated(column, origin, quantity) if isinstance(column, Panel) and column.index is None else column
        for column in columns or read_values(value, assets, origin, quantity, returns)
    ]
    return Columns(columns) if quantity.several else only(columns, origin)


def read_histories(options: Mapping[str, Any], assets: Assets, returns: Panel | None) -> Mapping[str, Any]:
    """The options with their tables read, for a caller that will place them many times."""
    return _changed(options, lambda value, option: _read(value, option, assets, returns))


def place(
    options: Mapping[str, Any], assets: Assets, returns: Panel | None, rebalances: Schedule | None = None
) -> Mapping[str, Any]:
    """The options for a backtest's rebalances, or else as of the last row of the returns."""
    if "holdings" in options and returns and hasattr(options["holdings"], "shape"):
        held = read_column(options["holdings"], assets, "holdings")
        warn_of_later_date(held.origin, held.date, returns, of_this_morning=True)
    if _DATED.isdisjoint(options):
        return options
    return _changed(options, lambda value, option: place_value(value, option, assets, returns, rebalances))


def place_value(value: Any, option: str, assets: Assets, returns: Panel | None, rebalances: Schedule | None) -> Any:
    """One input that may be dated. If it is, a Placed, or for one book's number the number itself."""
    table = _read(value, option, assets, returns)
    if isinstance(table, Columns):
        return Columns(_placed(column, option, assets, returns, rebalances) for column in table)
    return _placed(table, option, assets, returns, rebalances)


def _placed(table: Any, option: str, assets: Assets, returns: Panel | None, rebalances: Schedule | None) -> Any:
    if isinstance(table, Column):
        warn_of_later_date(table.origin, table.date, returns, rebalances.panel if rebalances else None)
    if not isinstance(table, Panel):
        return table
    origin = table.origin or Origin.of(option).part(option if table.name is None else f"{option} {shown(table.name)}")
    if returns is None or returns.index is None:
        if table.rows == 1 and option not in FOR_BOOK:
            return undated(table, origin, quantity_of(option))
        advice = "pick one of its rows" + ", or give returns dates" * (returns is not None)
        raise origin.error(f"{origin} is dated, but this book has no date: {advice}", "dates")
    refuse_bare_numbering(table, origin, returns)
    warn_of_dated_input(origin, table, returns, rebalances.panel if rebalances else returns)
    starts = None
    if rebalances and table.rows:
        starts = first_uses(table, origin, returns, rebalances)
    elif (row := latest_row(table, origin, returns)) is not None:
        table = table.take(np.array([row]))
    else:
        end = returns.row_name(returns.rows - 1) if returns.rows else "the end of returns"
        start = f"its first is {table.row_name(0)}" if table.rows else "it is empty"
        raise origin.error(f"{origin} has no row dated at or before {end}, so it starts too late: {start}", "dates")
    values = table.block()
    if option not in FOR_BOOK:
        values = join(values, table.assets.labels, assets, origin, quantity_of(option), present=table.present)
    elif starts is None:
        return tuple(values[0].tolist()) if option == "net" else values.item()
    name = option if table.name is None else table.name
    return Placed(name, np.ascontiguousarray(values, np.float64), table.groups or [], starts)


def first_uses(table: Panel, name: str | Origin, returns: Panel, rebalances: Schedule) -> NDArray[np.int64]:
    """For each row of a table, the first rebalance that is not dated before it."""
    return first_rebalances(table, Origin.of(name), returns, rebalances.panel, rebalances.ends)
