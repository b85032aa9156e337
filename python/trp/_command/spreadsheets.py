"""Writes a table in the format of a file's extension: numbers to the last bit, and labels as text."""

import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow as pa

from trp._inputs.files.labels import guarded
from trp._inputs.numbers import bad_option

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def _rows(table: pa.Table) -> list[Any]:
    return [table.column_names, *zip(*(column.to_pylist() for column in table.columns), strict=True)]


def _delimited(table: pa.Table, delimiter: str) -> bytes:
    def cell(value: Any) -> str:
        if not isinstance(value, str):
            return "" if value is None else repr(value)
        # Any delimiter is quoted, since a spreadsheet may split on another than ours and so find a formula.
        text = guarded(value)
        return '"' + text.replace('"', '""') + '"' if re.search(r'[,;|"\t\r\n]', text) else text

    return "".join(delimiter.join(map(cell, row)) + "\n" for row in _rows(table)).encode()


def _arrow(table: pa.Table, as_parquet: bool) -> bytes:
    from pyarrow import feather, parquet

    (parquet.write_table if as_parquet else feather.write_feather)(table, sink := io.BytesIO())
    return sink.getvalue()


def _workbook(table: pa.Table) -> bytes:
    try:
        import openpyxl
    except ImportError:
        raise ImportError("writing a workbook needs openpyxl: pip install 'topological-risk-parity[xlsx]'") from None
    book = openpyxl.Workbook()
    for row, values in enumerate(_rows(table), 1):
        for column, value in enumerate(values, 1):
            if isinstance(value, str):
                cell = book.active.cell(row, column, _NOT_IN_XML.sub(lambda c: f"_x{ord(c[0]):04X}_", value))
                cell.data_type, cell.quotePrefix = "s", True
            elif value is not None:  # given a float, openpyxl writes 16 digits of the 17 that it needs
                book.active.cell(row, column, repr(value)).data_type = "n"
    book.save(sink := io.BytesIO())
    return sink.getvalue()


_WRITERS: dict[str, Callable[[pa.Table], bytes]] = {
    ".csv": lambda table: _delimited(table, ","),
    ".tsv": lambda table: _delimited(table, "\t"),
    ".parquet": lambda table: _arrow(table, True),
    ".feather": lambda table: _arrow(table, False),
    ".arrow": lambda table: _arrow(table, False),
    ".xlsx": _workbook,
}


def writer_for(path: Path | None) -> Callable[[pa.Table], bytes]:
    suffix = ".csv" if path is None or path.is_char_device() or path.is_fifo() else path.suffix.lower()
    if suffix not in _WRITERS:
        raise bad_option("out", str(path), f"must end in one of {', '.join(_WRITERS)}")
    return _WRITERS[suffix]
