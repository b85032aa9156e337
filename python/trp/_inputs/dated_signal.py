"""Finds the signal for a window of returns, without looking past its end."""

from typing import Any

import numpy as np
import pandas as pd

from trp._errors import InputError, shown
from trp._inputs.panel import read_panel
from trp._inputs.timeline import comparable_times, warn_if_outlasts


def checked(signal: Any) -> Any:
    if not (callable(signal) or isinstance(signal, pd.DataFrame)):
        raise InputError(
            f"signal={shown(signal)}: must be a function of the window of returns, or a DataFrame of dates by assets"
        )
    return signal


def signal_for(signal: Any, window: Any) -> Any:
    """Call a function on the window, or take a dated table's latest row, or None if it has none yet."""
    if callable(checked(signal)):
        if (made := signal(window.copy())) is None:
            raise InputError(f"signal={shown(signal)} returned None: it must return a number for each asset")
        return made
    if not isinstance(window, pd.DataFrame):
        raise InputError(
            f"signal is a dated table, so the returns must be a DataFrame with dates, not a {type(window).__name__}"
        )
    table = read_panel(signal, "signal")
    times, return_times = comparable_times(table, "signal", read_panel(window, "returns"))
    warn_if_outlasts("the window", return_times, "signal", times)
    known = np.searchsorted(times, return_times[-1], side="right") if len(return_times) else 0
    return pd.Series(table.block()[known - 1], table.assets.labels) if known else None
