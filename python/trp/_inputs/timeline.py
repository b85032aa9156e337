"""Places a table of signals in time beside the returns."""

from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, warn
from trp._inputs.dates import date_text
from trp._inputs.numbers import is_pandas
from trp._inputs.panel import Panel

_A_LONG_MONTH = np.timedelta64(35, "D")


def comparable_times(signals: Panel, name: str, returns: Panel) -> tuple[Any, Any]:
    """The times of the rows of both tables, on one rising scale."""
    if not (signals.dates or returns.dates):
        for index, owner in ((returns.index, "returns"), (signals.index, name)):
            if not (index.dtype.kind in "iuf" and index.is_monotonic_increasing and index.is_unique):
                raise InputError(
                    f"the index of {owner} is neither dates nor rising numbers, so its rows cannot be placed in time"
                )
        return signals.index.to_numpy(), returns.index.to_numpy()
    if not (signals.dates and returns.dates):
        raise InputError(
            f"only {name if signals.dates else 'returns'} has dates: both returns and {name} need them, or neither"
        )
    if signals.dates.zoned != returns.dates.zoned:
        zoned, naive = (name, "returns") if signals.dates.zoned else ("returns", name)
        raise InputError(
            f"the dates of {zoned} have a time zone and those of {naive} do not: give one to both or to neither"
        )
    instants = signals.dates.values, returns.dates.values
    signal_clock, signal_zone = _wall_clock(signals.index, instants[0])
    return_clock, return_zone = _wall_clock(returns.index, instants[1])
    signal_days, return_days = signal_clock.astype("datetime64[D]"), return_clock.astype("datetime64[D]")
    if (signal_days != signal_clock).any():
        return instants
    if signal_zone == return_zone and (return_days[1:] > return_days[:-1]).all():
        return signal_days, return_days  # a plain date covers that day's close, at whatever hour it is stamped
    if not np.isin(*instants).any():
        warn(
            f"{name} is dated at midnight, and returns has another time zone or several rows a day, so each row "
            f"of {name} counts as known from the start of its day: give it the time at which it was known"
        )
    return instants


def _wall_clock(index: Any, instants: np.ndarray) -> tuple[np.ndarray, str]:
    """The local times, and the name of their zone."""
    if is_pandas(index, "Index") and hasattr(index.dtype, "pyarrow_dtype"):
        index = pa.array(index)
    if zone := getattr(index, "tz", None):
        return np.asarray(index.tz_localize(None)), str(zone)
    if zone := getattr(getattr(index, "type", None), "tz", None):
        from pyarrow.compute import local_timestamp

        return np.asarray(local_timestamp(index)), zone
    return instants, "UTC"


def warn_if_outlasts(name: str, times: Any, other_name: str, other_times: Any) -> None:
    """Warn if a table goes on for over a month, and over two of the other's steps, after the other ends."""
    if len(times) and len(other_times) > 1 and times.dtype.kind == "M":
        gap = times[-1] - other_times[-1]
        if gap > _A_LONG_MONTH and gap > 2 * np.diff(other_times).max():
            warn(
                f"{other_name} ends on {date_text(other_times[-1])}, long before {name} does, "
                "so the last books are made from old data"
            )
