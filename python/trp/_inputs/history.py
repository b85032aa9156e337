"""Tells an option's value that changes over time from one that does not, and reads it."""

import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, listed, shown
from trp._inputs import long
from trp._inputs.align import join, read_columns
from trp._inputs.assets import Assets
from trp._inputs.bands import read_band
from trp._inputs.containers import as_arrow_table
from trp._inputs.dates import Dates, date_text, is_date_name, is_sure_date_name, read_dates
from trp._inputs.grid import ArrowGrid, Column, Grid, PandasGrid, float_block
from trp._inputs.keyed import plain_block
from trp._inputs.numbers import Floats, as_floats, is_missing, is_number, is_pandas, pandas, whole
from trp._inputs.panel import Panel


@dataclass
class History:
    """An option's values over time, oldest first. NaN is missing."""

    name: Any
    table: Panel  # a column for each asset of the returns, or one number, or a band's two ends
    groups: list[Any]  # of a grouping, whose values are places in this list


@dataclass
class HistoryReader:
    """Reads one option. Each method gives nothing for a value that is not dated."""

    option: str
    assets: Assets
    returns: Panel | None
    of_groups: bool = False

    def per_asset(self, given: Any) -> list[History]:
        """A wide table is one history. A long one, or a mapping from dates to tables, has one for each column."""
        if isinstance(given, Mapping):
            return self._from_mapping(given)
        if (is_pandas(given, "Series") and given.index.nlevels == 1) or plain_block(given, self.assets) is not None:
            return []
        grid = self._grid(given)
        if grid is None or not (found := self._row_key(grid)):
            return []
        key, dates = found
        columns = np.flatnonzero(self.assets.find(grid.labels(_places(grid, key), self.option)) >= 0)
        if not (len(columns) and len(grid.indexes()) < 2 and (dates is None or _distinct(dates.values))):
            if label := self._label_column(grid, key):
                return self._from_long(grid, key, dates, label) if dates else []
            if not (len(columns) or (dates and key.is_index)):
                return []
        elif self._name_assets(key) or (dates is None and (grid.rows < 2 or self._label_column(grid, key))):
            return []
        return [self._from_wide(grid, key, dates)]

    def for_book(self, given: Any) -> History | None:
        """A number for each date, or for `net` a band."""
        dates: Dates | None
        if isinstance(given, Mapping):
            if not (found := self._keys_as_dates(given)):
                return None
            (index, dates), cells = found, list(given.values())
        else:
            grid = self._grid(given)
            if grid is None or not (keyed := self._row_key(grid)):
                return None
            key, dates = keyed
            columns = [grid.column(at) for at in _places(grid, key)]
            if [column.name for column in columns] == ["high", "low"]:
                columns.reverse()
            if not 1 <= len(columns) <= 1 + (self.option == "net"):
                raise InputError(
                    f"{self.option} has {len(columns)} columns of values ({listed(c.name for c in columns)}): "
                    "it must have one" + ", or two for low and high" * (self.option == "net")
                )
            # In a table a null is missing, and never a band's open end.
            lists = [[math.nan if is_missing(v) else v for v in c.values(self.option).tolist()] for c in columns]
            index, cells = key.keys(), lists[0] if len(lists) == 1 else list(zip(*lists, strict=True))
        name = _namer(index, dates)
        if self.option == "net":
            bands = [read_band(f"net[{name(i)}]", cell, exact=True) for i, cell in enumerate(cells)]
            return self._history(None, index, dates, np.array(bands).reshape(-1, 2))
        numbers = as_floats(np.fromiter(cells, object, len(cells)), lambda i: f"{self.option} at {name(i)}")
        return self._history(None, index, dates, numbers[:, np.newaxis])

    def _grid(self, given: Any) -> Grid | None:
        if is_pandas(given, "DataFrame", "Series"):
            return PandasGrid(given.to_frame(given.name) if given.ndim == 1 else given)
        table = None if isinstance(given, np.ndarray | list | tuple) else as_arrow_table(given, self.option)
        return None if table is None else ArrowGrid(table)

    def _row_key(self, grid: Grid) -> tuple[Column, Dates | None] | None:
        """The column or index that has the dates, or that counts rows as the returns' does."""
        follow, indexes = self.returns.key_columns if self.returns else (), grid.indexes()
        ours = self.assets.find(list(grid.names)) >= 0
        plain = {*grid.plain}
        named = [at for at, name in enumerate(grid.names) if not ours[at] and (name in follow or is_date_name(name))]
        rest = [at for at in np.flatnonzero(~ours).tolist() if at not in plain and at not in named]
        others = [grid.column(at) for at in rest]
        # A group's code may have the digits of a date, so an unnamed column must be of dates, or text in first place.
        unnamed = [c for c in others if c.kind == "M" or (c.at == 0 and c.kind == "O")]
        candidates = indexes + [grid.column(at) for at in named] + unnamed
        numbered = bool(self.returns and self.returns.index is not None and not self.returns.dates)
        for column in sorted(candidates, key=lambda c: (not c.is_index, c.kind != "M")):
            if numbered and column.kind in "iuf":
                continue
            try:
                if dates := column.dates(self.option):
                    return column, dates
            except InputError:
                if column.kind == "M" or (is_sure_date_name(column.name) and ours.any()):
                    raise
        counters = [c for c in candidates if c.name in follow] or indexes
        return (counters[0], None) if numbered and len(counters) == 1 and counters[0].kind in "iuf" else None

    def _name_assets(self, column: Column) -> bool:
        keys = column.keys().unique() if is_pandas(column.data, "Index", "Series") else {*column.data.to_pylist()}
        return bool((self.assets.find(keys) >= 0).any())

    def _label_column(self, grid: Grid, key: Column) -> Column | None:
        """What names each row's asset. It is the key itself if the assets' labels look like dates."""
        levels = [c for c in grid.indexes() if not _is(c, key)]
        numbering = levels if key.at is not None and len(levels) == 1 and levels[0].name is None else []
        plain = {*grid.plain}
        columns = [grid.column(at) for at in _places(grid, key) if at not in plain]
        columns.sort(key=lambda c: (not long.is_label_name(c.name), c.kind != "O"))
        candidates = [*columns, *levels] if numbering and numbering[0].kind in "iu" else [*levels, *columns]
        return next((c for c in [key, *candidates] if self._name_assets(c)), None)

    def _from_wide(self, grid: Grid, key: Column, dates: Dates | None) -> History:
        places, index = np.array(_places(grid, key), np.intp), key.keys()
        labels, name = grid.labels(places.tolist(), self.option), _namer(index, dates)
        positions = join(labels, self.assets, self.option, warn_of_strays=False)
        if positions is None:
            positions = np.arange(len(places))
        values, groups = np.full((grid.rows, len(self.assets) + 1), math.nan), None
        if self.of_groups:
            cells = np.empty((grid.rows, len(places)), object)
            for i, at in enumerate(places.tolist()):
                cells[:, i] = grid.column(at).values(self.option)
            values[:, positions], groups = self._coded(cells)
        elif isinstance(grid, PandasGrid) and (block := float_block(grid.frame)) is not None:
            values[:, positions] = block[:, places]
        else:
            for i in np.flatnonzero(positions >= 0).tolist():
                cells = grid.column(int(places[i])).values(self.option)
                values[:, positions[i]] = self._floats(cells, [labels[i]] * grid.rows, name)
        return self._history(None, index, dates, values[:, :-1], groups)

    def _from_long(self, grid: Grid, key: Column, dates: Dates, label: Column) -> list[History]:
        if label is key:
            return []
        labels, name = label.values(self.option), _namer(None, dates)
        if len(long.factorised(labels)[1]) == len(labels):
            # With each asset once, its date may be a fact about it, such as a maturity.
            one_date = is_sure_date_name(key.name) and (dates.values == dates.values[0]).all()
            if not (self.returns and self.returns.dates and (key.is_index or one_date)):
                return []
        dates.refuse_blanks(self.option)
        histories = []
        for column in (grid.column(at) for at in _places(grid, key) if at != label.at):
            cells = column.values(self.option)
            numbers, groups = self._coded(cells) if self.of_groups else (self._floats(cells, labels, name), [])
            firsts, assets, block = long.pivot(dates.values, labels, numbers, math.nan, self.option, name)
            positions = join(assets, self.assets, self.option, warn_of_strays=False)
            values = np.full((len(block), len(self.assets) + 1), math.nan)
            values[:, slice(-1) if positions is None else positions] = block
            index = key.keys().take(firsts)
            histories.append(self._history(column.name, index, dates.take(firsts), values[:, :-1], groups))
        return histories

    def _keys_as_dates(self, given: Mapping[Any, Any]) -> tuple[Any, Dates] | None:
        keys = list(given)
        typed = [isinstance(key, datetime.date | np.datetime64) or is_pandas(key, "Period") for key in keys]
        if not keys or (self.assets.find(keys) >= 0).any():
            return None
        try:
            index = pandas().Index(keys, tupleize_cols=False) if pandas() else pa.array(keys)
            dates = read_dates(index, "date" if all(map(is_number, keys)) else None, self.option)
        except pa.ArrowException:
            dates = None
        if dates is None and any(typed):
            raise InputError(f"only some keys of {self.option} are dates ({listed(keys)}): all must be, or none")
        return (index, dates) if dates else None

    def _from_mapping(self, given: Mapping[Any, Any]) -> list[History]:
        first = next(iter(given.values()), None)
        if first is None or np.isscalar(first) or not (found := self._keys_as_dates(given)):
            return []
        name = _namer(*found)
        rows = [read_columns(row, self.assets, f"{self.option} at {name(i)}") for i, row in enumerate(given.values())]
        # A Series cut from a table is named by its date, so only the columns of a table go by their names.
        tabled = any(len(row) > 1 for row in rows) or all(is_pandas(row, "DataFrame") for row in given.values())
        named = [{column.name if tabled else None: column for column in row} for row in rows]
        histories = []
        for title in dict.fromkeys(title for row in named for title in row):
            values, codes = np.full((len(rows), len(self.assets)), math.nan), dict[Any, int]()
            for at, row in enumerate(named):
                if title in row and self.of_groups:
                    groups = row[title].groups(self.assets)
                    recoded = [codes.setdefault(label, len(codes)) for label in groups.labels]
                    values[at] = np.array([*recoded, math.nan])[groups.codes]
                elif title in row:
                    values[at] = row[title].floats(self.assets)
            histories.append(self._history(title, *found, values, list(codes)))
        return histories

    def _floats(self, cells: np.ndarray, labels: Any, name: Callable[[int], str]) -> Floats:
        return as_floats(cells, lambda i: f"{self.option} of {shown(labels[i])} at {name(i)}")

    def _coded(self, cells: np.ndarray) -> tuple[Floats, list[Any]]:
        try:
            codes, groups = long.factorised(cells.ravel())
        except TypeError as error:
            raise InputError(f"{self.option} has a value that cannot name a group: {error}") from None
        return np.where(codes < 0, math.nan, codes).reshape(cells.shape), [whole(group) for group in groups]

    def _history(
        self, name: Any, index: Any, dates: Dates | None, values: Floats, groups: list[Any] | None = None
    ) -> History:
        if dates and (order := dates.sorting(self.option)) is not None:
            index, dates, values = index.take(order), dates.take(order), values[order]
        table = Panel(Assets("numpy", range(values.shape[1])), np.ascontiguousarray(values), len(values), dates, index)
        return History(name, table, groups or [])


def _places(grid: Grid, key: Column) -> list[int]:
    taken = {key.at, *(index.at for index in grid.indexes())}
    return [at for at in range(len(grid.names)) if at not in taken]


def _is(column: Column, key: Column) -> bool:
    return (column.at, column.name, column.kind) == (key.at, key.name, key.kind) and column.data.equals(key.data)


def _distinct(times: np.ndarray) -> bool:
    return len(np.unique(times)) == len(times)


def _namer(index: Any, dates: Dates | None) -> Callable[[int], str]:
    return lambda row: date_text(dates.values[row]) if dates else f"row {index[row]}"
