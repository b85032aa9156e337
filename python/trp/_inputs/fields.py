"""Tells a price's fields, such as Open and PX_LAST, from tickers."""

import ast
import re
from collections.abc import Sequence

import numpy as np

from trp._errors import listed, shown
from trp._inputs.numbers import Floats
from trp._inputs.origin import Origin

_CLOSES = {"close", "closing", "last", "price", "settle", "settlement"}
_WORDS = _CLOSES | {"open", "high", "low", "volume", "vol", "adj", "adjusted", "bid", "ask", "mid", "vwap", "change"}
_WORDS |= {"market", "cap", "total", "turnover", "trades", "shares"}
_ANY_WORD = re.compile("|".join(["px_", *_WORDS]))


def field_of(name: str) -> tuple[str, str]:
    """A column's ticker and its field, either of which may be empty."""
    if not _ANY_WORD.search(name.lower()):
        return name, ""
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
    if not 4 <= prices.shape[1] <= 10 or len(prices := prices[~np.isnan(prices).any(axis=1)]) < 20:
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


def of_one_field(names: list[str], fields: list[str] | None, wanted: str | None, origin: Origin) -> dict[int, str]:
    """The places and tickers of a file's columns in the wanted field, or in the only one."""
    pairs = _two_levels(names) if fields is None else list(zip(names, fields, strict=True))
    if pairs is None:
        if wanted is None and not names_several_fields(names):
            return dict(enumerate(names))
        pairs = [("", name) if wanted and name.casefold() == wanted.casefold() else field_of(name) for name in names]
    elif wanted is None and (len(dict(pairs)) == len(pairs) or len({field for _, field in pairs}) == 1):
        return dict(enumerate(ticker for ticker, _ in pairs))
    found = listed(dict.fromkeys(field for _, field in pairs if field))
    if wanted is None:
        rule = "and not one column of closing prices for each ticker: pick one with field="
        raise origin.error(f"{origin} has several fields ({found}), {rule}", "layout", options=["field"])
    kept = {at: ticker or field for at, (ticker, field) in enumerate(pairs) if field.casefold() == wanted.casefold()}
    if not kept:
        message = f"field={shown(wanted)}: must be one of those in {origin}, {found or 'which has none'}"
        raise origin.error(message, "layout", options=["field"])
    return kept


def _two_levels(names: list[str]) -> list[tuple[str, str]] | None:
    """pandas stores a column of two levels under the text of a tuple."""
    if not names or not all(re.fullmatch(r"\('[^'\\]*', '[^'\\]*'\)", name) for name in names):
        return None
    pairs = [ast.literal_eval(name) for name in names]
    return pairs if all(is_field(field) for _, field in pairs) else [(b, a) for a, b in pairs]
