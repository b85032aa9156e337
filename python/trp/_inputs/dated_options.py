"""Finds the options that change over time, and gives each book the row that was known on its date."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trp._errors import InputError, listed, shown
from trp._inputs.align import Column, Groups, read_column, read_columns
from trp._inputs.assets import Assets
from trp._inputs.bands import limit_pairs
from trp._inputs.containers import unwrap
from trp._inputs.freshness import warn_of_month_starts, warn_of_skipped_day, warn_of_stopped_feed
from trp._inputs.history import History, HistoryReader
from trp._inputs.numbers import Floats, is_pandas
from trp._inputs.panel import Panel
from trp._inputs.schedule import Schedule
from trp._inputs.timeline import comparable_times
from trp._options import OPTIONS

_DATED = frozenset(name for name, option in OPTIONS.items() if option.dated)
_FOR_BOOK = ("leverage", "net", "max_turnover")
_OF_GROUPS = ("hierarchy", "neutral", "group_cap", "group_net")
_OF_COLUMNS = ("hierarchy", "exposures")
_CONSTANT = (float, int, str, type(None))


@dataclass
class Placed:
    """A history that is ready for the engine. It stands in for a Column."""

    name: Any
    values: Floats
    labels: list[Any]
    starts: NDArray[np.int64] | None = None  # the first rebalance that may use each row; None for one book's row

    def floats(self, assets: Assets) -> Floats:
        return self.values[0] if self.starts is None else np.full(len(assets), np.nan)

    def groups(self, assets: Assets) -> Groups:
        return Groups(self.name, np.nan_to_num(self.floats(assets), nan=-1).astype(np.int32), self.labels)


class Columns(list[Any]):
    """The factors of `exposures` or the levels of `hierarchy`, some of them dated."""


def column_of(value: Any, assets: Assets, option: str) -> Column | Placed:
    return value if isinstance(value, Placed) else read_column(value, assets, option)


def columns_of(value: Any, assets: Assets, option: str) -> list[Any]:
    return value if isinstance(value, Columns) else read_columns(value, assets, option)


def _changed(options: Mapping[str, Any], change: Callable[[Any, str], Any]) -> Mapping[str, Any]:
    """Apply change to each value, or part of one, that may be dated."""

    def part(value: Any, name: str) -> Any:
        return value if isinstance(value, _CONSTANT) else change(value, name)

    changed = dict(options)
    for name, value in options.items():
        if name not in _DATED or isinstance(value, _CONSTANT):
            continue
        if isinstance(value, Columns):
            changed[name] = Columns(change(column, name) for column in value)
        elif name == "neutral" and isinstance(value, list | tuple):
            changed[name] = [part(grouping, name) for grouping in value]
        elif name in ("group_cap", "group_net"):
            pairs = [(part(grouping, name), limit) for grouping, limit in limit_pairs(name, value)]
            changed[name] = pairs[0] if len(pairs) == 1 else pairs
        else:
            changed[name] = change(value, name)
    return changed


def read_histories(options: Mapping[str, Any], assets: Assets, returns: Panel | None) -> Mapping[str, Any]:
    """The options, with a History for each dated value. One that is read already stays."""

    def read(value: Any, option: str) -> Any:
        if isinstance(value, History | Placed | Column):
            return value
        value, reader = unwrap(value, option), HistoryReader(option, assets, returns, option in _OF_GROUPS)
        if option in _FOR_BOOK:
            return reader.for_book(value) or value
        histories = reader.per_asset(value)
        if option in _OF_COLUMNS:
            return Columns(histories) if histories else _read_named(value, reader)
        return _only(histories, option) if histories else value

    return _changed(options, read)


def _read_named(value: Any, reader: HistoryReader) -> Any:
    """In a mapping from names to columns, any may be dated."""
    if not isinstance(value, Mapping) or any(map(np.isscalar, value.values())):
        return value
    value = {name: unwrap(inner, reader.option) for name, inner in value.items()}
    found = {
        name: replace(reader, option=f"{reader.option} {shown(name)}").per_asset(inner) for name, inner in value.items()
    }
    if not any(found.values()):
        return value
    columns = Columns()
    for name, inner in value.items():
        column = _only(found[name], reader.option) if found[name] else read_column(inner, reader.assets, reader.option)
        columns.append(replace(column, name=name))
    return columns


def _only(histories: list[History], option: str) -> History:
    if len(histories) > 1:
        raise InputError(
            f"{option} has {len(histories)} columns of values ({listed(h.name for h in histories)}): it must have one"
        )
    return histories[0]


def place(
    options: Mapping[str, Any], assets: Assets, returns: Panel | None, rebalances: Schedule | None = None
) -> Mapping[str, Any]:
    """The options for a backtest's rebalances, or else as of the last row of the returns."""
    if _DATED.isdisjoint(options):
        return options

    def place_one(history: Any, option: str) -> Any:
        if not isinstance(history, History):
            return history
        table, name = history.table, option if history.name is None else history.name
        title = option if history.name is None else f"{option} {shown(history.name)}"
        if returns is None or returns.index is None:
            raise InputError(
                f"{title} is dated, and there is no date to place it by: pick one of its rows"
                + ", or give returns dates" * (returns is not None)
            )
        _refuse_bare_numbering(table, title, returns)
        warn_of_month_starts(title, table, returns)
        books = rebalances.panel.dates if rebalances else returns.dates and returns.dates.take(np.s_[-1:])
        if table.dates and books and len(book_times := books.clock()):
            warn_of_stopped_feed(title, table.dates.clock(), book_times[-1])
            warn_of_skipped_day(title, table.dates.clock(), book_times)
        if rebalances and table.rows:
            return Placed(name, table.block(), history.groups, first_uses(table, title, returns, rebalances))
        times, return_times = comparable_times(table, title, returns)
        if not (known := int(np.searchsorted(times, return_times[-1], side="right")) if returns.rows else 0):
            end = returns.row_name(returns.rows - 1) if returns.rows else "the end of returns"
            start = f"its first is {table.row_name(0)}" if table.rows else "it is empty"
            raise InputError(f"{title} has no row dated at or before {end}, as a dated input must: {start}")
        row = table.block()[known - 1 : known]
        if option in _FOR_BOOK:
            return tuple(row[0].tolist()) if option == "net" else row.item()
        return Placed(name, row, history.groups)

    return _changed(read_histories(options, assets, returns), place_one)


