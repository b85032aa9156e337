"""The account of `trp weights`: its shares, the prices that value them, and the table of its orders."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

import trp
from trp._command.files import Files
from trp._command.settings import Settings
from trp._command.sources import Setting
from trp._command.values import value_of
from trp._errors import InputError, listed
from trp._inputs.align import read_column
from trp._inputs.cells import QUANTITIES, Quantity
from trp._inputs.freshness import warn_of_price_date
from trp._inputs.holdings import read_holdings
from trp._inputs.numbers import Floats, as_float, bad_option, is_number
from trp._inputs.panel import Panel

_ORDER_COLUMNS = ["asset", "weight", "price", "held", "trade", "value"]


def has_account(settings: Settings) -> bool:
    """Refuse flags that need others."""

    def need(name: str, *others: str, reason: str) -> None:
        if name in settings and not settings.keys() & others:
            flags = ["--" + key.replace("_", "-") for key in (name, *others)]
            raise InputError(f"{flags[0]} needs {' or '.join(flags[1:])}, {reason}", "option", options=[name, *others])

    need("positions", "cash", "capital", reason="to value the account")
    need("cash", "positions", reason="which for an empty account is a file with the header asset,shares")
    for name in ("cash", "capital"):
        need(name, "prices", "quotes", reason="to count the shares")
    for name in ("multiplier", "quotes", "min_order"):
        need(name, "positions", "capital", reason="since it applies to orders")
    return "cash" in settings or "capital" in settings


@dataclass
class OpenAccount:
    account: trp.Account
    shares: Floats
    prices: Floats  # at which each asset is valued
    unquoted: np.ndarray  # whether --quotes has most assets, and not this one


def open_account(settings: Settings, files: Files, prices: Panel | None) -> OpenAccount:
    assets = files.returns.assets
    last, today = _last_prices(prices) if prices else np.full((2, len(assets)), np.nan)
    unquoted, currencies = np.zeros(len(assets), bool), set(prices.currencies if prices else ())
    if "quotes" in settings:
        [quotes] = files.by_asset(settings["quotes"], replace(QUANTITIES["prices"], has_default=False))
        column = replace(read_column(quotes, assets, "quotes"), quantity=Quantity("price", has_default=False))
        quoted = np.isin(np.arange(len(assets)), assets.find(quotes.assets.labels))
        today, currencies = np.where(quoted, column.floats(assets), today), currencies | quotes.currencies
        last, unquoted = np.where(today > 0, today, last), ~quoted & (2 * quoted.sum() > len(assets))
        assert quotes.origin
        if isinstance(date := files.dates.get(("quotes", quotes.origin.fields["file"])), np.datetime64):
            warn_of_price_date(date, files.returns)
    if len(currencies) > 1 and "multiplier" not in settings:
        message = f"the prices are in several currencies ({listed(sorted(currencies))}), and the orders treat them all"
        files.origin.warn(f"{message} as the account's: give the rates as --multiplier", "several-currencies")
    multiplier = value_of(files, settings["multiplier"]) if "multiplier" in settings else 1
    name = "cash" if "cash" in settings else "capital"
    money = as_float(name, value_of(files, settings[name]))
    if name == "capital" and not 0 < money < np.inf:
        raise bad_option(name, money, "must be finite and above 0")
    if "positions" in settings:
        shares = _positions(files, settings["positions"])
    elif "holdings" in settings:
        scale = multiplier if is_number(multiplier) else read_column(multiplier, assets, "multiplier").floats(assets)
        shares = _holdings(files, settings["holdings"], last, money, scale)
    else:
        shares = np.zeros(len(assets))
    table, terms = Panel(assets, np.array([last, today]), 2), {"cash" if name == "cash" else "value": money}
    return OpenAccount(trp.Account(shares, table, multiplier=multiplier, **terms), shares, last, unquoted)


def _last_prices(prices: Panel) -> tuple[Floats, Floats]:
    """Each asset's last price, and the last row that has any."""
    block = prices.block()
    known = ~np.isnan(block)
    rows = len(block) - 1 - known[::-1].argmax(axis=0)
    return block[rows, np.arange(len(rows))], block[rows[known.any(axis=0)].max()]


