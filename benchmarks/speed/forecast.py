"""What proportional sizing, a volatility target and a factor model add to a call."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import trp
from benchmarks.measure import figure, peak_megabytes, print_table, race
from benchmarks.speed.markets import factor_market

TARGET = 0.1


def _weights_on_model(returns: Any, signal: Any, parts: dict[str, Any]) -> Any:
    return trp.weights(returns, signal, rho=0, risk=trp.RiskModel(**parts), sizing="proportional")


def factor_model_weights(assets: int, factors: int = 100) -> Callable[[], Any]:
    """A call that builds the model too."""
    market, rng = factor_market(assets), np.random.default_rng(0)
    volatility = float(market[0].iloc[:, 0].std() * np.sqrt(252))
    parts = {
        "loadings": rng.normal(0.1, 0.1, (assets, factors)),
        "factor_covariance": np.eye(factors) * volatility**2 / 4,
        "specific_variance": np.full(assets, volatility**2 / 2),
    }
    return partial(_weights_on_model, *market, parts)


def volatility_target(_: argparse.Namespace, assets: int = 3000, large: int = 50_000) -> None:
    market = factor_market(assets)
    sized: dict[str, Any] = {"rho": 0, "risk": "mst", "sizing": "proportional"}
    targeted: dict[str, Any] = sized | {"volatility": TARGET, "leverage": 1000}
    calls: dict[str, Callable[[], Any]] = {
        "a plain call": partial(trp.weights, *market),
        "proportional sizing on the tree": partial(trp.weights, *market, **sized),
        "the same, with a volatility target": partial(trp.weights, *market, **targeted),
    }
    timings = race(calls)
    plain, fixed, scaled = timings.values()
    forecast = trp.allocate(*market, **sized).summary()["volatility"]
    np.testing.assert_allclose(scaled.result, fixed.result * TARGET / forecast, rtol=1e-9)
    rows = [[name, figure(1e3 * timing.best), figure(timing.best / plain.best)] for name, timing in timings.items()]
    print_table(f"Proportional sizing and a target at N = {assets:,}.", ["", "ms", "times a plain call"], rows)

    megabytes = peak_megabytes(factor_model_weights(large), factor_model_weights(30))
    row = ["100 factors", figure(megabytes)]
    print_table(f"A risk model of your own at N = {large:,}.", ["", "MB beyond the input"], [row])
