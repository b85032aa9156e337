"""Reads the values of a wide table, which has a column for each asset."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import shown
from trp._inputs.assets import Assets, refuse_duplicates
from trp._inputs.cells import Quantity, read_floats, read_groups, warn_of_guessed_text
from trp._inputs.date_text import looks_like_date
from trp._inputs.dates import days, is_date_name
from trp._inputs.fields import of_one_field
from trp._inputs.origin import Origin
from trp._inputs.roles import Roles
from trp._inputs.table import ArrowTable, Column

_TOTAL = re.compile(r"Grand Total|Sum|Average|Mean")  # TOTAL is a company


def read_wide(roles: Roles, quantity: Quantity) -> tuple[None, dict[str, Any]]:
    """As `read_long` does. The rows are the table's own."""
    table, rows = roles.table, roles.table.rows
    places = _assets_of_file(roles, quantity) if table.origin.is_file else roles.values
    labels = table.labels(places)
    if table.origin.is_file:
        fields = table.fields and [table.fields[at] for at in places]
        kept = of_one_field(labels, fields, table.hints.field, table.origin)
        places, labels = [places[i] for i in kept], list(kept.values())
        refuse_duplicates(f"tickers in {table.origin}", labels, **table.origin.fields)
        warn_of_guessed_text(table, labels)
    found: dict[str, Any] = {"assets": Assets(table.kind, labels), "currencies": table.currencies}
    plain = {} if quantity.groups else {at: i for i, at in enumerate(table.plain)}
    others = [i for i, at in enumerate(places) if at not in plain]
    converted: dict[int, np.ndarray] = {}
    # A file's text is read as one, since it has one decimal mark.
    texts = [i for i in others if quantity.groups or table.column(places[i]).is_text]
    for part in filter(None, [texts, *([i] for i in sorted({*others} - {*texts}))]):

        def place(cell: int, part: list[int] = part) -> Origin:
            return roles.cell(quantity.noun, labels[part[cell // rows]], cell % rows)

        columns = [table.column(places[i]) for i in part]
        if quantity.groups:
            codes, found["groups"] = read_groups(columns, place)
            cells = np.where(codes < 0, np.nan, codes)
        else:
            cells, signs = read_floats(columns, place, quantity)
            found["currencies"] |= signs
        converted |= dict(zip(part, cells.reshape(len(part), rows), strict=True))
    if isinstance(table, ArrowTable) and plain and len(table.floats) < rows:
        arrays = [converted[i] if i in converted else table.table.column(at) for i, at in enumerate(places)]
        return None, found | {"values": pa.Table.from_arrays(arrays, labels)}
    if plain and places == table.plain:
        return None, found | {"values": table.floats}
    block = np.empty((rows, len(places)), order="F")
    for i, at in enumerate(places):
        block[:, i] = converted[i] if i in converted else table.floats[:, plain[at]]
    return None, found | {"values": block}


def _assets_of_file(roles: Roles, quantity: Quantity) -> list[int]:
    """A file's columns cannot be dropped beforehand, so remarks, totals and parts of the date are left out."""
    table, origin, plain = roles.table, roles.table.origin, {*roles.table.plain}
    kept = []
    for at in roles.values:
        name = table.names[at]
        if at in plain and name and not (_TOTAL.fullmatch(name) or is_date_name(name)):
            kept.append(at)
            continue
        column, title = table.column(at), f"column {shown(name or at + 1)} of {origin}"
        if not (name or column.coded[1]):
            continue
        if column.holds == "words" and not (quantity.groups or quantity.flags):
            dated = column.kind == "M" or looks_like_date(column.coded[1][0])
            if dated and any(table.column(later).is_numeric for later in roles.values if later > at):
                rule = "which may belong to the columns after it: use one column of dates for all the assets"
                raise origin.error(f"{title} holds other dates, {rule}", "layout")
            origin.warn(f"{title} holds {'other dates' if dated else 'text'}, and is left out", "unread-column")
        elif not name:
            raise origin.error(f"{title} has no ticker above it: every column of {quantity.noun}s needs one", "layout")
        elif _TOTAL.fullmatch(name) or _is_part_of_date(column, roles):
            origin.warn(f"{title} is not an asset, and is left out", "unread-column")
        else:
            kept.append(at)
    if short := table.short_lines:  # some programs drop a line's trailing blanks
        where = origin.line(short[0])
        where.warn(
            f"{where} lacks its last cells ({len(short)} lines are short), which count as missing", "short-lines"
        )
    return kept


def _is_part_of_date(column: Column, roles: Roles) -> bool:
    if not (roles.dates and is_date_name(column.name) and column.is_numeric):
        return False
    parts = np.array([text.split("-") for text in np.datetime_as_string(days(roles.dates.clock()))], float).T
    return any(np.array_equal(column.values, part) for part in parts)
