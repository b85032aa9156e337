"""Tells why one position is what it is."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from trp._show.report import Report

_STATUSES = {
    "active": "active",
    "short_history": "short_history: it has fewer returns than min_periods",
    "stale": "stale: its returns have stopped, or do not move",
    "no_signal": "no_signal: its signal is missing",
    "weak_signal": "weak_signal: its absolute signal is at most tau",
    "limited": "limited: the limits took its target to 0",
}


class Story(str):
    """Text that shows as it prints."""

    def __repr__(self) -> str:
        return str(self)


def _percent(value: float) -> str:
    return f"{100 * value:+.4g}%" if value else "0"


def _volatility(row: Mapping[str, Any]) -> str:
    if math.isnan(row["annual_volatility"]):  # a book that was stored before format 3
        return f"{row['volatility']:.2%} per row"
    floor = " (raised to the floor, a tenth of the median)" if row["floored"] else ""
    return f"{row['annual_volatility']:.1%} a year{floor}"


def tell(asset: Any, row: Mapping[str, Any], path: Sequence[str], joint_limits: Sequence[str]) -> Story:
    """A line for each stage that is known: a number that is not is NaN."""
    facts = {"status": _STATUSES[row["status"]]}
    facts["signal"] = "missing" if math.isnan(row["signal"]) else f"{row['signal']:+.4g}"
    facts["path"] = " > ".join(path) or "outside the tree"
    if path and not math.isnan(row["factor"]):
        facts["factor"] = f"{row['factor']:.4g}"
    if not math.isnan(row["risk_budget"]):
        facts["risk sizing"] = (
            f"a budget of {row['risk_budget']:.2%} of the risk, at a volatility of {_volatility(row)}"
        )
    if not math.isnan(row["unlimited"]):
        moved = f"from {_percent(row['unlimited'])} to a target of {_percent(row['target'])}"
        unmoved = math.isclose(row["unlimited"], row["target"])
        facts["limits"] = "leave it as it is" if unmoved else moved
        if joint_limits and not unmoved:
            facts["limits"] += f"; binding on the book: {', '.join(joint_limits)}"
        trade = f"{'buy' if row['trade'] > 0 else 'sell'} {_percent(abs(row['trade'])).lstrip('+')}"
        facts["trade"] = f"{trade if row['trade'] else 'none'}, from a holding of {_percent(row['holding'])}"
    facts["weight"] = _percent(row["weight"]) + (f", bound by {row['bound_by']}" if row["bound_by"] else "")
    if row["weight"] and not math.isnan(row["risk_share"]):
        facts["risk share"] = f"{row['risk_share']:.2%} of the book's variance"
    if row["group"] is not None:
        facts["group"] = f"{row['group']} ({row['grouping']})"
    return Story(Report("Position", {"asset": str(asset), **facts}, []).text())
