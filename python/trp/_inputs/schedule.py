"""Joins a table of rebalances to the returns, by asset and in time."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trp._errors import InputError
from trp._inputs.align import join, refuse_unknown_order
from trp._inputs.assets import Assets, make_table
from trp._inputs.freshness import warn_of_month_starts, warn_of_old_returns
from trp._inputs.numbers import Floats, is_pandas, pandas
from trp._inputs.panel import Panel, read_panel
from trp._inputs.timeline import comparable_times


@dataclass
class Schedule:
    """A table of rebalances, joined to the returns."""

    panel: Panel
    values: Floats  # with the columns of the returns
    ends: NDArray[np.int64]  # how many rows of the returns each rebalance may see


def read_schedule(table: Any, returns: Panel, name: str, absent: float = math.nan) -> Schedule:
    panel = read_panel(table, name, returns, absent)
    values, assets = panel.block(), returns.assets
    if panel.assets.kind == "numpy":
        refuse_unknown_order(assets, name)
        if len(panel.assets) != len(assets):
            raise InputError(
                f"{name} has {len(panel.assets)} columns for {len(assets)} assets: without labels it needs one for each"
            )
    elif (positions := join(panel.assets.labels, assets, name, warn_of_strays=True)) is not None:
        spread = np.full((panel.rows, len(assets) + 1), absent)
        spread[:, positions] = values
        values = spread[:, :-1]
    if not (panel.dates or returns.dates) and _is_numbered_from_zero(panel):
        if panel.rows != returns.rows and returns.index is not None:
            raise InputError(
                f"{name} has {panel.rows} rows numbered from 0, and returns has {returns.rows}: "
                f"give both dates, or index {name} by the rows of returns at which to rebalance"
            )
        if returns.key_columns:  # a counter in a column says nothing of pandas' own numbering
            panel.index = None
    if panel.index is not None and returns.index is not None:
        times, return_times = comparable_times(panel, name, returns)
        warn_of_old_returns(name, times, returns, return_times)
        warn_of_month_starts(name, panel, returns)
        return Schedule(panel, values, np.searchsorted(return_times, times, side="right"))
    if panel.dates or panel.rows != returns.rows:
        raise InputError(
            f"{name} has {panel.rows} rows and returns has {returns.rows}, and they do not both have dates: "
            "give dates to both, or to neither with a row of each for every period"
        )
    panel.index, panel.index_name, panel.dates = returns.index, returns.index_name, returns.dates
    return Schedule(panel, values if returns.order is None else values[returns.order], np.arange(1, panel.rows + 1))


def _is_numbered_from_zero(panel: Panel) -> bool:
    return (
        is_pandas(panel.index, "Index")
        and not panel.key_columns
        and panel.index.equals(pandas().RangeIndex(panel.rows))
    )


def by_date(assets: Assets, rows: Panel, first: int, names: Any, values: Floats, numbered: bool = True) -> Any:
    """A table of the rows from first on, of the kind that the caller uses. Arrow's without labels may be numbered."""
    index: Any = None if rows.index is None else rows.index[first:]
    if assets.kind == "numpy":
        return values
    if assets.kind == "pandas":
        index = index if is_pandas(index, "Index") else pandas().Index(index.to_pandas(), name=rows.index_name)
        return pandas().DataFrame(values, index, names, copy=False)
    if index is None:
        return make_table(
            assets.kind,
            "row",
            np.arange(first, rows.rows) if numbered else None,
            dict(zip(names, values.T, strict=True)),
        )
    keys = pa.array(index) if is_pandas(index, "Index") else index
    return make_table(assets.kind, rows.index_name, keys, dict(zip(names, values.T, strict=True)))
