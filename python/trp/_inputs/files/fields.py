"""Tells a price's fields, such as Open and PX_LAST, from tickers."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown
from trp._inputs.assets import refuse_duplicates
from trp._inputs.numbers import Floats

_CLOSES = {"close", "closing", "last", "price", "settle", "settlement"}
_WORDS = _CLOSES | {"open", "high", "low", "volume", "vol", "adj", "adjusted", "bid", "ask", "mid", "vwap", "change"}
_WORDS |= {"market", "cap", "total", "turnover", "trades", "shares"}


def field_of(name: str) -> tuple[str, str]:
    """A column's ticker and its field, either of which may be empty."""
    if bloomberg := re.search(r"(?<![a-z])px_\w+$", name, re.IGNORECASE):
        return name[: bloomberg.start()].strip(" ._"), bloomberg[0]
    words = list(re.finditer(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name))
    first = len(words)
    while first and words[first - 1][0].lower() in _WORDS:
        first -= 1
    if first == len(words):
        return name, ""
    ticker = name[: words[first].start()].strip(" ._-:/(',")
    return "" if re.fullmatch(r"\d", ticker) else ticker, name[words[first].start() :].rstrip("')")


def is_field(name: str) -> bool:
    ticker, field = field_of(name)
    return bool(field) and not ticker


def pick_field(columns: Sequence[tuple[Any, str]], field: str | None, table: str) -> dict[int, Any]:
    """Of columns given as ticker and field, the places and tickers of those in the wanted or the only field."""
    fields = list(dict.fromkeys(name for _, name in columns if name))
    if field is None:
        raise InputError(
            f"{table} has several fields ({listed(fields)}), and not one column of closing prices for each ticker: "
            "pick one with field="
        )
    kept = {at: ticker or name for at, (ticker, name) in enumerate(columns) if name.casefold() == field.casefold()}
    if not kept:
        raise InputError(f"field={shown(field)}: must be one of those in {table}, {listed(fields) or 'which has none'}")
    return kept


def names_several_fields(names: Sequence[str]) -> bool:
    """OPEN and LOW are tickers, and Low and High are portfolios, but not beside a Close."""
    by_ticker: dict[str, set[str]] = {}
    for ticker, field in map(field_of, names):
        if field:
            by_ticker.setdefault(ticker, set()).add(field.lower())
    several = [fields for fields in by_ticker.values() if len(fields) > 1]
    words = {word for fields in several for field in fields for word in re.findall("[a-z]+", field)}
    return 2 * sum(map(len, several)) >= min(len(names), 8) and bool(
        words & {"px", *_CLOSES} or {"open", "high"} <= words
    )


def are_bars(prices: Floats) -> bool:
    """Whether four of a few columns are one stock's open, high, low and close, in whatever language."""
    prices = prices[~np.isnan(prices).any(axis=1)]
    if len(prices) < 20 or not 4 <= prices.shape[1] <= 10:
        return False
    for high in prices.T:
        moves = np.diff(high)
        with np.errstate(all="ignore"):
            under = prices[
                :, ((prices <= high[:, None]).all(axis=0)) & (np.median(prices / high[:, None], axis=0) > 0.9)
            ]
        if not (4 <= under.shape[1] <= 6 and under.shape[1] >= prices.shape[1] - 4 and moves.min() < 0 < moves.max()):
            continue
        # Separate assets drift apart by far more than a row's move.
        if np.median(np.ptp(under, axis=1)) < 6 * np.median(np.abs(moves)):
            return True
    return False


def of_one_field(
    names: list[str], pairs: list[tuple[str, str]] | None, field: str | None, table: str
) -> dict[int, str]:
    if pairs is None and (field is not None or names_several_fields(names)):
        pairs = [("", name) if field and name.casefold() == field.casefold() else field_of(name) for name in names]
        kept = pick_field(pairs, field, table)
    elif pairs is not None and (field is not None or len({ticker for ticker, _ in pairs}) < len(pairs)):
        repeated = field is None and len({name for _, name in pairs}) == 1
        kept = dict(enumerate(ticker for ticker, _ in pairs)) if repeated else pick_field(pairs, field, table)
    else:
        kept = dict(enumerate(names if pairs is None else (ticker for ticker, _ in pairs)))
    refuse_duplicates(f"tickers in {table}", kept.values())
    return kept
