"""The third step of reading: joins values to the assets, by label wherever they have labels."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trp._errors import listed, shown
from trp._inputs.assets import DEFAULT, Assets, is_default, refuse_duplicates
from trp._inputs.cells import Quantity, merge_groups, pick_columns, quantity_of, refuse_unsigned
from trp._inputs.containers import unwrap
from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import date_text, is_date_name, is_sure_date_name
from trp._inputs.freshness import warn_of_later_date
from trp._inputs.numbers import Floats, as_array, as_floats, carries_labels, factorised, is_pandas, whole
from trp._inputs.origin import Origin
from trp._inputs.panel import Panel, known_from, panels
from trp._inputs.roles import Roles, find_roles, is_index_name
from trp._inputs.table import as_table, float_block


@dataclass
class Groups:
    name: Any
    codes: NDArray[np.int32]
    labels: list[Any]


def group_text(label: Any) -> str:
    return str(whole(label))


@dataclass
class Column:
    """One value for each asset, in the input's own order."""

    origin: Origin
    quantity: Quantity
    name: Any
    values: np.ndarray
    keys: Any  # the label of each value, or None if they are in the order of the assets
    date: np.datetime64 | None = None  # the latest that the input gives for itself

    def numbers(self, assets: Assets) -> Floats:
        keys, origin = assets.labels if self.keys is None else self.keys, self.origin

        def place(i: int) -> Origin:
            return origin.part(f"{origin} of {shown(keys[i])}", assets=[keys[i]])

        return as_floats(self.values, place, self.quantity.flags)

    def floats(self, assets: Assets) -> Floats:
        joined = join(self.numbers(assets), self.keys, assets, self.origin, self.quantity)
        return np.ascontiguousarray(joined, np.float64)

    def groups(self, assets: Assets) -> Groups:
        codes, labels = merge_groups(*factorised(self.values, self.origin), self.origin)
        joined = join(codes, self.keys, assets, self.origin, self.quantity, absent=-1)
        name = self.origin.fields.get("options", [self.origin.name])[0] if self.name is None else self.name
        return Groups(name, np.ascontiguousarray(joined, np.int32), labels)


def join(
    values: np.ndarray,
    keys: Any,
    assets: Assets,
    origin: Origin,
    quantity: Quantity,
    absent: float = np.nan,
    present: np.ndarray | None = None,
) -> np.ndarray:
    """Put the last axis of values, which goes by the keys, in the order of the assets.

    An asset that is not named gets the default, or else absent. present says which assets each row names.
    """
    if keys is None or assets.same_as(keys):
        return values
    positions = assets.find(keys)
    refuse_duplicates(f"labels in {origin}", keys, **origin.fields)
    strays = np.flatnonzero(positions < 0).tolist()
    labels = list(keys) if strays else []
    default = next((at for at in strays if is_default(labels[at])), None)
    if default is not None and not quantity.has_default:
        raise origin.error(f"{origin} has the label {DEFAULT!r}, but cannot have a default: name each asset", "labels")
    strays = [labels[at] for at in strays if at != default]
    universe = "prices" if origin.name == "multiplier" else "returns"  # an account has assets of its own
    if len(strays) == len(keys) and len(assets):
        message = f"no label of {origin} ({listed(strays, 3) or 'it is empty'}) is an asset of {universe}"
        raise origin.error(f"{message} ({listed(assets.labels[:3])}): they are joined by label", "labels")
    # Beside a default, a misspelled label would not be missed.
    if strays and (quantity.signed or default is not None):
        message = f"these labels of {origin} are not in {universe}, and are ignored: {listed(strays, 20)}"
        origin.warn(message, "unknown-labels", assets=strays)
    joined = np.full((*values.shape[:-1], len(assets) + 1), absent, values.dtype)
    if default is not None:
        joined[...] = values[..., [default]]
        values = values if present is None else np.where(present, values, values[..., [default]])
    joined[..., positions] = values
    return joined[..., :-1]


