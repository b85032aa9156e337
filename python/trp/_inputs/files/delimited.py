"""Decodes a text file, finds its delimiter from its first lines, and splits lines into cells."""

import codecs
import csv
import io
import re
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO

from trp._errors import shown
from trp._inputs.date_text import looks_like_date
from trp._inputs.numerals import is_numeral
from trp._inputs.origin import Origin

Line = tuple[int, list[str]]  # its number, and its cells

HEAD_BYTES, _HEAD_LINES = 2**14, 60  # the layout is found from at least so much
_SAMPLE_CELLS, _SAMPLE_WIDTH = 10, 1000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass
class Sheet:
    origin: Origin
    lines: list[Line]  # those that are not blank. Of a large text file, only the first
    delimiter: str = ""
    guessed_encoding: bool = False
    stream: IO[bytes] | None = None  # of a large text file

    def whole(self) -> "Sheet":
        if self.stream is None:
            return self
        self.stream.seek(0)
        text, guessed = decode(self.stream.read(), self.origin)
        return replace(self, lines=split(text, self.delimiter, self.origin), guessed_encoding=guessed, stream=None)


def cell_at(cells: list[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def _marked_encoding(start: bytes) -> str | None:
    if start[:200].count(0) > len(start[:200]) // 8 and not start.startswith(tuple(dict(_MARKS))):
        return "utf-16-le" if start[1:200:2].count(0) > start[:200:2].count(0) else "utf-16-be"
    return next((marked for mark, marked in _MARKS if start.startswith(mark)), None)


def decode(data: bytes, origin: Origin, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess: the one in which Western Windows saves."""
    encoding = encoding or _marked_encoding(data)
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except LookupError:
        message = f"encoding={shown(encoding)}: must be the name of one, such as 'cp1252'"
        raise origin.error(message, "option", options=["encoding"]) from None
    except UnicodeDecodeError as error:
        if encoding:
            where = origin.line(data[: error.start].count(b"\n") + 1)
            raise where.error(f"{where} is not {encoding.upper()}: save the file as UTF-8", "file") from None
        text, guessed = data.decode("cp1252", "backslashreplace"), True
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a"), guessed


def read_lines(stream: IO[bytes], size: int, least: int = 1) -> bytes:
    """At least size bytes and then so many lines, up to a line's end that is outside quotes."""
    parts = [stream.read(size)]
    parts += [stream.readline() for _ in range(max(least - parts[0].count(b"\n"), 1) if least > 1 else 1)]
    quotes = sum(part.count(b'"') for part in parts if b'"' in part)
    while quotes % 2 and (line := stream.readline()):
        parts.append(line)
        quotes += line.count(b'"')
    return b"".join(parts)


def open_text(stream: IO[bytes], origin: Origin, encoding: str | None) -> Sheet:
    head = read_lines(stream, HEAD_BYTES, _HEAD_LINES)
    if encoding or _marked_encoding(head) not in (None, "utf-8"):
        text = decode(head + stream.read(), origin, encoding)[0]
        return open_text(io.BytesIO(text.encode(errors="backslashreplace")), origin, None)
    text, guessed = decode(head, origin)
    if re.match(r'\s*(<[?!a-z]+[ >]|\[?\s*\{\s*")', text) and (len(head) >= HEAD_BYTES or text.rstrip()[-1] in ">]}"):
        raise origin.error(f"{origin} is HTML, XML or JSON: save it as CSV, Parquet or xlsx", "file")
    # The delimiter is the one that leaves the most whole dates and numbers, or the space if none splits a line.
    sample = [line.rstrip("\n") for line in islice(io.StringIO(text.strip("\r\n"), newline=None), _HEAD_LINES)]
    scores = {delimiter: _score(sample, delimiter) for delimiter in "\t;|,"}
    delimiter = max(scores, key=lambda d: scores[d])
    sheet = Sheet(origin, [], delimiter, guessed, stream if len(head) >= HEAD_BYTES else None)
    if scores[delimiter] <= 0 and text.strip() and all(line[:1] == line[-1:] == '"' for line in sample):
        # A spreadsheet that did not know the delimiter saved each line as one cell.
        lines = replace(sheet, delimiter=",", stream=stream).whole().lines
        inner = open_text(io.BytesIO("\n".join(cells[0] for _, cells in lines).encode()), origin, None)
        return replace(inner, guessed_encoding=guessed)
    if scores[delimiter] <= 0 < _score(sample, " "):
        sheet.delimiter = " "
    sheet.lines = split(text, sheet.delimiter, origin)
    return sheet


def _score(sample: list[str], delimiter: str) -> int:
    lines = [
        next(csv.reader([line[:_SAMPLE_WIDTH]], delimiter=delimiter, skipinitialspace=True), []) for line in sample
    ]
    several = [[_unguarded(cell) for cell in cells[:_SAMPLE_CELLS]] for cells in lines if len(cells) > 1 and any(cells)]
    return len(several) + sum(
        (is_numeral(cell) or looks_like_date(cell)) - 2 * bool(re.search("[;|\t]", cell))
        for cells in several
        for cell in cells
    )


def split(text: str, delimiter: str, origin: Origin, first: int = 1) -> list[Line]:
    """first is the number of the text's first line."""
    raw = [*io.StringIO(text, newline=None), "\n"]  # so that a quote that the last line leaves open spans lines too
    reader, lines, start = csv.reader(raw, delimiter=delimiter, skipinitialspace=True), [], 0
    clean = _unguarded if "=" in text else str.strip
    try:
        for cells in reader:
            if reader.line_num > start + 1:  # the lenient reader would take the lines that follow for one cell
                next(csv.reader(raw[start : reader.line_num], delimiter=delimiter, skipinitialspace=True, strict=True))
            lines.append((first + start, list(map(clean, cells))))
            start = reader.line_num
    except csv.Error:
        where = origin.line(first + start)
        raise where.error(
            f"{where} opens a quote that is not closed: close it, or save the file again", "file"
        ) from None
    return [line for line in lines if any(line[1])]


def _unguarded(cell: str) -> str:
    """Exports write ="007" to keep a spreadsheet from changing it."""
    cell = cell.strip()
    return cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell
