"""Finds the header and the data of a sheet that has a line for each asset."""

import math
from collections import Counter
from collections.abc import Container
from typing import Any

import pyarrow as pa

from trp._errors import InputError, shown
from trp._inputs.dates import date_text
from trp._inputs.files.header import cell_at, find_header
from trp._inputs.files.layout import Layout
from trp._inputs.files.numerals import Cell, as_text, is_numeral
from trp._inputs.files.sheets import Sheet
from trp._inputs.grid import ArrowGrid
from trp._inputs.long import is_label_name


def as_sheet(table: pa.Table, name: str) -> Sheet:
    def cell(value: Any) -> Cell:
        if isinstance(value, float):
            return "" if math.isnan(value) else value
        return "" if value is None else str(value)

    def cells(at: int) -> list[Cell]:
        column = ArrowGrid(table).column(at)
        if column.kind == "M" and (dates := column.dates(name)) and not dates.zoned:
            return list(map(date_text, dates.values))
        return list(map(cell, column.data.to_pylist()))

    header = ["" if title.startswith("__index_level_") else title for title in table.column_names]
    rows = [header, *zip(*map(cells, range(table.num_columns)), strict=True)]
    return Sheet(name, [(number, list(row)) for number, row in enumerate(rows, 1)])


def asset_column(sheet: Sheet, known: Container[str]) -> tuple[int, int]:
    """The column that names the assets, and how many different ones it has."""
    pairs = {(at, as_text(cell)) for _, cells in sheet.lines for at, cell in enumerate(cells[:50])}
    counts = Counter(at for at, label in pairs if label in known)
    most = max(counts.values(), default=0)

    def rank(at: int) -> tuple[Any, ...]:  # ranks and row numbers can pass for ids
        titled = any(is_label_name(cell_at(cells, at)) for _, cells in sheet.lines[:10])
        return titled and 2 * counts[at] > most, counts[at], -at

    return (at := max(counts, key=rank, default=0)), counts[at]


def read_lines(sheet: Sheet, key: int, known: Container[str]) -> Layout:
    """The header is optional. Titles, units, notes and the header again are left out."""

    def label(cells: list[Cell]) -> str:
        return as_text(cell_at(cells, key))

    def others(cells: list[Cell]) -> list[Cell]:
        return [cell for at, cell in enumerate(cells) if at != key and cell != ""]

    def is_data(i: int, cells: list[Cell]) -> bool:
        if label(cells) in known:
            return not (i == 0 and is_label_name(label(cells)) and not any(map(is_numeral, others(cells))))
        numbers = bool(others(cells)) and all(map(is_numeral, others(cells)))
        return numbers and bool(label(cells)) and not is_label_name(label(cells))

    lines = sheet.lines
    first = next((i for i, (_, cells) in enumerate(lines) if is_data(i, cells)), len(lines))
    width = len(lines[min(first, len(lines) - 1)][1])
    above = [line for line in lines[:first] if sum(cell != "" for cell in line[1]) > 1 or others(line[1])]
    header, names, _ = find_header(sheet, above, key, key + 1) if above else (0, [""] * width, None)
    heading, rows = next((cells for number, cells in lines if number == header), None), []
    for number, cells in lines:
        if number <= header or cells == heading:
            continue
        if label(cells) in known or (label(cells) and others(cells) and not as_text(cells[0]).startswith("#")):
            rows.append((number, cells))
        elif not label(cells) and any(map(is_numeral, others(cells))):
            raise InputError(f"line {number} of {sheet.name} has no asset: every line of values needs one")
    for number, cells in rows:
        if any(cell != "" for cell in cells[len(names) :]) or (number == rows[-1][0] and len(cells) < len(rows[0][1])):
            raise InputError(
                f"line {number} of {sheet.name}, for {shown(label(cells))}, has {len(cells)} cells for "
                f"{len(names)} columns: it needs one for each, and quotes around any that holds the delimiter"
            )
    return Layout(sheet, key, False, names, None, header, rows)
