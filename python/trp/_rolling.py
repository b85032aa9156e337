"""A book for every date of a backtest."""

import ctypes
import math
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np

from trp._errors import warn
from trp._inputs.dated_options import place
from trp._inputs.freshness import dead_asset_warnings
from trp._inputs.numbers import Floats, as_integer
from trp._inputs.panel import Panel, read_panel
from trp._inputs.schedule import Schedule, by_date, read_schedule
from trp._native.arrow import labels_input, table_input
from trp._native.diagnostics import Names
from trp._native.request import Request
from trp._options import Options, check_names, spelled_out
from trp._show.progress import Bar, bar_for

Rolled = tuple[Floats, list[Any]]


def roll(
    returns: Panel,
    signals: Schedule,
    window: int,
    tree_every: int | None,
    strategies: Sequence[Mapping[str, Any]],
    bar: Bar | None = None,
) -> list[Rolled]:
    """For each set of placed options, the books of the rebalances with a full window, and the warnings."""
    window = as_integer("window", window)
    every = 0 if tree_every is None else as_integer("tree_every", tree_every, 1)
    requests = [Request(returns.assets, options) for options in strategies]
    request, count, skipped = requests[0], len(requests), ctypes.c_int64()
    books = np.empty((count, *signals.values.shape))
    pointers = (ctypes.c_void_p * count)(*(ctypes.addressof(each.options) for each in requests))
    pointers.requests = requests[1:]  # type: ignore[attr-defined]  # they must outlive the call
    found = request.run(
        "trp_rolling_sweep",
        table_input(returns.values),
        labels_input(returns.assets.for_engine()),
        table_input(signals.values),
        request.point_at(signals.ends),
        len(signals.ends),
        window,
        every,
        request.point_at(pointers),
        count,
        request.point_at(books),
        len(returns.assets),
        ctypes.byref(skipped),
        work=math.inf,
        bar=bar,
        reports=count,
        names=Names(returns.assets, returns, signals.panel),
    )
    rolled = []
    for i, made in enumerate(books[:, skipped.value :]):
        warnings: list[Any] = [warning for warning in found if (warning.strategy or 0) == i]
        rolled.append((made, warnings + dead_asset_warnings(returns, made, signals.ends[skipped.value :])))
    return rolled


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

    A dated option gives each book its latest row at or before d. With `max_turnover` or `max_trade`
    each book is traded from the one before, as the returns have moved it. The first is traded from
    `holdings`, or without them is its target.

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
    placed = place(options, panel.assets, panel, schedule)
    [(books, warnings)] = roll(panel, schedule, window, tree_every, [placed], bar_for("trp.rolling_weights", progress))
    warn(*warnings)
    return by_date(panel.assets, schedule.panel, len(schedule.ends) - len(books), panel.assets.labels, books)
