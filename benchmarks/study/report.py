"""The study's tables, in Markdown, and its chart."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import print_table
from benchmarks.study.books import ALONE, HEADLINE

Scores = Mapping[str, Mapping[str, pd.DataFrame]]  # by market, then by signal

RISK = {
    "vol": "{volatility:.1%}",
    "vol, times the signal's": "{volatility_ratio:.2f}",
    "in its wildest quarter": "{quarter_ratio:.2f}",
    "signal per risk": "{signal_per_risk_ratio:.2f}",
    "later over fitted vol": "{later:.2f}",
    "turnover": "{turnover:.2f}",
    "gross": "{gross:.2f}",
    "net": "{net:+.0%}",
    "net size (largest)": "{net_size:.0%} ({largest_net:.0%})",
    "names": "{effective_names:.0f}",
}
RETURN = {
    "return": "{annual_return:+.1%}",
    "drawdown": "{max_drawdown:.0%}",
    "Sharpe": "{sharpe:+.2f} ± {sharpe_error:.2f}",
    "over signal": "{gain:+.2f} ± {gain_error:.2f}",
    "beta": "{beta:+.2f}",
    "after beta": "{alpha:+.1%} ± {alpha_error:.1%}",
}
SUMMARY = {
    "momentum": {
        "vol": "{volatility_ratio:.2f}",
        "signal per risk": "{signal_per_risk_ratio:.2f}",
        "turnover": "{turnover:.2f}",
        "Sharpe": "{sharpe:+.2f}",
    },
    "reversal": {
        "vol": "{volatility_ratio:.2f}",
        "signal per risk": "{signal_per_risk_ratio:.2f}",
        "Sharpe": "{sharpe:+.2f}",
    },
}


def _cells(row: pd.Series, columns: Mapping[str, str]) -> list[str]:
    return [cell.format(**row) for cell in columns.values()]


def print_scores(title: str, table: pd.DataFrame) -> None:
    for topic, columns in (("risk", RISK), ("return", RETURN)):
        rows = [[name, *_cells(row, columns)] for name, row in table.iterrows()]
        print_table(f"### {title}: {topic}", ["book", *columns], rows)


def print_numbers(title: str, table: pd.DataFrame, style: str) -> None:
    rows = [[name, *(format(value, style) for value in row)] for name, row in table.iterrows()]
    print_table(f"### {title}", ["book", *table.columns], rows)


def print_summary(scores: Scores) -> None:
    header = ["", *(f"{signal}: {name}" for signal, columns in SUMMARY.items() for name in columns)]
    rows = []
    for market, tables in scores.items():
        rows.append([f"**{market}**", *[""] * (len(header) - 1)])
        for book in HEADLINE:
            rows.append([book, *(c for s, columns in SUMMARY.items() for c in _cells(tables[s].loc[book], columns))])
    print_table("## Summary. Vol and signal per risk are multiples of the signal alone", header, rows)


def draw_chart(scores: Scores, path: Path) -> None:
    import matplotlib.pyplot as plt

    books = [book for book in HEADLINE if book != ALONE]
    panels = {
        "volatility_ratio": ("Volatility\ntimes the signal's; lower is better", 1),
        "signal_per_risk_ratio": ("Signal per risk\ntimes the signal's; higher is better", 1),
        "gain": ("Sharpe less the signal's\n± one standard error", 0),
    }
    figure, axes = plt.subplots(1, 3, figsize=(11, 5.6), sharey=True, layout="constrained")
    runs = [(i, market, signal) for i, market in enumerate(scores) for signal in scores[market]]
    for ax, (column, (title, level)) in zip(axes, panels.items(), strict=True):
        for (i, market, signal), offset in zip(runs, np.linspace(-0.3, 0.3, len(runs)), strict=True):
            table = scores[market][signal].loc[books]
            ax.errorbar(
                table[column],
                np.arange(len(books)) + offset,
                xerr=table["gain_error"] if column == "gain" else None,
                fmt="o",
                color=f"C{i}",
                markerfacecolor=None if signal == "momentum" else "white",
                markersize=5,
                elinewidth=0.8,
                label=f"{market}: {signal}".replace("$", r"\$"),
            )
        for row in range(0, len(books), 2):
            ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
        ax.axvline(level, color="0.3", linewidth=0.8)
        ax.set_title(title, fontsize=10)
        ax.spines[["top", "right", "left"]].set_visible(False)
        ax.tick_params(left=False)
    axes[0].set(yticks=range(len(books)), yticklabels=books, ylim=(len(books) - 0.5, -0.5))
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(scores), frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)
