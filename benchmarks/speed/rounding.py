"""What rounding to lots adds to a call, and how near its search comes to the integer optimum."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

import trp
from benchmarks.measure import figure, print_race, print_table

LOT, PROBLEMS, LOTS_EACH_WAY = 100, 100, 4


def _desk(assets: int, factors: int, band: float, seed: int) -> tuple[trp.Market, pd.Series, dict[str, Any]]:
    """A market, its prices, and bands on its sectors and on some factors."""
    market, rng = trp.simulate(assets, seed=seed, sectors=min(11, assets // 10)), np.random.default_rng(seed)
    names = market.signal.index
    limits = {
        "group_net": (market.hierarchy["sector"], band),
        "exposures": pd.DataFrame(rng.normal(size=(assets, factors)), names),
        "exposure_limits": band,
        "cap": 3 / assets,
    }
    return market, pd.Series(rng.lognormal(4, 0.8, assets), names), limits


def rounding(_: argparse.Namespace) -> None:
    market, prices, limits = _desk(3000, 7, 0.002, 0)
    value = 1e9
    book: Callable[..., Any] = partial(trp.weights, market.returns, **limits)
    yesterday = book(market.signal + np.random.default_rng(1).normal(0, 0.5, 3000))
    account = trp.Account((yesterday * value / prices).round(), prices, value=value)
    traded = partial(book, market.signal, max_turnover=0.2)
    calls = {
        "weights": partial(traded, holdings=account.weights),
        "lots of 100": partial(traded, holdings=account, lot=LOT),
        "single shares, and orders of 25,000 or more": partial(traded, holdings=account, min_order=25_000),
    }
    print_race("Rounding at N = 3,000 with 20 limits, in an account of a billion.", dict(calls), "weights")


def _optimum(ideal: np.ndarray, lot_weights: np.ndarray, loadings: np.ndarray, band: float, cap: float) -> Any:
    """HiGHS picks one of a few counts of lots for each asset. It returns None if none meet the limits."""
    counts = np.round(np.abs(ideal) / lot_weights)[:, None] + np.arange(-LOTS_EACH_WAY, LOTS_EACH_WAY + 1)
    sizes = counts * lot_weights[:, None]
    weights, allowed = sizes * np.sign(ideal)[:, None], (counts >= 0) & (sizes <= cap)
    constraints = [
        LinearConstraint(np.kron(np.eye(len(ideal)), np.ones(counts.shape[1])), 1, 1),
        LinearConstraint(
            1e3 * (loadings.T[:, :, None] * weights).reshape(len(loadings.T), -1), -1e3 * band, 1e3 * band
        ),
        LinearConstraint(1e3 * sizes.ravel(), ub=1e3),
    ]
    costs = 1e6 * (weights - ideal[:, None]).ravel() ** 2
    found = milp(costs, constraints=constraints, integrality=1, bounds=Bounds(0, allowed.ravel().astype(float)))
    return None if found.x is None else (weights * found.x.reshape(weights.shape).round()).sum(axis=1)


def integer_optimum(_: argparse.Namespace) -> None:
    rows, band = [], 0.005
    for value in (5e5, 2e6, 1e7):
        ratios, misses, solvable = [], {"search": 0, "nearest": 0}, 0
        for seed in range(PROBLEMS):
            market, prices, limits = _desk(30, 2, band, seed)
            book = partial(trp.weights, market.returns, market.signal, rho=0, **limits)
            ideal, lot_weights = book().to_numpy(), LOT * prices.to_numpy() / value
            loadings = np.hstack([pd.get_dummies(market.hierarchy["sector"]), limits["exposures"]]).astype(float)
            if (best := _optimum(ideal, lot_weights, loadings, band, limits["cap"])) is None:
                continue
            solvable += 1
            books = {
                "search": book(holdings=trp.Account({}, prices, cash=value), lot=LOT).to_numpy(),
                "nearest": np.round(ideal / lot_weights) * lot_weights,
            }
            for name, weights in books.items():
                missed = max(np.abs(weights @ loadings).max() - band, np.abs(weights).sum() - 1) > 1e-9
                misses[name] += missed
                if name == "search" and not missed:
                    ratios.append(np.linalg.norm(weights - ideal) / np.linalg.norm(best - ideal))
        distances = map(figure, np.percentile(ratios, [50, 90, 100]))
        rows.append([f"{value:,.0f}", str(solvable), str(misses["nearest"]), str(misses["search"]), *distances])
    header = ["account", "HiGHS solves", "nearest lots miss", "trp misses", "distance: median", "90%", "most"]
    title = f"{PROBLEMS} books of 30 assets in lots of {LOT}, with 5 bands. Distance is over that of HiGHS's optimum."
    print_table(title, header, rows)
