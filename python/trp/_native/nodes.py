"""A trp_tree, held in NumPy arrays."""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trp._errors import InputError
from trp._native import abi
from trp._native.call import Call
from trp._native.library import library

STATUSES = ("active", "short_history", "stale", "no_signal", "weak_signal", "limited")


@dataclass
class Nodes:
    """The assets, then the virtual nodes. See trp_tree in trp.h."""

    parent: NDArray[np.int32]  # a row for the tree, then one for each bootstrap sample
    depth: NDArray[np.int32]
    branch: NDArray[np.int32]
    order: NDArray[np.int32]
    status: NDArray[np.uint8]
    names: NDArray[np.uint8]
    name_offsets: NDArray[np.int64]

    def name(self, node: int) -> str:
        return self.names[self.name_offsets[node] : self.name_offsets[node + 1]].tobytes().decode()

    def pointer(self, call: Call) -> Any:
        trees, nodes = self.parent.shape
        struct = abi.Tree(len(self.order), nodes, trees - 1)
        for field in ("parent", "order", "status", "name_offsets"):
            setattr(struct, field, call.point_at(getattr(self, field)))
        struct.names = ctypes.cast(call.point_at(self.names), ctypes.c_char_p)
        return ctypes.byref(struct)

    def state(self) -> dict[str, bytes]:
        """Little-endian bytes, which any NumPy on any machine reads."""
        return {field: getattr(self, field).astype(kind).tobytes() for field, kind in _STORED_AS.items()}

    @classmethod
    def restore(cls, state: dict[str, bytes], assets: int) -> "Nodes":
        arrays = {field: np.frombuffer(state[field], kind).astype(kind[1:]) for field, kind in _STORED_AS.items()}
        nodes = len(arrays["depth"])
        lengths = {"branch": nodes, "order": assets, "status": assets, "name_offsets": nodes + 1}
        if (
            any(len(arrays[field]) != n for field, n in lengths.items())
            or len(arrays["names"]) != arrays["name_offsets"][-1]
        ):
            raise InputError("the stored tree is damaged: its arrays disagree in length", "format")
        arrays["parent"] = arrays["parent"].reshape(-1 if nodes else 1, nodes)
        return cls(**arrays)


_STORED_AS = {
    "parent": "<i4",
    "depth": "<i4",
    "branch": "<i4",
    "order": "<i4",
    "status": "<u1",
    "names": "<u1",
    "name_offsets": "<i8",
}


class TreeOutput:
    """Room for a trp_tree, which is freed with this object."""

    def __init__(self) -> None:
        self._struct = abi.Tree()
        self.pointer = ctypes.byref(self._struct)
        self._free = library().functions.trp_tree_free

    def _copy(self, field: str, length: int) -> np.ndarray:
        array = np.empty(length, _STORED_AS[field][1:])
        # By its address: ctypes would read the names up to a NUL, which they lack.
        source = ctypes.c_void_p.from_buffer(self._struct, getattr(abi.Tree, field).offset)
        ctypes.memmove(array.ctypes.data, source, array.nbytes)
        return array

    def take(self) -> Nodes:
        assets, nodes, trees = self._struct.assets, self._struct.nodes, 1 + self._struct.samples
        offsets = self._copy("name_offsets", nodes + 1)
        return Nodes(
            self._copy("parent", trees * nodes).reshape(trees, nodes),
            self._copy("depth", nodes),
            self._copy("branch", nodes),
            self._copy("order", assets),
            self._copy("status", assets),
            self._copy("names", offsets[-1]),
            offsets,
        )

    def __del__(self) -> None:
        self._free(self.pointer)
