"""Turns what a flag or a config says into what the library takes."""

import difflib
import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from trp._command.files import Files
from trp._command.sources import HINTS, Setting, names_a_file
from trp._inputs.cells import quantity_of
from trp._inputs.numbers import bad_option
from trp._inputs.panel import Panel
from trp._options import OPTIONS
from trp._warning_kinds import KINDS


def _number(value: Any, percent: str = "e-2") -> Any:
    """Text that is a number or a percentage as a float, and anything else as it is. percent is the sign's exponent."""
    try:
        return float(re.sub(r"%$", percent, value)) if isinstance(value, str) else value
    except ValueError:
        return value


def _structured(setting: Setting) -> Any:
    """A flag may hold a list or a table, as a config writes it."""
    if not (isinstance(setting.value, str) and setting.value[:1] in ("[", "{")):
        return setting.value
    try:
        return tomllib.loads(f"value = {setting.value}")["value"]
    except tomllib.TOMLDecodeError as error:
        raise bad_option(setting.name, setting.value, f"must be valid TOML: {error}") from None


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
    value = _number(_structured(setting), "e2" if quantity_of(setting.name).unit == "bps" else "e-2")
    return files.by_asset(setting)[0] if isinstance(value, str) else value


def _holdings(files: Files, setting: Setting) -> Any:
    if isinstance(value := _structured(setting), dict):
        return value
    [table] = files.by_asset(setting)
    if table.dates and table.origin:
        rule = "a backtest needs holdings with only the columns asset and weight"
        raise table.origin.error(f"{table.origin} has dates: {rule}", "dates", options=["holdings"])
    return table


def _for_book(files: Files, setting: Setting) -> Any:
    value = _band(_structured(setting))
    return files.series(setting) if isinstance(value, str) else value


def _text(_: Files, setting: Setting) -> Any:
    return str(setting.value)


def _anchors(_: Files, setting: Setting) -> Any:
    value = _structured(setting)
    if isinstance(value, dict):
        return {anchor: parent or None for anchor, parent in value.items()}
    if isinstance(value, str) and value != "sectors" and not value.endswith("*"):
        return [anchor.strip() for anchor in value.split(",")]
    return value


def _columns(files: Files, setting: Setting) -> dict[str, Panel]:
    """Every column of FILE, or the one of NAME=FILE, for each entry in turn."""
    columns = dict[str, Panel]()
    for entry in _entries(setting):
        if isinstance(entry, str) and (named := re.fullmatch(r"([^=:/\\]+)=(.+)", entry)):
            entry = {named[1]: named[2]}
        for name, given in entry.items() if isinstance(entry, dict) else [(None, entry)]:
            quantity = quantity_of(setting.name)
            quantity = replace(quantity, noun=name, several=False) if name else quantity
            for table in files.by_asset(replace(setting, value=given), quantity):
                if (title := name or table.name) in columns:
                    raise bad_option(setting.name, title, "appears twice, so name one, as in NAME=FILE")
                columns[title] = table
    return columns


def _grouping(files: Files, setting: Setting, value: Any) -> Any:
    if isinstance(value, str) and names_a_file(setting.folder, value):
        return files.by_asset(replace(setting, value=value))[0]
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
            raise bad_option(setting.name, entry, f"must be {form}")
    return [(key, _band(limit)) for key, limit in pairs]


def _group_limits(files: Files, setting: Setting) -> Any:
    pairs = _pairs(replace(setting, value=_structured(setting)), "GROUPING=LIMIT, such as sector=0.2")
    return [(_grouping(files, setting, grouping), limit) for grouping, limit in pairs]


def _exposure_limits(_: Files, setting: Setting) -> Any:
    band = _band(_structured(setting))
    if isinstance(band, float | int | tuple):
        return band
    return dict(_pairs(replace(setting, value=_structured(setting)), "a band, or COLUMN=BAND such as beta=0.05"))


def allowed_kinds(setting: Setting) -> set[str]:
    kinds = {kind.strip() for entry in _entries(setting) for kind in str(entry).split(",")}
    for kind in sorted(kinds - KINDS.keys()):
        guesses = difflib.get_close_matches(kind, KINDS, 1)
        advice = f"did you mean {guesses[0]!r}?" if guesses else f"it must be one of {', '.join(sorted(KINDS))}"
        raise bad_option(setting.name, kind, f"no warning has that kind: {advice}")
    return kinds


@dataclass
class Form:
    """How a flag writes a value that is not a plain number, switch or choice."""

    read: Callable[[Files, Setting], Any]
    usage: str
    repeats: bool = False


FORMS = {
    **dict.fromkeys(("cap", "short_cap", "max_trade", "cost_bps", "borrow_bps", "lot"), Form(_per_asset, "X|FILE")),
    **dict.fromkeys(("min_order", "multiplier"), Form(_per_asset, "X|FILE")),
    "allow": Form(lambda _, setting: allowed_kinds(setting), "KIND", repeats=True),
    **dict.fromkeys(("leverage", "max_turnover", "volatility"), Form(_for_book, "X|FILE")),
    **dict.fromkeys(("hierarchy", "exposures"), Form(_columns, "[NAME=]FILE", repeats=True)),
    "root": Form(_text, "RULE|ASSET"),
    "risk": Form(_text, "mst|sample"),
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
