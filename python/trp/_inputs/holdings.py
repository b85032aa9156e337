"""Joins today's positions to the assets, so that none is lost."""

from typing import Any

import numpy as np

from trp._errors import listed, shown
from trp._inputs.align import join, read_column
from trp._inputs.assets import Assets
from trp._inputs.cells import refuse_amounts, refuse_weights
from trp._inputs.numbers import Floats


def read_holdings(given: Any, assets: Assets, option: str = "holdings", table: str = "returns") -> Floats:
    """An asset that is left out is 0. A NaN stays, for the engine to refuse. table is what the assets came from."""
    column = read_column(given, assets, option)
    values, keys, origin = column.numbers(assets), column.keys, column.origin
    if column.quantity.noun == "weight":
        refuse_amounts(column.name, origin)
    elif option == "shares":
        refuse_weights(column.name, origin)
    if keys is None or assets.same_as(keys):
        return np.ascontiguousarray(values, np.float64)
    keys, known = list(keys), assets.names(keys)
    if (strays := np.flatnonzero(~known & (values != 0))).size:
        advice = ", and an empty column closes its position" if option == "holdings" else ""
        rule = "needs a price" if table == "prices" else f"must be a column{advice}"
        raise origin.error(
            f"{option} has {listed(keys[i] for i in strays)} (the first at {shown(values[strays[0]])}), which {table} "
            f"does not have: every held asset {rule}",
            "labels",
            assets=[keys[i] for i in strays],
        )
    if not known.any():
        return np.zeros(len(assets))
    kept = [keys[i] for i in np.flatnonzero(known)]
    return np.ascontiguousarray(join(values[known], kept, assets, origin, column.quantity, absent=0), np.float64)
