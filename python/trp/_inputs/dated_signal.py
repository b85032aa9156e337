"""Finds the signal for a window of returns, without looking past its end."""

from typing import Any

import pandas as pd

from trp._inputs.containers import as_arrow_table, unwrap
from trp._inputs.freshness import warn_of_month_starts, warn_of_old_rows
from trp._inputs.numbers import bad_option
from trp._inputs.origin import Origin
from trp._inputs.panel import read_panel
from trp._inputs.timeline import latest_row

_SIGNAL = Origin.of("signal")


def checked(signal: Any) -> Any:
    if callable(signal):
        return signal
    table = unwrap(signal, "signal")
    stacked = isinstance(table, pd.Series) and table.index.nlevels > 1
    if not (stacked or isinstance(table, pd.DataFrame) or as_arrow_table(table, "signal") is not None):
        raise bad_option("signal", signal, "must be a function of the window of returns, or a table of dates by assets")
    return table


def signal_for(signal: Any, window: Any) -> Any:
    """Call a function on the window, or take a dated table's latest row, or None if it has none yet."""
    if callable(signal := checked(signal)):
        if (made := signal(window.copy())) is None:
            raise bad_option("signal", signal, "returned None, and must return a number for each asset")
        return made
    if not isinstance(window, pd.DataFrame):
        rule = f"so the returns must be a DataFrame with dates, not a {type(window).__name__}"
        raise _SIGNAL.error(f"signal is a dated table, {rule}", "dates")
    returns = read_panel(window, "returns")
    table = read_panel(signal, "signal", returns)
    if table.index is None:
        raise _SIGNAL.error("signal has no dates: a table needs them, in its index or in a column", "dates")
    row = latest_row(table, _SIGNAL, returns)
    warn_of_month_starts(_SIGNAL, table, returns)
    if row is None:
        return None
    if table.dates and returns.dates:
        warn_of_old_rows(_SIGNAL, table.dates.clock(), returns.dates.clock()[-1:])
    return pd.Series(table.block()[row], table.assets.labels)
