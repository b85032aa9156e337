"""Reads a sheet's lines of data as a table. Arrow splits the regular parts of a large file, and Python the rest."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pyarrow as pa

from trp._errors import shown
from trp._inputs.dates import is_date_name
from trp._inputs.files import delimited
from trp._inputs.files.delimited import Line, cell_at, decode, read_lines, split
from trp._inputs.files.layout import Layout, is_comment
from trp._inputs.numbers import Floats
from trp._inputs.numerals import BROKEN_FORMULA, CURRENCY, PLAIN, fits, is_blank, is_numeral
from trp._inputs.roles import is_label_name
from trp._inputs.table import Column, Hints, Table, arrow_block

# Arrow's cost for each column of a part must be small beside its cost for the cells, and a part beside the result.
_LEAST_PART, _PART_PER_COLUMN = 2**21, 2**11
_WIDE, _SAMPLE_CELLS, _RETRIES = 50, 2000, 3
_BLANKS = ["", "NA", "N/A", "#N/A", "#N/A N/A", "NaN", "nan", "null", "NULL", "-", "."]


class _NotPlainError(Exception):
    """Its argument is the columns that were taken for plain numbers, and have something else."""


def read_body(layout: Layout, hints: Hints, groups: bool) -> Table:
    """Columns that start as plain numbers are converted as they are read. All others stay text."""
    plain, point = list[int](), "."
    if layout.sheet.stream and not groups:
        plain, point, hints = _plain_columns(layout, hints)
    for _ in range(_RETRIES):
        try:
            return TextTable(layout, hints, plain, point)
        except _NotPlainError as error:
            plain = [at for at in plain if at not in error.args[0]]
    return TextTable(layout, hints, [], point)


def _plain_columns(layout: Layout, hints: Hints) -> tuple[list[int], str, Hints]:
    """With their decimal mark, which the hints then have if the first lines prove it."""
    names, wide = layout.names, len(layout.names) > _WIDE
    rows = [cells for _, cells in layout.sheet.lines[layout.first :][: max(_SAMPLE_CELLS // len(names), 2)]]
    columns = {at: {cell_at(cells, at) for cells in rows} - {*_BLANKS} for at in range(len(names)) if at != layout.key}
    for point, other in (".,", ",."):
        is_plain, plain, proved = re.compile(PLAIN[point]).match, [], hints.decimal == point
        for at, cells in columns.items():
            fractions = [cell for cell in cells if point in cell]
            # Whole numbers may be ids, whose zeros must be kept, but not in thousands of columns.
            is_key = is_label_name(names[at]) or is_date_name(names[at])
            if ((fractions or not is_key) if wide else (fractions and not is_key)) and all(map(is_plain, cells)):
                plain.append(at)
                proved = proved or not all(fits(cell, other) for cell in fractions)
        commas = any("," in cell for cells in columns.values() for cell in cells)
        if hints.decimal != other and (proved or (point == "." and layout.sheet.delimiter != ";" and not commas)):
            return plain, point, replace(hints, decimal=point) if proved else hints
    return [], ".", hints


class TextTable(Table):
    def __init__(self, layout: Layout, hints: Hints, plain: list[int], point: str) -> None:
        sheet = layout.sheet
        super().__init__(sheet.origin, layout.names, 0, plain)
        self.hints, self.fields, self.delimiter = hints, layout.fields, sheet.delimiter
        self.guessed_encoding = sheet.guessed_encoding
        self.currencies = _currencies(layout)
        self._layout, self._point, self._block = layout, point, bytearray()
        self._texts: dict[int, list[pa.Array]] = {at: [] for at in sorted({*range(len(self.names))} - {*plain})}
        self._numbers: list[np.ndarray] = [np.empty(0, np.int32)]
        self._skipped: list[Line] = []
        self._overlong: list[Line] = []
        self.short_lines: list[int] = []
        if sheet.stream and layout.first < len(sheet.lines):
            self._add_stream()
        else:
            self._add_lines(sheet.lines[layout.first :])
        self.lines = np.concatenate(self._numbers)
        self.rows = len(self.lines)
        self._check_lines(int(self.lines.max(initial=0)))
        if layout.dated:
            self._set_index(layout.key)

    @cached_property
    def floats(self) -> Floats:
        return np.frombuffer(self._block).reshape(self.rows, len(self.plain))

    def _column(self, at: int) -> Column:
        if at in self._texts:
            return Column(self, self.names[at], pa.chunked_array(self._texts[at], pa.string()), at)
        return Column(self, self.names[at], pa.chunked_array([self.floats[:, self.plain.index(at)]]), at)

    def _add_stream(self) -> None:
        layout, stream = self._layout, self._layout.sheet.stream
        assert stream
        number = layout.sheet.lines[layout.first][0]
        stream.seek(0)
        stream.seek(sum(map(len, read_lines(stream, delimited.HEAD_BYTES, number).splitlines(True)[: number - 1])))
        while part := read_lines(stream, max(_LEAST_PART, _PART_PER_COLUMN * len(self.names))):
            if not part.isascii() or b"\0" in part or part.endswith(b"\x1a"):
                text, guessed = decode(part, self.origin)
                part, self.guessed_encoding = text.encode(), self.guessed_encoding or guessed
            number += self._add_part(part, number)

    def _add_part(self, part: bytes, number: int) -> int:
        """Add text whose first line has this number, and count its lines. An irregular part is halved."""
        table = self._regular(part)
        # Arrow takes the word inf for a number.
        if table is not None and not np.isinf(block := arrow_block(table.select(self.plain), row_major=True)).any():
            for at, chunks in self._texts.items():
                chunks += table.column(at).chunks
            self._block += block.data
            self._numbers.append(np.arange(number, number + len(table), dtype=np.int32))
            return len(table)
        middle = part.find(b"\n", len(part) // 2, -1) + 1
        if len(part) > delimited.HEAD_BYTES and middle and part.count(b'"', 0, middle) % 2 == 0:
            count = self._add_part(part[:middle], number)
            return count + self._add_part(part[middle:], number + count)
        self._add_lines(split(part.decode(), self.delimiter, self.origin, number))
        return len(part.splitlines())

    def _regular(self, part: bytes) -> pa.Table | None:
        """The part as Arrow reads it, if Python would read the same, and take every line for data."""
        import pyarrow.compute as pc
        from pyarrow import csv

        quoted, padded = b'"' in part, b" " in part or b"\t" in part or not part.isascii()
        if self.delimiter == " " or (quoted and (part.count(b'"') % 2 or b'="' in part or b' "' in part)):
            return None
        names, convert = self._arrow_options
        reading = csv.ReadOptions(use_threads=False, block_size=min(len(part) + 1, 2**30), column_names=names)
        try:
            table = csv.read_csv(
                pa.BufferReader(part),
                reading,
                csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                convert,
            )
        except pa.ArrowInvalid:
            return None
        if quoted and len(table) != len(part.splitlines()):
            return None
        for at in self._texts if padded else ():
            table = table.set_column(at, names[at], pc.utf8_trim_whitespace(table.column(at)))
        last = split(part[part.rfind(b"\n", 0, -1) + 1 :].decode(), self.delimiter, self.origin)
        keys = table.column(self._layout.key).unique().to_pylist()
        return table if all(map(self._starts_data, keys)) and last and self._layout.is_data(last[0][1]) else None

    @cached_property
    def _arrow_options(self) -> tuple[list[str], object]:
        from pyarrow import csv

        # Any cells beyond the header must be blank.
        width = max(len(self.names), len(self._layout.sheet.lines[self._layout.first][1]))
        types = {str(at): pa.float64() if at < len(self.names) else pa.null() for at in range(width)}
        types |= {str(at): pa.string() for at in self._texts}
        return list(types), csv.ConvertOptions(column_types=types, null_values=_BLANKS, decimal_point=self._point)

    @cached_property
    def _starts_data(self) -> Callable[[str], bool]:
        layout = self._layout
        heading = layout.names[layout.key]
        return cache(layout.is_key if layout.dated else lambda key: key not in ("", heading) and key[0] != "#")

    def _add_lines(self, lines: list[Line]) -> None:
        width, rows, numbers = len(self.names), [], []
        for number, cells in lines:
            if not self._layout.is_data(cells):
                self._skipped.append((number, cells))
                continue
            if any(cells[width:]):
                self._overlong.append((number, cells))
            elif len(cells) < width:
                self.short_lines.append(number)
            rows.append(cells + [""] * (width - len(cells)))
            numbers.append(number)
        for at, chunks in self._texts.items():
            chunks.append(pa.array([cells[at] for cells in rows], pa.string()))
        self._numbers.append(np.array(numbers, np.int32))
        is_plain = re.compile(PLAIN[self._point]).match
        odd = {(at, cells[at]) for cells in rows for at in self.plain if not is_plain(cells[at])}
        if columns := {at for at, cell in odd if not is_blank(cell) or BROKEN_FORMULA.fullmatch(cell)}:
            raise _NotPlainError(columns)
        blanks = {cell for _, cell in odd}
        values = [
            np.nan if cells[at] in blanks else float(cells[at].replace(",", ".")) for cells in rows for at in self.plain
        ]
        self._block += np.array(values, np.float64).data

    def _check_lines(self, last: int) -> None:
        """Say what is wrong with the lines that were left out, or that are too long or too short."""
        layout, width = self._layout, len(self.names)
        for number, cells in self._skipped:
            where, key, others = self.origin.line(number), cell_at(cells, layout.key), layout.others(cells)
            if layout.repeats_header(cells) or is_comment(cells[0]):
                continue
            if not any(map(is_numeral, others)):
                if layout.dated and number < last and 2 * len(others) >= width:
                    raise where.error(
                        f"{where} is another header, unlike the first: it needs one for all its lines", "file"
                    )
            elif not layout.dated:
                raise where.error(f"{where} has no asset: every line of values needs one", "labels")
            elif number < last:
                raise where.error(f"{where} has {shown(key)} for a date: it needs one such as 2024-01-31", "dates")
            else:
                where.warn(f"{where} has {shown(key)} for a date, and is left out", "unread-line")
        rule = "it needs one for each, and quotes around any that holds the delimiter"
        for number, cells in self._overlong:
            if not layout.dated or is_numeral(cells[width]):
                where = self.origin.line(number)
                raise where.error(f"{where} has {len(cells)} cells for {width} columns: {rule}", "file")
        for number, cells in self._overlong[:1]:
            column = next(at for at in range(width, len(cells)) if cells[at]) + 1
            message = f"column {column} of {self.origin} has no heading, and is left out"
            self.origin.warn(message, "unread-column", line=number)
        if self.short_lines == [last] and self.rows > 1:
            where = self.origin.line(last)
            raise where.error(f"{where} has too few cells for {width} columns, as if the file were cut off", "file")


def _currencies(layout: Layout) -> frozenset[str]:
    """Those in a line of units, or in brackets after a ticker."""
    above = [cells for _, cells in layout.sheet.lines[: layout.first]]
    units = {cell for cells in above for cell in cells if re.fullmatch(CURRENCY, cell)} - {*layout.names}
    return frozenset(units | {*re.findall(rf"[(\[]({CURRENCY})[)\]]", " ".join(layout.names))})
