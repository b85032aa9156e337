"""Picks a table's columns of values, and reads their cells as numbers or as groups."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import listed, shown
from trp._inputs.dates import is_date_name
from trp._inputs.numbers import Floats, as_floats, whole
from trp._inputs.numerals import BROKEN_FORMULA, CURRENCY, is_blank, read_numbers, warn_of_formula
from trp._inputs.origin import Origin
from trp._inputs.roles import Roles, is_label_name
from trp._inputs.table import Column, Table

Place = Callable[[int], Origin]  # describes the cell at a position

_SHORT = re.compile(r"(.*\.)?((sell|sold)[ _]?)?short([ _]?(sell|sale))?|(.*\.)?sell|s|ss|sh|sld|sold")
_NOT_SHORT = re.compile(r"(.*\.)?(long|buy|flat)|l|b|bot|bought|1|1\.0|0|false|no|n|")
_SIDE_NAME = re.compile(r"(.*[^a-z])?(side|direction|l/s|short)|positionside|isshort")
_WEIGHT_NAME = re.compile(r"weight|(^|[^a-z])(wt|wgt)($|[^a-z])|fraction")
_PERCENT_NAME = re.compile(r"%|percent|(^|[^a-z])pct($|[^a-z])")
_AMOUNT_NAME = re.compile(
    r"shares|quantit|qty|contracts|notional|amount|nominal|balance|price|(market|mkt|position).?val"
    rf"|(^|[^a-z])(units?|lots?|shs|mv|cost|pnl|{CURRENCY.lower()})($|[^a-z])"
)
_AMOUNT_NAME_IN_FILE = re.compile(r"value|^(net.?)?(pos|positions?|held|trade)$")  # in Python these may mean anything


@dataclass(frozen=True)
class Quantity:
    """What an input holds for each asset."""

    noun: str  # what messages call one value, and the heading to pick among several columns
    groups: bool = False  # labels of groups, and not numbers
    several: bool = False  # whether each column is a factor or a level of its own
    signed: bool = False  # so that an unsigned short would be read as a long
    has_default: bool = True  # whether the label * stands for the assets that are not named
    unit: str = ""  # "fraction", "bps" or "money", which settles what a percentage means
    flags: bool = False  # whether True and False are 1 and 0


_GROUPS = Quantity("group", groups=True)
QUANTITIES = {
    **dict.fromkeys(("signal", "signals"), Quantity("signal", signed=True, has_default=False)),
    **dict.fromkeys(("neutral", "group_cap", "group_net"), _GROUPS),
    **{name: Quantity(name, unit="fraction") for name in ("cap", "short_cap", "max_trade")},
    **{name: Quantity(name, unit="bps") for name in ("cost_bps", "borrow_bps")},
    "holdings": Quantity("weight", signed=True, has_default=False, unit="fraction"),
    "shares": Quantity("shares", signed=True, has_default=False),
    "hierarchy": Quantity("group", groups=True, several=True),
    "exposures": Quantity("loading", several=True, flags=True),
    "prices": Quantity("price", unit="money"),
    "returns": Quantity("return"),
}


def quantity_of(option: str) -> Quantity:
    return QUANTITIES.get(option) or Quantity(option)


def pick_columns(roles: Roles, quantity: Quantity, by_name: bool = True) -> list[Column]:
    """The columns of values of a table that has labels. Names, remarks and ids may come along with them."""
    table, origin = roles.table, roles.table.origin
    columns = [table.column(at) for at in roles.values]
    if (field := table.hints.field) is not None:
        named = {str(column.name).casefold(): column for column in columns}
        wanted = [field] if field.casefold() in named else [part.strip() for part in field.split(",")]
        if absent := [name for name in wanted if name.casefold() not in named]:
            message = f"field={shown(absent[0])}: {origin} has no such column among {listed(c.name for c in columns)}"
            raise origin.error(message, "layout", options=["field"])
        columns = [named[name.casefold()] for name in wanted]
    tests: list[Callable[[Column], Any]] = []
    if origin.is_file:
        tests.append(lambda c: c.kind in "iuf" or c.coded[1])
    if not quantity.groups and (origin.is_file or not quantity.several):
        tests.append(lambda c: c.holds != "words" or (quantity.flags and _are_flags(c)))
        tests.append(lambda c: c.holds != "nothing" or quantity.several)
    if not quantity.groups:
        tests.append(lambda c: c.kind != "M" and not (c.holds == "words" and is_date_name(c.name)))
        tests.append(lambda c: not (origin.is_file and _holds_ids(c)))
    if by_name and not quantity.several:
        tests.append(lambda c: str(c.name).casefold() == quantity.noun)
    if quantity.noun == "weight":
        tests.append(lambda c: not _is_amount(c.name, origin))
    for test in tests if field is None else ():
        if len(columns) > 1:
            columns = list(filter(test, columns)) or columns
    for column in columns if quantity.noun == "weight" else ():
        refuse_amounts(column.name, origin)
    if not columns:
        raise origin.error(f"{origin} has labels, but no column for the {quantity.noun}", "layout")
    if len(columns) > 1 and not quantity.several:
        found = f"several columns of {'groups' if quantity.groups else 'numbers'} ({listed(c.name for c in columns)})"
        advice, options = (" with field=", {"options": ["field"]}) if origin.is_file else ("", {})
        raise origin.error(f"{origin} has {found}: pick one{advice}", "layout", **options)
    return columns


def _holds_ids(column: Column) -> bool:
    return is_label_name(column.name) and column.holds == "whole" and all(len(str(c)) > 3 for c in column.coded[1])


def _are_flags(column: Column) -> bool:
    return column.is_text and all(is_blank(text) or text.lower() in ("true", "false") for text in column.coded[1])


def _is_amount(name: Any, origin: Origin) -> bool:
    text = str(name).lower()
    amount = _AMOUNT_NAME.search(text) or (origin.is_file and _AMOUNT_NAME_IN_FILE.search(text))
    return bool(amount) and not (_WEIGHT_NAME.search(text) or _PERCENT_NAME.search(text))


def refuse_amounts(name: Any, origin: Origin) -> None:
    if _is_amount(name, origin):
        raise origin.error(
            f"{origin} has {shown(name)}, which is shares or money: holdings are weights, "
            "as fractions of the account's value, under a heading such as weight",
            "layout",
        )


def refuse_weights(name: Any, origin: Origin) -> None:
    if str(name).lower() in ("weight", "weights"):
        rule = "an account takes numbers of shares, so pass weights as holdings, without an account"
        raise origin.error(f"{origin} has {shown(name)}, which is fractions of the account: {rule}", "layout")


def read_floats(columns: list[Column], place: Place, quantity: Quantity, heading: Any = "") -> tuple[Floats, set[str]]:
    """The cells of one column after another, and the signs of currencies among them. A ticker is no heading."""
    first, table = columns[0], columns[0].table
    if not first.is_text:
        cells = first.values if len(columns) == 1 else np.concatenate([column.values for column in columns])
        return _in_units(as_floats(cells, place, quantity.flags), heading, table.origin, quantity), set()
    if quantity.flags and len(columns) == 1 and first.holds == "words" and _are_flags(first):
        codes, texts = first.coded
        return np.array([*({"true": 1, "false": 0}.get(text.lower(), np.nan) for text in texts), np.nan])[codes], set()
    texts = pa.chunked_array([chunk for c in columns for chunk in c.data.cast(pa.string()).chunks], pa.string())
    values, signs = read_numbers(texts.fill_null(""), place, table.delimiter, table.hints.decimal)
    if signs and quantity.noun == "weight" and (money := [mask for sign, mask in signs.items() if sign != "%"]):
        where = place(int(money[0].argmax()))
        raise where.error(f"{where} is money: holdings are weights, as fractions of the account's value", "value")
    if (percent := signs.pop("%", None)) is None:
        return _in_units(values, heading, table.origin, quantity), {*signs}
    if quantity.unit == "money":
        where = place(int(percent.argmax()))
        raise where.error(f"{where} is a percentage: the file must hold prices, not returns", "value")
    if _PERCENT_NAME.search(str(heading).lower()):
        percent[:] = True
    values[percent] = values[percent] * 100 if quantity.unit == "bps" else values[percent] / 100
    return values, {*signs}


def _in_units(values: Floats, heading: Any, origin: Origin, quantity: Quantity) -> Floats:
    """A file's numbers that have no sign of their own are in the units that their heading says."""
    name = str(heading).lower()
    if not origin.is_file or quantity.unit not in ("fraction", "bps"):
        return values
    sizes = np.abs(values[np.isfinite(values)])
    largest, is_weight = sizes.max(initial=0), quantity.noun == "weight"
    if _PERCENT_NAME.search(name):
        # A spreadsheet stores 4.5% as 0.045, under the same heading.
        if 0 < largest < 1 and not (is_weight and sizes.sum() > 10):
            raise origin.error(
                f"column {shown(heading)} of {origin} says percent, but its numbers are all under 1, as fractions "
                "would be: write each with a percent sign, as in 0.5%, or take the percent out of the heading",
                "value",
            )
        return values * 100 if quantity.unit == "bps" else values / 100
    if is_weight and not _WEIGHT_NAME.search(name) and (largest > 10 or (largest > 1 and not (sizes % 1).any())):
        raise origin.error(
            f"{origin} has numbers up to {largest:g}, like shares or money, and no heading says that they are weights: "
            "holdings are fractions of the account's value",
            "value",
        )
    return values


