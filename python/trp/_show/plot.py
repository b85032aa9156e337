"""Pictures of trees, exposures and backtests."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from trp._errors import InputError, shown
from trp._inputs.numbers import Floats
from trp._native.nodes import Nodes
from trp._show.layout import radial_layout
from trp._show.naming import name_order
from trp._show.report import shortened

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch
    from matplotlib.ticker import PercentFormatter

    from trp._show.plot_names import Names
except ImportError as error:
    raise ImportError("plots need matplotlib: pip install matplotlib") from error

LONG, SHORT, IDLE, INK = "#2166ac", "#d6604d", "#9a9a9a", "#222222"
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_BARS = 14


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def axes_pair(axes: Any) -> tuple[Axes, Axes]:
    if axes is None:
        axes = plt.subplots(1, 2, figsize=(13, 7.5), width_ratios=(5, 3), layout="constrained")[1]
    if np.shape(axes) != (2,):
        raise InputError(
            f"axes={shown(axes)}: must be a pair; plot_tree and plot_risk take one each", "option", options=["axes"]
        )
    return axes[0], axes[1]


def draw_tree(ax: Axes | None, nodes: Nodes, weights: Floats | None, most_labels: int) -> Axes:
    ax = _axes(ax, (8, 8))
    n = len(nodes.order)
    areas = np.where(nodes.depth < 2, 36.0, 8.0)
    if weights is None:
        colours = np.array([f"C{i % 10}" for i in np.unique(nodes.branch[:n], return_inverse=True)[1]])
        areas[:n] = np.clip(6000 / max(int((nodes.depth >= 0).sum()), 1), 3, 120)
        prominence = np.zeros(n)
    else:
        colours = np.where(weights > 0, LONG, np.where(weights < 0, SHORT, IDLE))
        share = np.abs(weights) / (np.abs(weights).sum() or 1)
        prominence = share / (share.max(initial=0) or 1)
        areas[:n] = np.where(weights == 0, 24, 2 + np.minimum(9000 * share, 700 * prominence))
        keys = {
            "long": LONG,
            "short": SHORT,
            **({"no weight": IDLE} if (nodes.depth[:n][weights == 0] >= 0).any() else {}),
        }
        handles = [Line2D([], [], marker="o", linestyle="", color=colour, label=key) for key, colour in keys.items()]
        ax.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=3,
            frameon=False,
            title="area is weight",
            fontsize=9,
            title_fontsize=9,
        )

    inside, points, sizes = radial_layout(nodes, np.sqrt(areas))
    assets, virtual, below = inside[inside < n], inside[inside >= n], inside[1:]
    edges = np.stack([points[below], points[nodes.parent[0, below]]], axis=1)
    ax.add_collection(
        LineCollection(
            list(edges), colors="#b5b5b5", linewidths=np.minimum(0.35 * sizes[below] ** 0.3 + 0.2, 2.5), zorder=1
        )
    )
    ax.scatter(
        points[assets, 0],
        points[assets, 1],
        s=areas[assets],
        c=colours[assets],
        edgecolors="white",
        linewidths=0.4,
        alpha=0.9,
        zorder=2,
    )
    ax.scatter(
        points[virtual, 0],
        points[virtual, 1],
        s=areas[virtual],
        marker="s",
        c="white",
        edgecolors=INK,
        linewidths=0.7,
        zorder=3,
    )
    low, high = points[inside].min(axis=0, initial=0), points[inside].max(axis=0, initial=0)
    (x, y), reach = (low + high) / 2, 0.58 * ((high - low).max() or 1)
    ax.set(
        xlim=(x - reach, x + reach),
        ylim=(y - reach, y + reach),
        aspect="equal",
        title=f"Tree of {len(assets)} assets, with the root in bold",
    )
    ax.set_axis_off()

    if most_labels > 0:
        names = Names(ax, nodes, points, np.sqrt(areas) / 2, inside)
        names.choose(*name_order(nodes, inside, sizes, prominence), most_labels)
    return ax


def _with_others(names: list[str], table: Floats) -> tuple[list[str], Floats]:
    """Sum the rows that do not fit into one."""
    if len(names) <= _MOST_BARS:
        return names, table
    kept = _MOST_BARS - 1
    return [*names[:kept], f"{len(names) - kept} others"], np.vstack([table[:kept], table[kept:].sum(axis=0)])


def draw_risk(ax: Axes | None, grouping: str, groups: Sequence[Mapping[str, Any]], volatility: float | None) -> Axes:
    ax = _axes(ax, (6, 6))
    keys = "long", "short", "signal_long", "signal_short", "risk_share"
    table = np.array([[group[key] for key in keys] for group in groups], np.float64).reshape(-1, len(keys))
    names, table = _with_others([shortened(group["group"], 24) for group in groups], table)
    _draw_sides(ax, names, table[:, :4])
    shares = ax.secondary_yaxis("right")
    shares.set_yticks(np.arange(len(names)), ["" if np.isnan(share) else f"{share:.0%}" for share in table[:, 4]])
    shares.set_ylabel("share of risk")
    shares.tick_params(length=0)
    shares.spines["right"].set_visible(False)
    forecast = "" if volatility is None else f"\nforecast volatility {volatility:.1%} a year"
    ax.set_title(f"Risk by {shortened(grouping, 24)}{forecast}", **_LITERAL)
    return ax


def draw_exposure(ax: Axes | None, branches: Mapping[Any, Mapping[str, float]], root: Any) -> Axes:
    ax = _axes(ax, (6, 6))
    names = [shortened(name, 24) + (" (root)" if root is not None and name == root else "") for name in branches]
    sides = [
        [(b[f"{book}net"] + sign * b[f"{book}gross"]) / 2 for book in ("", "signal_") for sign in (1, -1)]
        for b in branches.values()
    ]
    _draw_sides(ax, *_with_others(names, np.array(sides).reshape(-1, 4)))
    ax.set_title("Exposure by branch")
    return ax


def _draw_sides(ax: Axes, names: Sequence[str], table: Floats) -> None:
    """Each row of the table has a long and a short weight of the book, and then those of the signal alone."""
    rows = np.arange(len(names))
    for (long, short), shift, alpha in ((table.T[:2], -0.2, 1.0), (table.T[2:], 0.2, 0.35)):
        ax.barh(rows + shift, long, 0.38, color=LONG, alpha=alpha)
        ax.barh(rows + shift, short, 0.38, color=SHORT, alpha=alpha)
        ax.scatter(long + short, rows + shift, s=16, marker="D", c="white", edgecolors=INK, linewidths=0.8, zorder=3)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set_yticks(rows, names, **_LITERAL)
    ax.set(ylim=(len(names) - 0.4, -0.6), xlabel="short and long weight")
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    net_key = Line2D([], [], marker="D", linestyle="", markerfacecolor="white", color=INK, markersize=4, label="net")
    handles = [Patch(color=LONG, label="this book"), Patch(color=LONG, alpha=0.35, label="signal alone"), net_key]
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=3, frameon=False, fontsize=9)


def draw_growth(ax: Axes | None, dates: np.ndarray, names: Sequence[Any], earned: Floats) -> Axes:
    ax = _axes(ax, (9, 5))
    lines = ax.plot(dates, np.nancumprod(1 + earned, axis=0), linewidth=1.3)
    for i, line in enumerate(lines):
        line.set_linestyle(("-", "--", ":")[i // 10 % 3])
    ax.axhline(1, color=IDLE, linewidth=0.8)
    ax.set(ylabel="value of 1, after costs")
    ax.spines[["top", "right"]].set_visible(False)
    # Named afterwards, since a legend hides a label that starts with an underscore.
    for text, name in zip(ax.legend(lines, ["."] * len(lines), frameon=False).get_texts(), names, strict=True):
        text.set(text=shortened(name, 40), **_LITERAL)
    return ax
