"""Times trp and its peers in one run, and checks that their trees agree. Prints Markdown."""

import argparse
import os
import platform
import runpy
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_info

import trp
from benchmarks import peers
from benchmarks.measure import Timing, figure, peak_megabytes, print_table, race
from trp._inputs.prices import read_prices

TARGETS = {50: 2, 500: 4, 3000: 5, 10_000: 6}
BASELINE, GIVEN = "NumPy baseline", "given baseline"


def with_kernel(kernel: str, returns: pd.DataFrame, signal: pd.Series) -> Any:
    before, os.environ["TRP_KERNEL"] = os.environ.get("TRP_KERNEL", "auto"), kernel
    try:
        return trp.weights(returns, signal)
    finally:
        os.environ["TRP_KERNEL"] = before


# Each with the most assets at which it ends in reasonable time.
CONTESTANTS: dict[str, tuple[peers.Contestant, int]] = {
    "trp": (trp.weights, 10_000),
    "trp, AVX2": (partial(with_kernel, "avx2"), 10_000 * (trp.info()["kernel"] == "avx512")),
    "trp, portable": (partial(with_kernel, "portable"), 10_000),
    BASELINE: (peers.numpy_weights, 10_000),
    "quitefastmst (tree only)": (peers.quitefastmst_tree, 10_000),
    "fastcluster (tree only)": (peers.fastcluster_lengths, 10_000),
    "pandas and SciPy (tree only)": (peers.scipy_tree, 3000),
    "skfolio HRP (another method)": (peers.skfolio_hrp, 500),
    "PyPortfolioOpt HRP (another method)": (peers.pypfopt_hrp, 3000),
}


def factor_market(assets: int, periods: int = 252) -> tuple[pd.DataFrame, pd.Series]:
    market = trp.simulate(assets, periods, seed=0)
    return market.returns, market.signal


def peak_of(name: str, market: tuple[Any, Any]) -> float:
    contestant = CONTESTANTS[name][0]
    return peak_megabytes(partial(contestant, *market), partial(contestant, *factor_market(30)))


def check_agreement(returns: pd.DataFrame, timings: dict[str, Timing]) -> None:
    parents = returns.columns.get_indexer(trp.tree(returns).table["parent"])
    edges = np.column_stack([np.flatnonzero(parents >= 0), parents[parents >= 0]])
    unit = peers.unit_columns(returns.to_numpy())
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


def one_call(arguments: argparse.Namespace) -> None:
    contestants = {**CONTESTANTS, **({GIVEN: (arguments.given, 10_000)} if arguments.given else {})}
    timings = {}
    for assets in TARGETS:
        market = factor_market(assets)
        timings[assets] = race(
            {name: partial(run, *market) for name, (run, most) in contestants.items() if assets <= most}
        )
        check_agreement(market[0], timings[assets])
    header = ["", *(f"N = {assets:,}" for assets in TARGETS)]

    def rows(names: Any, cell: Callable[[str, int], float]) -> list[list[str]]:
        return [
            [name, *(figure(cell(name, n)) if name in timings[n] else "" for n in TARGETS)]
            for name in names
            if name in timings[50]
        ]

    print_table(
        "One call, best time in ms. All exact trees agree.",
        header,
        rows(contestants, lambda name, n: 1e3 * timings[n][name].best),
    )
    ratios = [["target", *map(str, TARGETS.values())]]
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


def print_race(title: str, calls: dict[str, Callable[[], Any]], against: str) -> dict[str, Timing]:
    timings = race(calls)
    base = timings[against].best
    rows = [[name, figure(1e3 * t.best), figure(t.best / base), figure(base / t.best)] for name, t in timings.items()]
    print_table(title, ["", "ms", f"times the cost of {against}", "times faster"], rows)
    return timings


