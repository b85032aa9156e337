"""The volatility to expect of any weights."""

import ctypes
from collections.abc import Mapping
from typing import Any

from trp._errors import warn
from trp._inputs.holdings import read_holdings
from trp._inputs.panel import read_panel
from trp._native.arrow import labels_input, table_input, vector_input
from trp._native.diagnostics import Names
from trp._native.request import Request
from trp._risk_model import RiskModel, place_risk, with_periods


def forecast(
    returns: Any,
    weights: Any,
    *,
    risk: RiskModel | Mapping[Any, RiskModel] | None = None,
    periods_per_year: float | None = None,
    threads: int | None = None,
) -> float:
    """Forecast the annual volatility of some weights, such as today's holdings, over the next month or so.

    It cannot know whether the weights were fitted to these returns. For a book that was sized on ``"mst"`` or
    ``"sample"``, read ``Allocation.summary()["volatility"]``, which allows for that and is higher.

    Parameters
    ----------
    returns : DataFrame, ndarray, or Arrow table
        As for `weights`, up to today. A year of daily rows is usual, and at least 20 are needed.
    weights : Series, mapping, two-column table, or array
        Fractions of the account, joined by label. An asset that is left out is 0.
    risk : RiskModel or {date: RiskModel}, optional
        Your own risk model, to use instead of estimating risk from the returns.
    periods_per_year : float, optional
        By default it is found from the dates, and is 252 without them.
    threads : int, optional
        The most threads to use.

    Returns
    -------
    float
        The annualised volatility. 0.1 means 10% a year.
    """
    panel = read_panel(returns, "returns")
    options = with_periods({"risk": risk, "periods_per_year": periods_per_year, "threads": threads}, panel)
    request, volatility = Request(panel.assets, place_risk(options, panel.assets, panel)), ctypes.c_double()
    warn(
        *request.run(
            "trp_forecast",
            table_input(panel.values),
            labels_input(panel.assets.for_engine()),
            vector_input(read_holdings(weights, panel.assets, "weights")),
            request.options_pointer,
            ctypes.byref(volatility),
            work=request.work(0) + 10 * panel.rows * len(panel.assets),
            names=Names(panel.assets, panel),
        )
    )
    return volatility.value
