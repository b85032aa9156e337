"""The second step of reading: which of a table's columns has its dates, which its assets, and which its values.

A table is wide (dates, and a column for each asset), long (dates and labels) or by asset (labels alone).
Where the assets are known, their labels show which. Where they are not, dates that repeat do.
"""

import math
import re
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown
from trp._inputs.assets import Assets
from trp._inputs.dates import Dates, date_text, distinct_times, is_date_name, is_sure_date_name
from trp._inputs.numbers import Floats
from trp._inputs.origin import Origin
from trp._inputs.table import Column, Table

_LABEL_NAME = re.compile(r"ticker|symbol|asset|instrument|securit|code|permno|gvkey|cusip|sedol|(^|[^a-z])id$")
_INDEX_NAME = re.compile(r"|index|row(_?nr)?|level_\d|Unnamed: \d+|__index_level_\d__")
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)
_LONG_ENOUGH = 20
# A counter of that many rows starts or ends beyond this, and few returns do.
_LARGE = 9.0
_TOP_BYTE = 7 if sys.byteorder == "little" else 0
_UNDER_TWO_OR_NAN = bytes(byte for byte in range(256) if not 0x40 <= byte & 0x7F < 0x7F)
_NO_RETURN = 1000  # times above this, such as 2024.25, need not be whole
_FEW_COLUMNS = 50


@dataclass
class Known:
    """What is known of a table beforehand, mostly from the returns."""

    assets: Assets | None = None
    needs_time: bool = False  # whether it must be dates by assets
    is_returns: bool = False  # so that whole numbers are no asset's
    key_names: Collection[object] = ()  # of the returns' columns that label their rows
    last_number: float = -math.inf  # of the returns' rows, if those go by numbers and not by dates


@dataclass
class Roles:
    table: Table
    time: Column | None  # what the rows go by: dates, or else numbers
    dates: Dates | None
    label: Column | None  # what names each row's asset. Without it, the table is wide
    values: list[int]
    spare: list[Column]  # counters and the like, which are none of these

    def cell(self, noun: str, asset: object, row: int) -> Origin:
        """Where a value is, by all that is known of its row."""
        origin, lines = self.table.origin, self.table.lines
        text, fields = f"the {noun} of {shown(asset)}" if asset != "" else f"a {noun}", dict[str, Any](assets=[asset])
        if self.dates:
            fields["date"] = self.dates.values[row]
        if lines is not None:
            return origin.part(f"{text} in line {lines[row]} of {origin}", line=int(lines[row]), **fields)
        when = date_text(self.dates.values[row]) if self.dates else f"row {row}"
        return origin.part(f"{text} at {when} in {origin}", **fields)


def find_roles(table: Table, known: Known) -> Roles:
    assets = known.assets
    is_asset = assets.names(list(table.names)) if assets is not None else np.zeros(len(table.names), bool)
    across, columns = int(is_asset.sum()), _candidates(table, is_asset, known)
    dated = {column: dates for column in columns if (dates := _dates(column, known))}
    label, down = _label_by_match(table, columns, dated, known, across) if assets is not None else (None, 0)
    dated.pop(label, None)  # type: ignore[arg-type]
    if across > down or (across == down > 0 and (dated or known.needs_time)):
        label = None
    by_asset = not known.needs_time and (len(label.coded[1]) == table.rows if label else not (across or dated))
    if by_asset:
        dated = {column: dates for column, dates in dated.items() if _dates_a_snapshot(column, dates, table)}
    time, dates, spare = _time(table, dated, known)
    counters = [c for c in columns if c not in (time, label, *spare) and _is_counter(c, known)]
    if time is None and (known.needs_time or (known.last_number > -math.inf and across > down and table.rows > 1)):
        time = _row_numbers(table, counters, known)
    taken = {column.at for column in (*table.indexes, *spare, time, label) if column}
    values = [at for at in range(len(table.names)) if at not in taken]
    counters = [column for column in counters if column.at in values]
    if label is None and not across:
        label = _label_by_shape(table, time, dates, values, counters) if time else None
        if by_asset or not (label or time or known.needs_time):
            label = _first_label(table, values)
    dropped = [column for column in counters if column is not label]
    values = [at for at in values if not (label and at == label.at)]
    if len(dropped) < len(values) or known.is_returns:  # whole numbers are the values, if there are no others
        spare += dropped
        values = [at for at in values if at not in {column.at for column in dropped}]
    return Roles(table, time, dates, label, values, spare)


