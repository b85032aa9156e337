"""Writes the options that shape the tree."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown
from trp._inputs.assets import refuse_duplicates
from trp._inputs.dated_options import columns_of
from trp._inputs.numbers import is_missing, is_pandas
from trp._native import abi
from trp._native.fields import Fields, c_text

_ROOT_RULES = {"hub": abi.ROOT_HUB, "max_signal": abi.ROOT_MAX_SIGNAL, "first": abi.ROOT_FIRST}


class ShapeFields(Fields):
    def _set_root(self, value: Any) -> None:
        if isinstance(value, str) and value in _ROOT_RULES:
            self.options.root = _ROOT_RULES[value]
            return
        self.options.root, self.options.root_asset = abi.ROOT_FIXED, self.assets.find([value])[0]
        if self.options.root_asset < 0 or isinstance(value, bool):
            raise InputError(
                f"root={shown(value)}: must be {listed(_ROOT_RULES)} or an asset in returns", "option", options=["root"]
            )

    def _set_anchors(self, value: Any) -> None:
        o = self.options
        if isinstance(value, str) and value == "sectors":
            o.anchors = abi.ANCHORS_SECTORS
        elif isinstance(value, str) and value.endswith("*"):
            o.anchors, o.anchor_prefix = abi.ANCHORS_PREFIX, c_text(value[:-1])
        elif (
            isinstance(value, str | bytes) or not isinstance(value, Iterable) or is_pandas(value, "Series", "DataFrame")
        ):
            raise InputError(
                f'anchors={shown(value)}: must be "sectors", a prefix such as "XL*", a list of assets or a dict',
                "option",
                options=["anchors"],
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

    def _anchor_columns(self, labels: list[Any], optional: bool) -> Any:
        columns = self.assets.find(labels)
        if absent := [
            label for label, at in zip(labels, columns, strict=True) if at < 0 and not (optional and is_missing(label))
        ]:
            raise InputError(
                f"anchors names {listed(absent)}, which returns does not have: every anchor must be a column",
                "labels",
                assets=absent,
                options=["anchors"],
            )
        return self.point_at(columns.astype(np.int32))

    def _set_hierarchy(self, value: Any) -> None:
        columns = columns_of(value, self.assets, "hierarchy")
        self.levels = [column.groups(self.assets) for column in columns]
        for index, column in enumerate(columns):
            self._follow(column, "hierarchy", index)
        refuse_duplicates("levels in hierarchy", [level.name for level in self.levels])
        if not self.levels:
            raise InputError("hierarchy has no columns: it needs at least one level", "layout", options=["hierarchy"])
