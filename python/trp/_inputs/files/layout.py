"""Finds, from a sheet's first lines, its header and the column that marks its lines of data."""

import re
from collections import Counter
from collections.abc import Callable, Set
from dataclasses import dataclass, replace

import numpy as np

from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import dates_from_numbers, is_date_name
from trp._inputs.files.delimited import Line, Sheet, cell_at
from trp._inputs.files.header import find_header
from trp._inputs.numerals import BROKEN_FORMULA, bare_number, is_blank, is_numeral
from trp._inputs.roles import is_label_name

_SAMPLE, _TITLES = 200, 30


@dataclass
class Layout:
    sheet: Sheet
    key: int  # the column of dates or of assets
    is_key: Callable[[str], bool]
    dated: bool  # whether the key is dates
    names: list[str]
    fields: list[str] | None
    first: int  # the place of the first line of data among the sheet's lines

    def others(self, cells: list[str]) -> list[str]:
        return _others(cells, self.key)

    def is_data(self, cells: list[str]) -> bool:
        """Titles, notes and the header again, as where files were joined, are not."""
        key = cell_at(cells, self.key)
        if self.dated:
            return self.is_key(key) and len(cells) > 1
        if self.repeats_header(cells):
            return False
        return self.is_key(key) or bool(key and self.others(cells) and not is_comment(cells[0]))

    def repeats_header(self, cells: list[str]) -> bool:
        return any(cells == above for _, above in self.sheet.lines[: self.first])


def is_comment(cell: str) -> bool:
    return cell.startswith("#") and not (BROKEN_FORMULA.fullmatch(cell) or cell.startswith("#N/A"))


def find_layout(sheet: Sheet, assets: Set[str] | None) -> Layout | None:
    """None if the sheet has neither dates nor any of the assets."""
    dated = _find_dates(sheet)
    if assets is None:
        return dated and _by_date(*dated)
    key, down = _asset_column(sheet, assets)
    across = max((len(assets & {*cells}) for _, cells in sheet.lines[:_TITLES]), default=0)
    if dated:
        # Ids can look like dates, and a line of values like ids.
        wide = across > down or not down or (across == down == 1 and len(assets & {*sheet.lines[0][1]}) == 1)
        if dated[0] is not sheet or (
            wide and len(assets & {cell_at(c, dated[1]) for _, c in sheet.lines}) < max(across, 1)
        ):
            return _by_date(*dated)
    if across > down and len(sheet.lines) == 2 and len(sheet.lines[0][1]) == len(sheet.lines[1][1]) > 2:
        return by_asset(_turned(sheet, 0), 0, assets)
    if not down:
        return find_layout(sheet.whole(), assets) if sheet.stream else None
    return by_asset(sheet, key, assets)


def _others(cells: list[str], key: int) -> list[str]:
    return [cell for at, cell in enumerate(cells) if cell and at != key]


def _turned(sheet: Sheet, top: int) -> Sheet:
    """From the line at this place on."""
    lines = [cells for _, cells in sheet.whole().lines[top:] if len(cells) > 1]
    turned = [(at + 1, [cell_at(cells, at) for cells in lines]) for at in range(len(lines[0]))]
    origin = sheet.origin.part(f"{sheet.origin} (transposed, so that a column is a line)")
    return replace(sheet, origin=origin, lines=turned, stream=None)


def _is_number_date(cell: str) -> bool:
    return abs(bare_number(cell)) > 366


