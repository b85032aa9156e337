"""Finds the signal for a window of returns, without looking past its end."""

from typing import Any

import numpy as np
import pandas as pd

from trp._errors import InputError, shown
from trp._inputs.containers import as_arrow_table, unwrap
from trp._inputs.freshness import warn_of_month_starts, warn_of_old_signal
from trp._inputs.panel import read_panel
from trp._inputs.timeline import comparable_times


def checked(signal: Any) -> Any:
    if callable(signal):
        return signal
    table = unwrap(signal, "signal")
    stacked = isinstance(table, pd.Series) and table.index.nlevels > 1
    if not (stacked or isinstance(table, pd.DataFrame) or as_arrow_table(table, "signal") is not None):
        raise InputError(
            f"signal={shown(signal)}: must be a function of the window of returns, or a table of dates by assets"
        )
    return table


def signal_for(signal: Any, window: Any) -> Any:
    """Call a function on the window, or take a dated table's latest row, or None if it has none yet."""
    if callable(signal := checked(signal)):
        if (made := signal(window.copy())) is None:
            raise InputError(f"signal={shown(signal)} returned None: it must return a number for each asset")
        return made
    if not isinstance(window, pd.DataFrame):
        raise InputError(
            f"signal is a dated table, so the returns must be a DataFrame with dates, not a {type(window).__name__}"
        )
    returns = read_panel(window, "returns")
    table = read_panel(signal, "signal", returns)
    if table.index is None:
        raise InputError("signal has no dates: a table needs them, in its index or in a column")
    times, return_times = comparable_times(table, "signal", returns)
    warn_of_month_starts("signal", table, returns)
    known = int(np.searchsorted(times, return_times[-1], side="right")) if len(return_times) else 0
    if not known:
        return None
    warn_of_old_signal(times, known - 1, return_times[-1])
    return pd.Series(table.block()[known - 1], table.assets.labels)
