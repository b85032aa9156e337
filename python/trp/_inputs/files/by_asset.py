"""Reads a small file with a line for each asset: a signal, holdings, groups or loadings."""

from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, listed, shown
from trp._inputs.assets import Assets
from trp._inputs.files.header import cell_at, find_header, warn_of_guessed_names
from trp._inputs.files.numerals import Line, as_text, is_numeral, is_numeric, read_numbers
from trp._inputs.files.sheets import Hints, Sheet, open_file, source_name
from trp._inputs.row_keys import counts_rows


def read_asset_file(path: Any, assets: Assets, hints: Hints, numbers: bool = True) -> pa.Table:
    """A table for `read_columns`: the labels as text, and the columns of numbers, or else all the others as text."""
    content = open_file(path, hints)
    if isinstance(content, pa.Table):
        return content
    known = {str(label) for label in assets.labels}
    sheet, key = _find_labels(content, known, source_name(path), assets)
    lines, width = sheet.lines, max(len(cells) for _, cells in sheet.lines)
    first = _first_row(lines, key, known, numbers)
    names = find_header(sheet, lines[:first], key, width)[1] if first else [""] * width
    rows = [line for line in lines[first:] if sum(cell != "" for cell in line[1]) > 1 or _label(line, key) in known]
    for number, cells in rows:
        if first and any(cell != "" for cell in cells[max(key, *(i for i, name in enumerate(names) if name)) + 1 :]):
            raise InputError(f"line {number} of {sheet.name} has more cells than its header: each needs a name")
    labels = [_label(line, key) for line in rows]
    warn_of_guessed_names(sheet, labels)
    columns = {at: [cell_at(cells, at) for _, cells in rows] for at in range(width) if at != key}
    columns = {at: cells for at, cells in columns.items() if any(cell != "" for cell in cells)}
    if len(columns) > 1 and key and 0 in columns and not names[0] and _counts(columns[0]):
        del columns[0]
    if numbers:
        kept = [at for at, cells in columns.items() if is_numeric(cells)] or list(columns)

        def place(i: int) -> str:
            return f"the value of {shown(labels[i % len(rows)])} in line {rows[i % len(rows)][0]} of {sheet.name}"

        block = read_numbers([cell for at in kept for cell in columns[at]], place, sheet.delimiter, hints.decimal)
        values: list[Any] = list(block.reshape(len(kept), len(rows)))
    else:
        kept, values = list(columns), [[as_text(cell) or None for cell in cells] for cells in columns.values()]
    titles = [names[key] or "asset", *(names[at] or f"column {at + 1}" for at in kept)]
    return pa.Table.from_arrays([pa.array(labels), *map(pa.array, values)], titles)


def _label(line: Line, key: int) -> str:
    return as_text(cell_at(line[1], key))


def _counts(cells: list[Any]) -> bool:
    return all(as_text(cell).isdigit() for cell in cells) and counts_rows("", np.array(cells, np.float64))


def _find_labels(sheets: list[Sheet], known: set[str], name: str, assets: Assets) -> tuple[Sheet, int]:
    """The sheet and the column that name the most assets."""
    places = [(sheet, at) for sheet in sheets for at in range(max((len(c) for _, c in sheet.lines), default=0))]
    counts = [len(known.intersection(_label(line, at) for line in sheet.lines)) for sheet, at in places]
    if not any(counts):
        raise InputError(f"no column of {name} names an asset of returns ({listed(assets.labels[:3])}): one must")
    return places[int(np.argmax(counts))]


def _first_row(lines: list[Line], key: int, known: set[str], numbers: bool) -> int:
    """The first line of a known asset, or of the strangers just above it. A header is left above if there is one."""
    first = next(i for i, line in enumerate(lines) if _label(line, key) in known)
    filled = sum(cell != "" for cell in lines[first][1])

    def is_row(line: Line) -> bool:
        if numbers:
            return _label(line, key) != "" and any(
                is_numeral(c) for at, c in enumerate(line[1]) if at != key and c != ""
            )
        return sum(cell != "" for cell in line[1]) >= max(filled, 2)

    top = first
    while top and is_row(lines[top - 1]):
        top -= 1
    # Among text, the topmost full line is the header.
    return top if numbers or top == first else top + 1