def gaps(_: argparse.Namespace) -> None:
    returns, signal = factor_market(3000)
    rng = np.random.default_rng(0)
    late = returns.mask(np.arange(252)[:, None] < rng.integers(20, 200, 3000) * (np.arange(3000) % 10 == 0))
    holed = returns.mask(rng.random(returns.shape) < 0.02)
    print_race(
        "Late listings in a tenth of 3,000 columns.",
        {"clean": partial(trp.weights, returns, signal), "late": partial(trp.weights, late, signal)},
        "clean",
    )
    for title, frame in (("late listings", late), ("gaps in every column", holed)):
        calls = {"DataFrame.corr": frame.corr, "trp": partial(trp.weights, frame, signal, missing="pairwise")}
        print_race(f'missing="pairwise" at N = 3,000, with {title}.', calls, "DataFrame.corr")


def limits(_: argparse.Namespace) -> None:
    m = trp.simulate(3000)
    factors = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 10)), m.signal.index)
    calls: dict[str, Callable[[], Any]] = {
        "trp.weights": partial(trp.weights, m.returns, m.signal),
        "sector neutral, 10 factors, cap 0.2%": partial(
            trp.weights, m.returns, m.signal, neutral=m.hierarchy["sector"], exposures=factors, cap=0.002
        ),
        "Tree.weights": partial(trp.tree(m.returns).weights, m.signal),
    }
    print_race("Limits and reused trees at N = 3,000.", calls, "trp.weights")


def awkward(kind: str, assets: int, periods: int) -> tuple[np.ndarray, np.ndarray]:
    from scipy.signal import lfilter

    values = factor_market(assets, periods)[0].to_numpy(copy=True)
    noise = np.random.default_rng(0).normal(size=(assets, periods)).T
    if kind == "pure noise":
        values = noise
    elif kind == "chain":
        values = lfilter([1], [1, -0.99], noise, axis=1)
    elif kind == "5,000 identical columns":
        values[:, ::10] = values[:, :1]
    return np.asfortranarray(values), np.ones(assets)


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


def rolling(arguments: argparse.Namespace) -> None:
    prices = read_prices(arguments.prices) if arguments.prices else (1 + factor_market(500, 1253)[0]).cumprod()
    returns = (prices / prices.shift() - 1).iloc[1:]
    complete = returns.rolling(252).count() == 252  # the baseline takes no gaps, so neither side is given any
    signals = ((prices.shift(21) / prices.shift(252)).rank(axis=1, pct=True) - 0.5).iloc[1:].where(complete).iloc[251:]

    def loop(baseline: peers.Contestant) -> np.ndarray:
        return np.array([baseline(returns.iloc[i : i + 252], signals.iloc[i]) for i in range(len(signals))])

    calls: dict[str, Callable[[], Any]] = {f"a loop of the {BASELINE}": partial(loop, peers.numpy_weights)}
    if arguments.given:
        calls[f"a loop of the {GIVEN}"] = partial(loop, arguments.given)
    calls["trp.rolling_weights"] = partial(trp.rolling_weights, returns, signals, progress=False)
    timings = print_race(f"{len(signals):,} daily rebalances of {prices.shape[1]} assets.", calls, next(iter(calls)))
    for timing in timings.values():
        np.testing.assert_allclose(timing.result, timings["trp.rolling_weights"].result, atol=1e-12)


def main() -> None:
    sections = {section.__name__: section for section in (one_call, gaps, limits, scale, rolling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    parser.add_argument("--prices", help="a wide price file for the rolling run; by default a simulated market")
    parser.add_argument("--baseline", help="a Python file whose weights(returns, signal) is to be timed as well")
    parser.add_argument("--chart", type=Path, help="where to save a chart of the one-call times")
    arguments = parser.parse_args()
    arguments.given = runpy.run_path(arguments.baseline)["weights"] if arguments.baseline else None

    cpu = next(
        (line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line), platform.machine()
    )
    blas = [
        f"{pool['internal_api']} on {pool['num_threads']} threads ({pool.get('architecture')})"
        for pool in threadpool_info()
    ]
    engine = trp.info()
    print(f"{cpu.split(': ')[-1]}; trp {engine['version']}, {engine['kernel']} on {engine['threads']} threads; seed 0")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, pandas {pd.__version__}, {', '.join(blas)}")
    for name in arguments.only:
        sections[name](arguments)


if __name__ == "__main__":
    main()
