"""Joins per-asset inputs to the assets, by label wherever they have labels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trp._errors import InputError, listed, shown, warn
from trp._inputs.assets import Assets, Positions, refuse_duplicates
from trp._inputs.date_text import looks_like_date
from trp._inputs.keyed import split
from trp._inputs.long import factorised, holds, refuse_sides
from trp._inputs.numbers import Floats, as_floats, carries_labels, is_pandas, whole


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
            codes, names = factorised(self.values)
        except TypeError as error:
            raise InputError(f"{self.option} has a value that cannot name a group: {error}") from None
        spread = self._spread(np.array(codes, np.int32), assets, -1)
        return Groups(self.option if self.name is None else self.name, spread, [whole(name) for name in names])


@dataclass
class Groups:
    name: Any
    codes: NDArray[np.int32]
    labels: list[Any]


def group_text(label: Any) -> str:
    return str(whole(label))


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


def refuse_unknown_order(assets: Assets, option: str) -> None:
    if not assets.ordered:
        raise InputError(f"{option} has no labels, and returns is a long table whose assets are in no order: label it")


def read_columns(given: Any, assets: Assets, option: str, warn_of_strays: bool = False) -> list[Column]:
    if isinstance(given, Mapping) and given and _maps_names_to_columns(given, assets):
        _refuse_dates_across(list(given), option)
        columns = [read_column(inner, assets, option) for inner in given.values()]
        for column, name in zip(columns, given, strict=True):
            column.name = name
        return columns
    keys, named = split(given, assets, option)
    _refuse_dates_across([name for name, _ in named], option)
    if keys is not None:
        positions = join(keys, assets, option, warn_of_strays)
        return [Column(option, name, values, keys, positions) for name, values in named]
    refuse_unknown_order(assets, option)
    for _, values in named:
        if len(values) != len(assets):
            raise InputError(
                f"{option} has {len(values)} values for {len(assets)} assets: without labels it needs one for each"
            )
    return [Column(option, name, values, assets.labels, None) for name, values in named]


def _refuse_dates_across(names: list[Any], option: str) -> None:
    """Each would be a factor or a level, the later ones too."""
    if len(names) > 1 and all(is_pandas(name, "Period") or looks_like_date(str(name)) for name in names):
        raise InputError(
            f"{option} has a column for each date ({listed(map(str, names), 3)}): dates must run down, "
            "so transpose it, or rename the columns if all hold at once"
        )


def _maps_names_to_columns(given: Mapping[Any, Any], assets: Assets) -> bool:
    """As opposed to assets to values, or to rows of them."""
    if all(isinstance(v, np.ndarray | list) for v in given.values()):
        return bool((assets.find(list(given)) < 0).all())
    return all(
        isinstance(v, np.ndarray | list) or carries_labels(v) or hasattr(v, "__arrow_c_stream__")
        for v in given.values()
    )


def read_column(given: Any, assets: Assets, option: str, warn_of_strays: bool = False) -> Column:
    return _only(read_columns(given, assets, option, warn_of_strays), option)


def _only(columns: list[Column], option: str) -> Column:
    if len(columns) != 1:
        raise InputError(
            f"{option} has {len(columns)} columns of values ({listed(c.name for c in columns)}): it must have one"
        )
    return columns[0]


def read_signal(signal: Any, assets: Assets) -> Floats:
    if type(signal) is np.ndarray and signal.dtype == np.float64 and signal.shape == (len(assets),) and assets.ordered:
        return signal.ravel()
    if assets.kind == "pandas" and is_pandas(signal, "Series") and assets.same_as(signal.index):
        held = signal.values
        if isinstance(held, np.ndarray) and held.dtype == np.float64:
            return held.ravel()
    columns = read_columns(signal, assets, "signal", warn_of_strays=True)
    if len(columns) > 1:  # a column of names or remarks may come along
        values = _only([c for c in columns if holds(c.values) != "words"] or columns, "signal").floats(assets)
        refuse_sides(((column.name, column.values) for column in columns), values, "signal")
        return values
    return _only(columns, "signal").floats(assets)
