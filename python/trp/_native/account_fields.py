"""Writes an account, and the terms of its orders."""

import ctypes
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from trp._errors import InputError, listed
from trp._inputs.align import read_column
from trp._inputs.assets import Assets
from trp._inputs.numbers import Floats, as_float, is_number
from trp._native import abi
from trp._native.arrow import Output
from trp._native.call import Call
from trp._native.fields import Fields


@dataclass
class Positions:
    """An account as the engine takes it. Each array has a value for each asset, and one of cash and value is NaN."""

    assets: Assets
    shares: Floats
    prices: Floats
    last_prices: Floats
    multipliers: Floats
    cash: float = math.nan
    value: float = math.nan
    date: np.datetime64 | None = None  # of the prices, if they say

    def struct(self, call: Call) -> abi.Account:
        account = abi.Account(ctypes.sizeof(abi.Account), len(self.assets), cash=self.cash, value=self.value, lot=1)
        for name in ("shares", "prices", "last_prices", "multipliers"):
            setattr(account, name, call.point_at(getattr(self, name)))
        return account

    def on(self, assets: Assets, value: float) -> "Positions":
        """The same account, in the columns of other assets. Those that it does not know have no price."""
        if self.assets.kind == "numpy":
            if not assets.same_as(range(len(assets))):  # `after` could not tell which asset an order is for
                raise InputError(
                    "the account has no labels, and its orders would have those of returns "
                    f"({listed(assets.labels[:3])}): give the account prices with the same labels",
                    "labels",
                    options=["holdings"],
                )
            if len(self.assets) != len(assets):
                raise InputError(
                    f"the account has {len(self.assets)} assets and returns has {len(assets)}: "
                    "without labels it needs one for each column",
                    "layout",
                    options=["holdings"],
                )
            columns = np.arange(len(assets))
        else:
            columns = np.arange(len(assets)) if assets.same_as(self.assets.labels) else assets.find(self.assets.labels)
        if len(assets) and not (columns >= 0).any():
            raise InputError(
                f"no label of the account's prices ({listed(self.assets.labels[:3]) or 'there is none'}) "
                f"is an asset of returns ({listed(assets.labels[:3])}): they are joined by label",
                "labels",
                options=["holdings"],
            )
        if strays := [self.assets.label(i) for i in np.flatnonzero((columns < 0) & (self.shares != 0)).tolist()]:
            raise InputError(
                f"the account holds {listed(strays)}, which returns does not have: check the spelling. To leave a "
                "position alone while it still counts in the account's value, take it out of the shares, and give "
                "the whole account's value in place of its cash",
                "labels",
                assets=strays,
                options=["holdings"],
            )

        def moved(values: Floats, absent: float = math.nan) -> Floats:
            spread = np.full(len(assets) + 1, absent)
            spread[columns] = values
            return spread[:-1]

        shares, prices, last_prices = moved(self.shares, 0.0), moved(self.prices), moved(self.last_prices)
        return Positions(assets, shares, prices, last_prices, moved(self.multipliers), value=value, date=self.date)


class HasPositions:
    """What `holdings` is if it is an account."""

    def __trp_positions__(self, assets: Assets) -> Positions:
        raise NotImplementedError


class AccountFields(Fields):
    orders: Output | None = None  # the engine fills it if there is an account
    price_date: np.datetime64 | None = None

    def _set_account(self, account: HasPositions | None, terms: dict[str, Any]) -> None:
        """terms has those of lot and min_order that were given."""
        if account is None:
            name = next(iter(terms))
            raise InputError(f"{name} needs an account: pass holdings=trp.Account(...)", "option", options=[name])
        positions = account.__trp_positions__(self.assets)
        struct, self.orders, self.price_date = positions.struct(self), Output(), positions.date
        for name, value in terms.items():
            if is_number(value) or isinstance(value, str | bool):
                if not 0 <= (number := as_float(name, value)) < math.inf:
                    raise InputError(f"{name}={number}: must be finite and at least 0", "option", options=[name])
                setattr(struct, name, number)
            else:
                setattr(struct, f"{name}s", self.point_at(read_column(value, self.assets, name).floats(self.assets)))
        struct.orders = ctypes.cast(self.orders.pointer, ctypes.c_void_p)
        self.options.account = self.point_at(struct)