def _find_dates(sheet: Sheet) -> tuple[Sheet, int, Callable[[str], bool]] | None:
    """The sheet with its dates running down, their column, and how to tell one."""
    lines = [cells[:_SAMPLE] for _, cells in sheet.lines[:_SAMPLE] if len(cells) > 1]
    width = max(map(len, lines), default=0)
    probed = lines[:: max(len(lines) // 8, 1)]
    places = {0, *(at for cells in probed for at, cell in enumerate(cells) if looks_like_date(cell))}
    counts = Counter(at for cells in lines for at in places if looks_like_date(cell_at(cells, at)))
    most = max(counts.values(), default=0)
    # A title may have a date in it, and a volume may have eight digits.
    down = sorted(at for at, count in counts.items() if 10 * count >= 9 * most)

    def is_headed(at: int) -> bool:
        return any(is_date_name(cell_at(cells, at)) for cells in lines[:_TITLES])

    if 2 * most > len(lines):
        return sheet, next(filter(is_headed, down), down[0]), looks_like_date
    for at in dict.fromkeys([*filter(is_headed, range(width)), *range(min(width, 1))]):
        numbers = np.array([bare_number(cell_at(cells, at)) for cells in lines])
        if dates_from_numbers(numbers[np.abs(numbers) > 366], named=is_headed(at)):
            return sheet, at, _is_number_date
    across = [sum(map(looks_like_date, cells[:_SAMPLE])) for _, cells in sheet.lines[:_TITLES]]
    if across and max(across) > max(2 * most, len(sheet.lines[top := across.index(max(across))][1][:_SAMPLE]) / 2):
        return _turned(sheet, top), 0, looks_like_date
    return (sheet, down[0], looks_like_date) if most else None


def _by_date(sheet: Sheet, key: int, is_date: Callable[[str], bool]) -> Layout:
    lines = sheet.lines
    dated = [i for i, (_, cells) in enumerate(lines) if len(cells) > 1 and is_date(cell_at(cells, key))]
    # A title may start with a date, but has no number beside it, and stands above the header.
    first = next((i for i in dated if any(map(is_numeral, _others(lines[i][1], key)))), dated[0])
    while first - 1 in dated:
        first -= 1
    number, names, fields = find_header(sheet, lines[:first], key, max(len(lines[i][1]) for i in dated if i >= first))
    written = dict(lines[:first])[number]
    shifted = len(written) == len(lines[first][1]) - 1 and lines[first][1][-1] != "" and not fields
    if shifted and written[0] and (is_date_name(written[key - 1]) if key else not is_date_name(written[0])):
        names = ["", *names[:-1]]  # R writes no name over its row names
    # A line under the header that starts with a digit is data with a bad date, and no line of units.
    under = (i for i, (at, cells) in enumerate(lines[:first]) if at > number and re.match(r"\d", cell_at(cells, key)))
    first = next((i for i in under if any(map(is_numeral, _others(lines[i][1], key)))), first)
    last = max(at for at, name in enumerate(names) if name or at == key)
    return Layout(sheet, key, is_date, True, names[: last + 1], fields, first)


def _asset_column(sheet: Sheet, assets: Set[str]) -> tuple[int, int]:
    """The column that names the assets, and how many different ones it has."""
    pairs = {(at, cell) for _, cells in sheet.lines for at, cell in enumerate(cells[:50]) if cell in assets}
    counts = Counter(at for at, _ in pairs)
    most = max(counts.values(), default=0)

    def rank(at: int) -> tuple[int, ...]:  # ranks and row numbers can pass for ids
        titled = any(is_label_name(cell_at(cells, at)) for _, cells in sheet.lines[:10])
        return titled and 2 * counts[at] > most, counts[at], -at

    return (at := max(counts, key=rank, default=0)), counts[at]


def by_asset(sheet: Sheet, key: int, assets: Set[str]) -> Layout:
    """The header is optional. It stands above the first known asset, and is no line of numbers."""

    def is_known(i: int, cells: list[str]) -> bool:
        label = cell_at(cells, key)
        return label in assets and not (
            i == 0 and is_label_name(label) and not any(map(is_numeral, _others(cells, key)))
        )

    def may_head(line: Line) -> bool:
        label, others = cell_at(line[1], key), _others(line[1], key)
        numbers = all(is_numeral(cell) or is_blank(cell) for cell in others)
        return bool(others) and not (numbers and label and not is_label_name(label))

    lines = sheet.lines
    known = next((i for i, (_, cells) in enumerate(lines) if is_known(i, cells)), len(lines))
    header, names = 0, [""] * len(lines[min(known, len(lines) - 1)][1])
    if above := list(filter(may_head, lines[:known])):
        header, names, _ = find_header(sheet, above, key, key + 1)
    return Layout(sheet, key, assets.__contains__, False, names, None, sum(number <= header for number, _ in lines))
