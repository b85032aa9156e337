"""Reads a file of dates by assets, wide or long: prices, returns or signals."""

import ast
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, listed, shown, warn
from trp._inputs import long
from trp._inputs.assets import Assets, refuse_duplicates
from trp._inputs.date_text import AmbiguousDatesError, looks_like_date
from trp._inputs.dates import Dates, date_text, dates_from_numbers, parse_dates
from trp._inputs.files import fields
from trp._inputs.files.header import cell_at, warn_of_guessed_names
from trp._inputs.files.layout import Layout, date_number, find_dates, read_layout
from trp._inputs.files.numerals import Cell, as_text, is_blank, is_numeral, read_numbers
from trp._inputs.files.sheets import Sheet, open_file, source_name
from trp._inputs.numbers import Floats
from trp._inputs.panel import Panel, Reading, read_table
from trp._inputs.row_keys import counts_rows

_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)


@dataclass
class Hints:
    """What a file cannot say for itself. See `trp.read_prices`."""

    field: str | None = None
    sheet: str | int | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None


def read_dated_file(path: Any, hints: Hints, noun: str = "value") -> Panel:
    """A block with dates, oldest first. noun is what messages call one of its numbers."""
    name, content = source_name(path), open_file(path, hints.sheet, hints.encoding)
    try:
        panel = (
            _from_arrow(content, name, hints)
            if isinstance(content, pa.Table)
            else _from_sheets(content, name, hints, noun)
        )
    except AmbiguousDatesError as error:
        advice = "" if isinstance(content, pa.Table) else ", or pass dayfirst=True or False"
        raise InputError(f"{error}{advice}") from None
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
    kept = _of_one_field(list(map(str, labels)), _two_levels(labels), hints.field, name)
    return Panel(Assets("pyarrow", list(kept.values())), block[:, list(kept)], panel.rows, panel.dates)


def _two_levels(names: list[str]) -> list[tuple[str, str]] | None:
    """pandas stores a column of two levels under the text of a tuple."""
    if not names or not all(re.fullmatch(r"\('[^'\\]*', '[^'\\]*'\)", name) for name in names):
        return None
    pairs = [ast.literal_eval(name) for name in names]
    return pairs if all(fields.is_field(field) for _, field in pairs) else [(b, a) for a, b in pairs]


def _of_one_field(
    names: list[str], pairs: list[tuple[str, str]] | None, field: str | None, table: str
) -> dict[int, str]:
    if pairs is None and (field is not None or fields.names_several_fields(names)):
        pairs = [
            ("", name) if field and name.casefold() == field.casefold() else fields.field_of(name) for name in names
        ]
        kept = fields.pick_field(pairs, field, table)
    elif pairs is not None and (field is not None or len({ticker for ticker, _ in pairs}) < len(pairs)):
        repeated = field is None and len({name for _, name in pairs}) == 1
        kept = dict(enumerate(ticker for ticker, _ in pairs)) if repeated else fields.pick_field(pairs, field, table)
    else:
        kept = dict(enumerate(names if pairs is None else (ticker for ticker, _ in pairs)))
    refuse_duplicates(f"tickers in {table}", kept.values())
    return kept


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
    dates = _read_dates(layout, columns, hints.dayfirst)
    distinct = len(np.unique(dates.values))
    for at in [at for at, cells in columns.items() if _counts_rows(names[at], cells)]:
        if len(columns) > (1 if distinct > 1 else 2):  # ids on one date look like a counter
            del columns[at]
    if distinct < len(layout.rows) or len(columns) == 2:
        filled = [at for at, cells in columns.items() if not all(map(is_blank, cells))]
        label = long.label_column(dates.values, [(names[at], _texts(columns[at])) for at in filled], None)
        if len(filled) == 1 and 2 * distinct < len(layout.rows) and not _is_numeric(columns[filled[0]]):
            raise InputError(f"{layout.sheet.name} has dates and labels, but no column of {noun}s")
        if label is not None:
            return _long(layout, dates, columns, filled[label], hints, noun)
    return _wide(layout, dates, columns, hints, noun)


def _texts(cells: list[Cell]) -> np.ndarray:
    return np.array([as_text(cell) or None for cell in cells], object)


def _counts_rows(name: str, cells: list[Cell]) -> bool:
    return as_text(cells[-1]).isdigit() and counts_rows(name, np.array([date_number(cell) for cell in cells]))


def _read_dates(layout: Layout, columns: dict[int, list[Cell]], dayfirst: bool | None) -> Dates:
    """A column of times of day is taken out of columns, and joined to the dates."""
    cells, name = layout.column(layout.key), layout.sheet.name
    if layout.numeric:
        dates = dates_from_numbers(np.array([date_number(cell) for cell in cells]), named=True)
        if dates is None:
            raise InputError(f"the dates of {name} are numbers that do not all read one way: write them as 2024-01-31")
    else:
        dates = parse_dates(cells, name, dayfirst)
    for at, times in list(columns.items()):
        if not dates.zoned and all(_CLOCK.fullmatch(as_text(cell)) for cell in times):
            since = parse_dates([f"1970/01/01 {cell}" for cell in columns.pop(at)], name).values
            dates = Dates(dates.values.astype("datetime64[D]") + (since - np.datetime64(0, "us")), False)
    return dates