def _candidates(table: Table, is_asset: np.ndarray, known: Known) -> list[Column]:
    """The indexes and the columns that are not plainly an asset's values."""
    places = {*range(len(table.names))} - {*table.plain}
    places |= {table.plain[i] for i in large_ends(table.floats, known.is_returns)}
    # Whatever its numbers look like, an asset of the returns is an asset here. But "asset" may be a ticker.
    few = is_asset.sum() <= 2
    places = {at for at in places if not is_asset[at] or (few and _may_hold_labels(table.column(at)))}
    if known.key_names:
        places |= {at for at, name in enumerate(table.names) if name in known.key_names}
    return table.indexes + [table.column(at) for at in sorted(places - {index.at for index in table.indexes})]


def _may_hold_labels(column: Column) -> bool:
    return column.holds == "words" or (column.kind == "O" and is_label_name(column.name))


def _dates(column: Column, known: Known) -> Dates | InputError | None:
    """An error counts only if the column turns out to be the one that dates the table."""
    if column.is_numeric and known.last_number > -math.inf and (column.values <= known.last_number).any():
        return None
    try:
        return column.dates()
    except InputError as error:
        return error


def _dates_a_snapshot(column: Column, dates: Dates | InputError, table: Table) -> bool:
    """With each asset once, a date may be a fact about it, such as a maturity, or the only value, such as a group."""
    if len(table.names) + sum(index.at is None and not _is_numbering(index) for index in table.indexes) < 3:
        return False
    if isinstance(dates, InputError):
        return table.origin.is_file and (is_sure_date_name(column.name) or len(column.coded[1]) == 1)
    # One code for every asset, such as a sector's 201010, may look like a month.
    is_code = column.is_numeric and dates.adapts == "period" and not is_date_name(column.name)
    return column.is_index or is_sure_date_name(column.name) or (len(dates.distinct[0]) == 1 and not is_code)


def _time(
    table: Table, dated: dict[Column, Dates | InputError], known: Known
) -> tuple[Column | None, Dates | None, list[Column]]:
    """The column of dates, and the others that say the same or are no values."""
    if not dated:
        return None, None, []

    def rank(column: Column) -> tuple[bool, bool]:
        named = column.is_index or is_date_name(column.name) or column.name in known.key_names
        return column.is_numeric, column.is_numeric and not named

    time = min(dated, key=lambda c: (*rank(c), not c.is_index, str(c.name).lower() != "date", not is_date_name(c.name)))
    if isinstance(dates := dated.pop(time), InputError):
        raise dates
    spare, origin = [], table.origin
    for column, other in dated.items():
        same = isinstance(other, Dates) and np.array_equal(other.values, dates.values)
        if not same and rank(column) == rank(time) and known.needs_time and not origin.is_file:
            names = listed("the index" if c.at is None else c.name for c in (time, column))
            raise origin.error(f"{origin} has several date columns, {names}: keep one", "layout")
        if same or (column.is_numeric and (known.is_returns or is_sure_date_name(column.name))):
            spare.append(column)
    for at in sorted({*range(len(table.names))} - {*table.plain}) if origin.is_file and not dates.zoned else ():
        column = table.column(at)
        if _holds_times_of_day(column):
            dates = dates.at_times(*column.coded, origin)
            spare.append(column)
    return time, dates, spare


def _holds_times_of_day(column: Column) -> bool:
    if not (column.is_text and len(column.data) and _CLOCK.fullmatch(column.data[0].as_py() or "")):
        return False
    return bool(column.coded[0].min() >= 0) and all(map(_CLOCK.fullmatch, column.coded[1]))


