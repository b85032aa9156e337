"""A book for every date of a backtest."""

from typing import Any, Unpack

from trp._backtest import Inputs, make_books
from trp._errors import warn
from trp._inputs.dated_options import place
from trp._inputs.numbers import as_integer
from trp._inputs.panel import read_panel
from trp._inputs.schedule import by_date, read_schedule
from trp._options import Options, check_names, spelled_out
from trp._risk_model import place_risk
from trp._show.progress import bar_for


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

    The row for date d equals `weights` on the last `window` rows of `returns` dated d or earlier.
    It can therefore only be traded after the close of d. An option that changes over time uses its
    latest row dated d or earlier. Each kind of warning is given once, with a count.

    With `max_turnover` or `max_trade`, each book is traded from the previous one, after that has drifted
    with the returns. The first book is traded from `holdings`. Without `holdings`, it is its target.
    Every order is filled at once. Use `compare` to allow for lags, costs and halts.

    Parameters
    ----------
    returns : DataFrame, ndarray, or Arrow table
        As for `weights`. Rows that are all missing do not count towards a window.
    signals : DataFrame, ndarray, or Arrow table
        Dates by assets; each row is a rebalance. Without dates it needs a row for each of `returns`.
    window : int, default 252
        The number of rows of returns that each book uses. Dates without a full window are left out.
    tree_every : int, optional
        Refit a reused tree (see `Tree.weights`) at every k-th rebalance. Between refits an asset
        that is new or has gone stale gets 0.
    progress : bool, optional
        Whether to show a progress bar. By default a long run in a terminal or a notebook shows one.
    {options}

    Returns
    -------
    DataFrame, ndarray, or table
        Rebalances by assets, of the same kind as `returns`.
    """
    check_names(options, Options.__annotations__, "trp.rolling_weights")
    panel = read_panel(returns, "returns")
    schedule = read_schedule(signals, panel, "signals")
    joined = place_risk(options, panel.assets, panel, schedule)
    placed = {**place(joined, panel.assets, panel, schedule), "tree_every": tree_every}
    inputs = Inputs(panel, schedule, as_integer("window", window))
    books, warnings = make_books(inputs, placed, bar_for("trp.rolling_weights", progress))
    warn(*warnings)
    return by_date(panel.assets, schedule.panel, len(schedule.ends) - len(books), panel.assets.labels, books)
