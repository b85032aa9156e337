"""Opens a file of any format, by its content and not its name, and reads it as panels."""

import bz2
import contextlib
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Set
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, listed, shown
from trp._inputs.assets import DEFAULT, Assets
from trp._inputs.cells import Quantity
from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import parse_dates
from trp._inputs.files.body import read_body
from trp._inputs.files.delimited import Sheet, open_text
from trp._inputs.files.layout import Layout, by_asset, find_layout
from trp._inputs.files.workbooks import read_workbook
from trp._inputs.numbers import bad_option
from trp._inputs.numerals import is_numeral
from trp._inputs.origin import Origin
from trp._inputs.panel import Panel, panels
from trp._inputs.roles import Known, Roles, find_roles, is_label_name
from trp._inputs.table import ArrowTable, Hints, Table

_COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9]1AY&SY": bz2.open, rb"\xfd7zXZ": lzma.open}
_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ARROW = (b"PAR1", b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")
_UNREADABLE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def read_file(path: Any, hints: Hints, quantity: Quantity, labels: list[str] | None = None) -> list[Panel]:
    """A panel for each column of values. labels are the known assets, without which the file must have dates."""
    table, noun = read_table(path, hints, quantity, labels), quantity.noun
    origin, assets = table.origin, None if labels is None else Assets("pyarrow", labels)
    roles = find_roles(table, Known(assets, needs_time=assets is None, is_returns=noun == "return"))
    if assets is not None:
        _check_by_asset(roles, assets, quantity)
    elif not roles.dates:
        raise origin.error(f"{origin} has no column of dates among {listed(table.names)}: it needs one", "dates")
    found = panels(roles, quantity, by_name=assets is not None)
    dates, heading = found[0].dates, found[0].name
    if not dates and len(found) == 1 and looks_like_date(heading):  # as pandas saves one row of a dated table
        dates = parse_dates(np.zeros(1, np.intp), [heading], origin, hints.dayfirst)
    if (assets is None or not roles.label) and all(np.isnan(row).all() for row in found[0].block()):
        raise origin.error(f"{origin} has dates, but no {noun}: if its cells are formulas, save it again", "value")
    return [replace(panel, dates=dates, index=dates and dates.to_arrow(), origin=origin) for panel in found]


def _check_by_asset(roles: Roles, assets: Assets, quantity: Quantity) -> None:
    table, origin, label, noun = roles.table, roles.table.origin, roles.label, quantity.noun
    if not assets.names(label.coded[1] if label else list(table.names)).any():
        # An account may be empty, or hold nothing that is known. A broker's error message is neither.
        names = [name.casefold() for name in table.names]
        headed = len(names) > 1 and (is_label_name(names[0]) or noun in names) and not any(map(is_numeral, names))
        if noun != "weight" or not label or not (headed or table.rows):
            raise origin.error(
                f"no column of {origin} has the assets ({listed(assets.labels, 3)}): they are joined by label, "
                f"under a header such as asset,{noun}",
                "labels",
            )
    if not (label or roles.time or table.rows == 1):
        raise origin.error(f"{origin} has a column for each asset, and no dates for its {table.rows} rows", "dates")
    if label and roles.time and roles.dates and len(roles.dates.distinct[0]) > 1 and len(label.coded[1]) == table.rows:
        raise origin.error(
            f"{origin} has each asset once, on different dates, so it could be a snapshot or a history: "
            f"drop the column {shown(roles.time.name)}, or give every asset's {noun} on each date",
            "dates",
        )


def read_table(path: Any, hints: Hints, quantity: Quantity, labels: list[str] | None) -> Table:
    assets = None if labels is None else {*labels, DEFAULT}
    return open_table(path, hints, partial(_choose_layout, noun=quantity.noun, assets=assets), quantity)


def open_table(path: Any, hints: Hints, lay_out: Callable[[list[Sheet], Origin], Layout], quantity: Quantity) -> Table:
    """lay_out finds the header and the data of a format that does not store them."""
    if not (isinstance(path, str | os.PathLike) or hasattr(path, "read")):
        raise bad_option("path", path, "must be a file's path, or an open file")
    name = os.fsdecode(path) if isinstance(path, str | os.PathLike) else str(getattr(path, "name", "the file"))
    origin = Origin(name, {"file": name})
    if hints.decimal not in (None, ".", ","):
        raise bad_option("decimal", hints.decimal, "must be '.' or ','")
    try:
        with contextlib.ExitStack() as stack:
            stream = _unpacked(path, stack)
            start = _peek(stream)
            if start.startswith((_ZIP, _OLD_WORKBOOK)):
                sheets = list(read_workbook(stream.read(), origin, hints, quantity.unit))
            elif hints.sheet is not None:
                raise origin.error(f"sheet={shown(hints.sheet)}: {name} is not a workbook", "option", options=["sheet"])
            elif start.startswith(_ARROW):
                table = ArrowTable(_read_arrow(stream, start), origin)
                table.hints = hints
                return table
            else:
                sheets = [open_text(stream, origin, None if isinstance(path, io.TextIOBase) else hints.encoding)]
            return read_body(lay_out(sheets, origin), hints, quantity.groups)
    except InputError:
        raise
    except (*_UNREADABLE, pa.ArrowException) as error:
        raise origin.error(f"{name} cannot be read: {error}", "file") from None


def _peek(stream: IO[bytes]) -> bytes:
    start = stream.read(10)
    stream.seek(0)
    return start


def _unpacked(path: Any, stack: contextlib.ExitStack) -> IO[bytes]:
    """A stream that can go back to its start. A file on disk is not held in memory."""
    given = path if hasattr(path, "read") else stack.enter_context(Path(os.fsdecode(path)).expanduser().open("rb"))
    stream: IO[bytes] = given
    if given is path or not given.seekable():
        data = given.read()
        stream = io.BytesIO(data.encode(errors="backslashreplace") if isinstance(data, str) else data)
    start = _peek(stream)
    for mark, decompressed in _COMPRESSED.items():
        if re.match(mark, start):
            stream = stack.enter_context(decompressed(stream))
    if start.startswith(_ZIP):
        archive = zipfile.ZipFile(stream)
        files = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
        stream = stack.enter_context(archive.open(files[0])) if len(files) == 1 else stream
        stream.seek(0)
    return stream


def _read_arrow(stream: IO[bytes], start: bytes) -> pa.Table:
    from pyarrow import feather, ipc, parquet

    # Arrow's threads must hold no memory of Python's: one that frees it as the interpreter exits aborts the process.
    if type(stream) is io.BufferedReader:
        source = pa.OSFile(stream.name)
    else:
        sink = pa.BufferOutputStream()
        sink.write(stream.read())
        source = pa.BufferReader(sink.getvalue())
    with source:
        if start.startswith(b"PAR1"):
            return parquet.ParquetFile(source).read()
        return ipc.open_stream(source).read_all() if start[0] == 0xFF else feather.read_table(source)


def _choose_layout(sheets: list[Sheet], origin: Origin, noun: str, assets: Set[str] | None) -> Layout:
    if not (sheets := [sheet for sheet in sheets if sheet.lines]):
        raise origin.error(f"{origin} is empty: it needs a header, and lines of {noun}s", "file")
    if len(sheets) > 1:
        wanted = looks_like_date if assets is None else assets.__contains__
        counts = [sum(any(map(wanted, cells[:50])) for _, cells in sheet.lines) for sheet in sheets]
        # A cover sheet may have a date or two.
        enough = min(max(counts), 11 if assets is None else 1)
        sheets = [sheet for sheet, count in zip(sheets, counts, strict=True) if count >= enough]
        if len(sheets) > 1 and enough:
            message = f"{origin} has several sheets with {noun}s, and {sheets[0].origin} is read: choose with sheet="
            origin.warn(message, "several-sheets", options=["sheet"])
    if layout := next(filter(None, (find_layout(sheet, assets) for sheet in sheets)), None):
        return layout
    if assets is not None:
        return by_asset(sheets[0].whole(), 0, assets)
    raise origin.error(
        f"no line of {origin} starts with a date or has one beside a {noun}: it needs a header, and then lines with "
        "dates such as 2024-01-31 (a spreadsheet's day numbers need the heading Date)",
        "dates",
    )
