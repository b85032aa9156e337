"""Finds the dates in a sheet, and the lines that hold its data."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from trp._errors import InputError, shown, warn
from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import dates_from_numbers, is_date_name
from trp._inputs.files.header import cell_at, find_header
from trp._inputs.files.numerals import Cell, Line, as_text, is_numeral
from trp._inputs.files.sheets import Sheet

_SAMPLE = 200


@dataclass
class Layout:
    sheet: Sheet
    key: int  # the column of dates
    numeric: bool  # whether they are written as numbers
    names: list[str]
    fields: list[str] | None
    header: int  # its line number
    rows: list[Line]

    def column(self, at: int) -> list[Cell]:
        return [cells[at] if at < len(cells) else "" for _, cells in self.rows]


def date_number(cell: Cell) -> float:
    if not isinstance(cell, str):
        return cell
    return float(cell.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d*)?([eE]\+?\d+)?", cell) else np.nan


def _is_text_date(cell: Cell) -> bool:
    return isinstance(cell, str) and looks_like_date(cell)


def _is_number_date(cell: Cell) -> bool:
    return abs(date_number(cell)) > 366


def find_dates(sheet: Sheet) -> tuple[Sheet, int, bool] | None:
    """The sheet with its dates running down, their column, and whether they are numbers."""
    lines = [cells for _, cells in sheet.lines[:_SAMPLE] if len(cells) > 1]
    width = min(max(map(len, lines), default=0), _SAMPLE)
    counts = [sum(_is_text_date(cell_at(cells, at)) for cells in lines) for at in range(width)]
    most = max(counts, default=0)
    # A title may have a date in it, and a volume may have eight digits.
    down = [at for at, count in enumerate(counts) if count and 10 * count >= 9 * most]
    headed = [at for at in range(width) if any(is_date_name(cell_at(cells, at)) for cells in lines[:30])]
    if 2 * most > len(lines):
        return sheet, next((at for at in down if at in headed), down[0]), False
    for at in dict.fromkeys([*headed, *range(min(width, 1))]):
        numbers = np.array([date_number(cell_at(cells, at)) for cells in lines])
        if dates_from_numbers(numbers[np.abs(numbers) > 366], named=at in headed):
            return sheet, at, True
    across = max(lines[:30], key=lambda cells: sum(map(_is_text_date, cells[:_SAMPLE])), default=[])
    if sum(map(_is_text_date, across[:_SAMPLE])) > max(2 * most, len(across[:_SAMPLE]) / 2):
        body = lines[lines.index(across) :] + [cells for _, cells in sheet.lines[_SAMPLE:]]
        turned = [(at + 1, [cell_at(cells, at) for cells in body]) for at in range(len(across))]
        return replace(sheet, name=f"{sheet.name} (turned, so that a column is a line)", lines=turned), 0, False
    return (sheet, down[0], False) if most else None


def read_layout(sheet: Sheet, key: int, numeric: bool) -> Layout:
    is_date = _is_number_date if numeric else _is_text_date
    lines = sheet.lines
    dated = [i for i, (_, cells) in enumerate(lines) if len(cells) > 1 and is_date(cell_at(cells, key))]
    # A title may start with a date, but has no number beside it, and stands above the header.
    first = next((i for i in dated if _has_numbers(lines[i][1], key)), dated[0])
    while first and is_date(cell_at(lines[first - 1][1], key)) and len(lines[first - 1][1]) > 1:
        first -= 1
    width = max(len(lines[i][1]) for i in dated if i >= first)
    number, names, fields = find_header(sheet, lines[:first], key, width)
    written = next(cells for at, cells in lines if at == number)
    shifted = len(written) == len(lines[first][1]) - 1 and lines[first][1][-1] != "" and not fields
    if shifted and written[0] and (is_date_name(written[key - 1]) if key else not is_date_name(written[0])):
        names = ["", *names[:-1]]  # R writes no name over its row names
    for stray, cells in lines[:first]:
        if stray > number and re.match(r"\d", as_text(cell_at(cells, key))) and _has_numbers(cells, key):
            raise _undated(sheet, stray, cells, key)
    rows = _body(sheet, lines[first:], dated[-1] - first, [cells for _, cells in lines[:first]], key, is_date)
    return Layout(sheet, key, numeric, names, fields, number, rows)


def _body(
    sheet: Sheet, lines: list[Line], last: int, above: list[list[Cell]], key: int, is_date: Callable[[Cell], bool]
) -> list[Line]:
    """Without notes, footers and the header again, as where files were joined."""
    rows = []
    for i, (number, cells) in enumerate(lines):
        if is_date(cell_at(cells, key)) and (len(cells) > 1 or i < last):
            rows.append((number, cells))
        elif cells in above or as_text(cells[0]).startswith("#"):
            continue
        elif not _has_numbers(cells, key):
            if i < last and 2 * sum(cell != "" for at, cell in enumerate(cells) if at != key) >= len(lines[0][1]):
                raise InputError(
                    f"line {number} of {sheet.name} is another header, unlike the first: it needs one for all its lines"
                )
        elif i < last:
            raise _undated(sheet, number, cells, key)
        else:
            warn(f"line {number} of {sheet.name} has {shown(cell_at(cells, key))} for a date, and is left out")
    return rows


def _has_numbers(cells: list[Cell], key: int) -> bool:
    return any(is_numeral(cell) for at, cell in enumerate(cells) if at != key and cell != "")


def _undated(sheet: Sheet, number: int, cells: list[Cell], key: int) -> InputError:
    return InputError(
        f"line {number} of {sheet.name} has {shown(cell_at(cells, key))} for a date: it needs one such as 2024-01-31"
    )
