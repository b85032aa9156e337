"""Reads a file of numbers or groups by asset, dated or not. The known assets show which way it is laid out."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from trp._command.lines import as_sheet, asset_column, read_lines
from trp._command.sources import Source
from trp._command.spreadsheets import guarded
from trp._command.tables import Table
from trp._errors import InputError, listed, shown, warn
from trp._inputs import long
from trp._inputs.assets import refuse_duplicates
from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import Dates, date_text, is_date_name, is_sure_date_name
from trp._inputs.files.dated import read_dated_content, read_row_dates, read_written_dates
from trp._inputs.files.header import warn_of_guessed_names
from trp._inputs.files.layout import Layout, find_dates, read_layout
from trp._inputs.files.numerals import Cell, as_text, is_blank, is_numeral, is_numeric, read_numbers
from trp._inputs.files.sheets import Sheet, open_file
from trp._inputs.row_keys import counts_rows


class Reader:
    """noun is what one value is called, and the column to take of several."""

    def __init__(self, source: Source, assets: list[str], noun: str, groups: bool, several: bool) -> None:
        self._source, self._hints, self._name = source, source.hints, str(source.path)
        self._assets, self._noun, self._groups, self._several = assets, noun, groups, several
        self._exact = {*assets}
        # How each label comes back from a file of ours, whose reader trims cells and unifies line ends.
        self._written = {guarded(a).replace("\r\n", "\n").replace("\r", "\n").strip(): a for a in assets}
        self._known = {**{a.strip(): a for a in assets}, **self._written, **{a: a for a in assets}}

    def read(self) -> Table:
        content = open_file(self._source.path, self._hints)
        if isinstance(content, pa.Table):
            if not self._groups and sum(name in self._known for name in content.column_names) > 2 and len(content) > 1:
                return self._wide_numbers(content)
            content = [as_sheet(content, self._name)]
        sheets = [sheet for sheet in content if sheet.lines]
        if not sheets:
            raise InputError(f"{self._name} is empty: it needs a header, such as asset,{self._noun}")
        found = [sheet for sheet in sheets if any(self._count(cells) for _, cells in sheet.lines)]
        if len(found) > 1:
            warn(f"{self._name} has several sheets with assets, and the first is read: choose with sheet=")
        return self._from_sheet((found or sheets)[0])

    def _count(self, cells: list[Cell]) -> int:
        return len({*map(as_text, cells)} & self._known.keys())

    def _from_sheet(self, sheet: Sheet) -> Table:
        key, down = asset_column(sheet, self._known)
        across = max(self._count(cells) for _, cells in sheet.lines[:30])
        dated = find_dates(sheet)
        turned = dated is not None and dated[0] is not sheet
        # Ids can look like dates, and a line of values like ids.
        wide = across > down or (across == down == 1 and dated is not None and self._count(sheet.lines[0][1]) == 1)
        if dated and (
            turned or (wide and self._count([c[dated[1]] for _, c in sheet.lines if c[dated[1] :]]) < across)
        ):
            return self._wide_groups(read_layout(*dated)) if self._groups else self._wide_numbers([sheet])
        if across > down and len(sheet.lines) == 2 and len(sheet.lines[0][1]) == len(sheet.lines[1][1]) > 2:
            columns = zip(*(cells for _, cells in sheet.lines), strict=True)
            sheet, key = replace(sheet, lines=[(at, list(cells)) for at, cells in enumerate(columns, 1)]), 0
        elif not down and (self._noun != "weight" or not is_numeral(sheet.lines[-1][1][-1])) and sheet.lines[1:]:
            raise InputError(
                f"no column of {self._name} has the assets ({listed(self._assets, 3)}): they are joined by label"
            )
        return self._by_line(read_lines(sheet, key, self._known))

    def _labels(self, found: list[str]) -> list[str]:
        known = {} if self._exact.issuperset(found) else {**self._known, **self._written}
        return [known.get(label, label) for label in found]

    def _wide_numbers(self, content: pa.Table | list[Sheet]) -> Table:
        table = Table.of(read_dated_content(content, self._name, self._hints, self._noun), self._name, self._title())
        return replace(table, labels=self._labels(table.labels))

    def _title(self) -> str:
        return self._source.path.name.partition(".")[0]

    def _wide_groups(self, layout: Layout) -> Table:
        columns = {at: layout.column(at) for at, name in enumerate(layout.names) if name and at != layout.key}
        dates = read_row_dates(layout, columns, self._hints.dayfirst)
        labels = self._labels([layout.names[at] for at in columns])
        refuse_duplicates(f"labels in {self._name}", labels)
        block = np.column_stack([self._values(layout, at) for at in columns])
        table, order = Table(self._name, labels, {self._title(): block}, dates), dates.sorting(self._name)
        return table if order is None else table.take(order)

    def _values(self, layout: Layout, at: int) -> np.ndarray:
        cells = layout.column(at)
        if self._groups:  # NA is North America
            blank = {cell for cell in {*cells} if is_blank(cell) and cell not in ("NA", "ND", "Na")}
            names = [None if cell in blank else as_text(cell) for cell in cells]
            warn_of_guessed_names(layout.sheet, [name for name in names if name])
            return np.array(names, object)

        def place(i: int) -> str:
            number, line = layout.rows[i]
            return f"the {self._noun} of {shown(as_text(line[layout.key]))} in line {number} of {layout.sheet.name}"

        return read_numbers(cells, place, layout.sheet.delimiter, self._hints.decimal)

    def _by_line(self, layout: Layout) -> Table:
        labels = self._labels(list(map(as_text, layout.column(layout.key))))
        if not labels:
            if self._noun != "weight" or len(layout.names) < 2:
                raise InputError(f"{self._name} has no line with an asset and its {self._noun}")
            return Table(self._name, [], {self._noun: np.empty((1, 0))})
        warn_of_guessed_names(layout.sheet, labels)
        columns = {at: layout.column(at) for at in range(len(layout.names)) if at != layout.key}
        dates = self._dates(layout, columns, len({*labels}) < len(labels))
        values = {title: self._values(layout, at) for title, at in self._picked(layout, columns).items()}
        if self._noun in ("signal", "weight"):
            beside = ((layout.names[at], np.array(cells, object)) for at, cells in columns.items())
            long.refuse_sides(beside, next(iter(values.values())), self._name)
        if not dates and len(values) == 1 and looks_like_date(*values) and values.keys() <= {*layout.names}:
            # As pandas saves one row of a dated table.
            dates = read_written_dates([*values] * len(labels), self._name, self._hints.dayfirst)
        if not dates:
            refuse_duplicates(f"labels in {self._name}", labels)
            return Table(self._name, labels, {title: cells[np.newaxis] for title, cells in values.items()})

        def row_name(i: int) -> str:
            return f"{date_text(dates.values[i])} (line {layout.rows[i][0]})"

        numbers = np.arange(len(labels), dtype=np.float64)
        firsts, assets, lines = long.pivot(
            dates.values, np.array(labels, object), numbers, np.nan, self._name, row_name
        )
        rows = np.nan_to_num(lines, nan=-1).astype(np.intp)
        absent = np.array([None if self._groups else np.nan])
        blocks = {title: np.append(cells, absent)[rows] for title, cells in values.items()}
        return Table(self._name, assets, blocks, dates.take(firsts), rows >= 0)

    def _dates(self, layout: Layout, columns: dict[int, list[Cell]], repeats: bool) -> Dates | None:
        """The dates on which the lines became known. Their column is taken out of columns."""

        def are_dates(at: int) -> bool:
            cells, name = columns[at], layout.names[at]
            if looks_like_date(cells[0]) and (not is_numeral(cells[0]) or is_date_name(name) or len({*cells}) == 1):
                return repeats or len({*cells}) == 1 or is_sure_date_name(name)
            return is_numeral(cells[0]) and (is_sure_date_name(name) or (repeats and is_date_name(name)))

        found = sorted(filter(are_dates, columns), key=lambda at: layout.names[at].lower() != "date")
        if not found or len(columns) < 2:
            return None
        cells = columns.pop(found[0])
        if len({*cells}) > 1 and not repeats:
            raise InputError(
                f"{self._name} has each asset once, on different dates, so it is neither one {self._noun} for each "
                f"asset nor their history: drop the column {shown(layout.names[found[0]])}, or fill in each date"
            )
        return read_row_dates(
            replace(layout, key=found[0], numeric=is_numeral(cells[0])), columns, self._hints.dayfirst
        )

    def _picked(self, layout: Layout, columns: dict[int, list[Cell]]) -> dict[str, int]:
        names = {at: layout.names[at] for at in columns}
        if (field := self._hints.field) is not None:
            places = {name.casefold(): at for at, name in names.items()}
            wanted = [field] if field.casefold() in places else [part.strip() for part in field.split(",")]
            if absent := [name for name in wanted if name.casefold() not in places]:
                raise InputError(f"{self._name} has no column {shown(absent[0])}: it has {listed(names.values())}")
            kept = [places[name.casefold()] for name in wanted]
        else:
            kept = [at for at, cells in columns.items() if any(cell != "" for cell in cells)] or list(columns)
            if not self._groups:
                kept = [at for at in kept if is_numeric(columns[at])] or kept
                kept = [at for at in kept if not _holds_ids(names[at], columns[at])] or kept
            kept = [at for at in kept if not _is_counter(names[at], columns[at])] or kept
            if not self._several:
                kept = [at for at in kept if names[at].casefold() == self._noun] or kept
        titles = [names[at] or (self._title() if len(kept) == 1 else f"column {at + 1}") for at in kept]
        if not kept or (len(kept) > 1 and not self._several):
            advice = f": pick one, as in {self._source.path.name}:{titles[0]}" if kept else ""
            raise InputError(
                f"{self._name} needs one column for the {self._noun}, and has {listed(titles) or 0}{advice}"
            )
        refuse_duplicates(f"columns in {self._name}", titles)
        return dict(zip(titles, kept, strict=True))


def _holds_ids(name: str, cells: list[Cell]) -> bool:
    return long.is_label_name(name) and all(as_text(cell).isdecimal() and len(as_text(cell)) > 3 for cell in cells)


def _is_counter(name: str, cells: list[Cell]) -> bool:
    texts = list(map(as_text, cells))
    if not all(text.isdecimal() for text in texts):
        return False
    return not name or counts_rows(name, np.array(texts[:19], np.float64))
