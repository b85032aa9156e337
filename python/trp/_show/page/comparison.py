"""The page of a comparison: its table, and each strategy's growth, years, attribution and options."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from trp._inputs.dates import date_text
from trp._inputs.numbers import Floats
from trp._show.page.frame import Column, document, table, text

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 1100, 440, 56, 40, 12, 30
_COLOURS = ("#2166ac", "#d6604d", "#1b9e77", "#e6a100", "#7b52ab", "#3fb4d8", "#8c564b", "#e377c2", "#555555")
_DASHES = ("none", "7 3", "2 3")
_CALENDAR_STEPS = {"Y": (50, 20, 10, 5, 2, 1), "M": (6, 3, 2, 1), "D": (14, 7, 2, 1), "h": (6, 1), "m": (15, 1)}
_MOST_GROUPS = 15
_TERMS = {"lag": "lag, rows", "cost_bps": "cost, bps", "borrow_bps": "borrowing, bps a year", "window": "window, rows"}

# What the groups are called, each row's label, and the rows by strategies. The last two rows are costs.
Split = tuple[str, Sequence[Any], Floats]


def comparison_page(
    title: str,
    statistics: Mapping[Any, Mapping[str, float]],
    formats: Mapping[str, str],
    dates: np.ndarray,
    earned: Floats,
    splits: Sequence[Split],
    terms: Mapping[str, str],
    options: Mapping[Any, str],
) -> str:
    names = [
        f'<svg class="key" viewBox="0 0 22 8"><path d="M0 4H22" {_pen(i)}/></svg>{text(name)}'
        for i, name in enumerate(statistics)
    ]
    columns = [Column("strategy", names, markup=True)]
    columns += [
        Column(key.replace("_", " "), [s.get(key) for s in statistics.values()], f) for key, f in formats.items()
    ]
    days = [date_text(date) if dates.dtype.kind == "M" else f"row {date}" for date in dates]
    facts = {"from": days[0], "to": days[-1], "periods": f"{len(days):,}"} if days else {}
    body = f"""<section><h2>Results</h2>{table("strategies", columns, range(len(names)))}
<p class="note">After costs. Turnover is buys plus sells at each trade. Click a heading to sort.</p></section>
<section><h2>Growth of 1, after costs</h2><p id="reading"><span id="day"></span>
{"".join(f"<span>{name} <b></b></span>" for name in names)}</p>
{_growth_svg(dates, days, earned) if days else ""}</section>"""
    if days and dates.dtype.kind == "M":
        body += _years_section(list(statistics), dates, earned)
    if splits:
        body += _attribution_section(list(statistics), splits)
    if options:
        columns = [Column("strategy", names, markup=True), Column("options", list(options.values()))]
        body += f"<section><h2>Options</h2>{table('options', columns, range(len(names)))}</section>"
    facts |= {label: terms[key] for key, label in _TERMS.items() if key in terms}
    return document(title, facts, body, "comparison.js")


def _by_strategy(
    name: str, heading: str, labels: Sequence[Any], names: list[Any], values: Floats, totals: int = 0
) -> str:
    """A table with a column for each strategy. Its last `totals` rows stay at the foot."""
    columns = [Column(heading, labels)]
    columns += [Column(text(name), column, "+.2%") for name, column in zip(names, values.T.tolist(), strict=True)]
    body = len(labels) - totals
    return table(name, columns, range(body), foot=range(body, len(labels)))


def _years_section(names: list[Any], dates: np.ndarray, earned: Floats) -> str:
    years, starts = np.unique(dates.astype("datetime64[Y]"), return_index=True)
    compounded = np.multiply.reduceat(1 + np.nan_to_num(earned), starts) - 1
    compounded[np.logical_and.reduceat(np.isnan(earned), starts)] = np.nan
    rows = _by_strategy("years", "year", list(map(str, years)), names, compounded)
    return f"""<section><h2>Returns by year</h2>{rows}
