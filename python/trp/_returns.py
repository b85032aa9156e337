"""Returns from prices."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import TRPWarning, shown, warn
from trp._inputs.containers import is_polars, unwrap
from trp._inputs.numbers import Floats, as_array, as_integer, is_pandas
from trp._inputs.panel import Panel, read_panel
from trp._inputs.schedule import by_date
from trp._native.arrow import labels_input, table_input
from trp._native.call import Call
from trp._native.diagnostics import Names

_LONGEST_GAP = 10


def to_returns(prices: Any, *, longest_gap: int | None = _LONGEST_GAP) -> Any:
    """Turn prices into simple returns, without losing the move over a gap.

    Each price is compared with the asset's previous one, up to `longest_gap` rows earlier. Where exchanges
    have different holidays, ``prices / prices.shift() - 1`` would lose the return after each holiday.

    It warns of two moves that no return records: one over a longer gap, and a price that falls to 0 and stays there.

    Parameters
    ----------
    prices : DataFrame, ndarray, or Arrow table
        Dates by assets, wide or long, or one asset's Series or array. NaN, null and 0 mean a missing price.
    longest_gap : int or None, default 10
        How many rows back to look for the last price. None allows any gap, which suits a backtest.

    Returns
    -------
    DataFrame, ndarray, or table
        The same kind of container, with a column for each asset and the oldest row first. A return is
        missing if its price is, or if there is no price in the `longest_gap` rows before it.

    See Also
    --------
    read_prices : Prices from a file.
    """
    prices, of_table = unwrap(prices, "prices"), partial(_of_table, longest_gap=longest_gap)
    if is_pandas(prices, "Series") and prices.index.nlevels == 1:
        return of_table(prices.to_frame()).squeeze(axis=1).rename(prices.name)
    if is_polars(prices) and hasattr(prices, "to_frame"):
        return of_table(prices.to_frame("price"))["price"].alias(prices.name)
    if isinstance(prices, pa.Array | pa.ChunkedArray) and not pa.types.is_nested(prices.type):
        return of_table(pa.table({"price": prices}))["price"]
    if isinstance(prices, np.ndarray | list) and (array := as_array("prices", prices)).ndim == 1:
        return of_table(array[:, np.newaxis])[:, 0]
    return of_table(prices)


def _of_table(prices: Any, longest_gap: int | None) -> Any:
    panel = read_panel(prices, "prices")
    return by_date(panel.assets, panel, 0, panel.assets.labels, earned_returns_of(panel, longest_gap), numbered=False)


def returns_of(panel: Panel) -> Floats:
    """Dates by assets, for estimating a tree. There a move that is left out is only a missing return."""
    return _convert(panel, _LONGEST_GAP)[0]


def earned_returns_of(panel: Panel, longest_gap: int | None = None) -> Floats:
    """Dates by assets, for a backtest, with a warning of any move that is left out."""
    gap = max(panel.rows, 1) if longest_gap is None else as_integer("longest_gap", longest_gap, 1)
    returns, warnings = _convert(panel, gap)
    warn(*warnings)
    return returns


def _convert(panel: Panel, longest_gap: int) -> tuple[Floats, list[TRPWarning]]:
    assets, call = panel.assets, Call()
    returns = np.empty((len(assets), panel.rows), np.float64)
    inputs = table_input(panel.values), labels_input(assets.for_engine())
    outputs = call.point_at(returns), panel.rows, len(assets), call.options.diagnostics
    warnings = call.run("trp_price_returns", *inputs, longest_gap, *outputs, names=Names(assets, panel))
    _warn_of_spikes(panel, returns)
    return returns.T, warnings


def _warn_of_spikes(prices: Panel, by_asset: Floats) -> None:
    """A price twenty times its neighbours on both sides, or a twentieth of them, is a placeholder."""
    up, down = by_asset > 19, by_asset < -0.95
    assets, rows = np.nonzero((up[:, :-1] & down[:, 1:]) | (down[:, :-1] & up[:, 1:]))
    if len(rows):
        asset, row = int(assets[0]), int(rows[0])
        label = prices.assets.label(asset)
        text = (
            f"the price of {shown(label)} in row {prices.row_name(row) or row} is "
            f"{prices.column(asset)[row]:g}, far from those before and after it ({len(rows)} such in all): "
            "if it stands for a missing price, make it NaN"
        )
        warn(TRPWarning(text, "price-spike", assets=[label], options=["prices"], row=row))
