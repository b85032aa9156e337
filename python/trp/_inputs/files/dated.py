"""Reads a file of dates by assets, wide or long: prices, returns or signals."""

import ast
import re
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, listed, warn
from trp._inputs import long
from trp._inputs.assets import Assets
from trp._inputs.date_text import AmbiguousDatesError
from trp._inputs.dates import Dates, dates_from_numbers, parse_dates
from trp._inputs.files import fields
from trp._inputs.files.columns import read_long, read_wide
from trp._inputs.files.layout import Layout, date_number, find_dates, read_layout
from trp._inputs.files.numerals import Cell, as_text, as_texts, is_blank, is_numeric
from trp._inputs.files.sheets import Hints, Sheet, open_file, source_name
from trp._inputs.panel import Panel, Reading, read_table
from trp._inputs.row_keys import counts_rows

_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)


def read_dated_file(path: Any, hints: Hints, noun: str = "value") -> Panel:
    """A block with dates, oldest first. noun is what messages call one of its numbers."""
    return read_dated_content(open_file(path, hints), source_name(path), hints, noun)


def read_dated_content(content: pa.Table | list[Sheet], name: str, hints: Hints, noun: str) -> Panel:
    if isinstance(content, pa.Table):
        panel = _from_arrow(content, name, hints)
    else:
        panel = _from_sheets(content, name, hints, noun)
    if np.isnan(panel.values).all():
        raise InputError(f"{name} has dates, but no {noun}: if its cells are formulas, open it and save it again")
    return panel


def _from_arrow(table: pa.Table, name: str, hints: Hints) -> Panel:
    panel = read_table(table, Reading(name, from_file=True, field=hints.field))
    if not panel.dates:
        raise InputError(f"{name} has no column of dates among {listed(table.column_names)}: it needs one")
    labels, block = panel.assets.labels, panel.block()
    if panel.long:
        return panel
    kept = fields.of_one_field(list(map(str, labels)), _two_levels(labels), hints.field, name)
    return Panel(Assets("pyarrow", list(kept.values())), block[:, list(kept)], panel.rows, panel.dates)


def _two_levels(names: list[str]) -> list[tuple[str, str]] | None:
    """pandas stores a column of two levels under the text of a tuple."""
    if not names or not all(re.fullmatch(r"\('[^'\\]*', '[^'\\]*'\)", name) for name in names):
        return None
    pairs = [ast.literal_eval(name) for name in names]
    return pairs if all(fields.is_field(field) for _, field in pairs) else [(b, a) for a, b in pairs]


def _from_sheets(sheets: list[Sheet], name: str, hints: Hints, noun: str) -> Panel:
    found = [dated for sheet in sheets if (dated := find_dates(sheet))]
    if not any(sheet.lines for sheet in sheets):
        raise InputError(f"{name} is empty: it needs a header, and lines each of which starts with a date")
    if not found:
        raise InputError(
            f"no line of {name} starts with a date or has one beside a {noun}: it needs a header, and then lines with "
            "dates such as 2024-01-31 (a spreadsheet's day numbers need the heading Date)"
        )
    # A cover sheet may have a date or two.
    longest = max(len(sheet.lines) for sheet, _, _ in found)
    found = [dated for dated in found if len(dated[0].lines) == longest or len(dated[0].lines) > 10]
    if len(found) > 1:
        tabs = [sheet.tab for sheet, _, _ in found]
        warn(f"{name} has several sheets with dates ({listed(tabs)}), and the first is read: choose with sheet=")
    return _from_layout(read_layout(*found[0]), hints, noun)


def _from_layout(layout: Layout, hints: Hints, noun: str) -> Panel:
    names = layout.names
    columns = {at: layout.column(at) for at in range(len(names)) if at != layout.key}
    columns = {at: cells for at, cells in columns.items() if names[at] or any(cell != "" for cell in cells)}
    dates = read_row_dates(layout, columns, hints.dayfirst)
    distinct = len(np.unique(dates.values))
    for at in [at for at, cells in columns.items() if _counts_rows(names[at], cells)]:
        if len(columns) > (1 if distinct > 1 else 2):  # ids on one date look like a counter
            del columns[at]
    if distinct < len(layout.rows) or len(columns) == 2:
        filled = [at for at, cells in columns.items() if not all(map(is_blank, cells))]
        label = long.label_column(dates.values, [(names[at], as_texts(columns[at])) for at in filled], None)
        if len(filled) == 1 and 2 * distinct < len(layout.rows) and not is_numeric(columns[filled[0]]):
            raise InputError(f"{layout.sheet.name} has dates and labels, but no column of {noun}s")
        if label is not None:
            return read_long(layout, dates, columns, filled[label], hints, noun)
    return read_wide(layout, dates, columns, hints, noun)


def _counts_rows(name: str, cells: list[Cell]) -> bool:
    return as_text(cells[-1]).isdigit() and counts_rows(name, np.array([date_number(cell) for cell in cells]))


def read_written_dates(cells: list[Cell], name: str, dayfirst: bool | None) -> Dates:
    try:
        return parse_dates(cells, name, dayfirst)
    except AmbiguousDatesError as error:
        raise InputError(f"{error}, or pass dayfirst=True or False") from None


def read_row_dates(layout: Layout, columns: dict[int, list[Cell]], dayfirst: bool | None) -> Dates:
    """A column of times of day is taken out of columns, and joined to the dates."""
    cells, name = layout.column(layout.key), layout.sheet.name
    if layout.numeric:
        dates = dates_from_numbers(np.array([date_number(cell) for cell in cells]), named=True)
        if dates is None:
            raise InputError(f"the dates of {name} are numbers that do not all read one way: write them as 2024-01-31")
    else:
        dates = read_written_dates(cells, name, dayfirst)
    for at, times in list(columns.items()):
        if not dates.zoned and all(_CLOCK.fullmatch(as_text(cell)) for cell in times):
            since = parse_dates([f"1970/01/01 {cell}" for cell in columns.pop(at)], name).values
            dates = Dates(dates.values.astype("datetime64[D]") + (since - np.datetime64(0, "us")), False)
    return dates
