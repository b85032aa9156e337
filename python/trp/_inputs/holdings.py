"""Joins today's positions to the assets, so that none is lost."""

from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown
from trp._inputs.align import read_column
from trp._inputs.assets import Assets, refuse_duplicates
from trp._inputs.containers import unwrap
from trp._inputs.keyed import split
from trp._inputs.numbers import Floats, as_floats


def read_holdings(given: Any, assets: Assets) -> Floats:
    """An asset that is left out is 0. A NaN stays, for the engine to refuse."""
    given = unwrap(given, "holdings")
    keys, named = split(given, assets, "holdings")
    if keys is None or len(named) != 1:
        return read_column(given, assets, "holdings").floats(assets)
    values = as_floats(named[0][1], lambda i: f"holdings of {shown(keys[i])}")
    if assets.same_as(keys):
        return np.ascontiguousarray(values)
    positions = assets.find(keys)
    refuse_duplicates("labels in holdings", keys)
    if (strays := np.flatnonzero((positions < 0) & (values != 0))).size:
        raise InputError(
            f"holdings has {listed(keys[i] for i in strays)} (the first at {shown(values[strays[0]])}), which returns "
            "does not have: every held asset must be a column, and one without returns is closed"
        )
    held = np.zeros(len(assets) + 1)
    held[positions] = values
    return held[:-1]