def read_values(given: Any, assets: Assets, origin: Origin, quantity: Quantity, returns: Panel | None) -> list[Any]:
    """Each column of a per-asset input: a Panel if it changes over time, and otherwise a Column."""
    if isinstance(given, Column | Panel):
        return [given]
    given = unwrap(given, origin.name)
    if is_pandas(given, "Series") and (given.index.nlevels == 1 or _has_tuples(assets)):
        return [Column(origin, quantity, given.name, as_array(origin.name, given), given.index, _date_of(given.name))]
    if is_pandas(given, "DataFrame") and (
        _is_plain(given, assets) or (given.index.nlevels > 1 and _has_tuples(assets))
    ):
        block = float_block(given)
        arrays = (as_array(origin.name, column) for _, column in given.items()) if block is None else block.T
        columns = [Column(origin, quantity, *pair, given.index) for pair in zip(given.columns, arrays, strict=True)]
    elif isinstance(given, Mapping) and given and _maps_names_to_columns(given, assets):
        inner = {name: origin.part(f"{origin} {shown(name)}") for name in given}
        columns = [
            replace(only(read_values(given[name], assets, where, quantity, returns), where), name=name)
            for name, where in inner.items()
        ]
    elif isinstance(given, Mapping):
        columns = _from_array(list(given.values()), list(given), assets, origin, quantity)
    elif (table := as_table(given, origin)) is None:
        columns = _from_array(given, None, assets, origin, quantity)
    elif table.kind != "pandas" and len(table.names) < 2:
        raise origin.error(f"{origin} is a table of one column: it needs the assets' labels, and values", "layout")
    else:
        columns = _from_roles(find_roles(table, known_from(returns, assets)), assets, quantity, returns)
    names = [column.name for column in columns]
    if len(names) > 1 and all(is_pandas(name, "Period") or looks_like_date(str(name)) for name in names):
        raise origin.error(  # each would be a factor or a level, the later ones too
            f"{origin} has a column for each date ({listed(map(str, names), 3)}): dates must run down, "
            "so transpose it, or rename the columns if they are not meant as dates",
            "layout",
        )
    return columns


def _has_tuples(assets: Assets) -> bool:
    return len(assets) > 0 and isinstance(assets.labels[0], tuple)


def _date_of(name: Any) -> np.datetime64 | None:
    """A row that is cut from a dated table is named by its date."""
    return np.datetime64(f"{name:%Y-%m-%d}") if isinstance(name, datetime.date) and name == name else None


def _is_plain(frame: Any, assets: Assets) -> bool:
    """The usual loadings: floats under the assets' own tickers, with no column that could label the rows."""
    if frame.index.dtype.kind != "O" or frame.columns.nlevels > 1 or not assets.same_as(frame.index):
        return False
    return (
        not any(is_date_name(name) or is_index_name(name) for name in frame.columns) and float_block(frame) is not None
    )


def _maps_names_to_columns(given: Mapping[Any, Any], assets: Assets) -> bool:
    """As opposed to assets to values, or to rows of them."""
    if all(isinstance(v, np.ndarray | list) for v in given.values()):
        return not assets.names(list(given)).any()
    return all(
        isinstance(v, np.ndarray | list | Panel) or carries_labels(v) or hasattr(v, "__arrow_c_stream__")
        for v in given.values()
    )


def _from_array(given: Any, keys: Any, assets: Assets, origin: Origin, quantity: Quantity) -> list[Column]:
    if hasattr(given, "__arrow_c_stream__") and not carries_labels(given):
        given = pa.chunked_array(given)
    array = as_array(origin.name, given)
    if array.ndim not in (1, 2):
        rule = "must be a Series, a mapping or a table by asset, or an array in column order"
        raise origin.error(f"{origin}={shown(given)}: {rule}", "layout")
    if keys is None:
        refuse_unlabelled(len(array), "values", assets, origin)
    named = [(None, array)] if array.ndim == 1 else enumerate(array.T)
    return [Column(origin, quantity, name, values, keys) for name, values in named]


def refuse_unknown_order(assets: Assets, name: str | Origin) -> None:
    if not assets.ordered:
        rule = "and returns is a long table whose assets have no column order: give it labels"
        raise Origin.of(name).error(f"{name} has no labels, {rule}", "labels")


