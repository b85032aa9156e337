"""The page of a book: its risk, tree, limits and positions."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from trp._native.nodes import Nodes
from trp._show.page.frame import Column, document, number, table, text
from trp._show.page.orders import Ticket, account_sections, record_sections, warnings_section
from trp._show.page.tree import tree_svg
from trp._show.record import Record
from trp._show.report import by_grouping, counts

Row = Mapping[str, Any]

_LARGEST_RISKS = 10


def book_page(
    title: str,
    nodes: Nodes,
    root: str,
    columns: Mapping[str, Any],
    summary: Row,
    ticket: Ticket | None,
    record: Record | None,
) -> str:
    """columns are those of Allocation.table, with the labels as "asset"."""
    weights = columns["weight"]
    trades = bool(np.any(np.nan_to_num(columns["holding"]))) or bool(np.any(np.abs(columns["target"] - weights) > 0))
    volatility, groupings = summary["volatility"], by_grouping(summary["groups"])
    facts = {
        "forecast volatility, a year": "none" if volatility is None else number(volatility, ".1%"),
        "gross": number(summary["gross"], ".1%"),
        "net": number(summary["net"], "+.1%"),
        **({"turnover": number(summary["turnover"], ".1%")} if trades else {}),
        "long / short": f"{np.count_nonzero(weights > 0):,} / {np.count_nonzero(weights < 0):,}",
        "effective names": f"{summary['effective_names']:,.1f}",
        "largest weight": number(summary["largest_weight"], ".2%"),
        "root": root,
    }
    spec = "+.2%" if summary["largest_weight"] >= 0.01 else "+.3%"
    made = record_sections(record) if record else ""
    top = warnings_section(record) if record else ""
    if record and record.warnings:
        facts = {"warnings": f"{len(record.warnings):,}"} | facts
    if ticket:
        facts = {"account value": number(ticket.before.value, ",.0f"), "orders": f"{len(ticket.assets):,}"} | facts
        top, made = top + account_sections(ticket, columns) + made, ""
    body = f"""{top}<div class="finder" hidden>
