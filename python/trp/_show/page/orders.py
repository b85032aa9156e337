"""The parts of a book's page that a trader checks: the warnings, the account, the orders and the inputs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trp._show.page.frame import Column, table, text
from trp._show.record import Record


@dataclass
class Ticket:
    """The engine's orders, and the `trp.Account` before and after them."""

    assets: list[Any]
    orders: Mapping[str, Sequence[Any]]
    before: Any
    after: Any


def warnings_section(record: Record) -> str:
    if not record.warnings:
        return ""
    items = "".join(f"<li><mark>{text(kind)}</mark> {text(message)}</li>" for kind, message in record.warnings)
    return f'<section id="warnings"><h2>Warnings</h2><ul>{items}</ul></section>'


def _action(held: float, trade: float, shares: float) -> str:
    """An order that takes a position through 0 is two orders to most brokers."""
    if trade > 0:
        return "buy" if held >= 0 else "cover" if shares <= 0 else "cover and buy"
    return "sell short" if held <= 0 else "sell" if shares >= 0 else "sell and sell short"


def _places(values: Sequence[float], least: int = 0) -> int:
    """The decimals that show every value, up to eight."""
    return next((n for n in range(least, 8) if all(abs(round(x, n) - x) <= 1e-12 * abs(x) for x in values)), 8)


def account_sections(ticket: Ticket, positions: Mapping[str, Any]) -> str:
    """positions has the columns of Allocation.table."""
    orders, totals = ticket.orders, {"long": "long", "short": "short", "cash": "cash", "value": "account value"}
    account = [
        Column("account", list(totals.values())),
        Column("before", [getattr(ticket.before, key) for key in totals], ",.2f"),
        Column("after the orders", [getattr(ticket.after, key) for key in totals], ",.2f"),
    ]
    sides = [[x for x in orders["value"] if x > 0], [x for x in orders["value"] if x < 0], list(orders["value"])]
    flows = [
        Column("orders", ["purchases", "sales", "net"]),
        Column("count", list(map(len, sides)), ",d"),
        Column("value", list(map(math.fsum, sides)), "+,.2f"),
    ]
    shares = f",.{_places([*orders['held'], *orders['trade']])}f"
    digits = 4 if min(orders["price"], default=1) >= 1 else 8
    multipliers = [v / (t * p) for v, t, p in zip(orders["value"], orders["trade"], orders["price"], strict=True)]
    bound_by = [positions["bound_by"][at] for at in orders["column"]]
    columns = [
        Column("asset", ticket.assets),
        Column("action", list(map(_action, orders["held"], orders["trade"], orders["shares"]))),
        Column("trade", orders["trade"], "+" + shares),
        Column("price", orders["price"], f",.{min(_places(orders['price'], 2), digits)}f"),
        *([Column("multiplier", multipliers, ",.8g")] if any(abs(x - 1) > 1e-9 for x in multipliers) else []),
        Column("value", orders["value"], "+,.2f"),
        Column("held", orders["held"], shares),
        Column("shares after", orders["shares"], shares),
        Column("weight before", [positions["holding"][at] for at in orders["column"]], "+.2%"),
        Column("weight after", [positions["weight"][at] for at in orders["column"]], "+.2%"),
        *([Column("bound by", bound_by)] if any(bound_by) else []),
    ]
    order = sorted(range(len(ticket.assets)), key=lambda i: -abs(orders["value"][i]))
    listing = table("orders", columns, order, ["long" if trade > 0 else "short" for trade in orders["trade"]])
    note = f"{len(order):,} in all, the largest first. Value is trade &times; price &times; multiplier, before costs."
    if not order:
        note, listing = "There is no order.", ""
    return f"""<div class="pair">
<section><h2>Account</h2>{table("account", account, range(3), foot=[3])}</section>
<section><h2>Traded</h2>{table("traded", flows, range(2), foot=[2])}</section></div>
<section><h2>Orders</h2><p class="note">{note}</p>{listing}</section>"""


def record_sections(record: Record) -> str:
    names, files, dates = ([row[at] for row in record.inputs] for at in range(3))
    inputs = [Column("input", names), *([Column("file", files)] if any(files) else []), Column("date", dates)]
    options = [Column("option", list(record.options)), Column("value", list(record.options.values()))]
    listing = table("options", options, range(len(record.options))) if record.options else ""
    return f"""<div class="pair">
<section><h2>Inputs</h2>{table("inputs", inputs, range(len(names)))}</section>
<section><h2>Options</h2>{listing}<p class="note">Any other option has its default.</p></section></div>"""
