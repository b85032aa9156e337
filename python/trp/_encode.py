"""Writes Python options into the engine's struct. The engine checks their ranges."""

import ctypes
import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

import numpy as np

from trp import _abi
from trp._align import Groups, group_text, read_column, read_columns
from trp._assets import Assets, refuse_duplicates
from trp._engine import Call
from trp._errors import InputError, UnknownOptionError, listed, shown
from trp._numbers import as_float, as_integer, is_missing, is_number, is_pandas
from trp._options import DESCRIBED, Options

_FLOATS = {"epsilon", "tau", "halflife", "rho", "p", "leverage", "min_weight"}
_INTEGERS: dict[str, tuple[int, ...]] = {
    "lookback": (),
    "min_periods": (),
    "max_gap": (),
    "ensemble": (1,),
    "threads": (1,),
    "seed": (0, 2**64 - 1),
}
_BUILT_IN_GROUPINGS: dict[Any, int] = {"market": _abi.BY_MARKET, "anchors": _abi.BY_ANCHORS}
# Each Literal lists its choices in the order of the C constants.
_CHOICES = {
    name: get_args(Options.__annotations__[name]) for name in ("missing", "correlation", "attach", "leaves", "split")
}


def check_names(options: Iterable[str], allowed: Iterable[str], function: str) -> None:
    for name in options:
        if name in allowed:
            continue
        if name in DESCRIBED:
            raise UnknownOptionError(
                f"{function} does not take the option {name!r}: it takes {', '.join(sorted(allowed))}"
            )
        guesses = difflib.get_close_matches(str(name), list(allowed), 1)
        raise UnknownOptionError(
            f"{function} has no option {name!r}" + (f": did you mean {guesses[0]!r}?" if guesses else "")
        )


def _bytes(text: str) -> bytes:
    return text.replace("\0", "\\0").encode(errors="backslashreplace")


class Request(Call):
    """A call with options."""

    def __init__(self, assets: Assets, options: Mapping[str, Any], levels: Sequence[Groups] = ()) -> None:
        super().__init__()
        self.assets, self.levels = assets, levels
        self._joint_limits = 0
        self._named_groupings: set[Any] = set()
        for name, value in options.items():
            if value is None and DESCRIBED[name][0] is None:
                continue
            if name in _FLOATS:
                setattr(self.options, name, as_float(name, value))
            elif name in _INTEGERS:
                setattr(self.options, name, as_integer(name, value, *_INTEGERS[name]))
            elif name in _CHOICES:
                if not isinstance(value, str) or value not in _CHOICES[name]:
                    raise InputError(f"{name}={shown(value)}: must be one of {listed(_CHOICES[name])}")
                setattr(self.options, name, _CHOICES[name].index(value))
            else:
                getattr(self, f"_set_{name}")(value)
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

    def _set_rescale(self, value: Any) -> None:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"rescale={shown(value)}: must be True or False")
        self.options.rescale = bool(value)

    def _set_root(self, value: Any) -> None:
        if isinstance(value, str) and value in _abi.ROOT_RULES:
            self.options.root = _abi.ROOT_RULES[value]
            return
        self.options.root, self.options.root_asset = _abi.ROOT_FIXED, self.assets.find([value])[0]
        if self.options.root_asset < 0 or isinstance(value, bool):
            raise InputError(f"root={shown(value)}: must be {listed(_abi.ROOT_RULES)} or an asset in returns")

    def _set_anchors(self, value: Any) -> None:
        o = self.options
        if isinstance(value, str) and value == "sectors":
            o.anchors = _abi.ANCHORS_SECTORS
        elif isinstance(value, str) and value.endswith("*"):
            o.anchors, o.anchor_prefix = _abi.ANCHORS_PREFIX, _bytes(value[:-1])
        elif (
            isinstance(value, str | bytes) or not isinstance(value, Iterable) or is_pandas(value, "Series", "DataFrame")
        ):
            raise InputError(
                f'anchors={shown(value)}: must be "sectors", a prefix such as "XL*", a list of assets or a dict'
            )
        else:
            anchors = list(value)
            o.anchors, o.n_anchors, o.anchor_assets = (
                _abi.ANCHORS_LISTED,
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

    def _coded(self, groups: Groups) -> _abi.Grouping:
        codes, labels = groups.codes, groups.labels
        self._joint_limits += len(labels)
        return _abi.Grouping(
            _abi.BY_CODES, _bytes(str(groups.name)), self.point_at(codes), len(codes), self._texts(labels), len(labels)
        )

    def _grouping(self, value: Any, option: str) -> _abi.Grouping:
        if isinstance(value, str | int) and not isinstance(value, bool):
            self._named_groupings.add(value)
            return _abi.Grouping(_BUILT_IN_GROUPINGS.get(value, _abi.BY_LEVEL), _bytes(str(value)))
        return self._coded(read_column(value, self.assets, option).groups(self.assets))

    def _set_neutral(self, value: Any) -> None:
        groupings = value if isinstance(value, list | tuple) else [value]
        self._set_list("neutral", [self._grouping(grouping, "neutral") for grouping in groupings])

    def _set_exposures(self, value: Any) -> None:
        factors = []
        for column in read_columns(value, self.assets, "exposures"):
            name = "exposures" if column.name is None else str(column.name)
            factors.append(_abi.Exposure(_bytes(name), self.point_at(column.floats(self.assets)), len(self.assets)))
        self._set_list("exposures", factors)

    def _set_group_cap(self, value: Any) -> None:
        several = isinstance(value, list | tuple) and all(isinstance(pair, list | tuple) for pair in value)
        self._set_list("group_caps", [self._group_cap(pair) for pair in (value if several else [value])])

    def _group_cap(self, pair: Any) -> _abi.GroupCap:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f'group_cap={shown(pair)}: must be (grouping, limit), such as ("sector", 0.2)')
        grouping, limit = self._grouping(pair[0], "group_cap"), pair[1]
        if not (isinstance(limit, Mapping) or is_pandas(limit, "Series")):
            return _abi.GroupCap(grouping, as_float("group_cap", limit))
        limits = np.array([as_float(f"group_cap[{shown(group)}]", value) for group, value in limit.items()])
        return _abi.GroupCap(grouping, math.inf, self._texts(limit.keys()), self.point_at(limits), len(limits))
