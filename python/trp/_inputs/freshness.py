"""Warns of data that is older than it seems, or dated before it was known."""

import numpy as np

from trp._errors import TRPWarning, listed
from trp._inputs.dates import DAY, date_text, days
from trp._inputs.numbers import Floats
from trp._inputs.origin import Origin
from trp._inputs.panel import Panel
from trp._inputs.timeline import usual_step

WEEK, _LONGEST_HOLIDAY, _LONG_MONTH, _MANY_ROWS = 7 * DAY, 14 * DAY, 35 * DAY, 10
_RETURNS = Origin.of("returns")


def too_old(ages: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Beyond a week, and beyond two of the table's usual steps."""
    return np.asarray((ages > WEEK) & (ages / DAY > 2 * usual_step(times)))


def warn_of_old_rows(origin: Origin, rows: np.ndarray, books: np.ndarray) -> None:
    """Of books that fall long after a table's last row, or in a long pause. The words do not depend on the books'
    times, so that Python shows them once in a backtest."""
    if len(rows) < 2 or rows.dtype.kind != "M":
        return
    seen = np.searchsorted(rows, books, side="right")
    last, resumed, ended = rows[np.maximum(seen - 1, 0)], rows[np.minimum(seen, len(rows) - 1)], seen == len(rows)
    if (old := np.flatnonzero(too_old(books - last, rows) & (ended | (resumed - last > _LONGEST_HOLIDAY)))).size:
        since, until = date_text(last[old[0]]), date_text(resumed[old[0]])
        found = (
            f"ends on {since}, long before the last book"
            if ended[old[0]]
            else f"has no row between {since} and {until}"
        )
        origin.warn(f"{origin} {found}, so books are made from old data", "old-data", date=last[old[0]])


def warn_of_old_returns(books: np.ndarray, returns: Panel, return_times: np.ndarray) -> None:
    if not (returns.dates and len(books) and len(filled := return_times[returns.filled_rows()])):
        return
    # Resampling dates an unfinished month by its end.
    month_ends = (_month(np.busday_offset(days(books), 1, roll="backward")) > _month(books)).all()
    unfinished = month_ends and len(books) > 2 and _month(books[-1]) == _month(filled[-1])
    warn_of_old_rows(_RETURNS, filled, books[:-1] if unfinished else books)


def _month(times: np.ndarray) -> np.ndarray:
    return times.astype("datetime64[M]")


def warn_of_later_date(
    origin: Origin,
    date: np.datetime64 | None,
    returns: Panel | None,
    rebalances: Panel | None = None,
    of_this_morning: bool = False,
) -> None:
    """Of an input that holds at all times, but has a date. This morning's may be up to a week after the last close."""
    books = rebalances or returns
    if date is None or not (books and books.dates and books.rows):
        return
    book = books.dates.take(np.array([0 if rebalances else -1])).clock()[0]
    if days(date) > days(book) + WEEK * of_this_morning:
        message = f"{origin} has the date {date_text(date)}, and is used for the book of {date_text(book)}"
        origin.warn(f"{message}, before it was known: give earlier values, or drop the date", "look-ahead", date=date)


def warn_of_price_date(date: np.datetime64 | None, returns: Panel) -> None:
    """Of an account whose prices are older than the last row of the returns, or much newer."""
    if date is None or not (returns.dates and returns.rows > 1):
        return
    times = returns.dates.clock()
    dates = f"the account's prices are of {date_text(date)}, and returns ends on {date_text(times[-1])}"
    # Resampling dates an unfinished period by its end, so the prices need only be later than the row before.
    if days(date) < days(times[-1]) and days(date) <= days(times[-2]):
        Origin.of("prices").warn(f"{dates}, so the orders are sized at old prices", "old-data", date=date)
    elif too_old(date - times[-1], times):
        _RETURNS.warn(f"{dates}, so the book is made from old data", "old-data", date=times[-1])


def warn_of_stopped_feed(origin: Origin, times: np.ndarray, now: np.datetime64) -> None:
    """Limits and groups may change rarely, so only a pause twice as long as any of many before counts."""
    if len(times) > _MANY_ROWS and now - times[-1] > max(WEEK, 2 * np.diff(times).max()):
        message = f"{origin} ends on {date_text(times[-1])}, long before the last book, which is made from old data"
        origin.warn(message, "old-data", date=times[-1])


def warn_of_dated_input(origin: Origin, table: Panel, returns: Panel, books: Panel) -> None:
    """books is the rebalances, or for one book the returns."""
    warn_of_month_starts(origin, table, returns)
    if not (table.dates and books.dates and books.rows):
        return
    times, book_times = table.dates.clock(), books.dates.clock()[-1 if books is returns else 0 :]
    warn_of_stopped_feed(origin, times, book_times[-1])
    timed = times[times != days(times)]
    if len(timed) and (skipped := timed[np.isin(days(timed), book_times)]).size:
        origin.warn(
            f"{origin} has a row at {date_text(skipped[0])}, which the book of that day does not use, since a plain "
            f"date means midnight: give {origin} plain dates too, if each row was known by that day's close",
            "time-of-day",
            date=skipped[0],
        )


def warn_of_month_starts(origin: Origin, table: Panel, returns: Panel) -> None:
    """A rule that trades on each month's first session would not fall on a weekend."""
    if not (table.dates and returns.dates and table.rows > 1):
        return
    clock = table.dates.clock()
    on_firsts = (clock == _month(clock)).all() and not np.is_busday(days(clock)).all()
    if on_firsts and 0 < usual_step(returns.dates.values) < 25:
        origin.warn(
            f"every row of {origin} is dated on the 1st of a month, weekends too, as monthly bars often are. If it "
            "holds what was known at the month's end, the backtest looks a month ahead: date it by that end, "
            'as .to_period("M") does. If it was known on the 1st, give it a time of day',
            "month-starts",
        )


def held_book_warnings(rebalances: Panel, returns: Panel) -> list[TRPWarning]:
    books = rebalances.dates
    if not (books and returns.dates and len(books.values) > 1 and len(filled := returns.filled_rows())):
        return []
    last, end = books.clock()[-1], returns.dates.clock()[filled[-1]]
    if not too_old(end - last, books.values):
        return []
    message = (
        f"the last book, of {date_text(last)}, is held until returns ends on {date_text(end)}, "
        "far longer than any other: cut the returns there, or add the later rebalances"
    )
    return [_RETURNS.warning(message, "last-book-held", date=last)]


def dead_asset_warnings(returns: Panel, books: Floats, ends: np.ndarray | None = None) -> list[TRPWarning]:
    """For one book on all the rows, or for several, each of which saw as many rows as its end."""
    dates = returns.dates
    if not (dates and returns.rows):
        return []
    if ends is None:
        if 1 not in (silent := np.isnan(returns.last_row())).tobytes() or not books[silent].any():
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
            if (old := dates.values[rows] - dates.values[before] > _LONG_MONTH).any():
                dead[returns.assets.label(asset)] = before[old][0]
    if not dead:
        return []
    row = int(next(iter(dead.values())))
    message = (
        f"the book holds {listed(dead)} over a month after the last return (for the first, that was on "
        f"{returns.row_name(row)}): max_gap counts rows, so lower it when rows are this far apart"
    )
    return [_RETURNS.warning(message, "dead-assets", assets=dead, options=["max_gap"], row=row, date=dates.values[row])]
