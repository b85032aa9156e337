"""Places a table in time beside the returns, and tells how often a table has a row."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trp._inputs.dates import DAY, Dates, days
from trp._inputs.origin import Origin
from trp._inputs.panel import Panel

_TRADING_DAYS = 252
_DAYS_A_YEAR = {5: _TRADING_DAYS, 7: 365}  # by the days of the week that have rows
_CALENDAR_RATES = (52, 26, 24, 12, 6, 4, 2, 1)


def latest_row(table: Panel, origin: Origin, returns: Panel) -> int | None:
    """The last row that is dated at or before the end of the returns."""
    times, return_times = comparable_times(table, origin, returns)
    known = int(np.searchsorted(times, return_times[-1], side="right")) if returns.rows else 0
    return known - 1 if known else None


def first_rebalances(table: Panel, origin: Origin, returns: Panel, books: Panel, ends: np.ndarray) -> NDArray[np.int64]:
    """For each row of a table, the first of the books that is not dated before it. Each saw as many returns as its end.

    The returns settle that as they do for signals. Only between two of their rows, as on a
    weekend, are the two tables' own times compared.
    """
    times, return_times = comparable_times(table, origin, returns)
    by_returns = np.searchsorted(ends, np.searchsorted(return_times, times), side="right")
    sees_as_much = np.searchsorted(ends, np.searchsorted(return_times, times, side="right"))
    ours, theirs = table.dates, books.dates
    if ours and theirs:
        own = (theirs.values, ours.values) if ours.zoned == theirs.zoned else (theirs.clock(), ours.clock())
    else:
        own = np.asarray(books.index.to_numpy()), times
    firsts = np.minimum(by_returns, np.maximum(sees_as_much, np.searchsorted(*own)))
    return np.maximum.accumulate(firsts).astype(np.int64)


def comparable_times(signals: Panel, origin: Origin, returns: Panel) -> tuple[Any, Any]:
    """The times of the rows of both tables, on one rising scale."""
    if not (signals.dates or returns.dates):
        return _rising_numbers(signals.index, origin), _rising_numbers(returns.index, Origin.of("returns"))
    if not (signals.dates and returns.dates):
        dated = origin if signals.dates else "returns"
        raise origin.error(f"only {dated} has dates: both returns and {origin} need them, or neither", "dates")
    ours, theirs = _beside(signals.dates, returns.dates), _beside(returns.dates, signals.dates)
    if ours.zoned != theirs.zoned:
        zoned, naive = (origin, "returns") if ours.zoned else ("returns", origin)
        message = f"the dates of {zoned} have a time zone and those of {naive} do not: give one to both or to neither"
        raise origin.error(message, "dates")
    instants = ours.values, theirs.values
    signal_clock, return_clock = ours.clock(), theirs.clock()
    signal_days, return_days = days(signal_clock), days(return_clock)
    if (signal_days != signal_clock).any():
        return instants
    if (return_days[1:] > return_days[:-1]).all() and _same_offsets(ours, signal_clock, theirs, return_clock):
        return signal_days, return_days  # a plain date covers that day's close, at whatever hour it is stamped
    if not np.isin(*instants).any():
        origin.warn(
            f"{origin} is dated at midnight, and returns has another time zone or several rows a day, so each row "
            f"of {origin} counts as known from the start of its day: give it the time at which it was known",
            "time-of-day",
        )
    return instants


def _rising_numbers(index: Any, owner: Origin) -> np.ndarray:
    numbers = np.asarray(index.to_numpy())
    if not (numbers.dtype.kind in "iuf" and (numbers[1:] > numbers[:-1]).all()):
        message = f"the index of {owner} is neither dates nor rising numbers, so its rows cannot be placed in time"
        raise owner.error(message, "dates")
    return numbers


def _beside(dates: Dates, other: Dates) -> Dates:
    if dates.zoned and other.adapts == "period":
        return Dates(np.maximum.accumulate(dates.clock()), zoned=False)  # a clock goes back each autumn
    return Dates(dates.values, zoned=True) if dates.adapts == "epoch" and other.zoned else dates


def _same_offsets(signals: Dates, signal_clock: np.ndarray, returns: Dates, return_clock: np.ndarray) -> bool:
    """Whether each signal is as far from UTC as a row of the returns next to it, whatever the zones are called."""
    if not (signals.zoned and len(signal_clock) and len(return_clock)):
        return True
    ours, theirs = signal_clock - signals.values, return_clock - returns.values
    after = np.searchsorted(returns.values, signals.values)
    agree = (ours == theirs[np.maximum(after - 1, 0)]) | (ours == theirs[np.minimum(after, len(theirs) - 1)])
    within = (after > 0) & (after < len(theirs))
    return bool(agree[within].all() if within.any() else agree.any())


def usual_step(times: np.ndarray) -> float:
    """In days, or 0 for fewer than two rows."""
    return float(np.median(np.diff(times) / DAY)) if len(times) > 1 else 0.0


def periods_per_year(panel: Panel) -> float:
    """The rows in a year, of those that are not all missing. Without dates, a row is a trading day."""
    clock = panel.dates.take(panel.filled_rows()).clock() if panel.dates else np.empty(0)
    if len(clock) < 2:
        return _TRADING_DAYS
    dates, bars = np.unique(days(clock), return_counts=True)
    per_day = float(np.mean(bars[1:-1] if len(bars) > 2 else bars.max()))  # the first and last may be cut short
    if usual_step(dates) <= 1:
        # A rare session on a Saturday does not make a six-day week.
        weekdays = np.bincount(dates.astype(np.int64) % 7)
        used = int(np.count_nonzero(3 * weekdays > weekdays.max()))
        if dates[-1] - dates[0] < 6 * DAY:
            used = 5 if np.is_busday(dates).all() else 7
        return per_day * _DAYS_A_YEAR.get(used, used * 365 / 7)
    steps = np.diff(dates) / DAY
    rate = 365.25 / float(steps[steps <= 4 * np.median(steps)].mean())
    return per_day * next((usual for usual in _CALENDAR_RATES if abs(rate / usual - 1) < 0.05), rate)
