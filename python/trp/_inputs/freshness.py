"""Warns of data that is older than it seems, or dated before it was known."""

import numpy as np

from trp._errors import listed, warn
from trp._inputs.dates import DAY, date_text
from trp._inputs.numbers import Floats
from trp._inputs.panel import Panel
from trp._inputs.timeline import days, usual_step

_WEEK, _LONGEST_HOLIDAY, _LONG_MONTH, _MANY_ROWS = 7, 14, 35, 10


def too_old(ages: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Beyond a week, and beyond two of the table's usual steps."""
    return np.asarray(ages / DAY > max(_WEEK, 2 * usual_step(times)))


def warn_of_old_returns(name: str, times: np.ndarray, returns: Panel, return_times: np.ndarray) -> None:
    if not (returns.dates and len(times)):
        return
    filled = return_times[returns.filled_rows()]
    if len(filled) < 2:
        return
    seen = np.searchsorted(filled, times, side="right")
    last, resumed = filled[np.maximum(seen - 1, 0)], filled[np.minimum(seen, len(filled) - 1)]
    ended = seen == len(filled)
    old = too_old(times - last, filled) & (ended | (resumed - last > _LONGEST_HOLIDAY * DAY))
    # Resampling dates an unfinished month by its end.
    old[-1] &= not (_month(times[-1]) == _month(filled[-1]) and len(times) > 2 and _are_month_ends(days(times)))
    if old.any():
        first = int(old.argmax())
        if ended[first]:
            warn(
                f"returns ends on {date_text(last[first])}, long before {name} does, "
                "so the last books are made from old data"
            )
        else:
            warn(
                f"returns has no row between {date_text(last[first])} and {date_text(resumed[first])}, "
                f"so the book for {date_text(times[first])} is made from old data"
            )


def _month(times: np.ndarray) -> np.ndarray:
    return times.astype("datetime64[M]")


def _are_month_ends(dates: np.ndarray) -> bool:
    return bool((_month(np.busday_offset(dates, 1, roll="backward")) > _month(dates)).all())


def warn_of_old_signal(times: np.ndarray, row: int, now: np.datetime64) -> None:
    """The words do not depend on now, so that Python shows them once in a backtest."""
    if len(times) > 1 and times.dtype.kind == "M" and too_old(now - times[row], times):
        if row == len(times) - 1:
            warn(
                f"signal ends on {date_text(times[row])}, long before the window does, so books are made from old data"
            )
        elif times[row + 1] - times[row] > _LONGEST_HOLIDAY * DAY:
            warn(
                f"signal has no row between {date_text(times[row])} and {date_text(times[row + 1])}, "
                "so books are made from old data"
            )


def warn_of_stopped_feed(name: str, times: np.ndarray, now: np.datetime64) -> None:
    """Limits and groups may change rarely, so only a pause twice as long as any of many before is doubted."""
    if len(times) > _MANY_ROWS and now - times[-1] > max(_WEEK * DAY, 2 * np.diff(times).max()):
        warn(f"{name} ends on {date_text(times[-1])}, long before the last book, which is made from old data")


def warn_of_skipped_day(name: str, times: np.ndarray, book_times: np.ndarray) -> None:
    timed = times[times != days(times)]
    if len(timed) and (skipped := timed[np.isin(days(timed), book_times)]).size:
        warn(
            f"{name} has a row at {date_text(skipped[0])}, which the book of that day does not use, since a plain "
            f"date is its midnight: give {name} plain dates too, if each row was known by that day's close"
        )


def warn_of_month_starts(name: str, signals: Panel, returns: Panel) -> None:
    """A rule that trades on each month's first session would not fall on a weekend."""
    if not (signals.dates and returns.dates and signals.rows > 1):
        return
    clock = signals.dates.clock()
    on_firsts = (clock == _month(clock)).all() and not np.is_busday(days(clock)).all()
    if on_firsts and 0 < usual_step(returns.dates.values) < 25:
        warn(
            f"every row of {name} is dated on the 1st of a month, weekends too, as monthly bars often are. If it "
            "holds what was known at the month's end, the backtest looks a month ahead: date it by that end, "
            'as .to_period("M") does. If it was known on the 1st, give it a time of day'
        )


def held_book_warnings(rebalances: Panel, returns: Panel) -> list[str]:
    books = rebalances.dates
    if not (books and returns.dates and len(books.values) > 1 and len(filled := returns.filled_rows())):
        return []
    last, end = books.clock()[-1], returns.dates.clock()[filled[-1]]
    if not too_old(end - last, books.values):
        return []
    return [
        f"the last book, of {date_text(last)}, is held until returns ends on {date_text(end)}, "
        "far longer than any other: cut the returns there, or add the later rebalances"
    ]


def dead_asset_warnings(returns: Panel, books: Floats, ends: np.ndarray | None = None) -> list[str]:
    """For one book on all the rows, or for several, each of which saw as many rows as its end."""
    dates = returns.dates
    if not (dates and returns.rows):
        return []
    if ends is None:
        if not np.count_nonzero(books[np.isnan(returns.last_row())]):
            return []
        books, ends = books[np.newaxis], np.array([returns.rows])
    if not len(filled := returns.filled_rows()):
        return []
    last_rows = filled[np.maximum(np.searchsorted(filled, ends) - 1, 0)]
    silent, dead = np.isnan(returns.block()[last_rows]) & (books != 0), {}
    for asset in np.flatnonzero(silent.any(axis=0)).tolist():
        rows, seen = last_rows[silent[:, asset]], np.flatnonzero(~np.isnan(returns.column(asset)))
        if len(seen):
            before = seen[np.maximum(np.searchsorted(seen, rows) - 1, 0)]
            if (old := dates.values[rows] - dates.values[before] > _LONG_MONTH * DAY).any():
                dead[returns.assets.label(asset)] = before[old][0]
    if not dead:
        return []
    return [
        f"the book holds {listed(dead)} over a month after the last return (the first's is of "
        f"{returns.row_name(next(iter(dead.values())))}): max_gap counts rows, so lower it for rows this far apart"
    ]
