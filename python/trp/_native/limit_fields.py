"""Writes the limits on a book and on its trades."""

import math
from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown
from trp._inputs.bands import is_keyed, limit_pairs, read_band
from trp._inputs.dated_options import column_of, columns_of
from trp._inputs.holdings import read_holdings
from trp._inputs.numbers import as_float, is_number
from trp._native import abi
from trp._native.fields import Fields, c_text

BUILT_IN_GROUPINGS: dict[Any, int] = {"market": abi.BY_MARKET, "anchors": abi.BY_ANCHORS}


class LimitFields(Fields):
    def _set_per_asset(self, option: str, value: Any) -> None:
        if is_number(value) or isinstance(value, str | bool):
            setattr(self.options, option, as_float(option, value))
        elif len(self.assets) and not self._follow(value, f"{option}s"):
            values = column_of(value, self.assets, option).floats(self.assets)
            setattr(self.options, f"{option}s", self.point_at(values))
            setattr(self.options, f"n_{option}s", len(values))

    def _set_cap(self, value: Any) -> None:
        self._set_per_asset("cap", value)

    def _set_short_cap(self, value: Any) -> None:
        self._set_per_asset("short_cap", value)

    def _set_max_trade(self, value: Any) -> None:
        self._set_per_asset("max_trade", value)

    def _set_holdings(self, value: Any) -> None:
        self.options.holdings = self.point_at(read_holdings(value, self.assets))
        self.options.n_holdings = len(self.assets)

    def _set_net(self, value: Any) -> None:
        self._joint_limits += 1
        if not self._follow(value, "net"):
            self.options.net = abi.Band(*read_band("net", value, exact=True))

    def _grouping(self, value: Any, option: str, index: int) -> abi.Grouping:
        if isinstance(value, str | int) and not isinstance(value, bool):
            self._named_groupings.add(value)
            return abi.Grouping(BUILT_IN_GROUPINGS.get(value, abi.BY_LEVEL), c_text(str(value)))
        self._follow(value, option, index)
        return self._coded(column_of(value, self.assets, option).groups(self.assets))

    def _set_neutral(self, value: Any) -> None:
        groupings = value if isinstance(value, list | tuple) else [value]
        self._set_list("neutral", [self._grouping(grouping, "neutral", i) for i, grouping in enumerate(groupings)])

    def _set_exposures(self, value: Any) -> None:
        factors = []
        for index, column in enumerate(columns_of(value, self.assets, "exposures")):
            self._follow(column, "exposure", index)
            self._factors.append(name := "exposures" if column.name is None else str(column.name))
            factors.append(abi.Exposure(c_text(name), self.point_at(column.floats(self.assets)), len(self.assets)))
        self._set_list("exposures", factors)

    def _set_exposure_limits(self, value: Any) -> None:
        if not self._factors:
            raise InputError(
                f"exposure_limits={shown(value)} needs exposures, whose columns it limits",
                "option",
                options=["exposure_limits"],
            )
        if is_keyed(value):
            own = {str(name): read_band(f"exposure_limits[{shown(name)}]", band) for name, band in value.items()}
            if unknown := [name for name in own if name not in self._factors]:
                raise InputError(
                    f"exposure_limits names {listed(unknown)}, but exposures has the columns {listed(self._factors)}",
                    "option",
                    options=["exposure_limits"],
                )
            bands = [own.get(name, (0, 0)) for name in self._factors]
        else:
            bands = [read_band("exposure_limits", value)] * len(self._factors)
        self._set_list("exposure_limits", [abi.Band(*band) for band in bands])

    def _set_group_cap(self, value: Any) -> None:
        self._set_list("group_caps", [self._group_cap(i, *p) for i, p in enumerate(limit_pairs("group_cap", value))])

    def _group_cap(self, index: int, groups: Any, limit: Any) -> abi.GroupCap:
        grouping = self._grouping(groups, "group_cap", index)
        if not is_keyed(limit):
            return abi.GroupCap(grouping, as_float("group_cap", limit))
        limits = np.array([as_float(f"group_cap[{shown(group)}]", value) for group, value in limit.items()])
        return abi.GroupCap(grouping, math.inf, self._texts(limit.keys()), self.point_at(limits), len(limits))

    def _set_group_net(self, value: Any) -> None:
        self._set_list("group_nets", [self._group_net(i, *p) for i, p in enumerate(limit_pairs("group_net", value))])

    def _group_net(self, index: int, groups: Any, band: Any) -> abi.GroupNet:
        grouping = self._grouping(groups, "group_net", index)
        if not is_keyed(band):
            return abi.GroupNet(grouping, abi.Band(*read_band("group_net", band)))
        pairs = [read_band(f"group_net[{shown(group)}]", value) for group, value in band.items()]
        bands = (abi.Band * len(pairs))(*(abi.Band(*pair) for pair in pairs))
        free = abi.Band(-math.inf, math.inf)
        return abi.GroupNet(grouping, free, self._texts(band.keys()), self.point_at(bands), len(bands))