<p class="note">Compounded, after costs. The first and the last year may be incomplete.</p></section>"""


def _attribution_section(names: list[Any], splits: Sequence[Split]) -> str:
    tables = []
    for heading, labels, parts in {split[0]: split for split in splits}.values():
        groups, costs = parts[:-2], parts[-2:]
        largest = np.argsort(-np.abs(groups).max(axis=1), kind="stable")
        if heading == "side":
            largest.sort()
        listed, rest = largest[:_MOST_GROUPS], largest[_MOST_GROUPS:]
        foot = {f"{len(rest):,} others": groups[rest].sum(axis=0)} if len(rest) else {}
        foot |= {**dict(zip(labels[-2:], costs, strict=True)), "total": parts.sum(axis=0)}
        rows = [*(labels[i] for i in listed), *foot]
        values = np.vstack([groups[listed], *foot.values()])
        tables.append(_by_strategy(f"by-{heading}", heading, rows, names, values, len(foot)))
    return f"""<section><h2>Attribution</h2><p class="note">The sum of each period's returns, so the total differs from
the compounded growth.</p>{"".join(tables)}</section>"""


def _pen(i: int) -> str:
    return f'stroke="{_COLOURS[i % len(_COLOURS)]}" stroke-dasharray="{_DASHES[i // len(_COLOURS) % len(_DASHES)]}"'


def _round_ticks(low: float, high: float) -> Floats:
    power = 10.0 ** math.floor(math.log10((high - low) / 7))
    step = next(power * k for k in (1, 2, 5, 10) if (high - low) / (power * k) <= 8)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=np.float64) * step


def _time_ticks(dates: np.ndarray) -> list[tuple[int, str]]:
    """Rows at which a year, a month or the like begins."""
    if dates.dtype.kind == "M":
        for unit, steps in _CALENDAR_STEPS.items():
            periods = dates.astype(f"datetime64[{unit}]")
            for step in steps:
                if len(rows := np.flatnonzero(np.diff(periods.astype(np.int64) // step)) + 1) >= 4:
                    return [(int(row), str(periods[row])) for row in rows[:: len(rows) // 13 + 1]]
    rows = np.unique(np.linspace(0, len(dates) - 1, 6).astype(int))
    return [(int(row), date_text(dates[row]) if dates.dtype.kind == "M" else str(dates[row])) for row in rows]


def _growth_svg(dates: np.ndarray, days: list[str], earned: Floats) -> str:
    growth = np.nancumprod(1 + earned, axis=0)
    growth[~(np.logical_or.accumulate(~np.isnan(earned)) & np.isfinite(growth))] = np.nan
    low, high = float(np.nanmin(growth, initial=1)), float(np.nanmax(growth, initial=1))
    margin = 0.04 * (high - low) or 0.01
    low, high = low - margin, high + margin
    right, bottom = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM
    xs = np.linspace(_LEFT, right, len(days))

    def y(value: float) -> str:
        return f"{bottom - (bottom - _TOP) * (value - low) / (high - low):.1f}"

    grid = [
        f'<path d="M{_LEFT} {y(tick)}H{right}"/>'
        f'<text x="{_LEFT - 8}" y="{y(tick)}" dy="4" text-anchor="end">{tick:g}</text>'
        for tick in _round_ticks(low, high)
    ] + [
        f'<path d="M{xs[row]:.1f} {_TOP}V{bottom}"/>'
        f'<text x="{xs[row]:.1f}" y="{bottom + 20}" text-anchor="middle">{label}</text>'
        for row, label in _time_ticks(dates)
    ]
    lines = []
    for i, values in enumerate(growth.T.tolist()):
        points = " ".join(f"{x:.1f},{y(v)}" for x, v in zip(xs, values, strict=True) if not math.isnan(v))
        shown = json.dumps([None if math.isnan(v) else round(v, 4) for v in values], separators=(",", ":"))
        lines.append(f'<polyline {_pen(i)} points="{points}" data-values="{shown}"/>')
    return (
        f'<svg id="growth" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="The growth of each strategy" '
        f'data-days="{",".join(days)}" data-left="{_LEFT}" data-right="{right}"><g class="grid">{"".join(grid)}</g>'
        f'<path class="start" d="M{_LEFT} {y(1)}H{right}"/>{"".join(lines)}'
        f'<line id="cursor" y1="{_TOP}" y2="{bottom}" x1="-9" x2="-9"/></svg>'
    )
