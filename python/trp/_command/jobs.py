"""What `trp weights` and `trp backtest` make, before any of it is written."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import trp
from trp._command.account import has_account, open_account, with_orders
from trp._command.ages import inputs_of, refuse_old
from trp._command.files import Files, until, warn_if_old
from trp._command.risk_files import risk_model
from trp._command.settings import RISK_FILES, Job, Settings
from trp._command.sources import path_in, source
from trp._command.spreadsheets import writer_for
from trp._command.values import value_of
from trp._errors import InputError, TRPWarning
from trp._inputs.cells import QUANTITIES
from trp._inputs.dates import date_text, days
from trp._inputs.files.reading import read_file
from trp._inputs.numbers import as_integer, bad_option
from trp._inputs.panel import Panel
from trp._inputs.prices import price_panel
from trp._options import OPTIONS
from trp._returns import earned_returns_of, returns_of
from trp._show.record import Record
from trp._show.saving import same_file

_YEAR = 252


@dataclass
class Products:
    printed: bytes
    files: dict[Path, bytes]


def make(command: str, job: Job, warned: Iterable[TRPWarning]) -> Products:
    """warned grows as the run goes, for the page to show."""
    settings = job.settings
    if ("prices" in settings) == ("returns" in settings) or "signal" not in settings:
        message = f"trp {command} needs --signal, and one of --prices and --returns, as flags or in the config"
        raise InputError(message, "option", options=["signal", "prices", "returns"])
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
    files = Files(returns, as_of, command == "weights", [(given.name, market.path)])
    table, page = _weights(settings, files, prices, warned) if command == "weights" else _backtest(job, files)
    read = files.read + ([("config", job.config)] if job.config else [])
    _refuse_overwriting(paths, read, ("holdings", "positions") if command == "weights" else ())
    contents = {path: write(table) if key == "out" else page().encode() for key, path in paths.items()}
    return Products(b"" if "out" in paths else write(table), contents)


def _refuse_overwriting(paths: dict[str, Path], read: list[tuple[str, Path]], replaceable: tuple[str, ...]) -> None:
    """Only the new book may replace an input."""
    for key, path in paths.items():
        for use, other in [*read, *paths.items()]:
            if use == key or (key == "out" and use in replaceable):
                continue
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


def _weights(
    settings: Settings, files: Files, prices: Panel | None, warned: Iterable[TRPWarning]
) -> tuple[pa.Table, Callable[[], str]]:
    ordering = has_account(settings)
    window = as_integer("window", _values(settings, files, "window").get("window", _YEAR), 2)
    filled, origin = files.returns.filled_rows(), files.origin
    if not len(filled):
        raise origin.error(f"{origin} gives no return by the date of the book: it needs two rows of prices", "dates")
    if len(filled) < window and "window" in settings:
        message = f"window={window}, but {origin} gives only {len(filled)} rows of returns"
        origin.warn(message, "short-window", options=["window"])
    files.returns = returns = files.returns.take(filled[-window:])
    assert returns.dates
    if files.as_of is not None:
        warn_if_old(origin, returns.dates.clock(), files.as_of)
    files.dates[files.read[0][0], origin.fields["file"]] = days(returns.dates.clock()[-1])
    signal = files.by_asset(settings["signal"])[0]
    opened = open_account(settings, files, prices) if ordering else None
    options = _values(settings, files, *(name for name in OPTIONS if not (opened and name == "holdings")))
    if opened:
        options |= {"holdings": opened.account} | _values(settings, files, "lot", "min_order")
    if settings.keys() & RISK_FILES:
        options["risk"] = risk_model(files, settings)
    if "max_age" in settings:
        refuse_old(files, as_integer("max_age", value_of(files, settings["max_age"]), 0))
    book = trp.allocate(returns, signal, **options)
    table = with_orders(book, opened, files) if opened else book.weights
    day = date_text(returns.dates.clock()[-1] if files.as_of is None else files.as_of)
    said = {name: str(setting.value) for name, setting in settings.items()}

    def page() -> str:
        """With the command's own flags, warnings and files, of which the library saw only a part."""
        return book._page(f"Book of {day}", Record.of(said, warned, inputs_of(files)))  # noqa: SLF001

    return table, page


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
        if parts := [settings[key] for key in RISK_FILES if key in settings]:
            if (said := repr(parts)) not in made:
                made[said] = risk_model(files, settings)
            strategies[name]["risk"] = made[said]
    terms = _values(job.settings, files, "window", "lag", "cost_bps", "borrow_bps", "periods_per_year")
    result = trp.compare(files.returns, signals, strategies, **terms)
    return result.table, result.to_html
