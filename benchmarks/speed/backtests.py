"""Whole backtests, beside loops of the same steps."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import trp
from benchmarks.measure import print_race
from benchmarks.peers import trees
from benchmarks.peers.convex import Programs
from benchmarks.peers.risk import numpy_risk_weights
from benchmarks.speed.markets import desk_limits, factor_market, weekly_momentum
from benchmarks.speed.plain import BASELINE, GIVEN


def rolling(arguments: argparse.Namespace) -> None:
    prices = trp.read_prices(arguments.prices) if arguments.prices else (1 + factor_market(500, 1253)[0]).cumprod()
    returns = trp.to_returns(prices).iloc[1:]
    complete = returns.rolling(252).count() == 252  # the baseline takes no gaps, so neither side is given any
    signals = ((prices.shift(21) / prices.shift(252)).rank(axis=1, pct=True) - 0.5).iloc[1:].where(complete).iloc[251:]

    def loop(baseline: trees.Contestant) -> np.ndarray:
        return np.array([baseline(returns.iloc[i : i + 252], signals.iloc[i]) for i in range(len(signals))])

    calls: dict[str, Callable[[], Any]] = {f"a loop of the {BASELINE}": partial(loop, trees.numpy_weights)}
    if arguments.given:
        calls[f"a loop of the {GIVEN}"] = partial(loop, arguments.given)
    calls["trp.rolling_weights"] = partial(trp.rolling_weights, returns, signals, progress=False)
    timings = print_race(f"{len(signals):,} daily rebalances of {prices.shape[1]} assets.", calls, next(iter(calls)))
    for timing in timings.values():
        np.testing.assert_allclose(timing.result, timings["trp.rolling_weights"].result, atol=1e-12)


def desk(_: argparse.Namespace) -> None:
    market = trp.simulate(500, 767)
    (returns, signals), limits, max_turnover = weekly_momentum(market), desk_limits(market), 0.1

    def loop() -> np.ndarray:
        programs = Programs(**limits, max_turnover=max_turnover)
        books: list[np.ndarray] = []
        for week, (_, signal) in enumerate(signals.iterrows()):
            window = returns.iloc[5 * week : 5 * week + 252]
            book = programs.target(numpy_risk_weights(window, signal, "mst", rho=0).to_numpy())
            if week:
                grown = books[-1] * (1 + window.to_numpy()[-5:]).prod(axis=0)
                book = programs.trade(book, grown / (1 + (grown - books[-1]).sum()))
            books.append(book)
        return np.array(books)

    options = {"rho": 0, "risk": "mst", "max_turnover": max_turnover, **limits}
    calls: dict[str, Callable[[], Any]] = {
        "NumPy and cvxpy": loop,
        "trp.rolling_weights": partial(trp.rolling_weights, returns, signals, progress=False, **options),
    }
    title = (
        f"{len(signals)} weekly rebalances of 500 assets, with risk sizing, sector neutrality, 10 factors, "
        "a cap and a turnover limit."
    )
    theirs, ours = print_race(title, calls, "NumPy and cvxpy").values()
    np.testing.assert_allclose(theirs.result, ours.result, atol=1e-5)
