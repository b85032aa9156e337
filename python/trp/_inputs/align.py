"""Joins per-asset inputs to the assets, by label wherever they have labels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trp._errors import InputError, listed, plain, shown, warn
from trp._inputs.assets import Assets, Positions, refuse_duplicates
from trp._inputs.numbers import Floats, as_array, as_floats, is_missing, is_pandas, pandas
from trp._inputs.panel import as_arrow_table


@dataclass
class Column:
    """One column of a per-asset input, in its own order."""

    option: str
    name: Any
    values: np.ndarray
    keys: Any  # the label of each value
    positions: Positions | None  # the asset of each value, or -1; None if they are in step

    def _spread(self, values: np.ndarray, assets: Assets, absent: float) -> np.ndarray:
        if self.positions is None:
            return values
        spread = np.full(len(assets) + 1, absent, values.dtype)
        spread[self.positions] = values
        return spread[:-1]

    def floats(self, assets: Assets) -> Floats:
        values = as_floats(self.values, lambda i: f"{self.option} of {shown(self.keys[i])}")
        return np.ascontiguousarray(self._spread(values, assets, np.nan))

    def groups(self, assets: Assets) -> "Groups":
        try:
            if pandas():
                codes, names = pandas().factorize(self.values)
            else:
                known: dict[Any, int] = {}
                codes = [
                    -1 if is_missing(value) else known.setdefault(value, len(known)) for value in self.values.tolist()
                ]
                names = list(known)
        except TypeError as error:
            raise InputError(f"{self.option} has a value that cannot name a group: {error}") from None
        spread = self._spread(np.array(codes, np.int32), assets, -1)
        return Groups(self.option if self.name is None else self.name, spread, [_group_label(name) for name in names])


@dataclass
class Groups:
    name: Any
    codes: NDArray[np.int32]
    labels: list[Any]


def _group_label(label: Any) -> Any:
    """A missing value turns a column of integer codes into floats."""
    label = plain(label)
    return int(label) if isinstance(label, float) and label.is_integer() else label


def group_text(label: Any) -> str:
    return str(_group_label(label))


def join(keys: Any, assets: Assets, option: str, warn_of_strays: bool) -> Positions | None:
    """Each key's column or -1, or None if the keys are the assets in their order."""
    if assets.same_as(keys):
        return None
    positions = assets.find(keys)
    refuse_duplicates(f"labels in {option}", keys)
    strays = np.flatnonzero(positions < 0)
    if len(strays) == len(keys) and len(assets):
        raise InputError(
            f"no label of {option} ({listed(keys[:3]) or 'it is empty'}) is an asset of returns "
            f"({listed(assets.labels[:3])}): they are joined by label"
        )
    if warn_of_strays and len(strays):
        warn(f"these labels of {option} are not in returns, and are ignored: {listed((keys[i] for i in strays), 20)}")
    return positions


def read_columns(given: Any, assets: Assets, option: str, warn_of_strays: bool = False) -> list[Column]:
    if isinstance(given, Mapping) and given and _maps_names_to_columns(given, assets):
        columns = [read_column(inner, assets, option) for inner in given.values()]
        for column, name in zip(columns, given, strict=True):
            column.name = name
        return columns
    keys, named = _split(given, assets, option)
    if keys is not None:
        positions = join(keys, assets, option, warn_of_strays)
        return [Column(option, name, values, keys, positions) for name, values in named]
    for _, values in named:
        if len(values) != len(assets):
            raise InputError(
                f"{option} has {len(values)} values for {len(assets)} assets: without labels it needs one for each"
            )
    return [Column(option, name, values, assets.labels, None) for name, values in named]


def _maps_names_to_columns(given: Mapping[Any, Any], assets: Assets) -> bool:
    """As opposed to assets to values, or to rows of them."""
    if all(isinstance(v, np.ndarray | list) for v in given.values()):
        return bool((assets.find(list(given)) < 0).all())
    return all(isinstance(v, Mapping | np.ndarray | list) or is_pandas(v, "Series") for v in given.values())


def read_column(given: Any, assets: Assets, option: str, warn_of_strays: bool = False) -> Column:
    columns = read_columns(given, assets, option, warn_of_strays)
    if len(columns) != 1:
        raise InputError(
            f"{option} has {len(columns)} columns of values ({listed(c.name for c in columns)}): it must have one"
        )
    return columns[0]


def read_signal(signal: Any, assets: Assets) -> Floats:
    if assets.kind == "pandas" and is_pandas(signal, "Series") and signal.index.equals(assets.labels):
        values = signal.values
        if isinstance(values, np.ndarray) and values.dtype == np.float64:
            return values.ravel()
    return read_column(signal, assets, "signal", warn_of_strays=True).floats(assets)


def _split(given: Any, assets: Assets, option: str) -> tuple[Any, list[tuple[Any, np.ndarray]]]:
    """The labels, if there are any, and the named columns of values."""
    if is_pandas(given, "Series"):
        return given.index, [(given.name, as_array(option, given))]
    if is_pandas(given, "DataFrame"):
        keys = given.index
        if given.shape[1] > 1 and _labels_are_in_first_column(given, assets, option):
            keys, given = pandas().Index(given.iloc[:, 0]), given.iloc[:, 1:]
        return keys, [(name, as_array(option, column)) for name, column in given.items()]
    if isinstance(given, Mapping):
        return list(given), _array_columns(list(given.values()), option)
    if (table := as_arrow_table(given, option)) is None:
        return None, _array_columns(given, option)
    if table.num_columns < 2:
        raise InputError(
            f"{option} is a table of {table.num_columns} column: it needs the assets' labels first, then values"
        )
    named = zip(table.column_names[1:], table.columns[1:], strict=True)
    return table.column(0).to_pylist(), [(name, as_array(option, column)) for name, column in named]


def _labels_are_in_first_column(frame: Any, assets: Assets, option: str) -> bool:
    first = frame.iloc[:, 0]
    if frame.index.dtype.kind not in "iu" or not len(assets):
        return False
    if isinstance(assets.labels[0], str):
        return first.dtype.kind in "OU"
    if not (first.dtype.kind in "iu" and first.is_unique and (assets.find(first) >= 0).mean() > 0.5):
        return False
    if frame.index.name is None and (assets.find(frame.index) >= 0).any():
        raise InputError(
            f"both the index of {option} and its column {shown(first.name)} could be the assets' labels: "
            f"use .set_index({shown(first.name)}), or give the index a name if it holds them"
        )
    return frame.index.name is None


def _array_columns(given: Any, option: str) -> list[tuple[Any, np.ndarray]]:
    array = as_array(option, pa.chunked_array(given) if hasattr(given, "__arrow_c_stream__") else given)
    if array.ndim == 1:
        return [(None, array)]
    if array.ndim == 2:
        return list(enumerate(array.T))
    raise InputError(
        f"{option}={shown(given)}: must be a Series, a mapping or a table by asset, or an array in column order"
    )
