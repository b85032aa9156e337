from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import bt
import numpy as np
import pandas as pd
import polars as pl
import pytest
import vectorbt
from conftest import same

import trp

STRATEGIES = {"sized": {"risk": "mst"}, "signal": {"rho": 0}, "trp": {}, "reused": {"tree_every": 3, "cap": 0.05}}


def simulated_by_vectorbt(returns, books, lag, fees=0.0):
    prices = 100 * (1 + returns.fillna(0)).cumprod()
    targets = books.reindex(prices.index).shift(lag)
    return vectorbt.Portfolio.from_orders(
        prices, targets, size_type="targetpercent", cash_sharing=True, call_seq="auto", fees=fees, freq="D"
    )


@pytest.mark.parametrize("lag", [0, 1, 7])
def test_accounting_is_vectorbts(market, signals, lag):
    gaps = np.random.default_rng(0).random(market.returns.shape) < 0.02
    gaps[lag::5] = False  # vectorbt would fill an order at an old price
    returns = market.returns.mask(gaps)
    result = trp.compare(returns, signals, STRATEGIES, window=40, lag=lag, cost_bps=0)
    for name, options in STRATEGIES.items():
        books = trp.rolling_weights(returns, signals, window=40, **options)
        peer = simulated_by_vectorbt(returns, books, lag)
        earned = peer.returns().iloc[40 + lag :]
        pd.testing.assert_series_equal(result.returns[name], earned, atol=1e-13, check_names=False, check_freq=False)

        traded = (peer.asset_flow().abs() * peer.close).sum(axis=1) / peer.value()
        done, measures = books.iloc[: (traded > 0).sum()], earned.vbt.returns(freq="D", year_freq="252D")
        want = {
            "annual_return": measures.annualized(),
            "volatility": measures.annualized_volatility(),
            "sharpe": measures.sharpe_ratio(),
            "max_drawdown": -measures.max_drawdown(),
            "turnover": traded[traded > 0].mean(),
            "net": done.sum(axis=1).mean(),
            "effective_names": (1 / (done**2).sum(axis=1)).mean(),
            "gross": done.abs().sum(axis=1).mean(),
            "signal_per_risk": (done * signals.loc[done.index]).sum(axis=1).mean() / measures.annualized_volatility(),
        }
        assert result.table.loc[name].drop("bias").to_dict() == pytest.approx(want, abs=1e-10)
        pd.testing.assert_frame_equal(result.books[name], books)
        np.testing.assert_allclose(result.turnover[name], traded.loc[result.turnover.index], atol=1e-10)


def test_costs_are_vectorbts_to_first_order(market, signals):
    """Its positions are sized before the fee and ours after, which differs by the fee squared."""
    books = trp.rolling_weights(market.returns, signals, window=40)
    ours = [trp.compare(market.returns, signals, {"": {}}, window=40, cost_bps=bps).returns[""] for bps in (0, 10)]
    peers = [simulated_by_vectorbt(market.returns, books, 1, fee).returns().iloc[41:] for fee in (0, 1e-3)]
    assert ours[1].iloc[0] == pytest.approx(-1e-3)
    np.testing.assert_allclose(ours[0] - ours[1], peers[0] - peers[1], atol=2e-5)


def test_accounting_is_bts(market, signals):
    prices = (1 + market.returns).cumprod()
    targets = trp.rolling_weights(market.returns, signals, window=40).reindex(prices.index).shift().dropna()
    strategy = bt.Strategy("trp", [bt.algos.WeighTarget(targets), bt.algos.Rebalance()])
    peer = bt.run(bt.Backtest(strategy, prices, integer_positions=False)).prices["trp"].pct_change()
    ours = trp.compare(market.returns, signals, {"trp": {}}, window=40, cost_bps=0).returns["trp"]
    np.testing.assert_allclose(ours, peer.loc[ours.index], atol=1e-10)


def test_finished_books_are_joined_by_label_and_traded_alike(market, signals):
    books = trp.rolling_weights(market.returns, signals, window=40)
    result = trp.compare(market.returns, signals, {"trp": {}, "given": books.iloc[::-1, ::-1]}, window=40)
    same(result.returns["trp"], result.returns["given"])
    same(result.table.loc["trp"], result.table.loc["given"])