def _label_by_match(
    table: Table, columns: list[Column], dated: Collection[Column], known: Known, across: int
) -> tuple[Column | None, int]:
    """The column that names the most assets, and how many. Ranks and row numbers can pass for ids."""
    assets, origin = known.assets, table.origin
    assert assets is not None

    def matches(columns: list[Column]) -> dict[Column, int]:
        counts = {}
        for column in columns:
            try:
                if column.kind != "M":
                    counts[column] = np.count_nonzero(assets.names(column.coded[1]))
                elif table.kind == "pandas":  # futures may go by their expiries
                    counts[column] = np.count_nonzero(assets.names(column.keys().unique()))
            except InputError:  # a list in a cell
                continue
        return {column: int(count) for column, count in counts.items() if count}

    def rank(column: Column) -> tuple[bool | int, ...]:
        many, at = 2 * counts[column] > max(counts.values()), -1 if column.at is None else column.at
        titled = many and is_label_name(column.name)
        return column.is_index, titled, many and column.kind != "f", counts[column], not is_index_name(column.name), -at

    numbering = next(filter(_is_numbering, columns), None)
    # A table of dates by assets may number its rows in its only index, or as the returns do.
    only_index = table.indexes if known.needs_time and len(table.indexes) == 1 else []
    timed = [c for c in columns if c.is_numeric and (c in only_index or c.name in known.key_names)]
    counts = matches([c for c in columns if c is not numbering and c not in timed])
    by_number = matches([numbering]) if numbering and not (known.needs_time or (across and dated)) else {}
    if not (counts or by_number or across) and len(table.names) <= _FEW_COLUMNS:  # a merge turns ids into floats
        counts = matches([column for at in table.plain if (column := table.column(at)).holds == "whole"])
    best = max(counts, key=rank, default=None)
    if best and by_number and best.kind != "f" and len(best.coded[1]) == table.rows < 2 * counts[best]:
        raise origin.error(
            f"both the index of {origin} and its column {shown(best.name)} could be the assets' labels: "
            f"use .set_index({shown(best.name)}), or give the index a name if it holds them",
            "labels",
        )
    if best and (not by_number or (dated and len(best.coded[1]) < table.rows)):
        return best, counts[best]
    return next(iter(by_number.items()), (None, 0))


def _label_by_shape(
    table: Table, time: Column, dates: Dates | None, values: list[int], counters: list[Column]
) -> Column | None:
    """Which column names the asset of each row, or None if the table is wide."""
    levels = [index for index in table.indexes if index is not time and not _is_numbering(index)]
    if len(levels) == 1 and time.at is None:
        return levels[0]
    if len(values) - len(counters) + len(levels) >= 2:  # or else they are ids on one date
        values = [at for at in values if table.column(at) not in counters] if counters else values
    count = len(values) + len(levels)
    if not (dates and table.rows and count > 1) or (count > 2 and dates.rise()):
        return None
    moments, rows = dates.distinct
    # A wide table may have a stray row twice, or a column of remarks.
    repeats = 4 * (table.rows - len(moments)) >= table.rows
    if not repeats and count > 2:
        return None

    def may_label(column: Column) -> bool:
        if column.holds == "numbers" or column.kind == "M" or not column.coded[1]:
            return False
        codes, labels = column.coded
        return repeats or (codes.min() >= 0 and all(re.match(r"\w*[^\W\d]", str(label)) for label in labels))

    def rank(column: Column) -> tuple[bool, ...]:
        codes, labels = column.coded
        apart = len(distinct_times(rows.astype(np.int64) * (len(labels) + 1) + codes)[0]) > 0.75 * table.rows
        return apart, is_label_name(column.name), column.holds == "words"

    found = list(filter(may_label, levels + [table.column(at) for at in values]))
    found = [column for column in found if column.holds != "nothing"] or [c for c in found if c.is_text and repeats]
    return found[0] if len(found) == 1 else max(found, key=rank, default=None)


