"""Risk sizing and trading, beside other solvers of the same problems."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

import trp
from benchmarks.measure import figure, peak_megabytes, print_table, race
from benchmarks.peers.convex import Programs
from benchmarks.peers.risk import numpy_risk_weights, skfolio_risk_weights
from benchmarks.speed.markets import desk_limits, factor_market

MODELS: tuple[Literal["mst", "sample"], ...] = ("mst", "sample")
MOST_FOR_SKFOLIO = 500


def risk(_: argparse.Namespace) -> None:
    for assets in (500, 3000):
        market = factor_market(assets)
        calls: dict[str, Callable[[], Any]] = {"a plain call": partial(trp.weights, *market)}
        for model in MODELS:
            calls[f"trp, {model}"] = partial(trp.weights, *market, risk=model)
            calls[f"NumPy Newton, {model}"] = partial(numpy_risk_weights, *market, model)
        if assets <= MOST_FOR_SKFOLIO:
            calls["skfolio RiskBudgeting, sample"] = partial(skfolio_risk_weights, *market)
        timings, rows = race(calls), []
        for name, timing in timings.items():
            ours = timings.get(f"trp, {name.rpartition(' ')[2]}", timing)
            np.testing.assert_allclose(
                timing.result, ours.result, atol=1e-5 if "skfolio" in name else 1e-10, err_msg=name
            )
            ratios = timing.best / timings["a plain call"].best, timing.best / ours.best
            rows.append([name, *map(figure, (1e3 * timing.best, *ratios))])
        header = ["", "ms", "times a plain call", "times trp on the same problem"]
        print_table(f"Risk sizing at N = {assets:,}. The books agree.", header, rows)

    large, rows = factor_market(50_000), []
    for model in MODELS:
        sized = partial(trp.weights, risk=model)
        rows.append([model, figure(peak_megabytes(partial(sized, *large), partial(sized, *factor_market(30))))])
    print_table("Risk sizing at N = 50,000.", ["", "MB beyond the input"], rows)


def trading(_: argparse.Namespace) -> None:
    market, max_turnover = trp.simulate(3000), 0.2
    limits = desk_limits(market)
    # On a reused tree, so that the time to build one adds no noise.
    book: Callable[..., pd.Series] = partial(trp.tree(market.returns).weights, tau=0, **limits)
    rng = np.random.default_rng(1)
    holdings = book(market.signal + rng.normal(0, 0.5, 3000)) * rng.normal(1, 0.03, 3000)
    target, programs, solver_seconds = book(market.signal), Programs(**limits, max_turnover=max_turnover), []

    def peer() -> np.ndarray:
        traded = programs.trade(target.to_numpy(), holdings.to_numpy())
        solver_seconds.append(programs.solver_seconds)
        return traded

    calls: dict[str, Callable[[], Any]] = {
        "target": partial(book, market.signal),
        "traded": partial(book, market.signal, holdings=holdings, max_turnover=max_turnover),
        "cvxpy": peer,
    }
    without, traded, theirs = race(calls).values()
    np.testing.assert_allclose(theirs.result, traded.result, atol=1e-6)
    seconds = {
        "what trading adds to trp's call": traded.best - without.best,
        "the same step in Clarabel": min(solver_seconds),
        "the same, with cvxpy's own work": theirs.best,
    }
    rows = [[name, figure(1e3 * value), figure(value / min(solver_seconds))] for name, value in seconds.items()]
    title = "Trading at N = 3,000, with sector neutrality, 10 factors, a cap and a turnover limit. The books agree."
    print_table(title, ["", "ms", "times Clarabel's"], rows)
