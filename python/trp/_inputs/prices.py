"""Reads a file of prices."""

import importlib.util
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, listed, shown
from trp._inputs.assets import make_table
from trp._inputs.dates import Dates
from trp._inputs.files.dated import read_dated_file
from trp._inputs.files.fields import are_bars
from trp._inputs.files.sheets import Hints, source_name
from trp._inputs.panel import Panel


def read_prices(
    path: Any,
    *,
    field: str | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Any:
    """Read a file of prices as it was saved, and refuse what could be read two ways.

    The file is wide (dates, and a column for each ticker) or long (date, ticker and price). Its
    format, delimiter, header, dates and decimal mark are found from its content. The keywords are
    for what it cannot say for itself, and the error tells you when one is needed.

    Parameters
    ----------
    path : path or open file
        CSV or other delimited text, Parquet, Feather, or a workbook, which needs the ``xlsx`` extra.
    field : str, optional
        Which to read of several fields, such as ``"Adj Close"``.
    sheet : str or int, optional
        A workbook's sheet, by name or from 0; by default the first that has dates.
    dayfirst : bool, optional
        Whether 01/02/2024 is the 1st of February.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Of a text file that is not Unicode, such as ``"cp1251"``.

    Returns
    -------
    DataFrame
        Dates by tickers, oldest first, with NaN for a blank or a zero. Without pandas, a pyarrow Table.

    See Also
    --------
    to_returns : What `weights` takes.
    """
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst={shown(dayfirst)}: must be True or False")
    for option, text in {"field": field, "encoding": encoding}.items():
        if not isinstance(text, str | None):
            raise InputError(f"{option}={shown(text)}: must be text")
    return as_table(price_panel(path, Hints(field, sheet, dayfirst, decimal, encoding)))


def price_panel(path: Any, hints: Hints) -> Panel:
    name, panel = source_name(path), read_dated_file(path, hints, "price")
    prices, labels = panel.block(), panel.assets.labels
    if (bad := np.argwhere((prices < 0) | np.isinf(prices))).size:
        row, column = bad[0]
        raise InputError(
            f"the price of {shown(labels[column])} on {panel.row_name(row)} in {name} is {prices[row, column]:g}: "
            "it must be above 0, since the file holds prices, not returns, and a missing one is blank"
        )
    if are_bars(prices):
        raise InputError(
            f"the columns of {name} ({listed(labels)}) move as one stock's open, high, low and close do: "
            "it needs one column of closing prices for each ticker, or pick one with field="
        )
    panel.values = np.where(prices == 0, np.nan, prices)
    return panel


def as_table(panel: Panel) -> Any:
    """A file's panel as a DataFrame, or without pandas as a pyarrow Table."""
    assert panel.dates
    dates, labels = dates_column(panel.dates), panel.assets.labels
    if not importlib.util.find_spec("pandas"):
        return make_table("pyarrow", "date", dates, dict(zip(labels, panel.block().T, strict=True)))
    import pandas as pd

    return pd.DataFrame(panel.block(), pd.DatetimeIndex(dates.to_pandas(), name="date"), labels, copy=False)


def dates_column(dates: Dates) -> pa.Array:
    """Text gives an offset and no zone, so midnights are plain dates, and other times are in UTC."""
    values, zone = dates.values, dates.zone if isinstance(dates.zone, str) else "UTC" if dates.zoned else None
    if isinstance(dates.zone, np.ndarray):
        clock = dates.clock()
        if (clock == clock.astype("datetime64[D]")).all() and (clock[1:] > clock[:-1]).all():
            values, zone = clock, None
    unit = "ns" if values.dtype == "datetime64[ns]" else "us"
    return pa.array(values.astype(f"datetime64[{unit}]"), pa.timestamp(unit, zone))
