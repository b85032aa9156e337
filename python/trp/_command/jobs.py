"""What `trp weights` and `trp backtest` make, before any of it is written."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import trp
from trp._command.files import Files, until, warn_if_old
from trp._command.settings import Job, Settings
from trp._command.sources import path_in, source
from trp._command.spreadsheets import writer_for
from trp._command.values import value_of
from trp._errors import InputError, listed
from trp._inputs.cells import QUANTITIES
from trp._inputs.dates import date_text
from trp._inputs.files.reading import read_file
from trp._inputs.numbers import as_integer, bad_option
from trp._inputs.origin import Origin
from trp._inputs.panel import Panel
from trp._inputs.prices import price_panel
from trp._options import OPTIONS
from trp._returns import earned_returns_of, returns_of
from trp._show.saving import same_file

_YEAR = 252


@dataclass
class Products:
    printed: bytes
    files: dict[Path, bytes]


def make(command: str, job: Job) -> Products:
    settings = job.settings
    if ("prices" in settings) == ("returns" in settings) or "signal" not in settings:
        message = f"trp {command} needs --signal, and one of --prices and --returns, as flags or in the config"
        raise InputError(message, "option", options=["signal", "prices", "returns"])
    if "capital" in settings and "prices" not in settings:
        raise InputError("--capital needs --prices, to count the shares", "option", options=["capital", "prices"])
    paths = {key: path_in(s.folder, key, s.value) for key in ("out", "report") if (s := settings.get(key))}
    write, as_of = writer_for(paths.get("out")), _as_of(settings)
    given = settings.get("prices") or settings["returns"]
    market = source(given.folder, given.name, given.value)
    prices = until(price_panel(market.path, market.hints), as_of) if given.name == "prices" else None
    if prices:
        returns = replace(
            prices, values=(returns_of if command == "weights" else earned_returns_of)(prices), present=None
        )
    else:
        returns = replace(until(read_file(market.path, market.hints, QUANTITIES["returns"])[0], as_of), present=None)
    files = Files(returns, as_of, command == "weights", {market.path: given.name})
    table, page = _weights(settings, files, prices) if command == "weights" else _backtest(job, files)
    kept = {path: use for path, use in files.read.items() if not (use == "holdings" and command == "weights")}
    _refuse_overwriting(paths, files.read, kept | ({job.config: "config"} if job.config else {}))
    contents = {path: write(table) if key == "out" else page().encode() for key, path in paths.items()}
    return Products(b"" if "out" in paths else write(table), contents)


def _refuse_overwriting(paths: dict[str, Path], read: dict[Path, str], kept: dict[Path, str]) -> None:
    """Only the new book may replace an input, and only the holdings."""
    for key, path in paths.items():
        others = kept if key == "out" else read | kept | {p: k for k, p in paths.items() if k != key}
        for other, use in others.items():
            if same_file(other, path):
                raise bad_option(key, str(path), f"that is the file for {use}, and must not be replaced")


def _as_of(settings: Settings) -> np.datetime64 | None:
    if "as_of" not in settings:
        return None
    value = settings["as_of"].value
    try:
        return np.datetime64(date.fromisoformat(str(value)))
    except ValueError:
        text = str(value) if isinstance(value, datetime) else value
        raise bad_option("as_of", text, "must be a day, written as 2024-01-31") from None


def _values(settings: Settings, files: Files, *names: str) -> dict[str, Any]:
    return {name: value_of(files, settings[name]) for name in names if name in settings}


def _weights(settings: Settings, files: Files, prices: Panel | None) -> tuple[pa.Table, Callable[[], str]]:
    window = as_integer("window", _values(settings, files, "window").get("window", _YEAR), 2)
    filled, origin = files.returns.filled_rows(), files.returns.origin
    assert origin
    if not len(filled):
        raise origin.error(f"{origin} gives no return by the date of the book: it needs two rows of prices", "dates")
    if len(filled) < window and "window" in settings:
        message = f"window={window}, but {origin} gives only {len(filled)} rows of returns"
        origin.warn(message, "short-window", options=["window"])
    files.returns = returns = files.returns.take(filled[-window:])
    assert returns.dates
    if files.as_of is not None:
        warn_if_old(origin, returns.dates.clock(), files.as_of)
    book = trp.allocate(returns, files.by_asset(settings["signal"])[0], **_values(settings, files, *OPTIONS))
    table = book.weights
    if prices and "capital" in settings:
        table = _with_orders(book, prices, origin, _values(settings, files, "capital", "lot"))
    day = date_text(returns.dates.clock()[-1] if files.as_of is None else files.as_of)
    return table, lambda: book.to_html(title=f"Book of {day}")


def _with_orders(book: trp.Allocation, prices: Panel, origin: Origin, terms: dict[str, Any]) -> pa.Table:
    """Every asset keeps its row, traded or not, so that the file is still the whole book."""
    known, labels = ~np.isnan(prices.block()), prices.assets.labels
    rows = len(known) - 1 - known[::-1].argmax(axis=0)
    last = prices.block()[rows, np.arange(len(rows))]
    orders = book.orders(last, **terms).to_pylist()
    traded = {order["asset"]: order for order in orders}
    newest = rows[known.any(axis=0)].max()
    if old := [label for label, row in zip(labels, rows, strict=True) if label in traded and row < newest]:
        message = f"the orders for {listed(old)} use an earlier price, since the last row of {origin} has none"
        origin.warn(message, "old-price", assets=old)
    if len(prices.currencies) > 1:
        message = f"{origin} has prices in several currencies ({listed(sorted(prices.currencies))})"
        origin.warn(f"{message}, and the orders take them all for the currency of the capital", "several-currencies")
    table = book.weights.append_column("price", pa.array(last, from_pandas=True))
    for key, untraded in {"held": None, "trade": 0.0, "value": 0.0}.items():
        cells = [traded[label][key] if label in traded else untraded for label in labels]
        table = table.append_column(key, pa.array(cells, pa.float64()))
    return table


def _backtest(job: Job, files: Files) -> tuple[pa.Table, Callable[[], str]]:
    [signals] = files.by_asset(job.settings["signal"])
    if not signals.dates and signals.origin:
        rule = "a backtest needs a signal for each date of a rebalance"
        raise signals.origin.error(f"{signals.origin} has no dates: {rule}", "dates", options=["signal"])
    made: dict[str, Any] = {}  # strategies share most files, and each is read once
    strategies: dict[str, dict[str, Any]] = {name: {} for name in job.strategies}
    for name, settings in job.strategies.items():
        for key in filter(settings.__contains__, [*OPTIONS, "tree_every"]):
            if (said := repr(settings[key])) not in made:
                made[said] = value_of(files, settings[key])
            strategies[name][key] = made[said]
    terms = _values(job.settings, files, "window", "lag", "cost_bps", "borrow_bps", "periods_per_year")
    result = trp.compare(files.returns, signals, strategies, **terms)
    return result.table, result.to_html