def refuse_unsigned(roles: Roles, values: Floats, quantity: Quantity) -> None:
    """Sizes beside a column of sides would all be read as longs. A signal may differ from a rating of Sell."""
    table, is_signal = roles.table, quantity.noun == "signal"
    if not quantity.signed or (is_signal and (values < 0).any()):
        return
    for column in map(table.column, roles.values):
        named = _SIDE_NAME.fullmatch(str(column.name).lower()) and len(roles.values) > 1
        if not (named or (column.kind == "O" and column.holds == "words")):
            continue
        words = [str(word).strip().lower() for word in column.coded[1]]
        short = np.array([*(not _NOT_SHORT.fullmatch(word) for word in words), False])
        sides = all(_SHORT.fullmatch(word) or _NOT_SHORT.fullmatch(word) for word in words)
        if (sides or (named and not is_signal)) and (
            rows := np.flatnonzero(short[column.coded[0]] & (values > 0))
        ).size:
            fields = {} if table.lines is None else {"line": int(table.lines[rows[0]])}
            raise table.origin.error(
                f"column {shown(column.name)} of {table.origin} marks shorts, such as "
                f"{shown(column.coded[1][column.coded[0][rows[0]]])} beside {values[rows[0]]:g}: "
                "a short must have a minus sign",
                "value",
                **fields,
            )