def _refuse_bare_numbering(table: Panel, name: str, returns: Panel) -> None:
    index = table.index
    from_zero = is_pandas(index, "RangeIndex") and (index.start, index.step) == (0, 1)
    if from_zero and not returns.dates and table.rows != returns.rows:
        raise InputError(
            f"{name} has {table.rows} rows numbered from 0, and returns has {returns.rows}: "
            f"give both dates, or index {name} by the rows of returns at which it changes"
        )


def first_uses(table: Panel, name: str, returns: Panel, rebalances: Schedule) -> NDArray[np.int64]:
    """For each row of a table, the first rebalance that is not dated before it.

    The returns settle that as they do for signals. Only between two of their rows, as on a
    weekend, are the two tables' own times compared.
    """
    times, return_times = comparable_times(table, name, returns)
    by_returns = np.searchsorted(rebalances.ends, np.searchsorted(return_times, times), side="right")
    sees_as_much = np.searchsorted(rebalances.ends, np.searchsorted(return_times, times, side="right"))
    ours, theirs = table.dates, rebalances.panel.dates
    if ours and theirs:
        own = (theirs.values, ours.values) if ours.zoned == theirs.zoned else (theirs.clock(), ours.clock())
    else:
        own = np.asarray(rebalances.panel.index.to_numpy()), times
    firsts = np.minimum(by_returns, np.maximum(sees_as_much, np.searchsorted(*own)))
    return np.maximum.accumulate(firsts).astype(np.int64)
