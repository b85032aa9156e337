"""Values by asset as a file gave them, and as they were known on a date."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, warn
from trp._inputs.assets import Assets
from trp._inputs.dates import Dates, date_text
from trp._inputs.freshness import too_old, warn_of_month_starts, warn_of_stopped_feed
from trp._inputs.panel import Panel
from trp._inputs.prices import dates_column
from trp._inputs.timeline import comparable_times, days


@dataclass
class Table:
    name: str
    labels: list[str]
    columns: dict[str, np.ndarray]  # each is dates by labels, or one row without dates
    dates: Dates | None = None
    present: np.ndarray | None = None  # of a long file: whether a date and a label have a line

    @classmethod
    def of(cls, panel: Panel, name: str, column: str) -> "Table":
        present = ~np.isnan(panel.block()) if panel.long else None
        return cls(name, list(map(str, panel.assets.labels)), {column: panel.block()}, panel.dates, present)

    @property
    def values(self) -> np.ndarray:
        (values,) = self.columns.values()
        return values

    def take(self, rows: np.ndarray) -> "Table":
        """As if the file had only these rows: a long one does not know of an asset before its first line."""
        assert self.dates
        kept = np.arange(len(self.labels)) if self.present is None else np.flatnonzero(self.present[rows].any(axis=0))
        columns = {name: values[np.ix_(rows, kept)] for name, values in self.columns.items()}
        present = None if self.present is None else self.present[np.ix_(rows, kept)]
        return Table(self.name, [self.labels[at] for at in kept], columns, self.dates.take(rows), present)

    def until(self, day: np.datetime64 | None) -> "Table":
        if day is None or not self.dates:
            return self
        if not len(rows := np.flatnonzero(days(self.dates.clock()) <= day)):
            raise InputError(f"{self.name} starts on {date_text(self.dates.clock()[0])}: it needs a row by {day}")
        return self.take(rows)

    def latest(self, returns: "Table", as_of: np.datetime64 | None, use: str) -> "Table":
        """The last row by as_of, to which the table is cut already, or else by the end of the returns."""
        if not self.dates:
            return self
        assert returns.dates
        ours, theirs = self.timeline(), returns.timeline()
        known, end = ours.rows, date_text(returns.dates.clock()[-1])
        if as_of is None:
            times, return_times = comparable_times(ours, self.name, theirs)
            known = int(np.searchsorted(times, return_times[-1], side="right"))
            advice = "pass --as-of with the date of the book"
            if not known:
                raise InputError(f"{self.name} starts after {returns.name} ends, on {end}: {advice}")
            if known < ours.rows:
                warn(f"{self.name} has rows after {returns.name} ends, on {end}, which are not used: {advice}")
        warn_of_month_starts(self.name, ours, theirs)
        clock, now = self.dates.clock()[:known], returns.dates.clock()[-1] if as_of is None else as_of
        if use in ("signal", "holdings"):
            warn_if_old(self.name, clock, now)
        else:
            warn_of_stopped_feed(self.name, clock, now)
        if use == "signal" and known > 1:
            self.take(np.arange(known)).warn_if_thin()
        return replace(self.take(np.array([known - 1])), dates=None)

    def warn_if_thin(self) -> None:
        before, last = np.count_nonzero(~np.isnan(self.values[-2:]), axis=1)
        if 2 * last < before and 2 * before > len(self.labels):
            warn(f"the last row of {self.name} has {last} values, and the one before has {before}: is it complete?")

    def timeline(self) -> Panel:
        assert self.dates
        rows = len(self.dates.values)
        return Panel(Assets("numpy", range(0)), np.empty((rows, 0)), rows, self.dates)

    def arrow(self, column: str | None = None) -> pa.Table:
        """One column as the library takes it, with or without pandas."""
        column = next(iter(self.columns)) if column is None else column
        values = self.columns[column]
        kind: Any = pa.string() if values.dtype == object else pa.float64()
        if not self.dates:
            return pa.table([pa.array(self.labels, pa.string()), pa.array(values[0], kind)], ["asset", column])
        arrays = [pa.array(np.ascontiguousarray(cells), kind) for cells in values.T]
        return pa.table([dates_column(self.dates), *arrays], ["date", *self.labels])


def warn_if_old(name: str, clock: np.ndarray, now: np.datetime64) -> None:
    if too_old(now - clock[-1], clock):
        warn(
            f"the last row of {name} by {date_text(now)} is of {date_text(clock[-1])}, "
            "so the book is made from old data"
        )
