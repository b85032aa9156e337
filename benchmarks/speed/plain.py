"""One plain call beside its peers, and at scale."""

import argparse
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import trp
from benchmarks.measure import Timing, figure, peak_megabytes, print_table, race
from benchmarks.peers import trees
from benchmarks.speed.markets import awkward, factor_market

SIZES = (50, 500, 3000, 10_000)
REAL_SIZES = (10_000, 1500, 500)  # or as many as the file has
BASELINE, GIVEN = "NumPy baseline", "given baseline"


def with_kernel(kernel: str, returns: pd.DataFrame, signal: pd.Series) -> Any:
    before, os.environ["TRP_KERNEL"] = os.environ.get("TRP_KERNEL", "auto"), kernel
    try:
        return trp.weights(returns, signal)
    finally:
        os.environ["TRP_KERNEL"] = before


# Each with the most assets at which it ends in reasonable time.
CONTESTANTS: dict[str, tuple[trees.Contestant, int]] = {
    "trp": (trp.weights, 10_000),
    "trp, AVX2": (partial(with_kernel, "avx2"), 10_000 * (trp.info()["kernel"] == "avx512")),
    "trp, portable": (partial(with_kernel, "portable"), 10_000),
    BASELINE: (trees.numpy_weights, 10_000),
    "quitefastmst (tree only)": (trees.quitefastmst_tree, 10_000),
    "fastcluster (tree only)": (trees.fastcluster_lengths, 10_000),
    "pandas and SciPy (tree only)": (trees.scipy_tree, 3000),
    "skfolio HRP (another method)": (trees.skfolio_hrp, 500),
    "PyPortfolioOpt HRP (another method)": (trees.pypfopt_hrp, 3000),
}


def peak_of(name: str, market: tuple[Any, Any]) -> float:
    contestant = CONTESTANTS[name][0]
    return peak_megabytes(partial(contestant, *market), partial(contestant, *factor_market(30)))


def check_agreement(returns: pd.DataFrame, timings: dict[str, Timing]) -> None:
    parents = returns.columns.get_indexer(trp.tree(returns).table["parent"])
    edges = np.column_stack([np.flatnonzero(parents >= 0), parents[parents >= 0]])
    unit = trees.unit_columns(returns.to_numpy())
    for name, timing in timings.items():
        if name.startswith("trp") or name in (BASELINE, GIVEN):
            np.testing.assert_allclose(
                timing.result, timings["trp"].result, rtol=1e-12 * ("trp" not in name), err_msg=name
            )
        elif name.startswith("fastcluster"):
            lengths = np.linalg.norm(unit[:, edges[:, 0]] - unit[:, edges[:, 1]], axis=0)
            np.testing.assert_allclose(timing.result, np.sort(lengths), rtol=1e-12, err_msg=name)
        elif "tree only" in name and set(map(frozenset, timing.result.tolist())) != set(map(frozenset, edges.tolist())):
            sys.exit(f"the tree of {name} differs at {len(parents)} assets")


def real_market(arguments: argparse.Namespace) -> None:
    if not arguments.returns:
        print("\nNo real market was timed. Name one with RETURNS=file.csv.")
        return
    returns = pd.read_csv(arguments.returns, index_col=0, parse_dates=True).tail(252).dropna(axis=1).copy()
    baselines = {BASELINE: trees.numpy_weights, **({GIVEN: arguments.given} if arguments.given else {})}
    rows = []
    for assets in sorted({min(size, returns.shape[1]) for size in REAL_SIZES}, reverse=True):
        part = returns.iloc[:, np.linspace(0, returns.shape[1] - 1, assets).astype(int)].copy()
        signal = pd.Series(np.random.default_rng(0).normal(size=assets), part.columns)
        timings = race({name: partial(run, part, signal) for name, run in {"trp": trp.weights, **baselines}.items()})
        check_agreement(part, timings)
        ours = timings["trp"].best
        theirs = [figure(cell) for name in baselines for cell in (1e3 * timings[name].best, timings[name].best / ours)]
        rows.append([f"{assets:,} real assets", figure(1e3 * ours), *theirs])
    header = ["", "trp, ms", *(cell for name in baselines for cell in (f"{name}, ms", "times faster"))]
    print_table(f"One call on {Path(arguments.returns).name}, best times. The weights agree.", header, rows)


def one_call(arguments: argparse.Namespace) -> None:
    contestants = {**CONTESTANTS, **({GIVEN: (arguments.given, 10_000)} if arguments.given else {})}
    timings = {}
    for assets in SIZES:
        market = factor_market(assets)
        timings[assets] = race(
            {name: partial(run, *market) for name, (run, most) in contestants.items() if assets <= most}
        )
        check_agreement(market[0], timings[assets])
    header = ["", *(f"N = {assets:,}" for assets in SIZES)]

    def rows(names: Any, cell: Callable[[str, int], float]) -> list[list[str]]:
        return [
            [name, *(figure(cell(name, n)) if name in timings[n] else "" for n in SIZES)]
            for name in names
            if name in timings[50]
        ]

    print_table(
        "One call, best time in ms. All exact trees agree.",
        header,
        rows(contestants, lambda name, n: 1e3 * timings[n][name].best),
    )
    ratios = []
    for baseline in (name for name in (BASELINE, GIVEN) if name in contestants):
        for name, kind in [("trp", "median"), *((name, "best") for name in timings[50] if name.startswith("trp"))]:
            cells = [figure(getattr(t[baseline], kind) / getattr(t[name], kind)) for t in timings.values()]
            ratios.append([f"{name}, {kind} times, against the {baseline}", *cells])
    print_table("Times faster.", header, ratios)
    peaks = rows(CONTESTANTS, lambda name, n: peak_of(name, factor_market(n)))
    print_table("Peak memory beyond the input, in MB.", header, peaks)
    if arguments.chart:
        draw_chart(timings, arguments.chart)


def draw_chart(timings: dict[int, dict[str, Timing]], path: Path) -> None:
    import matplotlib.pyplot as plt

    ax = plt.subplots(figsize=(8.5, 4.6), layout="constrained")[1]
    for name in reversed(CONTESTANTS):
        sizes = [assets for assets in timings if name in timings[assets]]
        if not sizes:
            continue
        style = "-" if name.startswith("trp") else ":" if "HRP" in name else "--"
        ax.loglog(
            sizes,
            [1e3 * timings[n][name].best for n in sizes],
            style,
            marker="o",
            markersize=4,
            linewidth=1.2 + 1.6 * (name == "trp"),
            label=name,
        )
    ax.set(xlabel="assets (252 rows)", ylabel="ms for one call")
    ax.set_xticks(list(timings), [f"{assets:,}" for assets in timings])
    ax.grid(alpha=0.3)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    plt.savefig(path, dpi=110)


def scale(_: argparse.Namespace) -> None:
    cases = [("factor market", *shape) for shape in ((5000, 252), (5000, 2520), (50_000, 252))]
    cases += [("pure noise", 5000, 252), ("pure noise", 5000, 2520)]
    cases += [(kind, 50_000, 252) for kind in ("pure noise", "chain", "5,000 identical columns")]
    rows = []
    for kind, assets, periods in cases:
        market = awkward(kind, assets, periods)
        seconds = race({"trp": partial(trp.weights, *market)})["trp"].best
        rows.append([kind, f"{assets:,}", f"{periods:,}", figure(1e3 * seconds), figure(peak_of("trp", market))])
    print_table("Scale.", ["market", "N", "T", "ms", "MB beyond the input"], rows)
