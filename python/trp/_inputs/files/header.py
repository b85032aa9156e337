"""Finds the names of the columns among the lines above the data."""

import re

from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import is_date_name
from trp._inputs.fields import is_field
from trp._inputs.files.delimited import Line, Sheet, cell_at
from trp._inputs.numerals import CURRENCY, is_numeral
from trp._inputs.roles import is_label_name

_UNIT = re.compile(rf"{CURRENCY}|%|\(.*\)|\[.*\]")


def find_header(sheet: Sheet, above: list[Line], key: int, width: int) -> tuple[int, list[str], list[str] | None]:
    """The header's line number and names, and each column's field if another line has those.

    key is the column of dates or labels. The other lines are titles, units and the like.
    """
    lines = {number: [cell_at(cells, at) for at in range(max(width, len(cells)))] for number, cells in above}

    dated = max((number for number, line in lines.items() if is_date_name(line[key])), default=0)

    def names(number: int) -> list[str]:
        return [name for at, name in enumerate(lines[number]) if name and at != key]

    def is_fields(number: int) -> bool:
        return all(map(is_field, names(number)))

    def rank(number: int) -> tuple[int | bool, ...]:
        found, corner = names(number), lines[number][key]
        return (
            not all(_UNIT.fullmatch(name) for name in found),
            len(set(found)),
            not any(map(looks_like_date, found)),
            is_label_name(corner),
            not corner and number < dated and all(re.fullmatch(r"[^a-z ]+", name) for name in found),
            is_date_name(corner) and number,
            not corner,
            -number,
        )

    named = [number for number in lines if names(number) and not all(map(_is_measure, names(number)))]
    if not named:
        raise sheet.origin.error(f"{sheet.origin} has no header: a line above the data must name the columns", "file")
    if len(named) == 1:
        return named[0], lines[named[0]], None
    fields = max((number for number in named if is_fields(number)), key=lambda n: len(names(n)), default=None)
    tickers = max((number for number in named if not is_fields(number)), key=rank, default=None)
    if fields is not None and tickers is not None and _heads(lines[tickers], lines[fields], key, tickers > fields):
        return tickers, _spread(lines[tickers], lines[fields], key), lines[fields]
    best = max(named, key=rank)
    return best, lines[best], None


def _is_measure(text: str) -> bool:
    """Whole numbers may be ids."""
    return is_numeral(text) and not text.isdigit() and not re.fullmatch(r"\d+\.0", text)


def _heads(tickers: list[str], fields: list[str], key: int, under: bool) -> bool:
    """Whether a line names the columns of the fields, rather than being a title."""
    found = [field for at, field in enumerate(fields) if field and at != key]
    count = len([name for at, name in enumerate(tickers) if name and at != key])
    if under and len(found) < count:  # each field's cell is merged over its tickers
        return len(set(tickers)) < count or len(found) == 1
    most = max(map(found.count, found))
    return count >= most and (most > 1 or not tickers[key] or is_label_name(tickers[key]))


def _spread(tickers: list[str], fields: list[str], key: int) -> list[str]:
    """Merged cells have their text in the first column alone."""
    for at in range(1, min(len(tickers), len(fields))):
        if key not in (at, at - 1) and bool(tickers[at]) != bool(fields[at]):
            line = fields if tickers[at] else tickers
            line[at] = line[at - 1]
    return tickers
