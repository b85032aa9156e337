"""A book for every date of a backtest."""

import ctypes
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trp._align import join
from trp._arrow import Floats, labels_input, table_input
from trp._assets import Assets, make_table
from trp._encode import Request, check_names
from trp._errors import InputError, warn
from trp._numbers import as_integer, is_pandas, pandas
from trp._options import Options, spelled_out
from trp._panel import Panel, read_panel
from trp._progress import Bar, bar_for
from trp._timeline import comparable_times, warn_if_outlasts


@dataclass
class Schedule:
    """A table of rebalances, joined to the returns."""

    panel: Panel
    values: Floats  # with the columns of the returns
    ends: NDArray[np.int64]  # how many rows of the returns each rebalance may see


def read_schedule(table: Any, returns: Panel, name: str, absent: float = math.nan) -> Schedule:
    panel = read_panel(table, name)
    values, assets = panel.block(), returns.assets
    if panel.assets.kind == "numpy":
        if len(panel.assets) != len(assets):
            raise InputError(
                f"{name} has {len(panel.assets)} columns for {len(assets)} assets: without labels it needs one for each"
            )
    elif (positions := join(panel.assets.labels, assets, name, warn_of_strays=True)) is not None:
        spread = np.full((panel.rows, len(assets) + 1), absent)
        spread[:, positions] = values
        values = spread[:, :-1]
    if panel.index is not None and returns.index is not None:
        if (
            not (panel.dates or returns.dates)
            and panel.rows != returns.rows
            and panel.index.equals(pandas().RangeIndex(panel.rows))
        ):
            raise InputError(
                f"{name} has {panel.rows} rows numbered from 0, and returns has {returns.rows}: "
                f"give both dates, or index {name} by the rows of returns at which to rebalance"
            )
        times, return_times = comparable_times(panel, name, returns)
        warn_if_outlasts(name, times, "returns", return_times)
        return Schedule(panel, values, np.searchsorted(return_times, times, side="right"))
    if panel.dates or panel.rows != returns.rows:
        raise InputError(
            f"{name} has {panel.rows} rows and returns has {returns.rows}, and they do not both have dates: "
            "give dates to both, or to neither with a row of each for every period"
        )
    panel.index, panel.index_name, panel.dates = returns.index, returns.index_name, returns.dates
    return Schedule(panel, values if returns.order is None else values[returns.order], np.arange(1, panel.rows + 1))


def roll(
    returns: Panel,
    signals: Schedule,
    window: int,
    tree_every: int | None,
    options: Mapping[str, Any],
    bar: Bar | None = None,
) -> tuple[Floats, list[str]]:
    """The books of the last rebalances, which are those with a full window, and the warnings."""
    window = as_integer("window", window)
    every = 0 if tree_every is None else as_integer("tree_every", tree_every, 1)
    request, skipped = Request(returns.assets, options), ctypes.c_int64()
    books = np.empty(signals.values.shape)
    warnings = request.run(
        "trp_rolling_weights",
        table_input(returns.values),
        labels_input(returns.assets.for_engine()),
        table_input(signals.values),
        request.point_at(signals.ends),
        len(books),
        window,
        every,
        request.options_pointer,
        request.point_at(books),
        len(returns.assets),
        ctypes.byref(skipped),
        work=math.inf,
        bar=bar,
        row_name=returns.row_name,
        rebalance_name=signals.panel.row_name,
    )
    return books[skipped.value :], [_dated(warning, signals.panel) for warning in warnings]


def _dated(warning: str, signals: Panel) -> str:
    head, marker, rest = warning.partition(", first in row ")
    row, _, message = rest.partition(" of signals: ")
    name = signals.row_name(int(row)) if marker else None
    return f"{head}, first on {name}: {message}" if name else warning


def by_date(assets: Assets, rows: Panel, first: int, names: Any, values: Floats) -> Any:
    """A table of the rows from first on, of the kind that the caller uses."""
    index: Any = None if rows.index is None else rows.index[first:]
    if assets.kind == "numpy":
        return values
    if assets.kind == "pandas":
        index = index if is_pandas(index, "Index") else pandas().Index(index.to_pandas(), name=rows.index_name)
        return pandas().DataFrame(values, index, names, copy=False)
    if index is None:
        return make_table(assets.kind, "row", np.arange(first, rows.rows), dict(zip(names, values.T, strict=True)))
    keys = pa.array(index) if is_pandas(index, "Index") else index
    return make_table(assets.kind, rows.index_name, keys, dict(zip(names, values.T, strict=True)))


@spelled_out(Options)
def rolling_weights(
    returns: Any,
    signals: Any,
    *,
    window: int = 252,
    tree_every: int | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Any:
    """Make a book for every rebalance of a backtest, in one call and in parallel.

    The row for date d equals `weights` on the last `window` rows of `returns` dated d or earlier,
    so it is to be traded after d's close. Each kind of warning is given once, with a count.

    Parameters
    ----------
    returns : DataFrame, ndarray, or Arrow table
        As for `weights`. Rows that are all missing do not count towards a window.
    signals : DataFrame, ndarray, or Arrow table
        Dates by assets; each row is a rebalance. Without dates it needs a row for each of `returns`.
    window : int, default 252
        Rows in each fit. Dates without a full window are left out.
    tree_every : int, optional
        Refit a reused tree (see `Tree.weights`) at every k-th rebalance. Between refits an asset
        that is new or has gone stale gets 0.
    progress : bool, optional
        Show a bar; by default only on a long run in a terminal or a notebook.
    {options}

    Returns
    -------
    DataFrame, ndarray, or table
        Rebalances by assets, of the same kind as `returns`.
    """
    check_names(options, Options.__annotations__, "trp.rolling_weights")
    panel = read_panel(returns, "returns")
    schedule = read_schedule(signals, panel, "signals")
    books, warnings = roll(panel, schedule, window, tree_every, options, bar_for("trp.rolling_weights", progress))
    warn(*warnings)
    return by_date(panel.assets, schedule.panel, len(schedule.ends) - len(books), panel.assets.labels, books)
