"""Writes Python options into the engine's struct. The engine checks their ranges."""

import ctypes
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown
from trp._inputs.align import Groups, group_text, read_column, read_columns
from trp._inputs.assets import Assets, refuse_duplicates
from trp._inputs.numbers import as_float, as_integer, is_missing, is_number, is_pandas
from trp._native import abi
from trp._native.call import Call
from trp._options import OPTIONS, Option

_ROOT_RULES = {"hub": abi.ROOT_HUB, "max_signal": abi.ROOT_MAX_SIGNAL, "first": abi.ROOT_FIRST}
_BUILT_IN_GROUPINGS: dict[Any, int] = {"market": abi.BY_MARKET, "anchors": abi.BY_ANCHORS}


def _plain_value(option: Option, value: Any) -> float:
    name = option.name
    if option.kind is float:
        return as_float(name, value)
    if option.kind is int:
        return as_integer(name, value, option.least, option.most)
    if option.kind is bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name}={shown(value)}: must be True or False")
        return bool(value)
    if not isinstance(value, str) or value not in option.choices:
        raise InputError(f"{name}={shown(value)}: must be one of {listed(option.choices)}")
    return int(getattr(abi, option.constant(value)))


def _bytes(text: str) -> bytes:
    return text.replace("\0", "\\0").encode(errors="backslashreplace")