def refuse_unlabelled(count: int, noun: str, assets: Assets, origin: Origin) -> None:
    """Values without labels need one for each asset, in an order that the caller knows."""
    refuse_unknown_order(assets, origin)
    if count != len(assets):
        rule = "without labels it needs one for each"
        raise origin.error(f"{origin} has {count} {noun} for {len(assets)} assets: {rule}", "layout")


def _from_roles(roles: Roles, assets: Assets, quantity: Quantity, returns: Panel | None) -> list[Any]:
    table, label, time, dates = roles.table, roles.label, roles.time, roles.dates
    if label is None:
        ours = assets.names([table.names[at] for at in roles.values])
        if ours.any() and not quantity.signed:  # what is no asset's need not be a number
            roles.values = np.array(roles.values)[ours].tolist()
        return panels(roles, quantity)
    if time and len(label.coded[1]) < table.rows:
        return panels(roles, quantity)
    # With each asset once, only an index or one date under a date's name says when the values became known.
    stamps = time and dates and (time.is_index or (is_sure_date_name(time.name) and len(dates.distinct[0]) == 1))
    if stamps and returns and returns.dates and quantity.has_default:
        return panels(roles, quantity)
    if time and dates and quantity.groups and len(dates.distinct[0]) > 1 and not time.is_index:  # such as maturities
        roles.values, dates = sorted([*roles.values, time.at or 0]), None
    known = dates.clock()[~np.isnat(dates.values)] if dates else ()
    date, columns = max(known, default=None), []
    for column in pick_columns(roles, quantity):
        columns.append(Column(table.origin, quantity, column.name, column.values, label.labels(), date))
        if quantity.signed:
            refuse_unsigned(roles, columns[-1].numbers(assets), quantity)
    return columns


def only(columns: list[Any], origin: Origin) -> Any:
    if len(columns) != 1:
        names = listed(column.name for column in columns)
        raise origin.error(f"{origin} has {len(columns)} columns of values ({names}): it must have one", "layout")
    return columns[0]


def undated(column: Column | Panel, origin: Origin, quantity: Quantity) -> Column:
    """Refuse a panel of several rows."""
    if isinstance(column, Column):
        return column
    dates, advice = column.dates, "one book needs one value for each asset, so pick one"
    if origin.name == "signal":
        advice += ", or use trp.rolling_weights"
    if column.rows != 1:
        found = f"a column for each asset, and {column.rows} rows"
        if dates and column.present is not None:
            found = f"{column.rows} dates, from {date_text(dates.values[0])} to {date_text(dates.values[-1])}"
        raise origin.error(f"{origin} has {found}: {advice}", "layout")
    values = column.block()[0]
    if column.groups is not None:
        values = np.fromiter([*column.groups, None], object)[np.nan_to_num(values, nan=-1).astype(np.intp)]
    origin = origin.part(origin.name, **column.origin.fields) if column.origin else origin
    return Column(origin, quantity, column.name, values, column.assets.labels, dates.clock()[0] if dates else None)


def read_columns(given: Any, assets: Assets, option: str, quantity: Quantity | None = None) -> list[Column]:
    origin, quantity = Origin.of(option), quantity or replace(quantity_of(option), several=True)
    return [undated(column, origin, quantity) for column in read_values(given, assets, origin, quantity, None)]


def read_column(given: Any, assets: Assets, option: str) -> Column:
    column: Column = only(read_columns(given, assets, option, quantity_of(option)), Origin.of(option))
    return column


def read_signal(signal: Any, assets: Assets, returns: Panel | None = None) -> Floats:
    """Given the returns, warn of a signal that is dated well after them."""
    if type(signal) is np.ndarray and signal.dtype == np.float64 and signal.shape == (len(assets),) and assets.ordered:
        return signal.ravel()
    if is_pandas(signal, "Series") and assets.same_as(signal.index) and not isinstance(signal.name, datetime.date):
        held = signal.values
        if type(held) is np.ndarray and held.dtype == np.float64:
            return held.ravel()
    column = read_column(signal, assets, "signal")
    warn_of_later_date(column.origin, column.date, returns, of_this_morning=True)
    return column.floats(assets)
