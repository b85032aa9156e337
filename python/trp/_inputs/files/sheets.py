"""Opens a file of any format, by its content and not its name, as an Arrow table or as lines of cells."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time
from pathlib import Path
from typing import Any

import pyarrow as pa

from trp._errors import InputError, listed, shown
from trp._inputs.files.delimited import decode, split_lines
from trp._inputs.files.numerals import Cell, Line

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.decompress, b"BZh91AY": bz2.decompress, b"\xfd7zXZ": lzma.decompress}
_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ARROW = (b"PAR1", b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")


@dataclass
class Hints:
    """What a file cannot say for itself. See `trp.read_prices`."""

    field: str | None = None
    sheet: str | int | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None


@dataclass
class Sheet:
    name: str  # for messages
    lines: list[Line]  # those that are not blank
    delimiter: str = ""
    guessed_encoding: bool = False
    tab: str | None = None  # its name in a workbook


def open_file(path: Any, hints: Hints) -> pa.Table | list[Sheet]:
    """A workbook gives the sheet that is asked for, or else each visible one."""
    name, sheet = source_name(path), hints.sheet
    data = _unpacked(path, name)
    if isinstance(data, bytes) and data.startswith((_ZIP, _OLD_WORKBOOK)):
        return list(_workbook(data, name, sheet))
    if sheet is not None:
        raise InputError(f"sheet={shown(sheet)}: {name} is not a workbook")
    if isinstance(data, bytes) and data.startswith(_ARROW):
        return _arrow(data, name)
    text, guessed = (data.lstrip("\ufeff"), False) if isinstance(data, str) else decode(data, name, hints.encoding)
    if re.match(r'\s*(<[?!a-z]+[ >]|\[?\s*\{\s*")', text) and text.rstrip()[-1] in ">]}":
        raise InputError(f"{name} is HTML, XML or JSON: save it as CSV, Parquet or xlsx")
    delimiter, lines = split_lines(text, name)
    return [Sheet(name, lines, delimiter, guessed)]


def source_name(path: Any) -> str:
    if isinstance(path, str | os.PathLike):
        return os.fsdecode(path)
    if not hasattr(path, "read"):
        raise InputError(f"path={shown(path)}: must be a file's path, or an open file")
    return str(getattr(path, "name", "the file"))


def _unpacked(path: Any, name: str) -> bytes | str:
    try:
        data: bytes | str = path.read() if hasattr(path, "read") else Path(name).expanduser().read_bytes()
        if isinstance(data, str):
            return data
        for mark, decompress in _COMPRESSED.items():
            if data.startswith(mark):
                return bytes(decompress(data))
        if data.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(data))
            files = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX/")]
            if len(files) == 1:
                return archive.read(files[0])
        return data
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"{name} cannot be read: {error}") from None


def _arrow(data: bytes, name: str) -> pa.Table:
    from pyarrow import feather, ipc, parquet

    try:
        if data.startswith(b"PAR1"):
            return parquet.ParquetFile(pa.BufferReader(data)).read()
        return ipc.open_stream(data).read_all() if data[0] == 0xFF else feather.read_table(pa.BufferReader(data))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} cannot be read: {error}") from None


def _workbook(data: bytes, name: str, wanted: str | int | None) -> Iterator[Sheet]:
    try:
        import python_calamine as calamine
    except ImportError:
        raise ImportError(
            f"{name} is a workbook, which needs python-calamine: pip install 'topological-risk-parity[xlsx]'"
        ) from None
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        tabs = [s.name for s in book.sheets_metadata if s.visible == calamine.SheetVisibleEnum.Visible]
        if wanted is not None:
            tabs = [tab for i, tab in enumerate(book.sheet_names) if wanted in (i, tab)]
            if not tabs:
                raise InputError(f"sheet={shown(wanted)}: must be one of those in {name}, {listed(book.sheet_names)}")
        for tab in tabs:
            content = book.get_sheet_by_name(tab)
            rows = content.to_python(skip_empty_area=False)
            for (top, left), (bottom, _) in content.merged_cell_ranges or ():
                for row in rows[top + 1 : bottom + 1] if rows and left < len(rows[0]) else ():
                    row[left] = rows[top][left]
            lines = [(i + 1, [_cell(value) for value in row]) for i, row in enumerate(rows)]
            lines = [line for line in lines if any(cell != "" for cell in line[1])]
            yield Sheet(f"sheet {shown(tab)} of {name}", lines, tab=tab)
    except calamine.CalamineError as error:
        raise InputError(f"{name} cannot be read as a workbook, nor as an archive of one file: {error}") from None


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()
