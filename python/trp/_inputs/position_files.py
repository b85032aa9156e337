"""Finds the columns of a broker's file of positions: its assets, its quantities and its date."""

import re
from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown
from trp._inputs.cells import Quantity, warn_of_guessed_text
from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import days, is_date_name, parse_dates
from trp._inputs.files.delimited import Sheet, cell_at
from trp._inputs.files.layout import Layout
from trp._inputs.files.reading import open_table
from trp._inputs.numbers import is_missing, whole
from trp._inputs.numerals import fits, is_blank, is_numeral
from trp._inputs.origin import Origin
from trp._inputs.roles import is_label_name
from trp._inputs.table import Hints

TOTAL = re.compile(r"(.* )?(sub-?)?totals?:?|(grand |sub-?)?totals? .*|summary", re.IGNORECASE)

_AS_TEXT = Quantity("shares", groups=True)
_WORD = r"(quantity|qty|shares|positions?|units)"
_QUANTITY = re.compile(rf"((net|total|current|share|no of|number of) ?)?{_WORD}( ?({_WORD}|held))?")
_TICKER = re.compile(r"(ticker ?)?symbol|ticker|asset")
_NOT_TICKER = re.compile(r"underl|class|type|categ|desc|account|lot")
_DATE_OF_LOT = re.compile(r"acqui|open|purchas|bought|trade|entry|lot|holding|settle|expir|matur|div|pay|earn|\bex\b")
_DATE_IN_TEXT = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}|\w{3,9} \d{1,2}, \d{4}|\d{1,2} \w{3,9} \d{4}")


@dataclass
class Export:
    """Every cell as text, by column."""

    origin: Origin
    hints: Hints
    delimiter: str
    names: list[str]
    columns: list[list[str]]
    lines: np.ndarray | None
    titles: list[str]  # the lines above the header
    label: int
    quantity: int

    def place(self, row: int) -> Origin:
        if self.lines is None:
            return self.origin.part(f"row {row} of {self.origin}", row=row)
        return self.origin.line(self.lines[row])

    def cells(self, row: int) -> list[str]:
        return [column[row] for column in self.columns]

    def headed(self, pattern: str) -> list[int]:
        return [at for at, name in enumerate(self.names) if re.fullmatch(pattern, heading(name))]

    def decimal(self, rows: list[int]) -> str | None:
        """A price of 185.25 shows that a quantity of 1,200 has no decimals."""
        numerals = {cell for row in rows for cell in self.cells(row) if is_numeral(cell)}
        marks = [mark for mark in ".," if all(fits(cell, mark) for cell in numerals)]
        return self.hints.decimal or (marks[0] if len(marks) == 1 else None)

    def date(self, rows: list[int]) -> np.datetime64 | InputError | None:
        """The day of these rows, or else of the titles. One that reads two ways is an error only to who needs it."""
        texts = [text for title in self.titles for text in _DATE_IN_TEXT.findall(title) if looks_like_date(text)]
        labels = [self.columns[self.label][row] for row in rows]
        for at, name in enumerate(self.names):
            cells = {self.columns[at][row] for row in rows} - {""}
            if at in (self.label, self.quantity) or _DATE_OF_LOT.search(heading(name)) or not cells:
                continue
            is_named = is_date_name(heading(name))
            if not all(looks_like_date(cell) or (is_named and re.fullmatch(r"\d{8}", cell)) for cell in cells):
                continue
            found = {re.sub(r"[ T]\d{1,2}:.*", "", cell) for cell in cells}
            if len(found) == 1 and is_named:
                texts = [*found]
            elif len(found) > 1 and (heading(name) in ("date", "as of") or len({*labels}) < len(labels)):
                raise self.origin.error(
                    f"column {shown(name)} of {self.origin} has several dates, so it could be a history or tax lots: "
                    "keep the lines of one day or, if they are lots, rename the column to 'acquired'",
                    "dates",
                )
        try:
            dates = texts and parse_dates(np.arange(len(texts)), texts, self.origin, self.hints.dayfirst)
        except InputError as error:
            return error
        return days(dates.clock().max()) if dates else None


