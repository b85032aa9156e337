"""Orders in shares: those of an account, or each trade rounded alone."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import warn
from trp._inputs.align import read_column
from trp._inputs.assets import Assets, make_table
from trp._inputs.numbers import Floats, as_float, is_number
from trp._native import abi
from trp._native.arrow import Output, labels_input
from trp._native.call import Call
from trp._native.diagnostics import Names
from trp._native.fields import c_text

Columns = Mapping[str, Sequence[Any]]


def orders_table(assets: Assets, orders: Columns) -> Any:
    """orders has the engine's columns."""
    at = list(orders["column"])
    traded = assets.labels[at] if assets.kind == "pandas" else [assets.labels[column] for column in at]
    numbers = {name: np.array(orders[name], np.float64) for name in ("price", "held", "trade", "value", "shares")}
    return make_table(assets.kind, "asset", traded, numbers)


def round_each(
    assets: Assets, weights: Floats, holdings: Floats, constraints: pa.RecordBatch, prices: Any, capital: Any, lot: Any
) -> Columns:
    if is_number(lot) or isinstance(lot, str | bool):
        lots = np.full(len(assets), as_float("lot", lot))
    else:
        lots = read_column(lot, assets, "lot").floats(assets)
    call, output = Call(), Output()
    arrays = map(call.point_at, (weights, holdings, read_column(prices, assets, "prices").floats(assets), lots))
    structs = (abi.Constraint * len(constraints))(*(_struct(call, row) for row in constraints.to_pylist()))
    arguments = (*arrays, len(assets), as_float("capital", capital), structs, len(structs))
    outputs = output.pointer, call.options.diagnostics
    warn(*call.run("trp_checked_orders", labels_input(assets.for_engine()), *arguments, *outputs, names=Names(assets)))
    return dict(output.take().to_pydict())


def _struct(call: Call, row: Mapping[str, Any]) -> abi.Constraint:
    texts = (c_text(row[key]) for key in ("option", "name", "group"))
    members = call.point_at(np.array(row["assets"], np.int32))
    values = call.point_at(np.array(row["values"], np.float64)) if row["values"] else None
    return abi.Constraint(*texts, abi.Band(row["low"], row["high"]), members, values, len(row["assets"]))
