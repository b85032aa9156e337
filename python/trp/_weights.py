"""One book from one window of returns."""

import ctypes
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from trp._account import Account
from trp._allocation import Allocation
from trp._errors import recording, warn
from trp._inputs.align import read_signal
from trp._inputs.dated_options import place
from trp._inputs.freshness import dead_asset_warnings, warn_of_price_date
from trp._inputs.panel import Panel, read_panel
from trp._labelled import LabelledTree
from trp._native.arrow import Output, labels_input, table_input, vector_input
from trp._native.diagnostics import Names
from trp._native.nodes import TreeOutput
from trp._native.request import Request
from trp._options import OneBookOptions, check_names, spelled_out
from trp._risk_model import place_risk, with_periods
from trp._show.record import Input, Record
from trp._show.report import described


def _prepare(panel: Panel, signal: Any, options: Mapping[str, Any]) -> tuple[Request, list[Any]]:
    labels, values = panel.assets.for_engine(), read_signal(signal, panel.assets, panel)
    request = Request(panel.assets, place(place_risk(options, panel.assets, panel), panel.assets, panel))
    warn_of_price_date(request.price_date, panel)
    return request, [table_input(panel.values), labels_input(labels), vector_input(values), request.options_pointer]


@spelled_out(OneBookOptions)
def weights(returns: Any, signal: Any, **options: Unpack[OneBookOptions]) -> Any:
    """Turn a signed signal into a long/short portfolio, shaped by a tree of the assets.

    A positive signal gives a long position and a negative one gives a short, so centre the signal
    if you want shorts. The defaults are the paper's method. We recommend
    ``rho=0, risk="mst", sizing="proportional"``, which uses the tree as a risk model.

    In the paper's method each asset has a factor g. The root has g = 1. If a node u has b children, each gets
    ``g(u) * (1 - rho + rho / b)``. Before any limits, ``w = leverage * signal * g / sum(abs(signal * g))``.

    An option that changes over time is a table of dates by assets, or a Series of dates if it is one number.
    The book uses its latest row dated at or before the last row of `returns`.

    Parameters
    ----------
    returns : DataFrame, ndarray, or Arrow table
        A row for each date and a column for each asset. NaN and null are missing.
    signal : Series, mapping, two-column table, or array
        One signed number for each asset. It is matched by label, except that an array is in column order.
    {options}

    Returns
    -------
    Series, ndarray, or table
        A weight for every column of `returns`, exactly 0.0 for an asset that is left out: a Series
        for pandas, an array for NumPy, and a table of ``asset, weight`` for polars and pyarrow.

    Raises
    ------
    InputError
        For bad data or a bad option.
    InfeasibleError
        If no book meets the limits. It is an InputError.

    See Also
    --------
    allocate : The same weights, with the tree and the reason for each.
    """
    check_names(options, OneBookOptions.__annotations__, "trp.weights")
    panel = read_panel(returns, "returns")
    request, inputs = _prepare(panel, signal, options)
    book = np.empty(len(panel.assets))
    warn(
        *request.run(
            "trp_weights",
            *inputs,
            request.point_at(book),
            len(book),
            work=request.work(panel.rows),
            names=Names(panel.assets, panel),
        ),
        *dead_asset_warnings(panel, book),
    )
    return panel.assets.weights(book)


@spelled_out(OneBookOptions)
def allocate(returns: Any, signal: Any, **options: Unpack[OneBookOptions]) -> Allocation:
    """Make the same book as `weights`, with the tree and the reason for each weight.

    Parameters
    ----------
    returns, signal
        As for `weights`.
    {options}

    Returns
    -------
    Allocation
    """
    check_names(options, OneBookOptions.__annotations__, "trp.allocate")
    table, branches, summary, limits, nodes = Output(), Output(), Output(), Output(), TreeOutput()
    constraints, groups = Output(), Output()
    outputs = [output.pointer for output in (table, branches, summary, limits, nodes)]
    with recording() as warned:
        panel = read_panel(returns, "returns")
        request, inputs = _prepare(panel, signal, with_periods(options, panel))
        request.options.groups = ctypes.cast(groups.pointer, ctypes.c_void_p)
        request.options.constraints = ctypes.cast(constraints.pointer, ctypes.c_void_p)
        work, names = request.work(panel.rows), Names(panel.assets, panel)
        warn(*request.run("trp_explain", *inputs, *outputs, work=work, names=names))
        tree = LabelledTree(panel.assets, nodes.take(), request.levels)
        positions, orders = table.take(), request.orders and request.orders.take()
        warn(*dead_asset_warnings(panel, positions["weight"].to_numpy()))
    last_day = panel.row_name(panel.rows - 1) if panel.dates and panel.rows else None
    said = {name: described(value) for name, value in options.items()}
    record = Record.of(said, warned, [Input("returns", None, last_day or "none")])
    account = holdings if isinstance(holdings := options.get("holdings"), Account) else None
    batches = branches.take(), summary.take(), limits.take(), constraints.take()
    return Allocation(tree, positions, *batches, orders, groups.take(), account, record)