class Request(Call):
    """A call with options. One that is not a plain number, switch or choice has a method `_set_<name>`."""

    def __init__(self, assets: Assets, options: Mapping[str, Any], levels: Sequence[Groups] = ()) -> None:
        super().__init__()
        self.assets, self.levels = assets, levels
        self._joint_limits = 0
        self._named_groupings: set[Any] = set()
        for name, value in options.items():
            option = OPTIONS[name]
            if value is None and option.default is None:
                continue
            if option.kind is None:
                getattr(self, f"_set_{name}")(value)
            else:
                setattr(self.options, name, _plain_value(option, value))
        if self.levels:
            self._set_list("hierarchy", [self._coded(level) for level in self.levels])
        for level in self.levels:
            if level.name in self._named_groupings & _BUILT_IN_GROUPINGS.keys() and len(level.labels) > 1:
                raise InputError(
                    f"the grouping {shown(level.name)} is both built in and a level of hierarchy: rename the level"
                )

    def work(self, rows: int) -> float:
        """Roughly the multiply-adds of one book from this many rows, or from a tree if there are none."""
        o, assets = self.options, len(self.assets)
        per_value = assets * (20 if o.missing else 0.5) + (1000 if o.correlation else 100)
        work: float = assets * (rows * per_value + 1000) * (1 + o.ensemble)
        if o.min_weight or self._joint_limits:
            # Overlapping limits can cost the cube of their number, and min_weight solves them again and again.
            work += (assets * 1e5 + min(self._joint_limits, 2000) ** 3 * 100) * (50 if o.min_weight else 1)
        return work

    def _set_list(self, field: str, structs: Sequence[ctypes.Structure]) -> None:
        if structs:
            setattr(self.options, field, self.point_at((type(structs[0]) * len(structs))(*structs)))
            setattr(self.options, f"n_{field}", len(structs))
            self._joint_limits += len(structs)

    def _texts(self, labels: Iterable[Any]) -> int:
        texts = [_bytes(group_text(label)) for label in labels]
        return self.point_at((ctypes.c_char_p * len(texts))(*texts))

    def _set_root(self, value: Any) -> None:
        if isinstance(value, str) and value in _ROOT_RULES:
            self.options.root = _ROOT_RULES[value]
            return
        self.options.root, self.options.root_asset = abi.ROOT_FIXED, self.assets.find([value])[0]
        if self.options.root_asset < 0 or isinstance(value, bool):
            raise InputError(f"root={shown(value)}: must be {listed(_ROOT_RULES)} or an asset in returns")

    def _set_anchors(self, value: Any) -> None:
        o = self.options
        if isinstance(value, str) and value == "sectors":
            o.anchors = abi.ANCHORS_SECTORS
        elif isinstance(value, str) and value.endswith("*"):
            o.anchors, o.anchor_prefix = abi.ANCHORS_PREFIX, _bytes(value[:-1])
        elif (
            isinstance(value, str | bytes) or not isinstance(value, Iterable) or is_pandas(value, "Series", "DataFrame")
        ):
            raise InputError(
                f'anchors={shown(value)}: must be "sectors", a prefix such as "XL*", a list of assets or a dict'
            )
        else:
            anchors = list(value)
            o.anchors, o.n_anchors, o.anchor_assets = (
                abi.ANCHORS_LISTED,
                len(anchors),
                self._anchor_columns(anchors, False),
            )
            if isinstance(value, Mapping):
                o.anchor_parents = self._anchor_columns(list(value.values()), True)

    def _anchor_columns(self, labels: list[Any], optional: bool) -> int:
        columns = self.assets.find(labels)
        if absent := [
            label for label, at in zip(labels, columns, strict=True) if at < 0 and not (optional and is_missing(label))
        ]:
            raise InputError(
                f"anchors names {listed(absent)}, which returns does not have: every anchor must be a column"
            )
        return self.point_at(columns.astype(np.int32))

    def _set_hierarchy(self, value: Any) -> None:
        self.levels = [column.groups(self.assets) for column in read_columns(value, self.assets, "hierarchy")]
        refuse_duplicates("levels in hierarchy", [level.name for level in self.levels])
        if not self.levels:
            raise InputError("hierarchy has no columns: it needs at least one level")

    def _set_cap(self, value: Any) -> None:
        if is_number(value) or isinstance(value, str | bool):
            self.options.cap = as_float("cap", value)
        elif len(self.assets):
            self.options.caps = self.point_at(read_column(value, self.assets, "cap").floats(self.assets))
            self.options.n_caps = len(self.assets)

    def _coded(self, groups: Groups) -> abi.Grouping:
        codes, labels = groups.codes, groups.labels
        self._joint_limits += len(labels)
        return abi.Grouping(
            abi.BY_CODES, _bytes(str(groups.name)), self.point_at(codes), len(codes), self._texts(labels), len(labels)
        )

    def _grouping(self, value: Any, option: str) -> abi.Grouping:
        if isinstance(value, str | int) and not isinstance(value, bool):
            self._named_groupings.add(value)
            return abi.Grouping(_BUILT_IN_GROUPINGS.get(value, abi.BY_LEVEL), _bytes(str(value)))
        return self._coded(read_column(value, self.assets, option).groups(self.assets))

    def _set_neutral(self, value: Any) -> None:
        groupings = value if isinstance(value, list | tuple) else [value]
        self._set_list("neutral", [self._grouping(grouping, "neutral") for grouping in groupings])

    def _set_exposures(self, value: Any) -> None:
        factors = []
        for column in read_columns(value, self.assets, "exposures"):
            name = "exposures" if column.name is None else str(column.name)
            factors.append(abi.Exposure(_bytes(name), self.point_at(column.floats(self.assets)), len(self.assets)))
        self._set_list("exposures", factors)

    def _set_group_cap(self, value: Any) -> None:
        several = isinstance(value, list | tuple) and all(isinstance(pair, list | tuple) for pair in value)
        self._set_list("group_caps", [self._group_cap(pair) for pair in (value if several else [value])])

    def _group_cap(self, pair: Any) -> abi.GroupCap:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f'group_cap={shown(pair)}: must be (grouping, limit), such as ("sector", 0.2)')
        grouping, limit = self._grouping(pair[0], "group_cap"), pair[1]
        if not (isinstance(limit, Mapping) or is_pandas(limit, "Series")):
            return abi.GroupCap(grouping, as_float("group_cap", limit))
        limits = np.array([as_float(f"group_cap[{shown(group)}]", value) for group, value in limit.items()])
        return abi.GroupCap(grouping, math.inf, self._texts(limit.keys()), self.point_at(limits), len(limits))