def heading(name: str) -> str:
    """As lower-case words: "Qty (Quantity)" and "reportDate" give "qty quantity" and "report date"."""
    return " ".join(re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


class _EveryLine(Layout):
    def is_data(self, cells: list[str]) -> bool:
        return True


def read_export(path: Any, hints: Hints, assets: Set[str]) -> Export:
    titles: list[str] = []

    def is_quantity(name: str) -> bool:
        return name.casefold() == hints.field.casefold() if hints.field else bool(_QUANTITY.fullmatch(heading(name)))

    def lay_out(sheets: list[Sheet], origin: Origin) -> Layout:
        headed = []
        for sheet in map(Sheet.whole, sheets):
            tops = [i for i, (_, cells) in enumerate(sheet.lines) if len(cells) > 1 and any(map(is_quantity, cells))]
            labelled = (i for i in tops if any(map(is_label_name, sheet.lines[i][1])))
            headed += [(sheet, next(labelled, tops[0]))] if tops else []
        if len(headed) > 1:
            message = f"{origin} has several sheets with quantities: choose one with sheet="
            raise origin.error(message, "layout", options=["sheet"])
        if not headed:
            return _without_header(sheets, origin, hints)
        [(sheet, top)] = headed
        for number, cells in sheet.lines[:top]:
            if assets & {*cells} and any(map(is_numeral, cells)):
                raise origin.line(number).error(f"{origin.line(number)} has a position above the header", "layout")
            titles.append(", ".join(cells))
        names = sheet.lines[top][1]
        at = next(at for at, name in enumerate(names) if is_quantity(name))
        # Notes and totals may be short, and only a position that is short means a file that was cut off.
        lines = [
            (number, cells + [""] * (len(names) - len(cells)))
            if not is_numeral(cell_at(cells, at)) or TOTAL.fullmatch(cells[0])
            else (number, cells)
            for number, cells in sheet.lines
        ]
        return _EveryLine(replace(sheet, lines=lines), 0, bool, False, names, None, top + 1)

    table = open_table(path, hints, lay_out, _AS_TEXT)
    names = list(map(str, table.names))
    columns = [list(map(_text, table.column(at).labels())) for at in range(len(names))]
    named = [at for at, name in enumerate(names) if is_quantity(name)] if any(names) else [1]
    # "Position" may head the words Long and Short.
    quantity, *others = [at for at in named if any(map(is_numeral, columns[at]))] or named[:1] or [-1]
    if quantity < 0:
        raise _no_quantities(table.origin, names, hints)
    if differing := [at for at in others if columns[at] != columns[quantity]]:
        found = listed(names[at] for at in (quantity, *differing))
        message = f"{table.origin} has several columns of quantities ({found}): pick one with field="
        raise table.origin.error(message, "layout", options=["field"])
    label = _label_column(names, columns, quantity, assets, table.origin)
    warn_of_guessed_text(table, columns[label])
    return Export(table.origin, hints, table.delimiter, names, columns, table.lines, titles, label, quantity)


def _text(value: Any) -> str:
    return "" if is_missing(value) else str(whole(value))


def _without_header(sheets: list[Sheet], origin: Origin, hints: Hints) -> Layout:
    """Lines of an asset and a whole number can only be positions."""
    sheets = [sheet.whole() for sheet in sheets if sheet.lines]
    lines = [cells for sheet in sheets for _, cells in sheet.lines]
    if not lines:
        raise origin.error(f"{origin} is empty: an account without positions needs a header, as asset,shares", "file")
    if hints.field or len(sheets) > 1 or not all(len(c) == 2 and re.fullmatch(r"[-+(]?\d+\)?", c[1]) for c in lines):
        raise _no_quantities(origin, max(lines, key=len), hints)
    return _EveryLine(sheets[0], 0, bool, False, ["", ""], None, 0)


def _no_quantities(origin: Origin, names: list[str], hints: Hints) -> InputError:
    wanted = shown(hints.field) if hints.field else "quantity, qty, shares, position or units"
    message = f"{origin} has no column headed {wanted} among {listed(names)}: name its column of shares with field="
    return origin.error(message, "layout", options=["field"])


def _label_column(names: list[str], columns: list[list[str]], quantity: int, assets: Set[str], origin: Origin) -> int:
    """An option's underlying, or a row's number, may name an asset too, so a heading counts for more than matches."""

    def rank(at: int) -> tuple[int, ...]:
        name, matches = heading(names[at]), len(assets & {*columns[at]})
        is_ticker, is_label = bool(_TICKER.fullmatch(name)), is_label_name(name)
        has_words = not all(is_blank(cell) or is_numeral(cell) for cell in columns[at])
        matched = matches > 0 and (is_label or has_words)
        return not _NOT_TICKER.search(name), matched, is_ticker, is_label, matches, has_words, -at

    if len(names) < 2:
        raise origin.error(f"{origin} has one column: it needs the assets beside their quantities", "layout")
    return max((at for at in range(len(names)) if at != quantity), key=rank)
