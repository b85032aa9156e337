"""A desk's daily backtest of the S&P 500, in which every book must meet its limits."""

import os
import re
import warnings

import numpy as np
from conftest import needs_shared

import trp

DAYS = int(os.environ.get("TRP_TEST_DAYS", "150"))  # 3,000 covers the whole file
CAP, MAX_TURNOVER = 0.01, 0.03


@needs_shared
def test_every_daily_book_meets_its_limits(real):
    prices, _, labels = real
    returns, sector = trp.to_returns(prices), labels["sector"]
    market = returns.mean(axis=1)
    betas = returns.rolling(252).cov(market).div(market.rolling(252).var(), axis=0)
    ranks = (prices.shift(21) / prices.shift(252)).where(betas.notna()).rank(axis=1)
    signals = ranks.sub(ranks.mean(axis=1), axis=0).iloc[252:].tail(DAYS)
    limits = {"neutral": sector, "exposures": {"beta": betas}, "cap": CAP, "max_turnover": MAX_TURNOVER}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        books = trp.rolling_weights(returns, signals, rho=0, risk="mst", **limits)

    assert books.index.equals(signals.index)
    assert books.abs().max(axis=None) <= CAP
    assert books.abs().sum(axis=1).between(0.5, 1 + 1e-9).all()
    assert books.T.groupby(sector).sum().abs().max(axis=None) <= 1e-9
    assert (books * betas).sum(axis=1).abs().max() <= 1e-9
    assert not books.to_numpy()[signals.isna()].any()

    earned = books.shift() * returns.loc[books.index].fillna(0)
    holdings = (books.shift() + earned).div(1 + earned.sum(axis=1), axis=0)
    against = (books * signals <= 0) & ((books * holdings < 0) | (books.abs() > holdings.abs() + 1e-15))
    assert not against.any(axis=None)
    turnover = (books - holdings).abs().sum(axis=1).iloc[1:]
    np.testing.assert_allclose(turnover.median(), MAX_TURNOVER, atol=1e-9)
    excused = [str(warning.message) for warning in caught if "above max_turnover" in str(warning.message)]
    assert (turnover > MAX_TURNOVER + 1e-9).sum() == sum(int(re.findall(r"\d+", text)[0]) for text in excused)
