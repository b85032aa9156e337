"""The cases in which the limits conflict, beside their easy neighbours."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import trp
from benchmarks.measure import figure, print_table, race
from benchmarks.speed.markets import desk_limits

Call = Callable[[], pd.Series]


def forced_turnover(assets: int) -> tuple[dict[str, tuple[Call, Call]], pd.Series]:
    """Pairs of calls whose holdings have drifted off their limits, with enough turnover and with too little."""
    market = trp.simulate(assets)
    limits, rng = desk_limits(market), np.random.default_rng(1)
    books: dict[str, Callable[..., pd.Series]] = {
        "a whole call": partial(trp.weights, market.returns, **limits),
        "on a reused tree": partial(trp.tree(market.returns).weights, **limits),
    }
    holdings = books["a whole call"](market.signal + rng.normal(0, 0.5, assets)) * rng.normal(1, 0.1, assets)
    trades = {name: partial(book, market.signal, holdings=holdings) for name, book in books.items()}
    return {
        name: (partial(trade, max_turnover=0.2), partial(trade, max_turnover=0.001)) for name, trade in trades.items()
    }, holdings


def decile_desk() -> Callable[..., pd.Series]:
    """A fifth of 500 names, under a vendor's 77 factors. One is near the signal, and holds the gross down."""
    market, rng = trp.simulate(500, baskets=6), np.random.default_rng(0)
    ranks, sector = market.signal.rank(pct=True) - 0.5, market.hierarchy["sector"]
    styles = pd.DataFrame(rng.normal(size=(500, 10)), ranks.index).add_prefix("style ")
    styles["style 0"] = 0.3 * styles["style 0"] + ranks
    dummies = pd.get_dummies(market.hierarchy["basket"], dtype=float)
    bands: dict[str, Any] = dict.fromkeys(styles, 0.1) | dict.fromkeys(dummies, 0.01)
    limits: dict[str, Any] = {"cap": 0.03, "neutral": sector, "group_cap": (sector, 0.2), "exposure_limits": bands}
    signal, exposures = np.sign(ranks) * (ranks.abs() > 0.4), styles.join(dummies).assign(market=1.0)
    return partial(trp.weights, market.returns, signal, risk="sample", exposures=exposures, **limits)


def corners(_: argparse.Namespace) -> None:
    rows = []

    def pair(title: str, easy: Call, hard: Call) -> tuple[pd.Series, pd.Series]:
        cheap, dear = race({"easy": easy, "hard": hard}).values()
        rows.append([title, *map(figure, (1e3 * dear.best, 1e3 * cheap.best, dear.best / cheap.best))])
        return cheap.result, dear.result

    pairs, holdings = forced_turnover(3000)
    for name, calls in pairs.items():
        free, forced = pair(f"a trade that must exceed max_turnover, beside one that need not ({name})", *calls)
        np.testing.assert_allclose((free - holdings).abs().sum(), 0.2, rtol=1e-8)
        np.testing.assert_array_less(0.002, (forced - holdings).abs().sum())

    plain, least = decile_desk(), 0.002
    whole, book = pair("min_weight that costs gross, beside none", plain, partial(plain, min_weight=least))
    kept = book.abs().sum() / whole.abs().sum()
    np.testing.assert_array_less([0.99, kept, least * (1 - 1e-9)], [kept, 1 - 1e-7, book[book != 0].abs().min()])
    title = f"Limits in conflict. The trades are of 3,000 assets. min_weight keeps {kept:.3%} of the gross."
    print_table(title, ["", "ms", "beside, ms", "ratio"], rows)
