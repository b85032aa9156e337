"""Decodes a text file and splits it into cells."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable

from trp._errors import InputError, shown
from trp._inputs.date_text import looks_like_date
from trp._inputs.files.numerals import Line, is_numeral

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_LINES, _SAMPLE_CELLS = 100, 20


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess: the one in which Western Windows saves."""
    encoding = encoding or next((marked for mark, marked in _MARKS if data.startswith(mark)), None)
    if not encoding and data[:200].count(0) > len(data[:200]) // 8:  # UTF-16 without a mark
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except LookupError:
        raise InputError(f"encoding={shown(encoding)}: must be the name of one, such as 'cp1252'") from None
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].count(b"\n") + 1
            raise InputError(f"line {line} of {name} is not {encoding.upper()}: save the file as UTF-8") from None
        text, guessed = data.decode("cp1252", "backslashreplace"), True
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a"), guessed


def split_lines(text: str, name: str) -> tuple[str, list[Line]]:
    """Use the delimiter that leaves the most whole dates and numbers, or spaces if none splits a line."""
    head = "".join(itertools.islice(io.StringIO(text, newline=None), _SAMPLE_LINES))
    try:
        scores = {delimiter: _score(_lines(head, delimiter)) for delimiter in "\t;|,"}
        delimiter = max(scores, key=lambda d: scores[d])
        if scores[delimiter] <= 0 and head and all(line[:1] == line[-1:] == '"' for line in head.strip().split("\n")):
            # A spreadsheet that did not know the delimiter saved each line as one cell.
            return split_lines("\n".join(str(cells[0]) for _, cells in _lines(text, ",")), name)
        if scores[delimiter] <= 0 < _score(_lines(head, " ")):
            delimiter = " "
        return delimiter, _lines(text, delimiter)
    except csv.Error as error:
        raise InputError(f"{name} is not valid CSV: {error}") from None


def _score(lines: list[Line]) -> int:
    split = [[str(cell) for cell in cells[:_SAMPLE_CELLS]] for _, cells in lines if len(cells) > 1]
    return len(split) + sum(
        (is_numeral(cell) or looks_like_date(cell)) - 2 * bool(re.search("[;|\t]", cell))
        for cells in split
        for cell in cells
    )


def _lines(text: str, delimiter: str) -> list[Line]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    clean: Callable[[str], str] = (lambda cell: _unguarded(cell.strip())) if "=" in text else str.strip
    lines: list[Line] = [(reader.line_num, list(map(clean, cells))) for cells in reader]
    return [line for line in lines if any(line[1])]


def _unguarded(cell: str) -> str:
    """Exports write ="007" to keep a spreadsheet from changing it."""
    return cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell
