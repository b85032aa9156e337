"""Reads bands, and the pairs of a grouping and its limit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from trp._inputs.numbers import as_float, bad_option, is_number, is_pandas

Band = tuple[float, float]


def is_pair(value: Any) -> bool:
    return value.shape == (2,) if isinstance(value, np.ndarray) else isinstance(value, list | tuple) and len(value) == 2


def is_keyed(value: Any) -> bool:
    return isinstance(value, Mapping) or is_pandas(value, "Series")


def read_band(name: str, value: Any, exact: bool = False) -> Band:
    """One number b stands for (-b, b), or if exact for (b, b). An end that is None is open."""
    if is_pair(value):
        low, high = value
        return -math.inf if low is None else as_float(name, low), math.inf if high is None else as_float(name, high)
    if not is_number(value):
        raise bad_option(name, value, "must be a number, or a pair (low, high)")
    number = as_float(name, value)
    if not (exact or number >= 0):
        raise bad_option(name, value, "one number b stands for (-b, b), so it must be at least 0")
    return number if exact else 0 - number, number


def limit_pairs(option: str, value: Any) -> list[Any]:
    """One (grouping, limit), or a list of them, as a list."""
    several = isinstance(value, list | tuple) and all(isinstance(pair, list | tuple) for pair in value)
    if several and len(value) == 2 and is_pair(value[1]):  # a list of groups beside a band is one pair
        several = len(value[0]) == 2 and not (value[1][0] is None or isinstance(value[1][0], float))
    pairs = list(value) if several else [value]
    for pair in pairs:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise bad_option(option, pair, 'must be (grouping, limit), such as ("sector", 0.2)')
    return pairs
