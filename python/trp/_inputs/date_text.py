"""Reads text as dates, only where it has one reading."""

import calendar
import itertools
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from typing import Any

import numpy as np

from trp._errors import shown
from trp._inputs.origin import Origin

# English, and where they differ German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_MONTH_NUMBERS = {
    name[:n]: i + 1
    for i, names in enumerate(_MONTHS)
    for name in names.split()
    for n in (3, 4, 5, 12)
    if name[:n] != "jui"
}
_NAME = "|".join(sorted(_MONTH_NUMBERS, key=len, reverse=True))
_PART, _GAP = rf"(\d{{1,4}}|{_NAME})(?:st|nd|rd|th)?", r"(?: de |[-/., 年月년월]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
_SPELLED = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|[^\W\d]+\.?, +)??{_PART}{_GAP}{_PART}{_GAP}{_PART}[.日일]?"
    r"(?:[ t,:]+(\d{1,2}):(\d\d(?::\d\d(?:\.\d+)?)?) ?([ap]m)? ?(z|utc|gmt|[-+]\d\d:?\d\d)?)?"
)
# Anything may follow the day but a delimiter, which means that a line was split on the wrong one.
_ISO = re.compile(r"(19|20)\d\d[01]\d[0-3]\d([T ]\d[^;|\t]*)?|\d{4}-\d\d-\d\d[^;|\t]*")
_PERIODS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>(?:18|19|2\d)\d\d)(?:[-/m]|(?=\d\d$))(?P<month>0?[1-9]|1[0-2])",
        r"(?P<month>0?[1-9]|1[0-2])/(?P<year>\d{4})",
        rf"(?P<month>{_NAME})\.?(?:[- ](?P<year>\d{{4}})|-(?P<short>\d\d))",
        r"(?P<year>\d{4})[- ]?q(?P<quarter>[1-4])",
        r"\d{4}-\d\d-\d\d/(?P<last>\d{4}-\d\d-\d\d)",
    )
]
_ORDERS = {"year-month-day": (0, 1, 2), "day-month-year": (2, 1, 0), "month-day-year": (2, 0, 1)}
_ENOUGH_TO_TELL = 13
_NUMBER = re.compile(r"-?\d{0,7}([.,]\d*)?")  # most cells, which this rules out quickly


def looks_like_date(value: Any) -> bool:
    if not isinstance(value, str):
        return isinstance(value, date | np.datetime64)
    if _NUMBER.fullmatch(text := value.strip()):
        return False
    # Six digits are a month only where something else says that they are a date.
    return bool(_ISO.fullmatch(text) or _SPELLED.fullmatch(text.lower()) or (not text.isdigit() and period_end(text)))


def period_end(value: Any) -> datetime | None:
    """The last day of a week, month or quarter, since what is known of one is known at its end."""
    text = value.strip().lower() if isinstance(value, str) else ""
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _PERIODS)), None)
    if not match:
        return None
    parts = match.groupdict()
    if "last" in parts:
        return _as_datetime(parts["last"])
    year = _year(parts["year"] or parts["short"])
    month = 3 * int(parts["quarter"]) if "quarter" in parts else _month(parts["month"])
    return datetime(max(year, 1), month, calendar.monthrange(year, month)[1])


def read_moments(items: Sequence[Any], place: Callable[[int], Origin], dayfirst: bool | None) -> list[datetime]:
    """place describes the item at a position."""
    moments = [_as_datetime(item) or period_end(item) for item in items]
    spelled = [at for at, moment in enumerate(moments) if moment is None]
    for at in spelled:
        if not looks_like_date(items[at]):
            raise place(at).error(
                f"{shown(items[at])} in {place(at)} is not a date: write dates as 2024-01-31", "dates"
            )
    readings = iter(_only_reading([items[at].strip().lower() for at in spelled], lambda i: place(spelled[i]), dayfirst))
    return [moment or next(readings) for moment in moments]


def _as_datetime(item: Any) -> datetime | None:
    if isinstance(item, np.datetime64):
        item = item.astype("datetime64[us]").item()
    if isinstance(item, date):
        return item if isinstance(item, datetime) else datetime.combine(item, time())
    try:
        return datetime.fromisoformat(item.strip()) if looks_like_date(item) and "/" not in item else None
    except ValueError:
        return None


def _only_reading(texts: list[str], place: Callable[[int], Origin], dayfirst: bool | None) -> list[datetime]:
    matches = [_SPELLED.fullmatch(text) for text in texts]
    attempts = {order: [match and _read_spelled(match, order, dayfirst) for match in matches] for order in _ORDERS}
    readings = {order: [m for m in moments if m] for order, moments in attempts.items()}
    best = max(readings, key=lambda order: len(readings[order]))
    if None in attempts[best]:
        where = place(at := attempts[best].index(None))
        rule = "is not a date in the same order as the others: write dates as 2024-01-31"
        raise where.error(f"{texts[at]!r} in {where} {rule}", "dates")
    whole = {order: moments for order, moments in readings.items() if len(moments) == len(texts)}
    # With two digits, a year passes for a day. But read as a year, a day jumps back every month.
    if len(texts) >= _ENOUGH_TO_TELL and "year-month-day" in whole:
        steady = {order for order, moments in whole.items() if _runs_one_way(moments)}
        if steady == {"year-month-day"}:
            return whole["year-month-day"]
        if steady and "year-month-day" not in steady:
            del whole["year-month-day"]
    (first, moments), *others = whole.items()
    for order, other in others:
        if other != moments:
            where = place(at := next(at for at, moment in enumerate(moments) if moment != other[at]))
            message = f"the date in {where} is ambiguous: {texts[at]!r} could be {first} or {order}"
            if where.is_file:
                raise where.error(f"{message}; pass dayfirst=True or False", "dates", options=["dayfirst"])
            raise where.error(f"{message}; write dates as 2024-01-31", "dates")
    return moments


def _runs_one_way(moments: list[datetime]) -> bool:
    return len({a.date() < b.date() for a, b in itertools.pairwise(moments) if a.date() != b.date()}) == 1


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _month(text: str) -> int:
    return _MONTH_NUMBERS.get(text) or int(text)


def _read_spelled(match: re.Match[str], order: str, dayfirst: bool | None) -> datetime | None:
    *parts, hour, rest, half, zone = match.groups()
    year, month, day = (parts[at] for at in _ORDERS[order])
    if len(day) > 2 or len(year) not in (2, 4):
        return None
    # Nobody writes the year first with two digits beside a month's name, as in 03-Jan-12.
    if order == "year-month-day" and len(year) == 2 and (month.isalpha() or dayfirst is not None):
        return None
    if order == {True: "month-day-year", False: "day-month-year", None: ""}[dayfirst] and month.isdigit():
        return None
    try:
        hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
        clock = time.fromisoformat(f"{hours:02}:{rest or '00'}{'Z' if zone and zone.isalpha() else zone or ''}")
        return datetime.combine(date(_year(year), _month(month), int(day)), clock)
    except ValueError:
        return None
