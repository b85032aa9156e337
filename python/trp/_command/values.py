"""Turns what a flag or a config says into what the library takes."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from trp._command.reading import Reader
from trp._command.sources import HINTS, Source, names_a_file, source
from trp._command.tables import Table
from trp._errors import InputError, listed, shown
from trp._inputs.files.dated import read_dated_file
from trp._options import OPTIONS


@dataclass
class Setting:
    name: str
    value: Any
    folder: Path  # to which its paths are relative


@dataclass
class Files:
    """Reads every input but the market's, and gives none that is dated after as_of."""

    returns: Table
    as_of: np.datetime64 | None
    one_book: bool
    read: dict[Path, str] = field(default_factory=dict)  # what each file was read for

    def _source(self, setting: Setting) -> Source:
        found = source(setting.folder, setting.name, setting.value)
        self.read.setdefault(found.path, setting.name)
        return found

    def _known(self, table: Table, setting: Setting) -> Table:
        table = table.until(self.as_of)
        if not self.one_book:
            return table
        return table.latest(self.returns, self.as_of, setting.name)

    def table(self, setting: Setting, noun: str, groups: bool = False, several: bool = False) -> Table:
        return self._known(Reader(self._source(setting), self.returns.labels, noun, groups, several).read(), setting)

    def series(self, setting: Setting) -> Any:
        """A number, or for net a band, by date."""
        found = self._source(setting)
        table = Table.of(read_dated_file(found.path, found.hints), str(found.path), setting.name)
        if len(table.labels) > 1 + (setting.name == "net"):
            raise InputError(f"{table.name} has the columns {listed(table.labels)}: {setting.name} needs one")
        if (table := self._known(table, setting)).dates:
            return table.arrow()
        numbers = table.values[0].tolist()[:: -1 if table.labels == ["high", "low"] else 1]
        return numbers[0] if len(numbers) == 1 else tuple(numbers)


def _number(value: Any) -> Any:
    """Text that is a number or a percentage as a float, and anything else as it is."""
    try:
        return float(re.sub(r"%$", "e-2", value)) if isinstance(value, str) else value
    except ValueError:
        return value


def _structured(setting: Setting) -> Any:
    """A flag may hold a list or a table, as a config writes it."""
    if not (isinstance(setting.value, str) and setting.value[:1] in ("[", "{")):
        return setting.value
    try:
        return tomllib.loads(f"value = {setting.value}")["value"]
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{setting.name}={shown(setting.value)}: must be valid TOML: {error}") from None


def _entries(setting: Setting) -> list[Any]:
    value = _structured(setting)
    return [_structured(replace(setting, value=entry)) for entry in (value if isinstance(value, list) else [value])]


def _band(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _band(band) for key, band in value.items()}
    ends = value.split(",") if isinstance(value, str) else value
    if isinstance(ends, list) and len(ends) == 2 and not any(isinstance(_number(end), str) for end in ends):
        return tuple(map(_number, ends))
    return _number(value)


def _per_asset(files: Files, setting: Setting) -> Any:
    value = _number(_structured(setting))
    return files.table(setting, setting.name).arrow() if isinstance(value, str) else value


def _holdings(files: Files, setting: Setting) -> Any:
    if isinstance(value := _structured(setting), dict):
        return value
    table = files.table(setting, "weight")
    if table.dates:
        raise InputError(f"{table.name} has dates: a backtest starts from holdings of asset and weight alone")
    return dict.fromkeys(files.returns.labels, 0.0) | dict(zip(table.labels, table.values[0].tolist(), strict=True))


def _for_book(files: Files, setting: Setting) -> Any:
    value = _band(_structured(setting))
    return files.series(setting) if isinstance(value, str) else value


def _root(_: Files, setting: Setting) -> Any:
    return str(setting.value)


def _anchors(_: Files, setting: Setting) -> Any:
    value = _structured(setting)
    if isinstance(value, dict):
        return {anchor: parent or None for anchor, parent in value.items()}
    if isinstance(value, str) and value != "sectors" and not value.endswith("*"):
        return [anchor.strip() for anchor in value.split(",")]
    return value


