"""The simulated inputs that the sections share."""

from typing import Any

import numpy as np
import pandas as pd

import trp


def factor_market(assets: int, periods: int = 252) -> tuple[pd.DataFrame, pd.Series]:
    market = trp.simulate(assets, periods, seed=0)
    return market.returns, market.signal


def with_gaps(returns: pd.DataFrame) -> pd.DataFrame:
    return returns.mask(np.random.default_rng(0).random(returns.shape) < 0.02)


def desk_limits(market: trp.Market) -> dict[str, Any]:
    """Sector neutrality, 10 factors, and a cap of 6 times the mean weight."""
    assets = market.signal.index
    factors = pd.DataFrame(np.random.default_rng(0).normal(size=(len(assets), 10)), assets)
    return {"neutral": market.hierarchy["sector"], "exposures": factors, "cap": 6 / len(assets)}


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


def weekly_momentum(market: trp.Market) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The returns, and a centred signal for every fifth row that has a year behind it."""
    ranks = market.returns.rolling(231).sum().shift(21).iloc[251::5].rank(axis=1)
    return market.returns, ranks.sub(ranks.mean(axis=1), axis=0)
