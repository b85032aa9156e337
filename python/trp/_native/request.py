"""Writes Python options into the engine's struct. The engine checks their ranges."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown
from trp._inputs.align import Groups
from trp._inputs.assets import Assets
from trp._inputs.numbers import as_float, as_integer
from trp._native import abi
from trp._native.account_fields import AccountFields, HasPositions
from trp._native.limit_fields import BUILT_IN_GROUPINGS, LimitFields
from trp._native.risk_fields import RiskFields
from trp._native.shape_fields import ShapeFields
from trp._options import OPTIONS, Option, OrderOptions
from trp._risk_model import JoinedModels


def _plain_value(option: Option, value: Any) -> float:
    name = option.name
    if option.kind is float:
        return as_float(name, value)
    if option.kind is int:
        return as_integer(name, value, option.least, option.most)
    if option.kind is bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name}={shown(value)}: must be True or False", "option", options=[name])
        return bool(value)
    if not isinstance(value, str) or value not in option.choices:
        raise InputError(f"{name}={shown(value)}: must be one of {listed(option.choices)}", "option", options=[name])
    return int(getattr(abi, option.constant(value)))


class Request(ShapeFields, RiskFields, LimitFields, AccountFields):
    """A call with options. One that is not a plain number, switch or choice has a method `_set_<name>`.

    Any that may be dated must have been through `trp._inputs.dated_options.place`, and `risk` through
    `trp._risk_model.place_risk`.
    """

    def __init__(self, assets: Assets, options: Mapping[str, Any], levels: Sequence[Groups] = ()) -> None:
        super().__init__(assets, levels)
        account = None
        order_terms: dict[str, Any] = {}
        for name, value in options.items():
            if name in OrderOptions.__annotations__:
                order_terms |= {} if value is None else {name: value}
                continue
            if name == "holdings" and isinstance(value, HasPositions):
                account = value
                continue
            option = OPTIONS[name]
            if (value is None and option.default is None) or name == "exposure_limits":
                continue
            if isinstance(value, JoinedModels):
                self._set_risk_models(value)
            elif option.kind is None:
                getattr(self, f"_set_{name}")(value)
            elif not (option.dated and self._follow(value, name)):
                setattr(self.options, name, _plain_value(option, value))
        if (bands := options.get("exposure_limits")) is not None:  # it goes by the names of the exposures
            self._set_exposure_limits(bands)
        if account or order_terms:
            self._set_account(account, order_terms)
        if self.levels:
            self._set_list("hierarchy", [self._coded(level) for level in self.levels])
        for level in self.levels:
            if level.name in self._named_groupings & BUILT_IN_GROUPINGS.keys() and len(level.labels) > 1:
                raise InputError(
                    f"the grouping {shown(level.name)} is both built in and a level of hierarchy: rename the level",
                    "option",
                    options=["hierarchy"],
                )
        if self._dated:
            self._set_list("dated", self._dated)

    def work(self, rows: int) -> float:
        """Roughly the multiply-adds of one book from this many rows, or from a tree if there are none."""
        o, assets = self.options, len(self.assets)
        per_value = assets * (20 if o.missing else 0.5) + (1000 if o.correlation else 100)
        work: float = assets * (rows * per_value + 1000) * (1 + o.ensemble)
        if o.risk == abi.RISK_SAMPLE:
            work += assets * rows * 2000  # passes over the window, which run at the speed of memory
        if o.volatility < math.inf or o.groups:  # a forecast fits the book four more times
            work *= 5
        work += self._factorising
        trades = o.account or (o.holdings and (min(o.max_turnover, o.max_trade) < math.inf or o.n_max_trades))
        if o.min_weight or self._joint_limits or trades:
            # Overlapping limits can cost the cube of their number. min_weight and trading solve them again and again.
            solves = 1 + 50 * bool(o.min_weight) + 20 * bool(trades)
            work += (assets * 1e5 + min(self._joint_limits, 2000) ** 3 * 100) * solves
        return work
