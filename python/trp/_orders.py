"""Orders in shares, from a book and its holdings."""

from typing import Any

import numpy as np

from trp._inputs.align import read_column
from trp._inputs.assets import Assets, make_table
from trp._inputs.numbers import Floats, as_float, is_number, to_floats
from trp._native.arrow import Output, labels_input
from trp._native.call import Call


def make_orders(assets: Assets, weights: Floats, holdings: Floats, prices: Any, capital: Any, lot: Any) -> Any:
    if is_number(lot) or isinstance(lot, str | bool):
        lots = np.full(len(assets), as_float("lot", lot))
    else:
        lots = read_column(lot, assets, "lot").floats(assets)
    call, output = Call(), Output()
    arrays = map(call.point_at, (weights, holdings, read_column(prices, assets, "prices").floats(assets), lots))
    labels = labels_input(assets.for_engine())
    call.run("trp_orders", labels, *arrays, len(assets), as_float("capital", capital), output.pointer)
    orders = output.take()
    columns = orders["column"].to_pylist()
    traded = assets.labels[columns] if assets.kind == "pandas" else [assets.labels[at] for at in columns]
    numbers = {name: to_floats(orders[name]) for name in ("price", "held", "trade", "value")}
    return make_table(assets.kind, "asset", traded, numbers)
