"""Reads a user's own matrix of correlations."""

from typing import Any

import numpy as np

from trp._errors import InputError, listed
from trp._inputs.containers import as_arrow_table, is_polars, unwrap
from trp._inputs.grid import ArrowGrid
from trp._inputs.numbers import is_pandas
from trp._inputs.panel import Panel, read_panel


def read_correlations(corr: Any) -> Panel:
    """Put the rows in the order of the columns, wherever the rows have labels."""
    row_labels, polars = None, is_polars(corr)
    corr = unwrap(corr, "corr")
    if is_pandas(corr, "DataFrame"):
        row_labels, corr = corr.index, corr.reset_index(drop=True)
    elif (table := as_arrow_table(corr, "corr")) is not None:
        corr = table
        grid = ArrowGrid(table)
        if table.num_columns == table.num_rows + 1:
            odd = (at for at in range(table.num_columns) if at not in grid.plain)
            if (at := next((index.at for index in grid.indexes()), next(odd, None))) is not None:
                row_labels, corr = table.column(at).to_pylist(), table.remove_column(at)
    panel = read_panel(corr, "corr")
    assets = panel.assets
    assets.kind = "polars" if polars else assets.kind
    if panel.rows != len(assets):
        raise InputError(f"corr is {panel.rows} by {len(assets)}: it must be square")
    if row_labels is not None and not assets.same_as(row_labels):
        columns = assets.find(row_labels)
        if lacking := sorted(set(range(len(assets))) - set(columns.tolist())):
            raise InputError(
                f"corr has no row for {listed(map(assets.label, lacking))}: its rows and columns need the same labels"
            )
        panel.values = panel.block()[np.argsort(columns)]
    return panel
