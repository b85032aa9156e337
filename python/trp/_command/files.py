"""Reads the command's files, as they were known on the date of the book."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from trp._command.sources import Setting, Source, source
from trp._errors import InputError
from trp._inputs.assets import Assets
from trp._inputs.cells import Quantity, quantity_of
from trp._inputs.dates import date_text, days
from trp._inputs.files.labels import spellings_of
from trp._inputs.files.reading import read_file, read_table
from trp._inputs.freshness import WEEK, too_old, warn_of_month_starts, warn_of_stopped_feed
from trp._inputs.history import read_series
from trp._inputs.origin import Origin
from trp._inputs.panel import Panel
from trp._inputs.positions import Statement, read_statement
from trp._inputs.timeline import latest_row

# These are made for each book, so they age quickly.
_DAILY = ("signal", "holdings", "positions", "quotes")


@dataclass
class Files:
    """Reads every input but the market's, and gives none that is dated after as_of."""

    returns: Panel
    as_of: np.datetime64 | None
    one_book: bool
    read: list[tuple[str, Path]] = field(default_factory=list)  # each file, after what it was read for
    dates: dict[tuple[str, str], np.datetime64 | InputError | None] = field(default_factory=dict)  # of what was used

    @property
    def origin(self) -> Origin:
        """Of the prices or the returns."""
        assert self.returns.origin
        return self.returns.origin

    @property
    def day(self) -> Any:
        """The date of the book."""
        assert self.returns.dates
        return days(self.returns.dates.clock()[-1]) if self.as_of is None else self.as_of

    @cached_property
    def spellings(self) -> dict[str, str]:
        return spellings_of(self.returns.assets.labels)

    def by_asset(self, setting: Setting, quantity: Quantity | None = None) -> list[Panel]:
        """A panel for each column of values."""
        found, assets, spellings = self.source(setting), self.returns.assets.labels, self.spellings
        tables, quantity = [], quantity or quantity_of(setting.name)
        for table in read_file(found.path, found.hints, quantity, list(spellings)):
            table = until(table, self.as_of)
            if not {*assets}.issuperset(labels := table.assets.labels):
                table.assets = Assets("pyarrow", [spellings.get(label, label) for label in labels])
            if not table.name and (quantity.groups or quantity.several):  # a level or a factor needs a name
                table.name = found.path.name.partition(".")[0]
            tables.append(self._known(table, setting.name))
        return tables

    def series(self, setting: Setting) -> Any:
        """A number, or for net a band, by date."""
        found = self.source(setting)
        table = until(read_file(found.path, found.hints, Quantity("value"))[0], self.as_of)
        series = read_series(table, self.returns.assets, Origin.of(setting.name), self.returns)
        assert series
        if (series := self._known(series, setting.name)).dates:
            return series
        numbers = series.block()[0].tolist()
        return numbers[0] if len(numbers) == 1 else tuple(numbers)

    def positions(self, setting: Setting) -> Statement:
        found = self.source(setting)
        statement = read_statement(found.path, found.hints, self.spellings)
        origin, date = statement.origin, statement.date
        self.dates[setting.name, origin.fields["file"]] = date
        if isinstance(date, np.datetime64):
            if date > (self.day + WEEK if self.as_of is None else self.as_of):
                message = f"{origin} is dated {date}, after the book of {self.day}: pass --as-of with the book's date"
                raise origin.error(message, "dates", date=date)
            warn_if_old(origin, np.array([date]), self.day)
        return statement

    def headings(self, setting: Setting) -> list[str]:
        """Those of a file by asset, or none if the setting picks its column."""
        found = self.source(setting)
        if found.hints.field:
            return []
        return list(read_table(found.path, found.hints, quantity_of(setting.name), list(self.spellings)).names)

    def source(self, setting: Setting) -> Source:
        found = source(setting.folder, setting.name, setting.value)
        if (setting.name, found.path) not in self.read:
            self.read.append((setting.name, found.path))
        return found

    def _known(self, table: Panel, use: str) -> Panel:
        """For one book, the last row by as_of, to which the table is cut already, or else by the end of the returns."""
        origin, returns = table.origin, self.returns
        if not (self.one_book and table.dates and origin and returns.dates):
            return table
        clock, now, row = table.dates.clock(), self.as_of, table.rows - 1
        if now is None:
            now = returns.dates.clock()[-1]
            this_morning = use in ("signal", "quotes") and table.rows == 1 and days(clock[0]) <= days(now) + WEEK
            latest = latest_row(table, origin, returns)
            after = f"after {returns.origin} ends, on {date_text(now)}"
            advice = "pass --as-of with the date of the book"
            if latest is None and not this_morning:
                raise origin.error(f"{origin} starts {after}: {advice}", "dates", date=clock[0])
            if (row := latest or 0) < table.rows - 1:
                origin.warn(
                    f"{origin} has rows {after}, which are not used: {advice}", "later-rows", date=clock[row + 1]
                )
        warn_of_month_starts(origin, table, returns)
        (warn_if_old if use in _DAILY else warn_of_stopped_feed)(origin, clock[: row + 1], now)
        self.dates[use, origin.fields["file"]] = days(clock[row])
        if use == "signal" and row:
            before, last = np.count_nonzero(~np.isnan(table.block()[row - 1 : row + 1]), axis=1)
            if 2 * last < before and 2 * before > len(_named_in(table, np.arange(row + 1)).assets):
                message = f"the last row of {origin} has {last} values, and the one before has {before}"
                origin.warn(f"{message}: is it complete?", "partial-row", date=clock[row])
        return replace(_named_in(table, np.array([row])), dates=None, index=None)


def until(table: Panel, day: np.datetime64 | None) -> Panel:
    """As if the file ended on this day. Its labels are text, whatever its format."""
    table = replace(table, assets=Assets("pyarrow", list(map(str, table.assets.labels))))
    if day is None or not (table.dates and table.origin):
        return table
    if not len(rows := np.flatnonzero(days(clock := table.dates.clock()) <= day)):
        message = f"{table.origin} starts on {date_text(clock[0])}: it needs a row by {day}"
        raise table.origin.error(message, "dates", options=["as_of"], date=clock[0])
    return _named_in(table, rows)


def _named_in(table: Panel, rows: np.ndarray) -> Panel:
    """As if the file had only these rows: a long one does not know of an asset before its first line."""
    table = table.take(rows)
    if table.present is None:
        return table
    kept = np.flatnonzero(table.present.any(axis=0))
    assets = Assets("pyarrow", [table.assets.labels[at] for at in kept])
    return replace(table, assets=assets, values=table.block()[:, kept], present=table.present[:, kept])


def warn_if_old(origin: Origin, clock: np.ndarray, now: np.datetime64) -> None:
    if too_old(now - clock[-1], clock):
        message = f"the last row of {origin} by {date_text(now)} is of {date_text(clock[-1])}"
        origin.warn(f"{message}, so the book is made from old data", "old-data", date=clock[-1])
