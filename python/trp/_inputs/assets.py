"""The assets of a call: their labels, and the kind of table that the caller uses."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trp._errors import InputError, listed, plain, shown
from trp._inputs.numbers import Floats, is_missing, is_pandas, pandas, whole

MAX_ASSETS = 250_000
DEFAULT = "*"  # the label of the value for the assets that are not named
_TEXT = pa.large_string()

Kind = Literal["pandas", "numpy", "pyarrow", "polars"]
Positions = NDArray[np.intp]


@dataclass
class Assets:
    kind: Kind
    labels: Any  # an Index for pandas, a range for NumPy, and otherwise a list
    ordered: bool = True  # whether the caller knows the order of the columns, which a pivot may not keep

    def __post_init__(self) -> None:
        self._count = len(self.labels)  # an Index is slow to say
        refuse_too_many(self._count)
        self._held_as_arrow = _held_as_arrow(self.labels) if self.kind == "pandas" else None

    def __len__(self) -> int:
        return self._count

    def for_engine(self) -> pa.Array | None:
        """The labels as Arrow text or integers. Other kinds of label go by their text."""
        if self.kind == "numpy":
            return None
        if (held := self._held_as_arrow) is not None and not held.null_count:
            return held
        if self.kind == "pandas" and self.labels.dtype.kind in "OUiu":
            try:
                array = pa.array(self.labels)
            except (pa.ArrowException, OverflowError, UnicodeError):
                array = pa.nulls(0)
            if isinstance(array, pa.DictionaryArray):
                array = array.dictionary_decode()
            kind = array.type
            if not array.null_count and (
                pa.types.is_large_string(kind) or pa.types.is_string(kind) or pa.types.is_integer(kind)
            ):
                return array
        if self.kind == "pandas" and self.labels.dtype.kind == "f":  # integer ids, as a merge can leave them
            with contextlib.suppress(pa.ArrowException):
                return pa.array(self.labels.to_numpy(np.float64, na_value=np.nan)).cast(pa.int64())
        if self.kind == "pandas":
            for column, label in enumerate(self.labels):
                if is_missing(label):
                    raise InputError(f"column {column} has the label {shown(label)}: every asset needs one", "labels")
            return pa.array([str(label).encode(errors="backslashreplace") for label in self.labels], pa.string())
        return self._arrow_labels

    @cached_property
    def _arrow_labels(self) -> pa.Array:
        as_text = not self.labels or isinstance(self.labels[0], str)
        return pa.array(self.labels, pa.string()) if as_text else _arrow_column(self.labels)

    def same_as(self, keys: Any) -> bool:
        if keys is self.labels:
            return True
        if self.kind == "pandas" and is_pandas(keys, "Index"):
            ours, theirs = self._held_as_arrow, _held_as_arrow(keys)
            return bool(keys.equals(self.labels) if ours is None or theirs is None else ours.equals(theirs))
        return len(keys) == len(self) and list(keys) == list(self.labels)

    @cached_property
    def _positions(self) -> dict[Any, int]:
        refuse_duplicates("asset labels", self.labels)
        labels = self.labels.tolist() if self.kind == "pandas" else self.labels  # an Index is slow to walk
        return dict(zip(labels, range(len(labels)), strict=True))

    def find(self, keys: Any) -> Positions:
        """Each key's column, or -1. An integer id is also its digits, since Arrow's column names are text."""
        try:
            if self.kind == "pandas" and is_pandas(keys, "Index") and keys.nlevels == 1 and self.labels.is_unique:
                found = np.asarray(self.labels.get_indexer(keys), np.intp)
            else:
                found = np.array([self._positions.get(key, -1) for key in keys], np.intp)
        except TypeError as error:
            raise InputError(f"{listed(keys)} cannot be labels of assets: {error}", "labels") from None
        if len(found) and found.max() < 0 and len(self) and self.kind != "numpy":
            as_text = isinstance(self.labels[0], str)
            if any(as_text != isinstance(key, str) for key in keys):
                return np.array([self._positions.get(_respelled(key, as_text), -1) for key in keys], np.intp)
        return found

    def names(self, keys: Any) -> NDArray[np.bool_]:
        """Which keys name an asset, or the default."""
        found = self.find(keys) >= 0
        found[[at for at in np.flatnonzero(~found).tolist() if is_default(keys[at])]] = True
        return found

    def label(self, column: int) -> Any:
        return plain(self.labels[column])

    def weights(self, values: Floats) -> Any:
        if self.kind == "pandas":
            return pandas().Series(values, self.labels, name="weight", copy=False)
        return values if self.kind == "numpy" else self.table({"weight": values})

    def table(self, columns: Mapping[str, Any]) -> Any:
        """A row an asset."""
        keys = self.labels if self.kind in ("pandas", "numpy") else self._arrow_labels
        return make_table(self.kind, "asset", keys, columns)

    def state(self) -> dict[str, Any]:
        """Builtins alone, so that a pickle outlives the pandas that wrote it."""
        return {"kind": self.kind, "labels": list(self.labels), "name": getattr(self.labels, "name", None)}

    @classmethod
    def restore(cls, state: Mapping[str, Any]) -> "Assets":
        labels = state["labels"]
        if state["kind"] == "pandas":
            import pandas

            labels = pandas.Index(labels, name=state["name"], tupleize_cols=False)
        return cls(state["kind"], range(len(labels)) if state["kind"] == "numpy" else labels)


def is_default(label: Any) -> bool:
    return isinstance(label, str) and label == DEFAULT


def _held_as_arrow(index: Any) -> pa.Array | None:
    """pandas may hold its text as Arrow already, and takes long to convert or compare it."""
    held = index.array.__arrow_array__() if getattr(index.dtype, "storage", None) == "pyarrow" else None
    is_text = isinstance(held, pa.ChunkedArray) and held.num_chunks == 1 and held.type == _TEXT
    return held.chunk(0) if held is not None and is_text else None


def _respelled(key: Any, as_text: bool) -> Any:
    if as_text:
        return str(whole(key)) if type(whole(key)) is int else key
    return int(key) if isinstance(key, str) and key.isdecimal() and str(int(key)) == key else key


def make_table(kind: Kind, key_name: str, keys: Any, columns: Mapping[Any, Any]) -> Any:
    """A DataFrame indexed by the keys for pandas, or else a table that starts with them. NaN is null."""
    if kind == "pandas":
        index = keys if is_pandas(keys, "Index") else pandas().Index(keys, tupleize_cols=False)
        frame = pandas().DataFrame({name: _pandas_column(values) for name, values in columns.items()})
        return frame.set_axis(index if index.name is not None else index.rename(key_name))
    named = [*([] if keys is None else [(key_name, keys)]), *columns.items()]
    table = pa.Table.from_arrays([_arrow_column(values) for _, values in named], [str(name) for name, _ in named])
    refuse_duplicates("column names in the result", table.column_names)
    if kind != "polars":
        return table
    import polars

    return polars.from_arrow(table)


def _arrow_column(values: Any) -> pa.Array | pa.ChunkedArray:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # integer ids beside the names of groups
        return pa.array([None if value is None else str(value) for value in values])


def _pandas_column(values: Any) -> Any:
    """Integers stay integers beside a missing value."""
    if isinstance(values, list) and {type(value) for value in values} - {type(None)} == {int}:
        return pandas().array(values, dtype="Int64")
    return values


def refuse_too_many(assets: int) -> None:
    if assets > MAX_ASSETS:
        raise InputError(f"there are {assets:,} assets: the limit is {MAX_ASSETS:,}", "memory")


def refuse_duplicates(what: str, labels: Iterable[Any], **fields: Any) -> None:
    if is_pandas(labels, "Index") and labels.is_unique:  # type: ignore[attr-defined]
        return
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(
            f"duplicate {what}: {listed(repeated)}; each must appear once", "labels", assets=repeated, **fields
        )
