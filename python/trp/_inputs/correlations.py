"""Reads a user's own matrix of correlations."""

from typing import Any

import numpy as np

from trp._errors import listed
from trp._inputs.containers import as_arrow_table, is_polars, unwrap
from trp._inputs.numbers import is_pandas
from trp._inputs.origin import Origin
from trp._inputs.panel import Panel, read_panel
from trp._inputs.table import ArrowTable


def read_correlations(corr: Any) -> Panel:
    """Put the rows in the order of the columns, wherever the rows have labels."""
    row_labels, polars, origin = None, is_polars(corr), Origin.of("corr")
    corr = unwrap(corr, "corr")
    if is_pandas(corr, "DataFrame"):
        row_labels, corr = corr.index, corr.reset_index(drop=True)
    elif (table := as_arrow_table(corr, "corr")) is not None:
        corr = table
        plain = ArrowTable(table, origin)
        if table.num_columns == table.num_rows + 1:
            odd = (at for at in range(table.num_columns) if at not in plain.plain)
            if (at := next((index.at for index in plain.indexes), next(odd, None))) is not None:
                row_labels, corr = table.column(at).to_pylist(), table.remove_column(at)
    panel = read_panel(corr, "corr")
    assets = panel.assets
    assets.kind = "polars" if polars else assets.kind
    if panel.rows != len(assets):
        raise origin.error(f"corr is {panel.rows} by {len(assets)}: it must be square", "layout")
    if row_labels is not None and not assets.same_as(row_labels):
        columns = assets.find(row_labels)
        if lacking := sorted(set(range(len(assets))) - set(columns.tolist())):
            labels, rule = list(map(assets.label, lacking)), "its rows and columns need the same labels"
            raise origin.error(f"corr has no row for {listed(labels)}: {rule}", "labels", assets=labels)
        panel.values = panel.block()[np.argsort(columns)]
    return panel
