"""Reads the values of a table whose rows have labels, and pivots them to dates by assets."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from trp._errors import shown
from trp._inputs.assets import Assets, refuse_too_many
from trp._inputs.cells import (
    Quantity,
    pick_columns,
    read_floats,
    read_groups,
    refuse_unsigned,
    similar_labels,
    warn_of_guessed_text,
)
from trp._inputs.dates import distinct_times
from trp._inputs.numbers import pandas, whole
from trp._inputs.origin import Origin
from trp._inputs.roles import Roles

_BATCH_PAUSE = np.timedelta64(10, "m")


def read_long(roles: Roles, quantity: Quantity, by_name: bool) -> Iterator[tuple[np.ndarray, dict[str, Any]]]:
    """For each column of values: a row of the table for each time, oldest first, and the fields of a Panel."""
    table, origin = roles.table, roles.table.origin
    assert roles.label
    codes, labels = roles.label.coded[0], [whole(label) for label in roles.label.coded[1]]
    if not table.rows and roles.time:
        raise origin.error(f"{origin} is a long table without rows: it needs at least one", "layout")
    if (blank := np.flatnonzero(codes < 0)).size:
        where = roles.cell("row", "", int(blank[0]))
        raise where.error(f"{where} has no asset: every row needs one", "labels", assets=[])
    refuse_too_many(len(labels))
    warn_of_guessed_text(table, labels)
    standing, rows = _times(roles, codes)
    cells = rows.astype(np.intp) * len(labels) + codes
    present = np.zeros((len(standing), len(labels)), bool)
    present.reshape(-1)[cells] = True
    if np.count_nonzero(present) < table.rows:
        order = np.argsort(cells, kind="stable")
        row = int(order[1:][np.diff(cells[order]) == 0].min())
        where, each = roles.cell(quantity.noun, labels[codes[row]], row), "pair of date and " * bool(roles.time)
        raise where.error(f"{where} is a duplicate: each {each}asset must appear once", "labels")
    # Two labels that look alike and share no date are one asset, typed two ways.
    for first, second in similar_labels(labels):
        if not (present[:, first] & present[:, second]).any():
            message = f"{origin} has both {shown(labels[first])} and {shown(labels[second])}, as two assets"
            origin.warn(f"{message}: spell each one way", "similar-labels", assets=[labels[first], labels[second]])
            break
    index = pandas().Index(labels, name=roles.label.name, tupleize_cols=False) if table.kind == "pandas" else labels
    ordered = len({*map(type, labels)}) == 1 and isinstance(labels[0], str | int) and labels == sorted(labels)
    found: dict[str, Any] = {"assets": Assets(table.kind, index, ordered), "present": present}

    def place(row: int) -> Origin:
        return roles.cell(quantity.noun, labels[codes[row]], row)

    for column in (columns := pick_columns(roles, quantity, by_name)):
        if quantity.groups:
            groups, found["groups"] = read_groups([column], place)
            values = np.where(groups < 0, np.nan, groups)
        else:
            values, signs = read_floats([column], place, quantity, column.name)
            found["currencies"] = table.currencies | signs | _currencies(roles)
            refuse_unsigned(roles, values, quantity)
        block = np.full(present.shape, np.nan)
        block.reshape(-1)[cells] = values
        name = f"column {(column.at or 0) + 1}" if column.name == "" and len(columns) > 1 else column.name
        yield standing, found | {"values": block, "name": name}


def _currencies(roles: Roles) -> set[str]:
    table = roles.table
    named = [at for at in roles.values if re.fullmatch(r"currency|ccy|crncy|curcdd?", str(table.names[at]).lower())]
    return {str(code) for at in named for code in table.column(at).coded[1]}


def _times(roles: Roles, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row that stands for each time, and each row's time.

    An export that stamps its rows as it writes them is one time, its last: a run of stamps close together, in which
    no asset comes twice.
    """
    if not roles.time:
        return np.zeros(1, np.intp), np.zeros(len(codes), np.intp)
    if roles.dates:
        roles.dates.refuse_blanks(roles.table.origin)
    moments, rows = roles.dates.distinct if roles.dates else distinct_times(roles.time.values)
    standing = np.empty(len(moments), np.intp)
    standing[rows] = np.arange(len(rows))
    if not roles.dates or (apart := np.diff(moments) > _BATCH_PAUSE).all():
        return standing, rows
    runs, width = np.append(0, np.cumsum(apart, dtype=np.int64)), int(codes.max()) + 1
    cells = np.sort(runs[rows] * width + codes)
    ends = np.append(apart, True) | np.isin(runs, cells[1:][cells[1:] == cells[:-1]] // width)
    return standing[ends], (np.cumsum(ends) - ends)[rows]
