"""The first step of reading: one view of a pandas frame, an Arrow table and a file."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import listed, shown
from trp._inputs.assets import Kind
from trp._inputs.containers import as_arrow_table, decoded, is_polars
from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import Dates, dates_from_numbers, is_date_name, parse_dates, read_dates, stored_periods
from trp._inputs.numbers import Floats, as_array, bad_option, factorised, is_missing, is_number, is_pandas, pandas
from trp._inputs.numerals import bare_number, is_blank, is_numeral
from trp._inputs.origin import Origin

_FLOAT64 = np.dtype(np.float64)
_ARROW_FLOATS = (pa.float64().id, pa.float32().id)
# Beyond this many values, an Arrow table is read in place. Below it, one block is quicker than a column each.
_WORTH_COPYING = 2**20
_SAMPLE = 100
_PRICE_FIELDS = {"high", "close", "adj close", "volume", "dividends", "stock splits", "capital gains"}


@dataclass
class Hints:
    """What a file cannot say for itself. See `trp.read_prices`."""

    field: str | None = None
    sheet: str | int | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None


def checked_hints(field: Any, sheet: Any, dayfirst: Any, decimal: Any, encoding: Any) -> Hints:
    if dayfirst not in (None, True, False):
        raise bad_option("dayfirst", dayfirst, "must be True or False")
    for option, text in {"field": field, "encoding": encoding}.items():
        if not isinstance(text, str | None):
            raise bad_option(option, text, "must be text")
    return Hints(field, sheet, dayfirst, decimal, encoding)


@dataclass(eq=False)
class Column:
    table: "Table"
    name: Any
    data: Any  # an Index, a Series or an Arrow column
    at: int | None  # its place among the columns, or None for a level of a pandas index
    is_index: bool = False  # in pandas, by the metadata that pandas stores, or as the dates of a file's lines
    period: bytes | None = None

    @cached_property
    def kind(self) -> str:
        """As NumPy has it: M for dates, f and i for numbers, and O for the rest."""
        if not isinstance(self.data, pa.ChunkedArray):
            return "M" if str(self.data.dtype).startswith("period") else str(self.data.dtype.kind)
        kind = self.data.type
        if self.period or pa.types.is_timestamp(kind) or pa.types.is_date(kind) or "pandas.period" in str(kind):
            return "M"
        return "f" if pa.types.is_floating(kind) else "i" if pa.types.is_integer(kind) else "O"

    @cached_property
    def is_text(self) -> bool:
        """Whether it is a file's text, which may stand for numbers."""
        return self.table.origin.is_file and self.data.type in (pa.string(), pa.large_string())

    @cached_property
    def values(self) -> np.ndarray:
        """A file's numerals are given as numbers if they are bare digits, as those of dates and counters are."""
        if self.is_text and self.holds != "words":
            codes, texts = self.coded
            return np.asarray(np.array([*map(bare_number, texts), np.nan])[codes])
        return _as_array(self.data, self.kind, self.table)

    @cached_property
    def coded(self) -> tuple[np.ndarray, list[Any]]:
        """A code for each row, or -1 if it is missing, and the distinct values as they first appear."""
        if not len(self.data):  # pyarrow 17 cannot encode an empty column
            return np.empty(0, np.intp), []
        if not isinstance(self.data, pa.ChunkedArray) or not (self.is_text or "string" in str(self.data.type)):
            return factorised(self.values, self.table.origin)
        encoded = self.data.dictionary_encode().combine_chunks()
        codes, texts = np.asarray(encoded.indices.fill_null(-1)), encoded.dictionary.to_pylist()
        if self.is_text and "" in texts:
            texts.pop(blank := texts.index(""))
            codes = np.where(codes == blank, -1, codes - (codes > blank))
        return codes, texts

    @cached_property
    def holds(self) -> str:
        """What most of a sample is: "words", "whole" numbers, other "numbers", or "nothing"."""
        if self.kind == "M":
            return "words"
        sampled = self.data.take(np.arange(0, len(self.data), max(len(self.data) // _SAMPLE, 1)))
        known = self._known(_as_array(sampled, self.kind, self.table).tolist())
        if len(known) < _SAMPLE / 5 and len(sampled) < len(self.data):
            known = self._known(self.coded[1])[: 10 * _SAMPLE]
        if not known or isinstance(known[0], bool):
            return "nothing"
        if all(map(is_number, known)):
            return "numbers" if any(abs(value) < np.inf and value % 1 for value in known) else "whole"
        numerals = [value for value in known if isinstance(value, str) and is_numeral(value)]
        fractions = [text for text in numerals if re.search(r"[.,](?!0$)", text)]
        if 2 * (len(numerals) + sum(map(is_number, known))) < len(known):
            return "words"
        return "numbers" if fractions else "whole"

    def _known(self, values: list[Any]) -> list[Any]:
        return [value for value in values if not (is_missing(value) or (self.is_text and is_blank(value)))]

    @property
    def is_numeric(self) -> bool:
        return self.kind in "iuf" or (self.is_text and self.holds != "words")

    def dates(self) -> Dates | None:
        table = self.table
        where = table.origin
        if self.at is not None and not (self.is_text and self.is_index):
            where = where.part(f"column {shown(self.name)} of {where}")
        if self.period:
            return stored_periods(self.data, self.period, where)
        if not self.is_text:
            return read_dates(self.data, self.name, where)
        if self.is_numeric:
            dates = dates_from_numbers(self.values, is_date_name(self.name)) if self.holds != "nothing" else None
            if self.is_index and not dates:
                raise where.error(f"the dates of {where} do not all read one way: write them as 2024-01-31", "dates")
            return dates
        if not looks_like_date(self.coded[1][0]):
            return None
        return parse_dates(*self.coded, where, table.hints.dayfirst, table.lines).plain_if_midnights()

    def keys(self) -> Any:
        return pandas().Index(self.data, name=self.name) if is_pandas(self.data, "Series") else self.data

    def labels(self) -> Any:
        """As a sequence that `Assets.find` takes."""
        return self.data.to_pylist() if isinstance(self.data, pa.ChunkedArray) else self.keys()


def _as_array(data: Any, kind: str, table: "Table") -> np.ndarray:
    if kind in "ifM" and isinstance(data, pa.ChunkedArray) and not hasattr(data.type, "extension_name"):
        return np.asarray(data.to_numpy())
    return as_array(table.origin.name, data)


class Table:
    """Named columns. The plain ones are floats, which are read as one block since there may be thousands."""

    kind: Kind = "pyarrow"
    hints = Hints()
    # What only a file has:
    lines: np.ndarray | None = None  # the number of each row's line
    fields: list[str] | None = None  # a second line of names, such as Open and Close
    delimiter = ""
    short_lines: Sequence[int] = ()
    currencies: frozenset[str] = frozenset()  # that the lines above the data name
    guessed_encoding = False

    def __init__(self, origin: Origin, names: Any, rows: int, plain: list[int]) -> None:
        self.origin, self.names, self.rows, self.plain = origin, names, rows, plain
        self.indexes: list[Column] = []
        self._columns: dict[int, Column] = {}

    def column(self, at: int) -> Column:
        if at not in self._columns:
            self._columns[at] = self._column(at)
        return self._columns[at]

    def _column(self, at: int) -> Column:
        raise NotImplementedError

    @cached_property
    def floats(self) -> Floats:
        """The plain columns, or at least their first and last rows."""
        raise NotImplementedError

    def labels(self, places: list[int]) -> Any:
        return [self.names[at] for at in places]

    def _set_index(self, at: int) -> None:
        self.column(at).is_index = True
        self.indexes.append(self.column(at))


class PandasTable(Table):
    kind = "pandas"

    def __init__(self, frame: Any, origin: Origin) -> None:
        self.frame = frame = frame.to_frame(frame.name) if frame.ndim == 1 else frame
        plain = [i for i, dtype in enumerate(frame.dtypes.to_numpy()) if dtype.kind == "f"]
        super().__init__(origin, frame.columns, len(frame), plain)
        for level, name in enumerate(frame.index.names):
            self.indexes.append(Column(self, name, frame.index.get_level_values(level), None, True))

    def _column(self, at: int) -> Column:
        name = next(filter(None, self.names[at]), "") if self.names.nlevels > 1 else self.names[at]
        return Column(self, name, self.frame.iloc[:, at], at)

    @cached_property
    def floats(self) -> Floats:
        frame = self.frame if len(self.plain) == len(self.names) else self.frame.iloc[:, self.plain]
        return np.asarray(frame.to_numpy(_FLOAT64, na_value=np.nan))

    def labels(self, places: list[int]) -> Any:
        return tickers(self.names if len(places) == len(self.names) else self.names[places], self.origin)


class ArrowTable(Table):
    def __init__(self, table: pa.Table, origin: Origin) -> None:
        plain = [i for i, kind in enumerate(table.schema.types) if kind.id in _ARROW_FLOATS]
        super().__init__(origin, table.column_names, table.num_rows, plain)
        self.table = table
        # Only this key is parsed: the rest describes every column.
        described = (table.schema.metadata or {}).get(b"pandas", b"")
        found = re.search(rb'"index_columns":\s*(\[(?:"(?:[^"\\]|\\.)*"|[^]"])*\])', described)
        for name in json.loads(found[1]) if found else ():
            if name in self.names:
                self._set_index(self.names.index(name))

    def _column(self, at: int) -> Column:
        marks = self.table.schema.field(at).metadata or {}
        period = marks.get(b"ARROW:extension:name") == b"pandas.period" and marks[b"ARROW:extension:metadata"]
        return Column(self, self.names[at], decoded(self.table.column(at)), at, period=period or None)

    @cached_property
    def floats(self) -> Floats:
        table = self.table.select(self.plain)
        if self.rows * len(self.plain) > _WORTH_COPYING and not self.origin.is_file:
            table = pa.concat_tables([table.slice(0, 1), table.slice(self.rows - 1)])
        return arrow_block(table)


def as_table(given: Any, origin: Origin) -> Table | None:
    """None for what has no named columns."""
    if is_pandas(given, "DataFrame", "Series"):
        return PandasTable(given, origin)
    if isinstance(given, np.ndarray | list | tuple) or (arrow := as_arrow_table(given, origin.name)) is None:
        return None
    table = ArrowTable(arrow, origin)
    table.kind = "polars" if is_polars(given) else "pyarrow"
    return table


def arrow_block(table: pa.Table, row_major: bool = False) -> Floats:
    """Of columns of floats."""
    if not (table.num_rows and table.num_columns):
        return np.empty(table.shape)
    batches = table.to_batches()
    batch = batches[0] if len(batches) == 1 else table.combine_chunks().to_batches()[0]
    return np.asarray(batch.to_tensor(null_to_nan=True, row_major=row_major).to_numpy(), _FLOAT64)


def float_block(frame: Any) -> Floats | None:
    """A frame's values, if every column is float64."""
    # A shortcut through a private name, if it is still there: dtypes costs a fifth of a small call.
    if not getattr(getattr(frame, "_mgr", None), "is_single_block", False):
        dtypes = frame.dtypes.to_numpy().tolist()
        if dtypes.count(_FLOAT64) < len(dtypes):
            return None
    block: Floats = frame.values
    return block if block.dtype == _FLOAT64 else None


def tickers(columns: Any, origin: Origin) -> Any:
    """The labels of the assets, also from two levels such as yfinance's field and ticker."""
    if columns.nlevels == 1:
        return columns
    levels = [columns.get_level_values(i) for i in range(columns.nlevels)]
    if len(levels) > 2:
        raise origin.error(f"{origin} has {len(levels)}-level columns: each asset needs one, so pick a field", "layout")
    named = [i for i in (0, 1) if any(str(value).lower() in _PRICE_FIELDS for value in levels[i].unique())]
    field = named[0] if named else min((0, 1), key=lambda i: levels[i].nunique())
    if levels[field].nunique() <= 1:
        return levels[1 - field]
    raise origin.error(
        f"{origin} has two-level columns with several fields ({listed(levels[field].unique())}): "
        f"pick one, as in .xs({shown(levels[field][0])}, axis=1, level={field})",
        "layout",
    )
