"""Reads a wide file of prices, as people and spreadsheets save it."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from trp._errors import InputError, listed, shown, warn
from trp._inputs.assets import refuse_duplicates
from trp._inputs.dates import looks_like_date, parse_dates
from trp._inputs.numbers import Floats

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MISSING = re.compile(
    r"|-+|\.|—|\u2013|n/?a|n\.a\.|nan|null|none|<na>|#n/a.*|#nv|#(value|ref|num|null|div/0)!|#name\?", re.IGNORECASE
)
_GROUPERS = " '\u2019\u00a0\u202f"
_STYLES = {
    point: re.compile(
        rf"[-+]?([1-9]\d{{0,2}}([{other}{_GROUPERS}]\d{{3}})+|\d+|(?=[{point}]\d))([{point}]\d*)?([eE][-+]?\d+)?"
    )
    for point, other in (".,", ",.")
}

Line = tuple[int, list[str]]


def read_prices(path: str | Path) -> pd.DataFrame:
    """Read dates by tickers, oldest first. The dates are in the first column."""
    delimiter, lines = _split(_decode(Path(path)), path)
    first = next(i for i, (_, cells) in enumerate(lines) if _is_data(cells))
    last = max(i for i, (_, cells) in enumerate(lines) if _is_data(cells))
    tickers = _header(lines[:first], path)
    for number, cells in lines[last + 1 :]:
        if any(_STYLES[point].fullmatch(cell) for cell in cells[1:] for point in _STYLES):
            warn(f"line {number} of {path} starts with {shown(cells[0])}, which is not a date, and is left out")
    rows = [line for line in lines[first : last + 1] if line[1] != lines[first - 1][1]]
    for number, cells in rows:
        if not looks_like_date(cells[0]):
            raise InputError(
                f"line {number} of {path} starts with {shown(cells[0])}: it must start with a date, such as 2024-01-31"
            )
        if len(cells) <= len(tickers) or any(cells[1 + len(tickers) :]):
            raise InputError(
                f"line {number} of {path} has {len(cells) - 1} prices for {len(tickers)} tickers: "
                "it needs a cell for each"
            )

    dates = parse_dates([cells[0] for _, cells in rows], str(path))
    order = dates.sorting(str(path))
    prices = pd.DataFrame(
        _numbers(rows, tickers, delimiter, path), pd.DatetimeIndex(dates.values, name="date"), tickers
    )
    return prices if order is None else prices.iloc[order]


def _decode(path: Path) -> str:
    try:
        data = path.read_bytes()
        data = gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")):
        raise InputError(f"{path} is a workbook, an archive or a Parquet file: save it as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:200]:  # UTF-16 without a mark
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"line {line} of {path} is not {encoding.upper()}, and its code page cannot be told: save the file as UTF-8"
        ) from None


def _is_data(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and looks_like_date(cells[0])


def _cells(text: str, delimiter: str) -> list[Line]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [line for line in lines if any(line[1])]


def _split(text: str, path: str | Path) -> tuple[str, list[Line]]:
    """Use the delimiter that puts a date alone at the start of most lines."""
    head = "\n".join(text.splitlines()[:60])
    try:
        counts = {delimiter: sum(_is_data(cells) for _, cells in _cells(head, delimiter)) for delimiter in ",;\t|"}
        delimiter = max(counts, key=lambda d: counts[d])
        if counts[delimiter]:
            return delimiter, _cells(text, delimiter)
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV: {error}") from None
    raise InputError(
        f"no line of {path} starts with a date and goes on with prices: it needs a header of tickers, "
        "and a row for each date, with the date first, such as 2024-01-31 (not a spreadsheet's day number)"
    )


def _header(above: list[Line], path: str | Path) -> list[str]:
    """The last line above the data that names columns. Lines above it are titles."""
    named = [(number, cells) for number, cells in above if any(cells[1:])]
    if not named or all(_STYLES["."].fullmatch(cell) and "." in cell for cell in named[-1][1][1:] if cell):
        raise InputError(f"{path} has no header: the line above the first date must name the tickers")
    if len(named) > 1 and _is_units(named[-1][1], named[-2][1]):
        named.pop()
    number, cells = named[-1]
    for stray, row in above:
        if stray > number and re.search(r"\d", row[0]) and len(row) > 1:
            raise InputError(
                f"line {stray} of {path} starts with {shown(row[0])}: it must start with a date, such as 2024-01-31"
            )
    tickers = cells[1:]
    while not tickers[-1]:
        tickers.pop()
    if "" in tickers:
        raise InputError(
            f"column {tickers.index('') + 2} has no ticker in line {number} of {path}: every column of prices needs one"
        )
    if {"open", "high", "close"} <= {ticker.lower() for ticker in tickers}:
        raise InputError(
            f"the columns of {path} are {listed(tickers)}: it needs one column of closing prices for each ticker"
        )
    refuse_duplicates(f"tickers in line {number} of {path} (keep one price field)", tickers)
    return tickers


def _is_units(cells: list[str], above: list[str]) -> bool:
    """One word under every ticker, such as USD or Close."""
    return len(cells) == len(above) > 3 and len(set(cells[1:])) == 1


def _numbers(rows: list[Line], tickers: list[str], delimiter: str, path: str | Path) -> Floats:
    cells = [cell.strip("$€£¥ \u00a0") for _, line in rows for cell in line[1 : 1 + len(tickers)]]

    def place(text: str) -> str:
        row, column = divmod(cells.index(text), len(tickers))
        return f"{shown(text)}, the price of {shown(tickers[column])} in line {rows[row][0]} of {path},"

    texts = [text for text in dict.fromkeys(cells) if not _MISSING.fullmatch(text)]
    misfits = {point: [text for text in texts if not style.fullmatch(text)] for point, style in _STYLES.items()}
    point = min(misfits, key=lambda p: len(misfits[p]))
    if misfits[point]:
        raise InputError(
            f"{place(misfits[point][0])} is not a number with {point!r} as its decimal mark, "
            "as the others are, nor blank or #N/A"
        )
    if not any(misfits.values()) and (
        doubtful := next((t for t in texts if "," in t or ("." in t and delimiter == ";")), None)
    ):
        raise InputError(
            f"{place(doubtful)} is ambiguous: its mark could be for decimals or for thousands; write 1234.5"
        )
    plain = str.maketrans({point: ".", **dict.fromkeys(_GROUPERS + ("," if point == "." else "."))})
    values = {text: float(text.translate(plain)) for text in texts}
    if bad := next((text for text, value in values.items() if not 0 < value < np.inf), None):
        raise InputError(
            f"{place(bad)} must be above 0: the file holds prices, not returns, and a missing one is blank"
        )
    return np.array([values.get(cell, np.nan) for cell in cells]).reshape(len(rows), len(tickers))
