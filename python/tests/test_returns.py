"""Returns from prices, and what the engine warns of in them."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import same
from inputs.tables import by_asset, in_each_library, numbers

import trp

halt_is_expected = pytest.mark.filterwarnings("ignore:.*leave out a move over a gap")


@pytest.fixture
def prices(market):
    """Stocks beside a coin, with a late listing and a long halt."""
    stocks = 100 * (1 + market.returns.iloc[:, :5]).cumprod().asfreq("D")
    stocks.iloc[:20, 0], stocks.iloc[50:70, 1] = 0, np.nan
    return stocks.assign(COIN=100 + np.sin(np.arange(len(stocks))))


def expected(prices):
    known = prices.where(prices > 0)
    return known / known.ffill(limit=9).shift() - 1


@halt_is_expected
@in_each_library
def test_each_price_is_set_against_the_last_within_ten_rows(prices, flat):
    for table in (prices.reset_index(), prices[::-1].reset_index(), prices.reset_index().melt("date"), prices):
        got = trp.to_returns(given := flat(table))
        assert type(got) is type(given)
        same(numbers(got) if "date" in table else np.column_stack([got[name] for name in prices]), expected(prices))
    np.testing.assert_allclose((1 + expected(prices)["A02"]).prod(), prices["A02"].iloc[-1] / prices["A02"].iloc[0])


@halt_is_expected
def test_labels_and_kinds_are_kept(prices):
    want = expected(prices)
    pd.testing.assert_frame_equal(trp.to_returns(prices), want)
    pd.testing.assert_series_equal(trp.to_returns(prices["A01"]), want["A01"])
    same(trp.to_returns(prices.to_numpy()), want)
    same(trp.to_returns(prices["A01"].tolist()), want["A01"])
    assert trp.to_returns(pl.Series("p", [2, None, 3])).to_frame().to_dict(as_series=False) == {"p": [None, None, 0.5]}
    assert trp.to_returns(pa.array([2, 0, 3])).to_pylist() == [None, None, 0.5]
    assert trp.to_returns(prices[:0]).shape == (0, 6)


def test_whole_prices_that_only_rise_are_an_asset():
    prices = pd.DataFrame({"index": np.arange(30), "A": np.arange(100, 130)})
    same(trp.to_returns(prices), expected(prices[["A"]]))


@in_each_library
def test_a_negative_price_is_named(prices, flat):
    prices.loc["2020-02-03", "A03"] = -4.5
    with pytest.raises(trp.InputError, match=r'row 2020-02-03: price of asset "A03" is -4\.5'):
        trp.to_returns(flat(prices.reset_index()))


@in_each_library
@pytest.mark.parametrize(("scale", "code"), [(1, -66), (1, -99), (1, -0.9999), (1, -9.99), (100, -99.99), (100, -999)])
def test_a_code_for_missing_is_named_with_its_date(market, signals, flat, scale, code):
    returns = market.returns * scale
    returns.loc["2020-03-02":"2020-03-06", "A07"] = code
    table = flat(returns.reset_index())
    for call in (lambda: trp.weights(table, market.signal), lambda: trp.rolling_weights(table, signals, window=40)):
        with pytest.raises(trp.InputError, match=r'2020-03-0.*"A07"'):
            call()


@in_each_library
@pytest.mark.parametrize(("scale", "loss"), [(1, -1), (1, -0.9999), (1, np.log(0.01)), (100, -66)])
def test_a_lone_loss_that_could_be_real_passes(market, flat, scale, loss):
    returns = market.returns * scale
    returns.loc["2020-03-02", "A07"] = loss
    assert by_asset(trp.weights(flat(returns.reset_index()), market.signal))["A07"] != 0


@in_each_library
def test_exchanges_at_their_own_midnights_warn(market, flat):
    east = market.returns.iloc[:, :30].tz_localize("Asia/Tokyo").tz_convert("UTC")
    west = market.returns.iloc[:, 30:].tz_localize("America/New_York").tz_convert("UTC")
    with pytest.warns(trp.TRPWarning, match="share"):
        trp.weights(flat(pd.concat([east, west], axis=1, sort=True).reset_index()), market.signal)


@in_each_library
def test_a_shut_exchange_warns(market, flat):
    returns = market.returns.copy()
    returns.iloc[-6:, :30] = np.nan
    with pytest.warns(trp.TRPWarning, match="max_gap.*of the total absolute signal"):
        trp.weights(flat(returns.reset_index()), market.signal)
