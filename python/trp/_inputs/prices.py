"""Reads a file of prices."""

import importlib.util
from typing import Any

import numpy as np

from trp._errors import listed, shown
from trp._inputs.assets import make_table
from trp._inputs.cells import QUANTITIES
from trp._inputs.fields import are_bars
from trp._inputs.files.reading import read_file
from trp._inputs.panel import Panel
from trp._inputs.table import Hints, checked_hints


def read_prices(
    path: Any,
    *,
    field: str | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Any:
    """Read a file of prices into a table of dates by tickers.

    The file is wide (dates, and a column for each ticker) or long (date, ticker and price). Its
    format, delimiter, header, dates and decimal mark are found from its content. A file that could
    be read in two ways is refused, and the error names the keyword that settles it.

    Parameters
    ----------
    path : path or open file
        CSV or other delimited text, Parquet, Feather, or a workbook, which needs the ``xlsx`` extra.
    field : str, optional
        The field to read if there are several, such as ``"Adj Close"``.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 0. By default it is the first that has dates.
    dayfirst : bool, optional
        Whether 01/02/2024 is the 1st of February.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file that is not Unicode, such as ``"cp1251"``.

    Returns
    -------
    DataFrame
        Dates by tickers, oldest first, with NaN for a blank or a zero. Without pandas, a pyarrow Table.

    See Also
    --------
    to_returns : Turns prices into the returns that `weights` takes.
    """
    panel = price_panel(path, checked_hints(field, sheet, dayfirst, decimal, encoding))
    if not importlib.util.find_spec("pandas"):
        return make_table("pyarrow", "date", panel.index, dict(zip(panel.assets.labels, panel.block().T, strict=True)))
    import pandas as pd

    index, zone = pd.DatetimeIndex(panel.index.to_numpy(), name="date"), panel.index.type.tz
    index = index.tz_localize("UTC").tz_convert(zone) if zone else index
    return pd.DataFrame(panel.block(), index, panel.assets.labels, copy=False)


def price_panel(path: Any, hints: Hints) -> Panel:
    [panel] = read_file(path, hints, QUANTITIES["prices"])
    prices, labels, origin = np.require(panel.block(), requirements="W"), panel.assets.labels, panel.origin
    assert origin and panel.dates
    least = np.fmin.reduce(prices, axis=None)
    if least < 0 or np.fmax.reduce(prices, axis=None) == np.inf:
        row, column = np.argwhere((prices < 0) | np.isinf(prices))[0]
        raise origin.error(
            f"the price of {shown(labels[column])} on {panel.row_name(row)} in {origin} is {prices[row, column]:g}: "
            "it must be above 0, since the file holds prices, not returns, and a missing one is blank",
            "value",
            assets=[labels[column]],
            date=panel.dates.values[row],
        )
    if are_bars(prices):
        raise origin.error(
            f"the columns of {origin} ({listed(labels)}) look like one stock's open, high, low and close: "
            "it needs one column of closing prices for each ticker, or pick one with field=",
            "layout",
            options=["field"],
        )
    if least == 0:
        prices[prices == 0] = np.nan
    panel.values = prices
    return panel
