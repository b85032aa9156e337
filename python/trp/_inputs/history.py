"""Reads the dated inputs that are no table by asset: a number for each date, and a mapping from dates to tables."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pyarrow as pa

from trp._errors import listed
from trp._inputs.align import read_columns
from trp._inputs.assets import Assets
from trp._inputs.bands import read_band
from trp._inputs.cells import Quantity
from trp._inputs.dates import Dates, date_text, read_dates
from trp._inputs.numbers import Floats, as_floats, is_number, is_pandas, pandas
from trp._inputs.origin import Origin
from trp._inputs.panel import Panel, known_from, oldest_first, panels
from trp._inputs.roles import find_roles
from trp._inputs.table import as_table


def read_series(given: Any, assets: Assets, origin: Origin, returns: Panel | None) -> Panel | None:
    """A number for each date, or for `net` a band. None if it is not dated."""
    is_band, panel = origin.name == "net", cast(Panel, given)
    if is_pandas(given, "Series") and given.dtype.kind == "O":  # which may hold pairs
        given = dict(given.items())
    if isinstance(given, Mapping):
        if not (found := _keys_as_dates(given, assets, origin)):
            return None
        cells, names = list(given.values()), [date_text(time) for time in found[1].values]
        if is_band:
            values = np.array(
                [read_band(f"net[{at}]", cell, exact=True) for at, cell in zip(names, cells, strict=True)]
            )
        else:
            values = as_floats(np.fromiter(cells, object), lambda i: origin.part(f"{origin} at {names[i]}"))[:, None]
        panel = _panel(Assets("numpy", range(values.shape[1])), values, *found, origin)
    elif not isinstance(given, Panel):
        if (table := as_table(given, origin)) is None:
            return None
        roles = find_roles(table, replace(known_from(returns, needs_time=True), assets=None))
        if not roles.dates and (roles.time is None or returns is None or returns.dates):
            return None
        [panel] = panels(replace(roles, label=None), Quantity("value"))
    names, values = list(panel.assets.labels), panel.block()
    if not 1 <= len(names) <= 1 + is_band:
        rule = "it must have one" + ", or two for low and high" * is_band
        raise (panel.origin or origin).error(
            f"{origin} has {len(names)} columns of values ({listed(names)}): {rule}", "layout"
        )
    ends = [1, 0] if names == ["high", "low"] else [0, -1] if is_band else [0]
    return replace(panel, assets=Assets("numpy", range(len(ends))), values=values[:, ends], name=None)


def read_by_date(given: Mapping[Any, Any], assets: Assets, origin: Origin, quantity: Quantity) -> list[Panel]:
    """A panel for each column of the tables that a mapping gives by date, or none if its keys are not dates."""
    first = next(iter(given.values()), None)
    if first is None or np.isscalar(first) or not (found := _keys_as_dates(given, assets, origin)):
        return []
    names = (f"{origin} at {date_text(time)}" for time in found[1].values)
    rows = [read_columns(row, assets, name, quantity) for name, row in zip(names, given.values(), strict=True)]
    # A Series cut from a table is named by its date, so only the columns of a table go by their names.
    tabled = any(len(row) > 1 for row in rows) or all(is_pandas(row, "DataFrame") for row in given.values())
    named = [{column.name if tabled else None: column for column in row} for row in rows]
    histories = []
    for title in dict.fromkeys(title for row in named for title in row):
        values, codes = np.full((len(rows), len(assets)), math.nan), dict[Any, int]()
        for at, row in enumerate(named):
            if title in row and quantity.groups:
                groups = row[title].groups(assets)
                recoded = [codes.setdefault(label, len(codes)) for label in groups.labels]
                values[at] = np.array([*recoded, math.nan])[groups.codes]
            elif title in row:
                values[at] = row[title].floats(assets)
        histories.append(replace(_panel(assets, values, *found, origin), name=title, groups=list(codes) or None))
    return histories


def _keys_as_dates(given: Mapping[Any, Any], assets: Assets, origin: Origin) -> tuple[Any, Dates] | None:
    keys = list(given)
    if not keys or assets.names(keys).any():
        return None
    try:
        index = pandas().Index(keys, tupleize_cols=False) if pandas() else pa.array(keys)
        dates = read_dates(index, "date" if all(map(is_number, keys)) else None, origin)
    except pa.ArrowException:
        dates = None
    if dates is None and any(isinstance(k, datetime.date | np.datetime64) or is_pandas(k, "Period") for k in keys):
        raise origin.error(f"only some keys of {origin} are dates ({listed(keys)}): all must be, or none", "dates")
    return (index, dates) if dates else None


def _panel(assets: Assets, values: Floats, index: Any, dates: Dates, origin: Origin) -> Panel:
    return oldest_first(Panel(assets, values, len(values), dates, index), origin)
