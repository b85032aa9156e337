"""Limits that repeat each other, exactly or nearly, are ordinary input."""

import numpy as np
import pandas as pd
import pytest

import trp

pytestmark = pytest.mark.filterwarnings("ignore::trp.TRPWarning")


def desk(seed):
    market, rng = trp.simulate(150, 80, seed, sectors=5, baskets=3), np.random.default_rng(seed)
    styles = pd.DataFrame(rng.normal(size=(150, 4)), market.signal.index, list("abcd"))
    holdings = pd.Series(rng.normal(0, 1 / 120, 150), market.signal.index)
    return market, styles, holdings, rng


@pytest.mark.parametrize("frozen", [0, 0.7])
@pytest.mark.parametrize("seed", range(4))
def test_redundant_limits_change_no_trade(seed, frozen):
    market, styles, holdings, rng = desk(seed)
    sector, basket = market.hierarchy["sector"], market.hierarchy["basket"]
    max_trade = holdings * 0 + np.where(rng.random(150) < frozen, 0, np.inf)
    common = {"cap": 0.05, "holdings": holdings, "max_turnover": 0.01, "max_trade": max_trade}
    lean = trp.weights(market.returns, market.signal, neutral=basket, exposures=styles, **common)
    assert (lean - holdings).abs().sum() > 0.02

    loadings = styles.join(pd.get_dummies(sector, dtype=float)).assign(market=1.0)
    for _ in range(5):
        common["holdings"] = holdings * (1 + 1e-15 * rng.normal(size=150))
        book = trp.weights(market.returns, market.signal, neutral=[sector, basket], exposures=loadings, **common)
        if book.groupby(basket).sum().abs().max() < 1e-9 or not frozen:  # a violation counts once for each limit
            np.testing.assert_allclose(book, lean, atol=1e-8)
        assert book[max_trade == 0].equals(common["holdings"][max_trade == 0])


@pytest.mark.parametrize("band", [0, 0.01])
@pytest.mark.parametrize("gap", [1e-12, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6])
def test_nearly_collinear_loadings_give_a_target_and_a_trade(gap, band):
    for seed in range(4):
        market, styles, holdings, rng = desk(seed)
        loadings = styles.assign(twin=styles["a"] + gap * rng.normal(size=150), beta=1 + gap * rng.normal(size=150))
        limits = {"cap": 0.008, "neutral": market.hierarchy["sector"], "exposures": loadings, "exposure_limits": band}
        for trading in ({}, {"holdings": holdings, "max_turnover": 0.01}):
            book = trp.weights(market.returns, market.signal, **limits, **trading)
            assert 0.5 < book.abs().sum() <= 1 + 1e-9
            assert (book @ loadings).abs().max() <= band + 1e-9


def test_a_book_that_keeps_its_longs_and_loses_its_shorts_warns():
    market = trp.simulate(40, 80, 0)
    limits = {"leverage": 1.6, "net": 1, "cap": 0.2}
    target = trp.weights(market.returns, market.signal, **limits)
    longs = target.clip(lower=0) / 1.3
    with pytest.warns(trp.TRPWarning, match="the short side is 0.05, under half of the target's 0.3"):
        trp.weights(market.returns, market.signal, **limits, holdings=longs, max_turnover=0.1)
