"""Joins a table of rebalances to the returns, by asset and in time."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trp._inputs.align import join, refuse_unlabelled
from trp._inputs.assets import Assets, make_table
from trp._inputs.cells import QUANTITIES
from trp._inputs.freshness import warn_of_month_starts, warn_of_old_returns
from trp._inputs.numbers import Floats, is_pandas, pandas
from trp._inputs.origin import Origin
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
    values, origin = panel.block(), panel.origin or Origin.of(name)
    if panel.assets.kind == "numpy":
        refuse_unlabelled(len(panel.assets), "columns", returns.assets, origin)
    else:
        values = join(values, panel.assets.labels, returns.assets, origin, QUANTITIES["signals"], absent)
    refuse_bare_numbering(panel, origin, returns)
    if returns.key_columns and not returns.dates and _is_numbered_from_zero(panel):
        panel.index = None  # a counter in a column says nothing of pandas' own numbering
    if panel.index is not None and returns.index is not None:
        times, return_times = comparable_times(panel, origin, returns)
        warn_of_old_returns(times, returns, return_times)
        warn_of_month_starts(origin, panel, returns)
        return Schedule(panel, values, np.searchsorted(return_times, times, side="right").astype(np.int64))
    if panel.dates or panel.rows != returns.rows:
        raise origin.error(
            f"{name} has {panel.rows} rows and returns has {returns.rows}, and they do not both have dates: "
            "give dates to both, or to neither with a row of each for every period",
            "dates",
        )
    panel.index, panel.index_name, panel.dates = returns.index, returns.index_name, returns.dates
    ends = np.arange(1, panel.rows + 1, dtype=np.int64)
    return Schedule(panel, values if returns.order is None else values[returns.order], ends)


def refuse_bare_numbering(table: Panel, origin: Origin, returns: Panel) -> None:
    if not returns.dates and returns.index is not None and table.rows != returns.rows and _is_numbered_from_zero(table):
        raise origin.error(
            f"{origin} has {table.rows} rows numbered from 0, and returns has {returns.rows}: "
            f"give both dates, or index {origin} by the rows of returns at which it applies",
            "dates",
        )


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
            np.arange(first, rows.rows, dtype=np.int64) if numbered else None,
            dict(zip(names, values.T, strict=True)),
        )
    keys = pa.array(index) if is_pandas(index, "Index") else index
    return make_table(assets.kind, rows.index_name, keys, dict(zip(names, values.T, strict=True)))
