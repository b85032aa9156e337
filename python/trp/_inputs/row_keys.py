"""Tells the columns that label a table's rows (dates, an index, a counter) from those that hold its numbers."""

import re
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown
from trp._inputs.dates import Dates, is_date_name, is_sure_date_name
from trp._inputs.grid import Column
from trp._inputs.numbers import Floats

_LONG_ENOUGH = 20
# A counter of that many rows starts or ends beyond this, and few returns do.
_LARGE = 9.0
_TOP_BYTE = 7 if sys.byteorder == "little" else 0
_UNDER_TWO_OR_NAN = bytes(byte for byte in range(256) if not 0x40 <= byte & 0x7F < 0x7F)
_NO_RETURN = 1000  # times above this, such as 2024.25, need not be whole
_INDEX_NAME = re.compile(r"|index|row(_?nr)?|level_\d|Unnamed: \d+|__index_level_\d__")


@dataclass
class RowKeys:
    key: Column | None = None  # what the rows go by
    dates: Dates | None = None
    spare: list[Column] = field(default_factory=list)  # neither the key nor an asset


def large_ends(block: Floats, of_returns: bool) -> Sequence[int]:
    """The columns that could be dates or a counter, by their first and last rows. Every call pays for this."""
    ends = block[:: max(len(block) - 1, 1)]
    # One NumPy comparison would cost 2% of a small call, so first look at the exponents as bytes.
    if not ends.tobytes()[_TOP_BYTE::8].translate(None, _UNDER_TWO_OR_NAN):
        return ()
    if not np.count_nonzero(large := np.abs(ends) > _LARGE):
        return ()
    fractions = (ends > np.floor(ends)) & ~(of_returns & (ends > _NO_RETURN))
    found: list[int] = np.flatnonzero(large.any(axis=0) & ~fractions.any(axis=0)).tolist()
    return found


def is_index_name(name: Any) -> bool:
    return isinstance(name, str) and bool(_INDEX_NAME.fullmatch(name))


def counts_rows(name: Any, values: np.ndarray, of_returns: bool = False) -> bool:
    """Whether these are row numbers. Among returns, so are whole numbers that only rise or fall, even shuffled."""
    if values.dtype.kind == "O" and all(type(value) in (int, float) for value in values):
        values = values.astype(np.float64)
    if values.dtype.kind not in "iuf":
        return False
    known = values[np.isfinite(values)]
    if not len(known):
        return False
    one_way = bool((known[1:] > known[:-1]).all() or (known[1:] < known[:-1]).all())
    if (known % 1).any():
        return bool(of_returns and one_way and len(known) >= _LONG_ENOUGH and known.min() > _NO_RETURN)
    if of_returns and is_date_name(name) and known.min() > 0:  # a part of the date, such as its month
        return True
    if len(np.unique(known)) < len(known):
        return False
    if is_index_name(name):
        return True
    if len(known) < _LONG_ENOUGH:
        return False
    if of_returns:
        return bool(one_way or known.min() >= 0)
    return bool(known.min() in (0, 1) and (np.abs(np.diff(known.astype(np.float64))) == 1).all())


def find_row_keys(columns: list[Column], table: str, follow: Collection[Any], last_number: float) -> RowKeys:
    """Look among the indexes and the columns that are not plainly assets.

    follow has the names of the returns' own such columns, and numbers up to last_number are the returns' rows.
    """
    sure: list[tuple[bool, Column, Dates]] = []
    likely, counters = sure.copy(), []
    for column in columns:
        values = None if column.kind == "M" else column.values(table)
        numeric = column.kind in "iuf"
        numbered = numeric and values is not None and len(values) and values.min() <= last_number
        if numbered and column.at is not None and column.name in follow:
            counters.append(column)
        elif not numbered and (dates := column.dates(table)):
            named = column.is_index or is_date_name(column.name) or column.name in follow
            (likely if numeric else sure).append((not named, column, dates))
        elif (
            values is not None
            and not column.is_index
            and (column.name in follow or counts_rows(column.name, values, table == "returns"))
        ):
            counters.append(column)
    # Typed or text dates come first, then numbers under a date's name, and then any other numbers.
    found = sure or [entry for entry in likely if not entry[0]] or likely
    if found:
        key, dates = _only_dates([entry[1:] for entry in found], table)
        others = [c for _, c, _ in sure + likely if c is not key and (table == "returns" or is_sure_date_name(c.name))]
        return RowKeys(key, dates, others + counters)
    return _numbered_rows(counters, [column for column in columns if column.is_index], table, follow)


def _only_dates(found: list[tuple[Column, Dates]], table: str) -> tuple[Column, Dates]:
    *others, (column, dates) = found
    if sum(other.at is not None for other, _ in found) > 1:
        raise InputError(f"{table} has several date columns, {listed(c.name for c, _ in found)}: keep one")
    if any(not np.array_equal(other.values, dates.values) for _, other in others):
        raise InputError(f"{table} has dates in its index and other dates in {shown(column.name)}: keep one")
    return column, dates


def _numbered_rows(counters: list[Column], indexes: list[Column], table: str, follow: Collection[Any]) -> RowKeys:
    stored = [column for column in indexes if column.at is not None]
    if len(indexes) > 1:
        times = [column for column in indexes if column.kind in "iuf"]
        if len(times) != 1:
            raise InputError(f"{table} has a {len(indexes)}-level row index without dates: it needs date and asset")
        return RowKeys(times[0], None, counters)
    if stored or not counters:
        return RowKeys(next(iter(indexes), None), None, counters)
    values = [column.values(table) for column in counters]
    for column, numbers in zip(counters, values, strict=True):
        if not ((numbers[1:] > numbers[:-1]).all() or column.name in follow):
            raise InputError(
                f"column {shown(column.name)} of {table} has numbers that are no asset's, but they do not read "
                "as dates and do not rise, so the order of the rows is unknown: give dates, or sort and drop it"
            )
    if len(counters) > 2:
        raise InputError(
            f"columns {listed(c.name for c in counters)} of {table} are whole numbers that only rise, "
            "as row numbers do and returns do not: drop them, or if they are prices use trp.to_returns"
        )
    return RowKeys(counters[-1], None, counters[:-1])
