"""Reads a risk model from files: a covariance matrix, or the three parts of a factor model."""

from typing import Any

import numpy as np
import pyarrow as pa

import trp
from trp._command.files import Files
from trp._command.settings import FACTOR_MODEL, Settings
from trp._command.sources import Setting
from trp._errors import InputError, listed, shown
from trp._inputs.cells import Quantity, read_floats
from trp._inputs.dates import date_text, days, is_sure_date_name
from trp._inputs.files.reading import read_table
from trp._inputs.freshness import warn_of_stopped_feed
from trp._inputs.roles import is_label_name
from trp._inputs.table import Column

History = dict[Any, pa.Table]  # by date, oldest first, or under None if the file has no dates


def risk_model(files: Files, settings: Settings) -> Any:
    """What `risk` takes: a model, or {date: model} if any file has dates."""
    if "covariance" in settings:
        parts = {"covariance": _read(files, settings["covariance"], files.spellings)}
    elif lacking := [name for name in FACTOR_MODEL if name not in settings]:
        flags = " and ".join("--" + name.replace("_", "-") for name in lacking)
        raise InputError(f"a factor model has three files, so it needs {flags} too", "option", options=lacking)
    else:
        parts = {name: _read(files, settings[name], files.spellings) for name in ("loadings", "specific_variance")}
        factors = next(iter(parts["loadings"].values())).column_names[1:]
        parts["factor_covariance"] = _read(files, settings["factor_covariance"], {name: name for name in factors})

    def model(date: Any) -> trp.RiskModel:
        latest = {
            name: [t for day, t in part.items() if day is None or day <= date][-1] for name, part in parts.items()
        }
        return trp.RiskModel(**latest)

    dated = [part for part in parts.values() if None not in part]
    if not dated:
        return model(None)
    start = max(min(part) for part in dated)
    return {date: model(date) for date in sorted({date for part in dated for date in part}) if date >= start}


def _read(files: Files, setting: Setting, spellings: dict[str, str]) -> History:
    """A column of labels and columns of numbers, with a column of dates if it changes over time."""
    found, quantity = files.source(setting), Quantity("value", several=True, flags=True)
    table = read_table(found.path, found.hints, quantity, list(spellings))
    origin, columns = table.origin, [table.column(at) for at in range(len(table.names))]
    time = next((column for column in columns if column.kind == "M" or is_sure_date_name(column.name)), None)
    columns = [column for column in columns if column is not time]
    if not table.rows or len(columns) < 2:
        raise origin.error(f"{origin} needs a column of labels, and numbers beside it", "layout")
    label = max(columns, key=lambda c: (c.holds == "words", c.is_index or is_label_name(c.name)))
    columns.remove(label)
    if (field := found.hints.field) is not None:
        if lacking := [name for name in field.split(",") if name not in table.names]:
            raise origin.error(f"{origin} has no column {listed(lacking)}", "layout", options=["field"])
        columns = [column for column in columns if column.name in field.split(",")]
    labels = [spellings.get(str(cell), str(cell)) for cell in label.labels()]

    def numbers(column: Column) -> np.ndarray:
        def place(row: int) -> Any:
            return origin.part(f"the value of {shown(labels[row])} under {shown(column.name)} in {origin}")

        return read_floats([column], place, quantity)[0]

    names = [
        spellings.get(name, name) if "covariance" in setting.name else name for name in (str(c.name) for c in columns)
    ]
    # The library finds the labels under this name.
    matrix = pa.table([pa.array(labels), *map(numbers, columns)], names=["__index_level_0__", *names])
    if not (dates := time and time.dates()):
        return {None: matrix}
    clock = days(dates.clock())
    known = np.unique(clock)
    if files.as_of is not None or files.one_book:
        if not (known := known[known <= files.day]).size:
            message = f"{origin} starts on {date_text(clock.min())}: it needs a row by {files.day}"
            raise origin.error(message, "dates", options=[setting.name])
        files.dates[setting.name, origin.fields["file"]] = known[-1]
    if files.one_book:
        warn_of_stopped_feed(origin, known, files.day)
        return {None: matrix.filter(clock == known[-1])}
    return {day.item(): matrix.filter(clock == day) for day in known}
