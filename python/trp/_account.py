"""Positions in shares."""

import ctypes
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from trp._errors import FORMAT, InputError, check_version, listed, shown
from trp._inputs.align import read_column
from trp._inputs.assets import Assets
from trp._inputs.holdings import read_holdings
from trp._inputs.numbers import Floats, as_float, as_floats, is_number, is_pandas, to_floats
from trp._inputs.origin import Origin
from trp._inputs.panel import read_panel
from trp._inputs.roles import is_label_name
from trp._inputs.table import Column, Table, as_table
from trp._native.account_fields import HasPositions, Positions
from trp._native.arrow import Output, labels_input
from trp._native.call import Call
from trp._native.diagnostics import Names
from trp._show import report

_ARRAYS = ("shares", "prices", "last_prices", "multipliers")


class Account(HasPositions):
    """Positions in shares, with their prices and the account's cash. It is immutable, and can be pickled.

    Pass it as `holdings`, and the book is rounded to whole lots that keep its limits.

    Parameters
    ----------
    shares : Series, mapping, table, or array
        Signed quantities, joined by label. An asset that is left out is not held.
    prices : Series, mapping, table, or array
        One price for each asset, or a table of dates by assets, whose last row is used. An asset without
        a price on that row cannot trade, and is valued at its last price.
    cash, value : float
        Give exactly one. ``value = cash + sum(shares * price * multiplier)``, so cash includes the proceeds
        of short sales. A futures account gives `value`.
    multiplier : number, or one for each asset, default 1
        What one unit of price is worth in the account's currency: a contract's size times an exchange
        rate, or 0.01 for a price in pence.

    Examples
    --------
    >>> import trp
    >>> account = trp.Account({"A": 300, "B": -100}, {"A": 20.0, "B": 50.0}, cash=9_000)
    >>> account.value
    10000.0
    """

    def __init__(
        self, shares: Any, prices: Any, *, cash: float | None = None, value: float | None = None, multiplier: Any = 1
    ) -> None:
        assets, today, last, date = _read_prices(prices)
        if is_number(multiplier) or isinstance(multiplier, str | bool | None):
            multipliers = np.full(len(assets), _finite("multiplier", multiplier))
        else:
            multipliers = read_column(multiplier, assets, "multiplier").floats(assets).copy()
        money = {name: _finite(name, x) for name, x in (("cash", cash), ("value", value)) if x is not None}
        self._as_dicts = isinstance(prices, Mapping) and not is_pandas(shares, "Series", "DataFrame")
        held = read_holdings(shares, assets, "shares", "prices").copy()
        self._value(Positions(assets, held, today, last, multipliers, date=date, **money))

    def _value(self, positions: Positions, trades: Floats | None = None, fills: Floats | None = None) -> None:
        """Take on these positions, once any trades are filled."""
        call, by_asset, totals = Call(), Output(), Output()
        call.run(
            "trp_account_value",
            labels_input(positions.assets.for_engine()),
            ctypes.byref(positions.struct(call)),
            *(None if values is None else call.point_at(values) for values in (trades, fills)),
            by_asset.pointer,
            totals.pointer,
            call.options.diagnostics,
            names=Names(positions.assets),
        )
        table, [self._totals] = by_asset.take(), totals.take().to_pylist()
        given = "value" if math.isnan(positions.cash) else "cash"
        self._weights = to_floats(table["weight"])
        self._positions = replace(positions, shares=to_floats(table["shares"]), **{given: self._totals[given]})

    def __trp_positions__(self, assets: Assets) -> Positions:
        return self._positions.on(assets, self.value)

    @property
    def shares(self) -> Any:
        """The shares held of each asset that has a price. An asset that is not held has 0."""
        return self._by_asset("shares", self._positions.shares)

    @property
    def weights(self) -> Any:
        """Each position as a fraction of `value`."""
        return self._by_asset("weight", self._weights)

    @property
    def cash(self) -> float:
        """The account's `value` minus the value of its positions."""
        return float(self._totals["cash"])

    @property
    def value(self) -> float:
        """What the account is worth."""
        return float(self._totals["value"])

    @property
    def long(self) -> float:
        """The worth of the long positions."""
        return float(self._totals["long"])

    @property
    def short(self) -> float:
        """The worth of the short positions, which is negative."""
        return float(self._totals["short"])

    def _by_asset(self, name: str, values: Floats) -> Any:
        assets = self._positions.assets
        if self._as_dicts:
            return dict(zip(assets.labels, values.tolist(), strict=True))
        if assets.kind == "numpy":
            return values.copy()
        table = assets.table({name: values.copy()})
        return table[name] if assets.kind == "pandas" else table

    def after(self, orders: Any) -> "Account":
        """Return the account as it would be after some orders were filled at their prices.

        The new account still values its positions at this account's prices.

        Parameters
        ----------
        orders : DataFrame or table
            What `Allocation.orders` gives, or any table of assets with the columns ``trade`` and ``price``.
        """
        keys, trades, fills = _read_orders(orders)
        assets = self._positions.assets
        columns = assets.find(keys)
        if unknown := [key for key, column in zip(keys, columns, strict=True) if column < 0]:
            raise InputError(
                f"orders has {listed(unknown)}, which the account has no price for", "labels", assets=unknown
            )
        if len(set(columns.tolist())) < len(columns):
            raise InputError("orders has an asset twice: give one row for each, or call after() twice", "labels")
        by_column = np.zeros((2, len(assets)))
        by_column[:, columns] = trades, fills
        account = object.__new__(Account)
        account._as_dicts = self._as_dicts
        account._value(self._positions, *by_column)
        return account

    def _report(self) -> report.Report:
        p, weights = self._positions, self._weights
        rows = [
            [str(p.assets.label(i)), f"{p.shares[i]:,.10g}", f"{p.last_prices[i]:,.6g}", f"{weights[i]:+.2%}"]
            for i in np.argsort(-np.abs(weights), kind="stable")[: np.count_nonzero(weights)]
        ]
        facts = {"value": f"{self.value:,.2f}", "cash": f"{self.cash:,.2f}", "positions": f"{len(rows):,}"}
        return report.Report("Account", facts, [report.Table(["asset", "shares", "price", "weight"], rows, most=10)])

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def __getstate__(self) -> dict[str, Any]:
        p = self._positions
        state = {"version": FORMAT, "assets": p.assets.state(), "as_dicts": self._as_dicts}
        state["date"] = None if p.date is None else str(p.date)
        return state | {"cash": p.cash, "value": p.value} | {name: getattr(p, name).tolist() for name in _ARRAYS}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, "Account")
        self._as_dicts = state["as_dicts"]
        shares, prices, last_prices, multipliers = (np.array(state[name], np.float64) for name in _ARRAYS)
        assets = Assets.restore(state["assets"])
        date = None if state["date"] is None else np.datetime64(state["date"])
        self._value(Positions(assets, shares, prices, last_prices, multipliers, state["cash"], state["value"], date))