<input id="search" type="search" placeholder="Find an asset or a group" aria-label="Find an asset or a group">
<span id="found" role="status"></span></div>
{"".join(_risk(i, *named, columns) for i, named in enumerate(groupings.items()))}
<div class="pair">
<section><h2>Tree</h2>
<div class="tools" hidden><button id="in" aria-label="Zoom in">+</button><button id="out" aria-label="Zoom out">&minus;\
</button><button id="whole">Reset</button></div>
{tree_svg(nodes, weights)}
<p class="note"><i class="long"></i>long <i class="short"></i>short <i class="idle"></i>no weight &middot;
Area is weight. Point at a dot, or click to keep it.</p></section>
<div><section id="card" hidden></section>
<section>{_largest_risks(columns, spec) if groupings else _branches(summary["branches"])}</section></div>
</div>
<section><h2>Limits</h2>{_limits(summary["limits"], columns["bound_by"])}</section>
<section><h2>Positions{" and trades" if trades else ""}</h2>
<p class="note">{text(counts(summary["status"]))}. Click a heading to sort.</p>
{_positions(columns, trades, spec)}</section>{made}"""
    return document(title, facts, body, "book.js")


def _bars(lefts: Sequence[float], rights: Sequence[float], kinds: tuple[str, str]) -> Column:
    """Lengths to either side of one axis, all on one scale."""
    left, right = max(lefts, default=0), max(rights, default=0)
    scale = 100 / (left + right or 1)
    cells = [
        f'<div class="bar"><b class="{kinds[0]}" style="right:{right * scale:.1f}%;width:{a * scale:.1f}%"></b>'
        f'<b class="{kinds[1]}" style="left:{left * scale:.1f}%;width:{b * scale:.1f}%"></b></div>'
        for a, b in zip(lefts, rights, strict=True)
    ]
    return Column("", cells, markup=True)


def _share_bars(shares: Sequence[float | None]) -> Column:
    known = np.nan_to_num(np.array(shares, np.float64))
    return _bars(np.maximum(-known, 0).tolist(), np.maximum(known, 0).tolist(), ("hedge", "risk"))


def _risk(index: int, grouping: str, groups: Sequence[Row], positions: Mapping[str, Any]) -> str:
    values = {key: [group[key] for group in groups] for key in groups[0]}
    columns = [
        Column(text(grouping), values["group"]),
        Column("assets", values["assets"], ",d"),
        *(Column(key, values[key], "+.1%") for key in ("long", "short", "net")),
        _bars([-short for short in values["short"]], values["long"], ("short", "long")),
        Column("risk share", values["risk_share"], ".1%"),
        _share_bars(values["risk_share"]),
    ]
    notes = ["Shares of the book's variance sum to 100%, and a negative one is a hedge."]
    if grouping == "cluster":
        notes.append("A cluster is a connected part of the tree, named by its best-connected asset.")
    if index == 0:
        notes.append("Click a row to find its assets.")
        members = defaultdict(list)
        for i in np.argsort(-np.nan_to_num(positions["risk_share"]), kind="stable"):
            members[positions["group"][i]].append(str(positions["asset"][i]))
        columns.append(Column("largest risks", [", ".join(members[name][:4]) for name in values["group"]]))
    return (
        f'<section class="groups"><h2>Risk by {text(grouping)}</h2><p class="note">{" ".join(notes)}</p>'
        f"{table(f'groups{index}', columns, range(len(groups)))}</section>"
    )


def _largest_risks(values: Mapping[str, Any], spec: str) -> str:
    shares = np.nan_to_num(values["risk_share"])
    top = np.argsort(-shares, kind="stable")[: min(_LARGEST_RISKS, np.count_nonzero(shares > 0))].tolist()
    columns = [
        Column("asset", values["asset"]),
        Column("weight", values["weight"], spec),
        Column("group", values["group"]),
        Column("risk share", shares.tolist(), ".1%"),
    ]
    note = f'<p class="note">Together these carry {shares[top].sum():.0%} of the variance.</p>'
    return f"<h2>Largest risks</h2>{note}{table('risks', columns, top)}"


def _branches(branches: Mapping[Any, Row]) -> str:
    """For a book that has no groups, as one that was stored before format 3."""
    rows = list(branches.values())
    shorts, longs = ([max(row["gross"] + sign * row["net"], 0) for row in rows] for sign in (-1, 1))
    columns = [
        Column("branch", list(branches)),
        Column("assets", [row["assets"] for row in rows], ",d"),
        Column("gross", [row["gross"] for row in rows], ".1%"),
        Column("net", [row["net"] for row in rows], "+.1%"),
        _bars(shorts, longs, ("short", "long")),
    ]
    return "<h2>Branches</h2>" + table("branches", columns, range(len(rows)))


def _gauge(limit: Row) -> str:
    """The band, and the value on it. An open end runs off the edge."""
    value, low, high = limit["value"], limit["low"], limit["high"]
    known = [x for x in (value, low, high) if math.isfinite(x)] + [0.0] * math.isinf(high - low)
    least, span = min(known), max(known) - min(known)

    def at(x: float) -> float:
        if math.isinf(x):
            return 100.0 * (x > 0)
        return float(5 + 90 * (x - least) / span if span > 1e-8 else 50)

    band = f"left:{at(low):.1f}%;width:{at(high) - at(low):.1f}%"
    return f'<div class="gauge"><b style="{band}"></b><i style="left:{at(value):.1f}%"></i></div>'


def _limits(limits: Sequence[Row] | None, bound_by: Sequence[str | None]) -> str:
    if limits is None:
        return '<p class="note">This book was stored without its limits.</p>'
    own = ", ".join(f"{count:,} by {text(name)}" for name, count in Counter(filter(None, bound_by)).most_common())
    notes = [f"Positions held at a bound of their own: {own}."] if own else []
    if not limits:
        return f'<p class="note">{" ".join(["There is no limit on a sum of weights.", *notes])}</p>'
    binding = [bool(limit["binds"]) for limit in limits]

    def state(limit: Row) -> str:
        return "<mark>missed</mark>" if limit["missed"] else "<strong>binds</strong>" if limit["binds"] else "slack"

    columns = [
        Column("limit", [limit["option"] for limit in limits]),
        Column("on", [": ".join(str(x[key]) for key in ("name", "group") if x[key] is not None) for x in limits]),
        *(Column(key, [limit[key] for limit in limits], "+.4f") for key in ("low", "value", "high")),
        Column("", list(map(_gauge, limits)), markup=True),
        Column("state", list(map(state, limits)), markup=True),
    ]
    order = sorted(range(len(limits)), key=lambda i: not binding[i])
    note = " ".join([f"Binding: {sum(binding):,} of {len(limits):,} limits on sums of weights.", *notes])
    return f'<p class="note">{note}</p>' + table("limits", columns, order, ["binds" * b for b in binding])


def _positions(values: Mapping[str, Any], trades: bool, spec: str) -> str:
    weights = values["weight"]
    limited = bool(np.any(np.abs(values["unlimited"] - values["target"]) > 0))
    columns = [
        Column("asset", values["asset"]),
        Column("weight", weights, spec),
        *(Column(key, values[key], spec) for key in ("holding", "trade", "target") if trades),
        *([Column("before limits", values["unlimited"], spec)] if limited else []),
        Column("signal", values["signal"], "+.3g"),
        Column("factor", values["factor"], ".3g"),
        Column("risk share", values["risk_share"], spec.lstrip("+")),
        *([Column("group", values["group"])] if any(values["group"]) else []),
        Column("branch", values["branch"]),
        Column("status", values["status"]),
        *([Column("bound by", values["bound_by"])] if any(values["bound_by"]) else []),
    ]
    order = np.lexsort((-np.abs(np.nan_to_num(values["trade"])), -np.abs(weights))).tolist()
    return table("positions", columns, order, ["long" if w > 0 else "short" if w < 0 else "idle" for w in weights])