def _columns(files: Files, setting: Setting) -> dict[str, pa.Table]:
    """Every column of FILE, or the one of NAME=FILE, for each entry in turn."""
    groups, columns = setting.name == "hierarchy", dict[str, pa.Table]()
    for entry in _entries(setting):
        if isinstance(entry, str) and (named := re.fullmatch(r"([^=:/\\]+)=(.+)", entry)):
            entry = {named[1]: named[2]}
        for name, given in entry.items() if isinstance(entry, dict) else [(None, entry)]:
            table = files.table(
                replace(setting, value=given), name or ("group" if groups else "loading"), groups, not name
            )
            for column in table.columns:
                if (name or column) in columns:
                    raise InputError(f"{setting.name} has {shown(name or column)} twice: name one, as in NAME=FILE")
                columns[name or column] = table.arrow(column)
    return columns


def _grouping(files: Files, setting: Setting, value: Any) -> Any:
    if isinstance(value, str) and names_a_file(setting.folder, value):
        return files.table(replace(setting, value=value), "group", groups=True).arrow()
    return value


def _neutral(files: Files, setting: Setting) -> Any:
    entries = _entries(setting)
    nested = [inner for entry in entries for inner in (entry if isinstance(entry, list) else [entry])]
    return [_grouping(files, setting, entry) for entry in nested]


def _pairs(setting: Setting, form: str) -> list[tuple[Any, Any]]:
    """From KEY=LIMIT, {key = limit} and [key, limit], alone or in a list."""
    pairs, entries = [], _entries(setting)
    if len(entries) == 2 and isinstance(entries[0], str) and not isinstance(setting.value[1], str):
        entries = [entries]
    for entry in entries:
        if isinstance(entry, dict):
            pairs += list(entry.items())
        elif isinstance(entry, list) and len(entry) == 2:
            pairs.append((entry[0], entry[1]))
        elif isinstance(entry, str) and (
            match := re.fullmatch(rf"((?:[^=]|(?:{'|'.join(HINTS)})=)+)=([^=]*|\{{.*)", entry)
        ):
            pairs.append((match[1], _structured(replace(setting, value=match[2]))))
        else:
            raise InputError(f"{setting.name}={shown(entry)}: must be {form}")
    return [(key, _band(limit)) for key, limit in pairs]


def _group_limits(files: Files, setting: Setting) -> Any:
    pairs = _pairs(replace(setting, value=_structured(setting)), "GROUPING=LIMIT, such as sector=0.2")
    return [(_grouping(files, setting, grouping), limit) for grouping, limit in pairs]


def _exposure_limits(_: Files, setting: Setting) -> Any:
    band = _band(_structured(setting))
    if isinstance(band, float | int | tuple):
        return band
    return dict(_pairs(replace(setting, value=_structured(setting)), "a band, or COLUMN=BAND such as beta=0.05"))


@dataclass
class Form:
    """How a flag writes a value that is not a plain number, switch or choice."""

    read: Callable[[Files, Setting], Any]
    usage: str
    repeats: bool = False


FORMS = {
    **dict.fromkeys(("cap", "short_cap", "max_trade", "cost_bps", "borrow_bps", "lot"), Form(_per_asset, "X|FILE")),
    **dict.fromkeys(("leverage", "max_turnover"), Form(_for_book, "X|FILE")),
    **dict.fromkeys(("hierarchy", "exposures"), Form(_columns, "[NAME=]FILE", repeats=True)),
    "root": Form(_root, "RULE|ASSET"),
    "anchors": Form(_anchors, "sectors|PREFIX*|A,B"),
    "holdings": Form(_holdings, "FILE"),
    "net": Form(_for_book, "X|LOW,HIGH|FILE"),
    "neutral": Form(_neutral, "GROUPING", repeats=True),
    "group_cap": Form(_group_limits, "GROUPING=X", repeats=True),
    "group_net": Form(_group_limits, "GROUPING=BAND", repeats=True),
    "exposure_limits": Form(_exposure_limits, "[COLUMN=]BAND", repeats=True),
}


def value_of(files: Files, setting: Setting) -> Any:
    if setting.name in FORMS:
        return FORMS[setting.name].read(files, setting)
    if setting.name in OPTIONS and OPTIONS[setting.name].kind is str:
        return setting.value
    whole = isinstance(setting.value, str) and re.fullmatch(r"[-+]?[0-9]{1,30}", setting.value)
    return int(setting.value) if whole else _number(setting.value)
