"""Reads a column as dates, whether it is typed, text or numbers."""

import contextlib
import json
import re
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from trp._errors import listed
from trp._inputs.containers import decoded
from trp._inputs.date_text import looks_like_date, period_end, read_moments
from trp._inputs.numbers import Floats, as_array, factorised, is_missing, is_pandas, pandas
from trp._inputs.origin import Origin

DAY = np.timedelta64(1, "D")

_DATE_NAME = re.compile(
    r"(dates?|datetime|timestamp|(^|[^a-z])(time|dt|day|month|year|period|datum|fecha|as.?of))(?![a-z])"
)
_SURE_DATE_NAME = re.compile(r"(^|[^a-z])(dates?|datetime|timestamp|time|as.?of)$")
_ISO_DAY = re.compile(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}")
_SPREADSHEET_DAYS = (25_569, 73_051)  # 1970 to 2100. Below that, SAS's and Unix's day numbers are as likely.
_EPOCH_SECONDS = (1e8, 4.2e9)  # 1973 to 2103, which no two units share
_LEAST_COMPACT = 180_001
_NAT = np.iinfo(np.int64).min


@dataclass
class Dates:
    values: np.ndarray  # datetime64; in UTC if zoned
    zoned: bool
    zone: Any = None  # a tzinfo from pandas, a name from Arrow, or each row's offset from text
    # Beside a table that has a zone, a period is local to it, and midnights counted from the epoch are in UTC.
    adapts: Literal["period", "epoch"] | None = None

    def take(self, rows: np.ndarray | slice) -> "Dates":
        zone = self.zone[rows] if isinstance(self.zone, np.ndarray) else self.zone
        return replace(self, values=self.values[rows], zone=zone)

    def clock(self) -> np.ndarray:
        """The local times."""
        if self.zone is None or (isinstance(self.zone, str) and self.zone == "UTC"):
            return self.values
        if isinstance(self.zone, np.ndarray):
            return np.asarray(self.values + self.zone)
        if isinstance(self.zone, str):
            return np.asarray(self.values + _offsets(self.values, self.zone))
        return np.asarray(pandas().DatetimeIndex(self.values, tz="UTC").tz_convert(self.zone).tz_localize(None))

    @cached_property
    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        return distinct_times(self.values)

    def sorting(self, origin: Origin) -> np.ndarray:
        """The rows from oldest to newest."""
        self.refuse_blanks(origin)
        order = np.argsort(self.values, kind="stable")
        ordered = self.values[order]
        if (repeated := np.unique(ordered[1:][ordered[1:] == ordered[:-1]])).size:
            raise origin.error(
                f"{origin} has duplicate dates: {listed(map(date_text, repeated))}; each must appear once, "
                "unless a column names the asset of each row",
                "dates",
                date=repeated[0],
            )
        return order

    def rise(self) -> bool:
        ticks = self.values.view(np.int64)  # of which NaT is the least. Every call pays for this, and any() is slow
        return not len(ticks) or (ticks[0] != _NAT and 1 not in (ticks[1:] <= ticks[:-1]).tobytes())

    def refuse_blanks(self, origin: Origin) -> None:
        if (blank := np.flatnonzero(np.isnat(self.values))).size:
            raise origin.error(
                f"row {blank[0]} of {origin} has no date: every row needs one", "dates", row=int(blank[0])
            )

    def at_times(self, codes: np.ndarray, times: list[str], origin: Origin) -> "Dates":
        """These days, at the times of day that another column has."""
        since = parse_dates(codes, [f"1970/01/01 {time}" for time in times], origin).values - np.datetime64(0, "us")
        return Dates(days(self.values) + since, False)

    def plain_if_midnights(self) -> "Dates":
        """A file's text gives an offset and no zone, so its local midnights are plain dates."""
        if (
            self.zoned
            and ((clock := self.clock()) == days(clock)).all()
            and len(np.unique(clock)) == len(self.distinct[0])
        ):
            return Dates(clock, False, adapts="period")
        return self

    def to_arrow(self) -> pa.Array:
        zone = self.zone if isinstance(self.zone, str) else "UTC" if self.zoned else None
        unit = "ns" if self.values.dtype == "datetime64[ns]" else "us"
        return pa.array(self.values.astype(f"datetime64[{unit}]"), pa.timestamp(unit, zone))


def days(times: Any) -> Any:
    return times.astype("datetime64[D]")