def _positions(files: Files, setting: Setting) -> Floats:
    statement, labels = files.positions(setting), files.returns.assets.labels
    known = {*labels}
    if strays := [asset for asset, shares in statement.shares.items() if shares and asset not in known]:
        raise statement.origin.error(
            f"{statement.origin} holds {listed(strays)}, which {files.origin} does not have: check the spelling. "
            "To leave a position alone while it still counts in the account's value, take its line out of "
            f"{statement.origin}, and give the whole account's value as --capital, in place of --cash",
            "labels",
            assets=strays,
            options=[setting.name],
        )
    return np.array([statement.shares.get(label, 0.0) for label in labels])


def _holdings(files: Files, setting: Setting, prices: Floats, capital: float, multiplier: Any) -> Floats:
    """The shares behind some weights. Our own orders give them, since their weights are at the prices of their day."""
    assets, given = files.returns.assets, value_of(files, setting)
    weights, origin = read_holdings(given, assets), getattr(given, "origin", None)
    names = files.headings(setting) if origin else []

    def column(name: str) -> Floats:
        [table] = files.by_asset(replace(setting, value=f"{setting.value}:{name}"), Quantity(name))
        return read_column(table, assets, name).floats(assets)

    if origin and names[: len(_ORDER_COLUMNS)] == _ORDER_COLUMNS:
        # Before version 0.2 the output had no shares, and gave none for an asset that did not trade.
        shares = column("shares") if "shares" in names else column("held") + column("trade")
        shares, then = np.where(np.isnan(shares) & (weights == 0), 0, shares), column("price")
        if "shares" in names and np.isscalar(multiplier) and not _are_proportional(weights, shares * then):
            raise origin.error(
                f"the weights and the shares of {origin} disagree: pass it as --positions for its shares, "
                f"or as --holdings {setting.value}:weight for its weights",
                "value",
                options=["holdings"],
            )
        if not np.isnan(shares).any():
            return shares
        if moved := [assets.labels[at] for at in np.flatnonzero((weights != 0) & (then != prices))]:
            message = f"{origin} has weights from prices that have since moved, and lacks some assets' shares"
            origin.warn(
                f"{message}, so an order may sell more than is held: use --positions", "moved-prices", assets=moved
            )
    if unpriced := [assets.labels[at] for at in np.flatnonzero((weights != 0) & np.isnan(prices))]:
        message = f"holdings has {listed(unpriced)}, which never had a price: every held asset needs one"
        raise InputError(message, "missing", assets=unpriced, options=["holdings"])
    # To twelve digits, 500 shares that went through a weight are 500 again.
    return np.array([float(f"{x:.12g}") for x in np.where(weights == 0, 0, weights * capital / (prices * multiplier))])


def _are_proportional(weights: Floats, values: Floats) -> bool:
    values = np.nan_to_num(values)
    return bool(np.allclose(weights * np.abs(values).sum(), values * np.abs(weights).sum(), rtol=1e-6, atol=0))


def with_orders(book: trp.Allocation, opened: OpenAccount, files: Files) -> pa.Table:
    """Every asset keeps its row, traded or not, so that the file is still the whole account."""
    assets, orders = files.returns.assets, book.orders()
    traded = assets.find(orders["asset"].to_pylist())
    zeros = np.zeros(len(assets))
    # Without --positions, held has always been blank where there is no order, and a script may rely on that.
    held = opened.shares if "positions" in dict(files.read) else np.full(len(assets), np.nan)
    untraded = {"price": opened.prices, "held": held, "trade": zeros, "value": zeros, "shares": opened.shares}
    table = book.weights
    for name, values in untraded.items():
        column = values.copy()
        column[traded] = orders[name].to_numpy()
        table = table.append_column(name, pa.array(column, from_pandas=True))
    involved = (opened.shares != 0) | (table["trade"].to_numpy() != 0)
    if lacking := [assets.labels[at] for at in np.flatnonzero(opened.unquoted & involved)]:
        message = f"--quotes has most assets, but not {listed(lacking)}, which take the last row of {files.origin}"
        files.origin.warn(f"{message}: add a price, or a blank to leave one untraded", "partial-quotes", assets=lacking)
    return table