def test_costs_by_asset_borrowing_and_the_year(market, signals):
    def earned(**terms):
        return trp.compare(market.returns, signals, {"a": {}}, window=40, **terms)

    free, rates = earned(cost_bps=0), pd.Series(0.0, signals.columns[::-1])
    rates["A07"], book = 100, free.books["a"].iloc[0]
    assert earned(cost_bps=rates).returns["a"].iloc[0] == pytest.approx(-abs(book["A07"]) / 100)
    fee = (earned(cost_bps=0, borrow_bps=252).returns - free.returns)["a"].iloc[1]
    assert fee == pytest.approx(book[book < 0].sum() / 1e4, rel=0.05)
    months = market.returns.set_axis(pd.date_range("2000", periods=120, freq="ME"))
    monthly = trp.compare(months, months * 100, {"a": {}}, window=40)
    assert (free.periods_per_year, monthly.periods_per_year) == (252, 12)
    assert "periods per year  12" in repr(monthly)


def test_polars_in_and_out(market, signals):
    want = trp.compare(market.returns, signals, STRATEGIES, window=40)
    got = trp.compare(*(pl.from_pandas(t.reset_index()) for t in (market.returns, signals)), STRATEGIES, window=40)
    assert got.table["strategy"].to_list() == list(STRATEGIES)
    same(got.table.drop("strategy"), want.table)
    same(got.returns.select(list(STRATEGIES)), want.returns)


def test_ruin_is_final_and_said(market, signals):
    with pytest.warns(trp.TRPWarning, match="'wild'.*lost everything"):
        result = trp.compare(market.returns, signals, {"wild": {"leverage": 1000}}, window=40)
    assert result.table.loc["wild", ["annual_return", "max_drawdown"]].tolist() == [-1, 1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"strategies": {}}, "strategies"),
        ({"strategies": {"a": {"rho": 2}}}, "'a'.*rho=2"),
        ({"strategies": {"a": {"roh": 1}}}, "roh"),
        ({"lag": -1}, "lag=-1"),
        ({"lag": 500}, "nothing to measure"),
        ({"cost_bps": -5}, "cost_bps=-5"),
        ({"periods_per_year": 0}, "periods_per_year=0"),
        ({"window": 500}, "window"),
        ({"executor": 2}, "executor=2"),
    ],
)
def test_bad_arguments(market, signals, change, words):
    with pytest.raises(trp.InputError, match=words):
        trp.compare(market.returns, signals, **{"strategies": {"a": {}}, "window": 40, **change})


def test_returns_in_percent_are_refused(market, signals):
    with pytest.raises(trp.InputError, match="simple returns as fractions"):
        trp.compare(100 * market.returns, signals, {"a": {}}, window=40)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_standard_executors(market, signals, pool):
    want = trp.compare(market.returns, signals, STRATEGIES, window=40)
    with pool(2) as executor:
        with pytest.raises(trp.InputError, match=r"'bad'.*rho=2"):
            trp.compare(market.returns, signals, {"bad": {"rho": 2}}, window=40, executor=executor)
        got = trp.compare(market.returns, signals, STRATEGIES, window=40, executor=executor)
    same(got.table, want.table)
    same(got.returns, want.returns)


def test_different_periods_are_pointed_out(market, signals):
    late = trp.rolling_weights(market.returns, signals, window=80)
    with pytest.warns(trp.TRPWarning, match="'trp' at 2020-02-27 and 'late' at 2020-04-23"):
        trp.compare(market.returns, signals, {"trp": {}, "late": late}, window=40)


def test_a_gap_in_a_finished_book_is_dated(market, signals):
    books = trp.rolling_weights(market.returns, signals, window=40)
    books.loc["2020-04-01", "A07"] = np.nan
    with pytest.raises(trp.InputError, match='2020-04-01: weight of asset "A07" is NaN'):
        trp.compare(market.returns, signals, {"given": books})


def test_a_strategy_cannot_take_the_name_of_the_date_column(market, signals):
    with pytest.raises(trp.InputError, match="'date'"):
        trp.compare(*(pl.from_pandas(t.reset_index()) for t in (market.returns, signals)), {"date": {}}, window=40)


def test_strategies_that_share_trees_keep_their_own_books_warnings_and_errors(market, signals):
    strategies = {"a": {}, "b": {"cap": 0.001}, "c": {"tree_every": 2}, "d": {"risk": "mst"}, "e": {"halflife": 9}}
    with pytest.warns(trp.TRPWarning) as caught:
        books = trp.compare(market.returns, signals, strategies, window=40).books
    assert [str(warning.message)[:12] for warning in caught] == ["strategy 'b'"]
    for name in "acde":
        same(books[name], trp.rolling_weights(market.returns, signals, window=40, **strategies[name]))
    with pytest.raises(trp.InfeasibleError, match="strategy 'b': rebalance 20"):
        trp.compare(market.returns, signals, {"a": {}, "b": {"net": 2}}, window=40)