def _finite(name: str, value: Any) -> float:
    if not math.isfinite(number := as_float(name, value)):
        raise InputError(f"{name}={number}: must be finite", "option", options=[name])
    return number


def _read_prices(prices: Any) -> tuple[Assets, Floats, Floats, np.datetime64 | None]:
    """The assets, the last row, each asset's last price, and the last row's date."""
    if (assets := _own_assets(prices)) is not None:
        column = read_column(prices, assets, "prices")
        row = column.floats(assets).copy()
        return assets, row, row, column.date
    panel = read_panel(prices, "prices")
    if not panel.rows:
        raise InputError("prices has no rows: an account needs today's", "layout", options=["prices"])
    block = panel.block()
    priced = (block != 0) & ~np.isnan(block)
    last_rows = panel.rows - 1 - priced[::-1].argmax(axis=0)
    date = panel.dates.clock()[-1] if panel.dates else None
    return panel.assets, block[-1].copy(), block[last_rows, np.arange(len(panel.assets))], date


def _own_assets(prices: Any) -> Assets | None:
    """The assets of an input with one price for each, or None for a table of dates by assets."""
    if isinstance(prices, Mapping):
        return Assets("pyarrow", list(prices))
    if is_pandas(prices, "Series"):
        return Assets("pandas", prices.index) if prices.index.nlevels == 1 else None
    if (table := as_table(prices, Origin.of("prices"))) is None:
        return Assets("numpy", range(len(prices))) if np.ndim(prices) == 1 else None
    if (label := _label_column(table)) is None:
        return None
    others = len(table.names) - (label.at is not None)
    if len(label.coded[1]) < table.rows and (others > 1 or len(table.indexes) > 1):  # a long table, dated by numbers
        return None
    return Assets(table.kind, label.keys() if table.kind == "pandas" else label.values.tolist())


def _label_column(table: Table) -> Column | None:
    """What names each row's asset in a table without dates: its words, or ids under a name such as "permno"."""
    columns = [*table.indexes, *map(table.column, sorted({*range(len(table.names))} - {*table.plain}))]
    words = [column for column in columns if column.holds == "words"]
    if any(column.dates() for column in words):
        return None
    named = [column for column in columns if is_label_name(column.name) and column.holds != "numbers"]
    # Several such names, or one among many columns, are the tickers of a table of whole prices.
    ids = named if len(named) == 1 and len(table.names) <= 3 else []
    return next(iter([column for column in named if column in words] + ids + words), None)


def _read_orders(orders: Any) -> tuple[list[Any], Floats, Floats]:
    origin = Origin.of("orders")
    table = as_table(orders, origin)
    columns = {name: table.column(at) for at, name in enumerate(table.names)} if table else {}
    named = [column for name, column in columns.items() if name == "asset"]
    named += [column for name, column in columns.items() if is_label_name(name)]
    indexes = table.indexes if table else []
    # pandas' own row numbers label the assets only if nothing else does.
    labels = [index for index in indexes if index.name is not None or not index.is_numeric] + named + indexes
    if not (labels and {"trade", "price"} <= set(columns)):
        rule = "must be a table of assets with the columns trade and price, as Allocation.orders gives"
        raise origin.error(f"orders {rule}", "layout")
    keys = (named[0] if "asset" in columns else labels[0]).values.tolist()

    def numbers(name: str) -> Floats:
        return as_floats(columns[name].values, lambda i: origin.part(f"the {name} of {shown(keys[i])} in orders"))

    return keys, numbers("trade"), numbers("price")
