"""Passes arrays through the Arrow C data interface, without copying."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from trp._inputs.numbers import Floats
from trp._native import abi
from trp._native.library import library

FLOAT64 = pa.float64()

_capsule_pointer: Callable[[object, bytes], int] = ctypes.PYFUNCTYPE(
    ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p
)(("PyCapsule_GetPointer", ctypes.pythonapi))


def _input(source: Any, layout: int = 0) -> Any:
    # The capsules release whatever the engine never gets to.
    if isinstance(source, pa.Array):
        schema, array = capsules = source.__arrow_c_array__()
        struct = abi.Input(
            _capsule_pointer(schema, b"arrow_schema"), _capsule_pointer(array, b"arrow_array"), None, layout
        )
    else:
        capsules = source.__arrow_c_stream__()
        struct = abi.Input(None, None, _capsule_pointer(capsules, b"arrow_array_stream"))
    struct.capsules = capsules
    return ctypes.byref(struct)


def _flat(values: Floats) -> pa.Array:
    if values.dtype != np.float64:
        raise TypeError(f"an array of {values.dtype} cannot be passed to C as float64")
    return pa.Array.from_buffers(FLOAT64, len(values), [None, pa.py_buffer(values)])


def vector_input(values: Floats) -> Any:
    return _input(_flat(values))


def labels_input(labels: pa.Array | None) -> Any:
    return None if labels is None else _input(labels)


def table_input(table: Floats | pa.Table) -> Any:
    """A block goes as one fixed-size list: a column each would cost more than the engine's work."""
    if isinstance(table, pa.Table):
        return _input(table)
    by_column = abs(table.strides[0]) < abs(table.strides[1])
    lists = table.T if by_column else table
    block = pa.Array.from_buffers(_list_type(lists.shape[1]), len(lists), [None], children=[_flat(lists.ravel())])
    return _input(block, by_column)


@functools.lru_cache(maxsize=64)
def _list_type(size: int) -> pa.DataType:
    return pa.list_(FLOAT64, size)


def take_batch(output: abi.Output) -> pa.RecordBatch:
    return pa.RecordBatch._import_from_c(ctypes.addressof(output.array), ctypes.addressof(output.schema))


class Output:
    """Room for a record batch, which is released if it is never taken."""

    def __init__(self) -> None:
        self._struct = abi.Output()
        self.pointer = ctypes.byref(self._struct)
        self._release = library().functions.trp_output_release

    def take(self) -> pa.RecordBatch:
        return take_batch(self._struct)

    def __del__(self) -> None:
        self._release(self.pointer)
