"""Turns the columns beside a sheet's dates into a block of dates by assets."""

import re
from collections.abc import Callable

import numpy as np

from trp._errors import InputError, shown, warn
from trp._inputs import long
from trp._inputs.assets import Assets
from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import Dates, date_text, is_date_name
from trp._inputs.files import fields
from trp._inputs.files.header import cell_at, warn_of_guessed_names
from trp._inputs.files.layout import Layout, date_number
from trp._inputs.files.numerals import Cell, as_text, as_texts, is_blank, is_numeral, is_numeric, read_numbers
from trp._inputs.files.sheets import Hints, Sheet
from trp._inputs.numbers import Floats
from trp._inputs.panel import Panel

_TOTAL = re.compile(r"Grand Total|Sum|Average|Mean")  # TOTAL is a company


def read_wide(layout: Layout, dates: Dates, columns: dict[int, list[Cell]], hints: Hints, noun: str) -> Panel:
    sheet, names = layout.sheet, layout.names
    numeric = [at for at, cells in columns.items() if is_numeric(cells)]
    for at in sorted(columns.keys() - numeric):
        _leave_out(layout, at, columns[at], max(numeric, default=0))
    for at in [at for at in numeric if _is_no_asset(layout, dates, columns, at)]:
        warn(f"column {shown(names[at] or at + 1)} of {sheet.name} is no asset's, and is left out")
        numeric.remove(at)
    _check_widths(layout, numeric, noun)
    pairs = [(names[at], as_text(cell_at(layout.fields, at))) for at in numeric] if layout.fields else None
    kept = fields.of_one_field([names[at] for at in numeric], pairs, hints.field, sheet.name)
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


def _is_no_asset(layout: Layout, dates: Dates, columns: dict[int, list[Cell]], at: int) -> bool:
    """A spreadsheet's totals, a part of the date, or something beside the table, past a blank column."""
    name = layout.names[at]
    if not name:
        last = max((i for i in columns if layout.names[i]), default=at)
        return any(i not in columns and i != layout.key for i in range(last + 1, at))
    if not is_date_name(name):
        return bool(_TOTAL.fullmatch(name))
    year, month, day = np.array([text.split("-") for text in np.datetime_as_string(dates.clock(), "D")], float).T
    numbers = [date_number(cell) for cell in columns[at]]
    return any(np.array_equal(numbers, part) for part in (year, month, day))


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


def read_long(
    layout: Layout, dates: Dates, columns: dict[int, list[Cell]], label: int, hints: Hints, noun: str
) -> Panel:
    sheet, labels = layout.sheet, as_texts(columns.pop(label))
    numeric = [at for at, cells in columns.items() if is_numeric(cells) and not all(map(is_blank, cells))]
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