def _first_label(table: Table, values: list[int]) -> Column | None:
    """Where no label is an asset's, the column whose labels the error should show."""
    columns = [*table.indexes, *(table.column(at) for at in values[: len(values) > 1])]
    return next((column for column in columns if column.holds == "words"), next(iter(columns), None))


def _row_numbers(table: Table, counters: list[Column], known: Known) -> Column | None:
    """What the rows of a table without dates go by."""
    indexes, origin = table.indexes, table.origin
    if len(indexes) > 1:
        if len(times := [column for column in indexes if column.is_numeric]) == 1:
            return times[0]
        raise origin.error(f"{origin} has a {len(indexes)}-level index without dates: it needs date and asset", "dates")
    if not counters or any(index.at is not None for index in indexes):
        return next(iter(indexes), None)
    for column in counters:
        if not ((column.values[1:] > column.values[:-1]).all() or column.name in known.key_names):
            raise origin.error(
                f"column {shown(column.name)} of {origin} looks like row numbers, but they are not "
                "dates and do not rise, so the order of the rows is unknown: give dates, or sort and drop it",
                "dates",
            )
    if len(counters) > 2:
        raise origin.error(
            f"columns {listed(c.name for c in counters)} of {origin} are whole numbers that only rise, "
            "as row numbers do and returns do not: drop them, or if they are prices use trp.to_returns",
            "layout",
        )
    return counters[-1]


def _is_numbering(column: Column) -> bool:
    """pandas' own numbers for the rows."""
    unnamed = column.name is None or str(column.name).startswith("__index_level_")
    return column.table.indexes == [column] and unnamed and column.kind in "iu"


def _is_counter(column: Column, known: Known) -> bool:
    """A signal of ranks counts from 1 too, so a table by asset has a counter only under a counter's name."""
    if column.is_index or column.kind == "M" or not (known.needs_time or is_index_name(column.name)):
        return False
    # A file without a header has no names, and row numbers come first.
    if (column.is_text and column.holds != "whole") or (column.name == "" and column.at and not known.needs_time):
        return False
    return column.name in known.key_names or counts_rows(column.name, column.values, known.is_returns)


def is_label_name(name: object) -> bool:
    return bool(_LABEL_NAME.search(str(name).lower()))


def is_index_name(name: object) -> bool:
    return isinstance(name, str) and bool(_INDEX_NAME.fullmatch(name))


def large_ends(block: Floats, of_returns: bool) -> Sequence[int]:
    """The columns that could be dates or a counter, by their first and last rows. Every call pays for this."""
    ends = block[:: len(block) - 1] if len(block) > 1 else block
    # One NumPy comparison would cost 2% of a small call, so first look at the exponents as bytes.
    if not ends.tobytes()[_TOP_BYTE::8].translate(None, _UNDER_TWO_OR_NAN):
        return ()
    fractions = (ends > np.floor(ends)) & ~(of_returns & (ends > _NO_RETURN))
    found: list[int] = np.flatnonzero((np.abs(ends) > _LARGE).any(axis=0) & ~fractions.any(axis=0)).tolist()
    return found


def counts_rows(name: object, values: np.ndarray, of_returns: bool) -> bool:
    """Whether these are row numbers. Among returns, so are whole numbers that only rise or fall, even shuffled."""
    if values.dtype.kind == "O" and all(type(value) in (int, float) for value in values):
        values = values.astype(np.float64)
    if values.dtype.kind not in "iuf" or not len(known := values[np.isfinite(values)].astype(np.float64)):
        return False
    steps, enough = np.diff(known), len(known) >= _LONG_ENOUGH
    if not (of_returns or is_index_name(name)):
        return bool(enough and known.min() in (0, 1) and ((steps == 1).all() or (steps == -1).all()))
    one_way = bool((steps > 0).all() or (steps < 0).all())
    if (known % 1).any():
        return bool(of_returns and one_way and enough and known.min() > _NO_RETURN)
    if of_returns and is_date_name(name) and known.min() > 0:  # a part of the date, such as its month
        return True
    distinct = one_way or len(np.unique(known)) == len(known)
    return distinct and (is_index_name(name) or bool(enough and (one_way or known.min() >= 0)))