def _offsets(instants: np.ndarray, zone: str) -> np.ndarray:
    """From UTC. Arrow before 24 has no time zone database on Windows, so there Python's is used."""
    from pyarrow.compute import local_timestamp

    seconds = instants.astype("datetime64[s]")
    zoned = pa.array(seconds).cast(pa.timestamp("s", zone))
    try:
        return np.asarray(np.asarray(local_timestamp(zoned)) - seconds)
    except pa.ArrowInvalid:
        return np.array([moment and moment.utcoffset() for moment in zoned.to_pylist()], "timedelta64[s]")


def distinct_times(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct times in order, and each row's place among them. Hashing is far quicker than sorting the rows."""
    encoded = pa.array(times.view(np.int64) if times.dtype.kind == "M" else times).dictionary_encode()
    moments = np.asarray(encoded.dictionary).view(times.dtype)
    order = np.argsort(moments)
    return moments[order], np.argsort(order).astype(np.int32)[encoded.indices]


def date_text(value: np.datetime64) -> str:
    return str(np.datetime_as_string(value, unit="auto"))


def is_date_name(name: Any) -> bool:
    return isinstance(name, str) and bool(_DATE_NAME.search(name.lower()))


def is_sure_date_name(name: Any) -> bool:
    """DAY and DT are tickers too."""
    return isinstance(name, str) and bool(_SURE_DATE_NAME.search(name.strip().lower()))


def read_dates(column: Any, name: Any, where: Origin) -> Dates | None:
    """Read an Index, a Series or an Arrow column, or return None if it is not dates."""
    if isinstance(column, (pa.ChunkedArray, pa.Array)):
        return _from_arrow(decoded(column), name, where)
    dtype = column.dtype
    if dtype.kind == "M":
        if isinstance(dtype, np.dtype):
            return Dates(column.values, zoned=False)
        if hasattr(dtype, "tz"):
            return Dates(np.asarray(column.array.tz_convert(None)), zoned=True, zone=dtype.tz)
        return read_dates(pa.array(column), name, where)
    if dtype.kind in "iuf":
        if is_pandas(column, "RangeIndex") and column.start == 0:
            return None
        return dates_from_numbers(as_array(where.name, column), is_date_name(name))
    if str(dtype).startswith("period"):
        return _from_periods(column.array)
    return _from_items(column.tolist(), name, where)


def _from_arrow(column: pa.ChunkedArray, name: Any, where: Origin) -> Dates | None:
    kind = column.type
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        zone = getattr(kind, "tz", None)
        return Dates(column.to_numpy(), zone is not None, zone)
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return dates_from_numbers(column.to_numpy(), is_date_name(name))
    if getattr(kind, "extension_name", "") == "pandas.period":
        return stored_periods(column, kind.__arrow_ext_serialize__(), where)
    if "string" in str(kind) and len(column) and column[0].is_valid and not _may_be_dates(column[0].as_py(), name):
        return None
    return _from_items(column.to_pylist(), name, where)


def stored_periods(column: pa.ChunkedArray, description: bytes, where: Origin) -> Dates:
    """A PeriodIndex as pandas stores it: a count of periods, and their length."""
    try:
        import pandas as pd
    except ImportError:
        raise where.error(f"{where} holds pandas' periods, which need pandas: pip install pandas", "dates") from None
    counts = column.cast(pa.int64()).fill_null(-(2**63)).to_numpy()
    return _from_periods(pd.arrays.PeriodArray(counts, dtype=pd.PeriodDtype(json.loads(description)["freq"])))


def _from_periods(periods: Any) -> Dates:
    ends = periods.to_timestamp(how="end")
    return Dates(np.asarray(ends.normalize() if (ends.hour == 23).all() else ends), False, adapts="period")


def _from_items(items: list[Any], name: Any, where: Origin) -> Dates | None:
    first = next((item for item in items if not is_missing(item)), None)
    if is_pandas(first, "Period"):
        return _from_periods(pandas().PeriodIndex(items).array)
    if type(first) is int and all(type(item) is int or is_missing(item) for item in items):
        return dates_from_numbers(np.array([np.nan if is_missing(i) else i for i in items]), is_date_name(name))
    if isinstance(first, str) and first.isdigit() and len(first) == 8 and not is_date_name(name):
        first = first if all(is_missing(item) or looks_like_date(item) for item in set(items)) else None
    return parse_dates(*factorised(np.fromiter(items, object), where), where) if _may_be_dates(first, name) else None


def _may_be_dates(first: Any, name: Any) -> bool:
    said = isinstance(first, str) and (is_sure_date_name(name) or (is_date_name(name) and period_end(first)))
    return bool(said) or looks_like_date(first)


def parse_dates(
    rows: np.ndarray, items: list[Any], origin: Origin, dayfirst: bool | None = None, lines: np.ndarray | None = None
) -> Dates:
    """Each row is a place among the distinct items, or -1. lines has the number of each row in its file."""

    def place(item: int) -> Origin:
        row = int(np.argmax(rows == item))
        if lines is not None:
            return origin.line(lines[row])
        is_title = origin.is_file and len(rows) == 1
        return origin if is_title else origin.part(f"row {row} of {origin}", row=row)

    if (rows < 0).any():
        raise place(-1).error(f"{place(-1)} has no date: every row needs one", "dates")
    if all(type(item) is str and _ISO_DAY.fullmatch(item) for item in items):  # the usual case, quickly
        with contextlib.suppress(ValueError):
            return Dates(np.array(items, "datetime64[D]").astype("datetime64[us]")[rows], False)
    moments = read_moments(items, place, dayfirst)
    clock = np.array([moment.replace(tzinfo=None).isoformat() for moment in moments], "datetime64[us]")
    offsets = [moment.utcoffset() for moment in moments]
    if set(offsets) <= {None}:
        return Dates(clock[rows], False, adapts="period" if all(map(period_end, items)) else None)
    if None in offsets:
        raise origin.error(f"only some dates of {origin} have a time zone: give one to all or to none", "dates")
    shifts = np.array([offset or timedelta() for offset in offsets], "timedelta64[us]")
    return Dates(clock - shifts, True, shifts).take(rows)


def dates_from_numbers(numbers: np.ndarray, named: bool) -> Dates | None:
    """Digits such as 202401 and 20240131, or times from the epoch. Under a date's name, also years and day numbers."""
    if not len(numbers) or (not named and abs(float(numbers[-1])) < _LEAST_COMPACT):
        return None
    known = np.isfinite(numbers)
    dates = _from_known_numbers(numbers[known], named) if known.any() else None
    if dates and not known.all():
        dates = dates.take(np.cumsum(known) - 1)
        dates.values[~known] = np.datetime64("NaT")
    return dates


def _from_known_numbers(numbers: np.ndarray, named: bool) -> Dates | None:
    least, most = float(numbers.min()), float(numbers.max())
    if named and least > 366 and _SPREADSHEET_DAYS[0] <= most < _SPREADSHEET_DAYS[1]:
        return Dates(np.datetime64("1899-12-30", "us") + np.round(numbers * 86_400.0).astype("timedelta64[s]"), False)
    if most >= 2**63 or (numbers % 1).any():
        return None
    whole = numbers.astype(np.int64)
    if named and least >= 1800 and most <= 2200:
        return _from_digits(whole * 100 + 12)
    if dates := _from_digits(whole):
        return dates
    for power, unit in enumerate(("s", "ms", "us", "ns")):
        if _EPOCH_SECONDS[0] <= max(most, -least) / 1000**power <= _EPOCH_SECONDS[1]:
            values = whole.astype(f"datetime64[{unit}]")
            # Other large numbers, such as volumes and ids, are neither in order nor on whole minutes.
            if not (named or (values.astype("datetime64[m]") == values).all() or _in_order(numbers)):
                return None
            at_midnight = (values.astype("datetime64[D]") == values).all()
            return Dates(values, False, adapts="epoch") if at_midnight else Dates(values, True)
    return None


def _in_order(numbers: Floats) -> bool:
    return len(numbers) > 2 and bool((numbers[1:] >= numbers[:-1]).all() or (numbers[1:] <= numbers[:-1]).all())


def _from_digits(whole: np.ndarray) -> Dates | None:
    """Four digits of year, then two each of month and as many as there are of day, hour, minute and second."""
    pairs, odd = divmod(len(str(whole.max())) - 4, 2)
    if odd or not 1 <= pairs <= 5:
        return None
    year = whole // 100**pairs
    month, *rest = (whole // 100**i % 100 for i in reversed(range(pairs)))
    if year.min() < (1800 if pairs < 3 else 1970) or year.max() > 2200 or month.min() < 1 or month.max() > 12:
        return None
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    if not rest:
        return Dates(((months + 1) - DAY).astype("datetime64[us]"), False, adapts="period")
    values = months + (rest[0] - 1) * DAY
    valid = (values.astype("datetime64[M]") == months).all()
    for part, unit, limit in zip(rest[1:], "hms", (24, 60, 60), strict=False):
        values, valid = values + part.astype(f"timedelta64[{unit}]"), valid and part.max() < limit
    return Dates(values.astype("datetime64[us]"), False) if valid else None