def _is_numeric(cells: list[Cell]) -> bool:
    sample = [cell for cell in cells[:: max(len(cells) // 50, 1)] if not is_blank(cell)]
    sample = sample if len(sample) > 20 else [cell for cell in dict.fromkeys(cells) if not is_blank(cell)]
    return 2 * sum(map(is_numeral, sample)) >= len(sample)


def _wide(layout: Layout, dates: Dates, columns: dict[int, list[Cell]], hints: Hints, noun: str) -> Panel:
    sheet, names = layout.sheet, layout.names
    numeric = [at for at, cells in columns.items() if _is_numeric(cells)]
    for at in sorted(columns.keys() - numeric):
        _leave_out(layout, at, columns[at], max(numeric, default=0))
    _check_widths(layout, numeric, noun)
    pairs = [(names[at], as_text(cell_at(layout.fields, at))) for at in numeric] if layout.fields else None
    kept = _of_one_field([names[at] for at in numeric], pairs, hints.field, sheet.name)
    labels, rows = list(kept.values()), len(layout.rows)
    warn_of_guessed_names(sheet, labels)

    def place(i: int) -> str:
        return f"the {noun} of {shown(labels[i // rows])} in line {layout.rows[i % rows][0]} of {sheet.name}"

    cells = [cell for i in kept for cell in columns[numeric[i]]]
    block = _numbers(cells, place, sheet, hints, noun).reshape(len(kept), rows).T
    order = dates.sorting(sheet.name)
    return Panel(
        Assets("pyarrow", labels),
        block if order is None else block[order],
        rows,
        dates if order is None else dates.take(order),
    )


def _numbers(cells: list[Cell], place: Callable[[int], str], sheet: Sheet, hints: Hints, noun: str) -> Floats:
    if (
        noun == "price"
        and (at := next((i for i, c in enumerate(cells) if isinstance(c, str) and c[-1:] == "%"), -1)) >= 0
    ):
        raise InputError(f"{shown(cells[at])}, {place(at)}, is a percentage: the file must hold prices, not returns")
    return read_numbers(cells, place, sheet.delimiter, hints.decimal)


def _leave_out(layout: Layout, at: int, cells: list[Cell], last_numeric: int) -> None:
    name, title = layout.sheet.name, shown(layout.names[at] or at + 1)
    example = next(cell for cell in cells if not is_blank(cell) and not is_numeral(cell))
    if not looks_like_date(example):
        warn(f"column {title} of {name} holds text such as {shown(example)}, and is left out")
    elif cells != layout.column(layout.key):
        if at < last_numeric:
            raise InputError(
                f"column {title} of {name} holds other dates, and the columns after it may go by them: "
                "put all on one column of dates"
            )
        warn(f"column {title} of {name} holds other dates, and is left out")


def _check_widths(layout: Layout, numeric: list[int], noun: str) -> None:
    name, named = layout.sheet.name, [at for at in numeric if layout.names[at]]
    for at in sorted({*numeric} - {*named}):
        if named and at > max(named):
            number, cells = next(line for line in layout.rows if any(cell != "" for cell in line[1][at:]))
            raise InputError(
                f"line {number} of {name} has {len(cells) - 1} {noun}s for {len(named)} tickers: "
                "each needs one, and no more"
            )
        raise InputError(
            f"column {at + 1} has no ticker in line {layout.header} of {name}: every column of {noun}s needs one"
        )
    short = [(number, cells) for number, cells in layout.rows if len(cells) <= max(named, default=0)]
    if short:
        # Some programs drop a line's trailing blanks, but a short last line alone is a file cut off.
        words = f"line {short[0][0]} of {name} has {len(short[0][1]) - 1} {noun}s for {len(named)} tickers"
        if short[0][0] == layout.rows[-1][0]:
            raise InputError(f"{words}: it needs a cell for each")
        warn(f"{words} ({len(short)} lines are short): the last columns count as missing there")


def _long(layout: Layout, dates: Dates, columns: dict[int, list[Cell]], label: int, hints: Hints, noun: str) -> Panel:
    sheet, labels = layout.sheet, _texts(columns.pop(label))
    numeric = [at for at, cells in columns.items() if _is_numeric(cells) and not all(map(is_blank, cells))]
    numeric = numeric or list(columns)
    at = numeric[long.pick_values([layout.names[at] for at in numeric], sheet.name, hints.field, " with field=")]
    _check_widths(layout, [i for i in numeric if i == at or not layout.names[i]], noun)

    def place(i: int) -> str:
        return f"the {noun} of {shown(labels[i])} in line {layout.rows[i][0]} of {sheet.name}"

    def row_name(i: int) -> str:
        return f"{date_text(dates.values[i])} (line {layout.rows[i][0]})"

    numbers = _numbers(columns[at], place, sheet, hints, noun)
    firsts, assets, block = long.pivot(dates.values, labels, numbers, np.nan, sheet.name, row_name)
    warn_of_guessed_names(sheet, assets)
    return Panel(Assets("pyarrow", assets), block, len(block), dates.take(firsts))
