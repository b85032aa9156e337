"""Turns a user's numbers into float64 and int64, and refuses what is not a number."""

import inspect
import math
import numbers
import sys
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trp._errors import InputError, plain, shown
from trp._inputs.origin import Origin

Floats = NDArray[np.float64]


def pandas() -> Any:
    """pandas if the caller has imported it. If not, no input can be one of its objects."""
    return sys.modules.get("pandas")


def is_pandas(value: Any, kind: str, other: str = "") -> bool:
    module = sys.modules.get("pandas")
    return module is not None and isinstance(value, (getattr(module, kind), getattr(module, other or kind)))


def is_missing(value: Any) -> bool:
    if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
        return True
    module = pandas()
    return module is not None and (value is module.NA or value is module.NaT)


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def whole(label: Any) -> Any:
    """A missing value turns a column of integer ids into floats."""
    label = plain(label)
    return int(label) if isinstance(label, float) and label.is_integer() else label


def carries_labels(value: Any) -> bool:
    """By the names that pandas, xarray and mappings have, and that their imitators copy."""
    if value is None or type(value) in (list, tuple, float, int, str, np.ndarray):
        return False
    # Statically, since some tables offer each column as an attribute.
    index, keys, *marks = (inspect.getattr_static(value, name, None) for name in ("index", "keys", "coords", "_fields"))
    return (index is not None and not callable(value.index)) or any(mark is not None for mark in (keys, *marks))


def reads_as_number(value: Any) -> bool:
    try:
        float(str(value))
    except ValueError:
        return False
    return True


def bad_option(name: str, value: Any, rule: str) -> InputError:
    """name may pick a part of an option, as in group_cap['Energy']."""
    return InputError(f"{name}={shown(value)}: {rule}", "option", options=[name.partition("[")[0]])


def as_float(name: str, value: Any) -> float:
    if type(value) is not float and not is_number(value):
        raise bad_option(name, value, "must be a number")
    try:
        return float(value)
    except OverflowError:
        raise bad_option(name, value, "must fit a float64") from None


def as_integer(name: str, value: Any, least: int = -(2**63), most: int = 2**63 - 1) -> int:
    if not (is_number(value) and as_float(name, value).is_integer()):
        raise bad_option(name, value, "must be a whole number")
    if not least <= int(value) <= most:
        raise bad_option(name, value, f"must be at least {least}" if value < least else f"must be at most {most}")
    return int(value)


def as_array(name: str, values: Any) -> np.ndarray:
    """Keep each value's own type: NumPy would turn [1, "a"] into text, and drop a mask."""
    if is_pandas(values, "Series", "Index"):
        if isinstance(values.dtype, np.dtype):
            return np.asarray(values.values)
        return np.asarray(
            values.to_numpy(np.float64, na_value=np.nan) if values.dtype.kind in "fiu" else values.to_numpy()
        )
    if isinstance(values, np.ma.MaskedArray):
        numeric = values.dtype.kind in "fiu"
        return np.where(np.ma.getmaskarray(values), np.nan, values.data if numeric else values.data.astype(object))
    if isinstance(values, np.ndarray):
        return np.asarray(values)
    inner = values[0] if isinstance(values, list | tuple) and values else None
    for labelled in (values, inner):
        if carries_labels(labelled):
            raise Origin.of(name).error(
                f"{name} {'holds' if labelled is inner else 'is'} a {type(labelled).__name__}, whose labels cannot be "
                "joined to the assets there: make it one pandas, polars or Arrow table",
                "labels",
            )
    try:
        return np.array(values.to_pylist() if hasattr(values, "to_pylist") else values, dtype=object)
    except ValueError as error:
        raise Origin.of(name).error(f"{name} is not a rectangular array of numbers: {error}", "layout") from None


def to_floats(column: pa.Array | pa.ChunkedArray) -> Floats:
    """Copy a numeric column, with NaN for null."""
    return np.array(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def as_floats(values: np.ndarray, place: Callable[[int], Origin | str], flags: bool = False) -> Floats:
    """Convert an array of any shape. place describes the value at a flat position. With flags, True is 1."""
    if values.dtype.kind in ("fiub" if flags else "fiu"):
        return values.astype(np.float64, copy=False)
    items = values.ravel().tolist() if values.dtype.kind in "OUb" else list(values.ravel())
    if set(map(type, items)) <= {float}:
        return np.array(items, np.float64).reshape(values.shape)
    if flags:
        items = [float(item) if isinstance(item, bool | np.bool_) else item for item in items]
    bad = [i for i, item in enumerate(items) if not (is_number(item) or is_missing(item))]
    if bad:
        # One stray word turns a whole CSV column into text: name the word.
        first = next((i for i in bad if not reads_as_number(items[i])), bad[0])
        kind = "text" if isinstance(items[first], str) else f"a {type(items[first]).__name__}"
        where = Origin.of(place(first))
        raise where.error(f"{where} is {kind}, {shown(items[first])}: it must be a number or missing", "value")
    for i, item in enumerate(items):
        if isinstance(item, int) and abs(item) > sys.float_info.max:
            where = Origin.of(place(i))
            raise where.error(f"{where} is {shown(item)}: it must fit a float64", "value")
    return np.array([math.nan if is_missing(item) else float(item) for item in items]).reshape(values.shape)


def factorised(values: np.ndarray, origin: Origin) -> tuple[np.ndarray, list[Any]]:
    """A code for each value, or -1 if it is missing, and the distinct values as they first appear."""
    known: dict[Any, int] = {}
    try:
        if pandas():
            codes, distinct = pandas().factorize(values)
            return codes, list(distinct)
        codes = [-1 if is_missing(value) else known.setdefault(value, len(known)) for value in values.tolist()]
    except TypeError as error:
        raise origin.error(f"{origin} has a value that cannot name an asset or a group: {error}", "labels") from None
    return np.array(codes, np.intp), list(known)
