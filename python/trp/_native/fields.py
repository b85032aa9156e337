"""The parts of the engine's options that several of them share."""

import ctypes
from collections.abc import Iterable, Sequence
from typing import Any

from trp._inputs.align import Groups, group_text
from trp._inputs.assets import Assets
from trp._inputs.dated_options import Placed
from trp._native import abi
from trp._native.call import Call


def c_text(text: str) -> bytes:
    return text.replace("\0", "\\0").encode(errors="backslashreplace")


class Fields(Call):
    def __init__(self, assets: Assets, levels: Sequence[Groups]) -> None:
        super().__init__()
        self.assets, self.levels = assets, levels
        self._joint_limits = 0
        self._named_groupings: set[Any] = set()
        self._factors: list[str] = []
        self._dated: list[abi.Dated] = []

    def _set_list(self, field: str, structs: Sequence[ctypes.Structure]) -> None:
        if structs:
            setattr(self.options, field, self.point_at((type(structs[0]) * len(structs))(*structs)))
            setattr(self.options, f"n_{field}", len(structs))
            self._joint_limits += len(structs)

    def _texts(self, labels: Iterable[Any]) -> Any:
        texts = [c_text(group_text(label)) for label in labels]
        return self.point_at((ctypes.c_char_p * len(texts))(*texts))

    def _coded(self, groups: Groups) -> abi.Grouping:
        codes, labels = groups.codes, groups.labels
        self._joint_limits += len(labels)
        return abi.Grouping(
            abi.BY_CODES, c_text(str(groups.name)), self.point_at(codes), len(codes), self._texts(labels), len(labels)
        )

    def _follow(self, value: Any, option: str, index: int = 0) -> bool:
        """Have a rolling run follow the value, if it is dated. option is its name after TRP_DATED_."""
        if not isinstance(value, Placed) or value.starts is None:
            return False
        values, starts = self.point_at(value.values), self.point_at(value.starts)
        self._dated.append(
            abi.Dated(getattr(abi, f"DATED_{option.upper()}"), index, values, *value.values.shape, starts)
        )
        return True