def read_groups(columns: list[Column], place: Place) -> tuple[np.ndarray, list[Any]]:
    """A code for the cells of one column after another, or -1, and the groups."""
    names: dict[Any, int] = {}
    parts: list[np.ndarray] = []
    for column in columns:
        codes, labels = column.coded
        if column.is_text:
            if broken := next(filter(BROKEN_FORMULA.fullmatch, labels), None):
                warn_of_formula(broken, place(sum(map(len, parts)) + int((codes == labels.index(broken)).argmax())))
            # NA is North America.
            labels = [None if is_blank(text) and text not in ("NA", "ND", "Na") else text for text in labels]
        recoded = [-1 if label is None else names.setdefault(label, len(names)) for label in labels]
        parts.append(np.array([*recoded, -1], np.int32)[codes])
    warn_of_guessed_text(columns[0].table, names)
    return merge_groups(np.concatenate(parts), list(names), columns[0].table.origin)


def merge_groups(codes: np.ndarray, labels: list[Any], origin: Origin) -> tuple[np.ndarray, list[Any]]:
    """Equal numbers, such as 30 and "30.0", are one group. Names that are nearly the same get a warning."""
    labels = [whole(label) for label in labels]
    if len({_spelling(label) for label in labels}) == len(labels):
        return codes, labels
    merged: dict[Any, list[Any]] = {}
    keys = [re.sub(r"^(-?\d+)[.,]0+$", r"\1", str(label)) for label in labels]
    for key, label in zip(keys, labels, strict=True):
        merged.setdefault(key, []).append(label)
    labels, places = [min(same, key=lambda label: len(str(label))) for same in merged.values()], list(merged)
    if twins := similar_labels(labels):
        first, second = (shown(labels[at]) for at in twins[0])
        origin.warn(f"{origin} has both {first} and {second}, as two groups: spell each one way", "similar-groups")
    return np.array([*map(places.index, keys), -1], np.int32)[codes], labels


def _spelling(label: Any) -> str:
    text = unicodedata.normalize("NFKC", str(label)).casefold().strip(" .")
    return repr(float(text.replace(",", "."))) if re.fullmatch(r"-?[0-9]{1,15}([.,][0-9]+)?", text) else text


def similar_labels(labels: list[Any]) -> list[tuple[int, int]]:
    """The places of each pair that differs only in case, width, padding or a number's spelling."""
    seen: dict[str, int] = {}
    pairs = [(seen.setdefault(_spelling(label), at), at) for at, label in enumerate(labels)]
    return [(first, second) for first, second in pairs if first != second]


def warn_of_guessed_text(table: Table, labels: Iterable[Any]) -> None:
    origin = table.origin
    if table.guessed_encoding and (odd := next((t for t in labels if not t.isascii() or "\\x" in t), None)):
        origin.warn(
            f"{origin} is not UTF-8, and was read as Western European, which gives the label {odd!r}: "
            "if that is wrong, save the file as UTF-8 or pass encoding=",
            "guessed-encoding",
            options=["encoding"],
        )
