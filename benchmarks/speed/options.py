"""What gaps, limits and the costly options add to a call."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import trp
from benchmarks.measure import figure, print_race, print_table, race
from benchmarks.peers import trees
from benchmarks.speed.markets import desk_limits, factor_market, weekly_momentum, with_gaps


def gaps(_: argparse.Namespace) -> None:
    returns, signal = factor_market(3000)
    rng = np.random.default_rng(0)
    late = returns.mask(np.arange(252)[:, None] < rng.integers(20, 200, 3000) * (np.arange(3000) % 10 == 0))
    print_race(
        "Late listings in a tenth of 3,000 columns.",
        {"clean": partial(trp.weights, returns, signal), "late": partial(trp.weights, late, signal)},
        "clean",
    )
    for title, frame in (("late listings", late), ("gaps in every column", with_gaps(returns))):
        calls = {"DataFrame.corr": frame.corr, "trp": partial(trp.weights, frame, signal, missing="pairwise")}
        print_race(f'missing="pairwise" at N = 3,000, with {title}.', calls, "DataFrame.corr")


def limits(_: argparse.Namespace) -> None:
    m = trp.simulate(3000)
    calls: dict[str, Callable[[], Any]] = {
        "trp.weights": partial(trp.weights, m.returns, m.signal),
        "sector neutral, 10 factors, cap 0.2%": partial(trp.weights, m.returns, m.signal, **desk_limits(m)),
        "Tree.weights": partial(trp.tree(m.returns).weights, m.signal),
    }
    print_race("Limits and reused trees at N = 3,000.", calls, "trp.weights")


def costly(_: argparse.Namespace) -> None:
    m, rows = trp.simulate(3000), []

    def pair(title: str, without: Callable[[], Any], dearer: Callable[[], Any]) -> tuple[Any, Any]:
        cheap, dear = race({"without": without, "with": dearer}).values()
        rows.append([title, *map(figure, (1e3 * dear.best, 1e3 * cheap.best, dear.best / cheap.best))])
        return cheap.result, dear.result

    compare = partial(trp.compare, *weekly_momentum(trp.simulate(500, 1512)))
    sweep = {rho / 8: {"rho": rho / 8} for rho in range(1, 9)}
    one, eight = pair(
        "compare on eight values of rho, beside one (500 assets, weekly for five years)",
        partial(compare, {0.5: sweep[0.5]}),
        partial(compare, sweep),
    )
    np.testing.assert_array_equal(eight.returns[0.5], one.returns[0.5])

    plain = partial(trp.weights, m.returns, m.signal)
    book = pair("spearman, beside a plain call", plain, partial(plain, correlation="spearman"))[1]
    np.testing.assert_allclose(book, trees.numpy_weights(m.returns.rank(), m.signal), rtol=1e-12)

    limited, least = partial(plain, **desk_limits(m)), 0.0001
    title = "min_weight of 0.01% with sector neutrality, 10 factors and a cap, beside those alone"
    book = pair(title, limited, partial(limited, min_weight=least))[1]
    np.testing.assert_allclose([book.abs().sum(), min(book[book != 0].abs().min(), least)], [1, least], rtol=1e-9)

    holed = with_gaps(m.returns)
    pairwise = partial(trp.weights, holed, m.signal, missing="pairwise", tau=0)
    book = pair("pairwise with halflife and gaps, beside pairwise alone", pairwise, partial(pairwise, halflife=63))[1]
    links = trees.strongest_links(trees.pairwise_correlations(holed.to_numpy(), halflife=63))
    tilted = m.signal * trees.tree_factors(holed.columns, np.arange(holed.shape[1]), links, rho=0.5)
    np.testing.assert_allclose(book, tilted / tilted.abs().sum(), rtol=1e-12)
    print_table(
        "The costly options, at N = 3,000 unless a row says otherwise.", ["", "ms", "beside, ms", "ratio"], rows
    )
