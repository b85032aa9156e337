"""Reads dates, and text as dates only where it has one reading."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, listed, shown
from trp._inputs.numbers import is_missing, is_pandas

_MONTHS = "january february march april may june july august september october november december".split()
_MONTH_NUMBERS = {name[:n]: i + 1 for i, name in enumerate(_MONTHS) for n in (3, 4, 9)}
_PART = rf"(\d{{1,4}}|{'|'.join(sorted(_MONTH_NUMBERS, key=len, reverse=True))})(?:st|nd|rd|th)?"
_SPELLED = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?{_PART}[-/., ]+{_PART}[-/., ]+{_PART}\.?"
    r"(?:[ t,]+(\d{1,2}):(\d\d(?::\d\d(?:\.\d+)?)?) ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?)?"
)
# Anything may follow the day but a delimiter, which means that a line was split on the wrong one.
_ISO = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(T[^;|\t]*)?|\d{4}-\d\d(-\d\d[^;|\t]*)?")
_ORDERS = {"year-month-day": (0, 1, 2), "day-month-year": (2, 1, 0), "month-day-year": (2, 0, 1)}


@dataclass
class Dates:
    values: np.ndarray  # datetime64; in UTC if zoned
    zoned: bool

    def sorting(self, name: str) -> np.ndarray | None:
        """The rows from oldest to newest, or None if they are so already."""
        values = self.values
        if np.count_nonzero(values[1:] > values[:-1]) == len(values) - 1 > 0:
            return None
        if (blank := np.flatnonzero(np.isnat(values))).size:
            raise InputError(f"row {blank[0]} of {name} has no date: every row needs one")
        order = np.argsort(values, kind="stable")
        ordered = values[order]
        if (repeated := np.unique(ordered[1:][ordered[1:] == ordered[:-1]])).size:
            raise InputError(
                f"{name} has duplicate dates: {listed(map(date_text, repeated))}; each must appear once "
                "(pivot a long table, so that each asset is a column)"
            )
        return order


def date_text(value: np.datetime64) -> str:
    return str(np.datetime_as_string(value, unit="auto"))


def is_date_name(name: Any) -> bool:
    return isinstance(name, str) and bool(
        re.search(r"(^|[^a-z])(dates?|datetime|timestamp|time)$", name.strip().lower())
    )


def looks_like_date(value: Any) -> bool:
    if isinstance(value, date | np.datetime64):
        return True
    text = value.strip() if isinstance(value, str) else ""
    return bool(_ISO.fullmatch(text) or _SPELLED.fullmatch(text.lower()))


def read_dates(column: Any, name: Any, where: str) -> Dates | None:
    """Read an Index, a Series or an Arrow column, or return None if it is not dates."""
    if not is_pandas(column, "Index", "Series"):
        if pa.types.is_temporal(column.type) and (pa.types.is_timestamp(column.type) or pa.types.is_date(column.type)):
            return Dates(column.to_numpy(), getattr(column.type, "tz", None) is not None)
        return _from_items(column.to_pylist(), name, where)
    if column.dtype.kind == "M":
        if isinstance(column.dtype, np.dtype):
            return Dates(column.values, zoned=False)
        if hasattr(column.dtype, "tz"):
            return Dates(np.asarray(column.array.tz_convert(None)), zoned=True)
        return read_dates(pa.chunked_array(pa.array(column)), name, where)
    if str(column.dtype).startswith("period"):
        ends = column.array.to_timestamp(how="end")
        return Dates(np.asarray(ends.normalize() if (ends.hour == 23).all() else ends), False)
    if is_pandas(column, "RangeIndex") and column.start == 0:
        return None
    return _from_items(column.tolist(), name, where)


def _from_items(items: list[Any], name: Any, where: str) -> Dates | None:
    present = [item for item in items if not is_missing(item)]
    if present and all(type(item) is int and _ISO.fullmatch(str(item)) for item in present):
        items = present = [item if is_missing(item) else str(item) for item in items]
    if not present or not (looks_like_date(present[0]) or (isinstance(present[0], str) and is_date_name(name))):
        return None
    return parse_dates(items, where)


def parse_dates(items: Sequence[Any], where: str) -> Dates:
    for row, item in enumerate(items):
        if is_missing(item):
            raise InputError(f"row {row} of {where} has no date: every row needs one")
        if not looks_like_date(item):
            raise InputError(f"{shown(item)} in {where} is not a date: write dates as 2024-01-31")
    moments = [_as_datetime(item) for item in items]
    spelled = [item.strip().lower() for item, moment in zip(items, moments, strict=True) if moment is None]
    readings = iter(_only_reading(spelled, where))
    complete = [moment or next(readings) for moment in moments]
    zones = {moment.tzinfo is not None for moment in complete}
    if len(zones) > 1:
        raise InputError(f"only some dates of {where} have a time zone: give one to all or to none")
    naive = [moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment for moment in complete]
    return Dates(np.array(naive, "datetime64[us]"), zones == {True})


def _as_datetime(item: Any) -> datetime | None:
    if isinstance(item, np.datetime64):
        item = item.astype("datetime64[us]").item()
    if isinstance(item, date):
        return item if isinstance(item, datetime) else datetime.combine(item, time())
    text = item.strip()
    try:
        if len(text) == len("2024-01"):  # what is known of a month is known at its end, as with a Period
            first = datetime.fromisoformat(text + "-01")
            return first.replace(day=calendar.monthrange(first.year, first.month)[1])
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def _only_reading(texts: list[str], where: str) -> list[datetime]:
    attempts = {order: [_read_spelled(text, *places) for text in texts] for order, places in _ORDERS.items()}
    readings = {order: [m for m in moments if m] for order, moments in attempts.items()}
    best = max(readings, key=lambda order: len(readings[order]))
    if None in attempts[best]:
        bad = texts[attempts[best].index(None)]
        raise InputError(f"{bad!r} in {where} is not a date in the same order as the others: write dates as 2024-01-31")
    for order, moments in readings.items():
        if len(moments) == len(texts) and moments != readings[best]:
            example = next(text for text, a, b in zip(texts, moments, readings[best], strict=True) if a != b)
            raise InputError(
                f"the dates of {where} are ambiguous: {example!r} could be {best} or {order}; write dates as 2024-01-31"
            )
    return readings[best]


def _read_spelled(text: str, year_at: int, month_at: int, day_at: int) -> datetime | None:
    match = _SPELLED.fullmatch(text)
    if not match:
        return None
    *parts, hour, rest, half, zone = match.groups()
    year, month, day = parts[year_at], parts[month_at], parts[day_at]
    # Nobody writes the year first with two digits beside a month's name, as in 03-Jan-12.
    if len(day) > 2 or len(year) not in (2, 4) or (year_at == 0 and len(year) == 2 and month.isalpha()):
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
        clock = time.fromisoformat(f"{hours:02}:{rest or '00'}{'Z' if zone in ('z', 'utc') else zone or ''}")
        return datetime.combine(date(century + int(year), _MONTH_NUMBERS.get(month) or int(month), int(day)), clock)
    except ValueError:
        return None
