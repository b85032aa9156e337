"""The real backtesters hold our weights. The recipes under test are those of the manual."""

import pickle

import backtrader
import bt
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, python_blocks, same
from skfolio.model_selection import WalkForward, cross_val_predict
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import trp
from trp.integrations.bt import WeighTRP
from trp.integrations.skfolio import TopologicalRiskParity


def recipe(library):
    data, books, *others = python_blocks(ROOT / "docs" / "backtests.md")
    (block,) = (block for block in others if f"import {library}\n" in block or f"from {library}." in block)
    names = {"__name__": __name__}
    (targets,) = (block for block in others if block.startswith("next_rows"))
    exec(data + books + targets + block, names)
    return names


def as_traded(books):
    """On the next business day. The last book is dated after the last price."""
    assert (books.index.weekday > 4).any()
    return books.iloc[:-1].shift(freq="B")


def trend(window):
    return window.tail(20).sum().rank() - 30.25


def test_vectorbt_recipe():
    made = recipe("vectorbt")
    books, simulation = as_traded(made["books"]), made["simulation"]
    held = simulation.asset_value(group_by=False).div(simulation.value(), axis=0)
    np.testing.assert_allclose(held.loc[books.index], books, atol=1e-12)
    assert set(simulation.orders.records_readable["Timestamp"]) == set(books.index)


def test_backtrader_recipe():
    made, sizes = recipe("backtrader"), []

    class Positions(backtrader.Analyzer):
        def next(self):
            sizes.append([self.strategy.getposition(feed).size for feed in self.datas])

    made["cerebro"].addanalyzer(Positions)
    made["cerebro"].run()
    books, prices = as_traded(made["books"]), made["prices"]
    shares = pd.DataFrame(sizes, prices.index, prices.columns).shift(-1)  # a fill is reported on the next bar
    value = 1e9 + (shares.shift() * prices.diff()).sum(axis=1).cumsum()
    np.testing.assert_allclose((shares * prices).div(value, axis=0).loc[books.index], books, atol=1e-6)


def test_bt_recipe():
    made = recipe("bt")
    prices, held = made["prices"], made["backtest"].security_weights
    firsts = prices.groupby(prices.index.to_period("M")).head(1).index
    signals = made["momentum"].loc[firsts[1:] - pd.offsets.BDay()]
    books = trp.rolling_weights(prices.pct_change(), signals, window=120, cap=0.1)
    assert len(books) > 10
    np.testing.assert_allclose(held.shift(-1).loc[books.index, books.columns], books, atol=1e-9)
    assert not held.loc[: books.index[0]].to_numpy().any()


def test_skfolio_recipe():
    made = recipe("skfolio")
    returns = made["returns"]
    for period in made["portfolio"]:
        end = returns.index.get_loc(period.observations[0]) - 1
        same(period.weights, trp.weights(returns.iloc[end - 120 : end], made["momentum"].iloc[end - 1], cap=0.1))
    assert len(set(made["search"].cv_results_["mean_test_score"])) == 3


@pytest.mark.parametrize("dated", [False, True])
def test_skfolio_in_two_jobs(market, signals, dated):
    returns, folds = market.returns, WalkForward(train_size=43, test_size=20)
    model = TopologicalRiskParity(signals if dated else trend, hierarchy=market.hierarchy, neutral="market")
    periods = cross_val_predict(model, returns, cv=folds, n_jobs=2)
    for period, (train, _) in zip(periods, folds.split(returns), strict=True):
        window = returns.iloc[train]
        signal = signals.loc[: window.index[-1]].iloc[-1] if dated else trend(window)
        same(period.weights, trp.weights(window, signal, hierarchy=market.hierarchy, neutral="market"))

    grid = {"rho": [0.2, 0.9], "split": ["equal", "inverse_vol"]}
    serial, parallel = (GridSearchCV(model, grid, cv=folds, n_jobs=n, error_score="raise").fit(returns) for n in (1, 2))
    same(serial.cv_results_["mean_test_score"], parallel.cv_results_["mean_test_score"])
    assert len(set(serial.cv_results_["mean_test_score"])) == 4


def test_skfolio_estimator_clones_pickles_and_keeps_column_order(market, signals):
    model = clone(TopologicalRiskParity(signals, rho=0.3).set_params(cap=0.05))
    backwards = market.returns.iloc[:, ::-1]
    fitted = pickle.loads(pickle.dumps(model.fit(backwards)))
    same(fitted.weights_, trp.weights(backwards, signals.iloc[-1], rho=0.3, cap=0.05))
    same(fitted.predict(backwards).weights, fitted.allocation_.weights)


def test_skfolio_takes_arrays_with_a_function(market):
    values = market.returns.to_numpy()
    same(
        TopologicalRiskParity(lambda window: window[-1] * 1e3).fit(values).weights_,
        trp.weights(values, values[-1] * 1e3),
    )


def test_bad_signals_and_options_are_named(market, signals):
    for make, words in [
        (lambda: TopologicalRiskParity(signals.iloc[15:]).fit(market.returns.iloc[:50]), "no row dated"),
        (lambda: TopologicalRiskParity(market.signal).fit(market.returns), "function of the window"),
        (lambda: TopologicalRiskParity(signals).fit(market.returns.to_numpy()), "DataFrame with dates"),
        (lambda: TopologicalRiskParity(signals.tz_localize("UTC")).fit(market.returns), "time zone"),
        (lambda: TopologicalRiskParity(signals, roh=1), "roh"),
        (lambda: TopologicalRiskParity(print).fit(market.returns), "returned None"),
        (lambda: WeighTRP(signals, roh=1), "roh"),
        (lambda: WeighTRP(signals, lag=-1), "lag=-1"),
        (lambda: WeighTRP(market.signal), "function of the window"),
    ]:
        with pytest.raises(trp.InputError, match=words):
            make()


def held_by_bt(prices, *algos):
    stack = [bt.algos.RunWeekly(), *algos, bt.algos.Rebalance()]
    backtest = bt.Backtest(bt.Strategy("trp", stack), prices, integer_positions=False)
    backtest.run()
    return backtest.security_weights.reindex(index=prices.index, columns=prices.columns).fillna(0)


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_bt_gives_a_function_only_the_lagged_window(market, lag):
    prices = (1 + market.returns).cumprod()
    returns, held = prices.pct_change(), held_by_bt(prices, WeighTRP(trend, window=40, lag=lag))
    mondays = [row for row in range(40 + lag, len(prices) - 1) if prices.index[row].weekday() == 0]
    for row in mondays:
        window = returns.iloc[: row - lag + 1].tail(40)
        np.testing.assert_allclose(held.iloc[row], trp.weights(window, trend(window)), atol=1e-9)
    assert not held.iloc[: mondays[0]].to_numpy().any()


def test_bt_sees_nothing_later(market, signals):
    prices, cut = (1 + market.returns).cumprod(), 90
    other_prices, other_signals = prices.copy(), signals.copy()
    other_prices.iloc[cut + 1 :] = prices.iloc[cut + 1 :, ::-1].to_numpy()
    other_signals.loc[prices.index[cut] :] *= -1
    held, other = held_by_bt(prices, WeighTRP(signals, 40)), held_by_bt(other_prices, WeighTRP(other_signals, 40))
    np.testing.assert_allclose(held.iloc[: cut + 1], other.iloc[: cut + 1], atol=1e-12)
    assert abs(held.iloc[-1] - other.iloc[-1]).max() > 0.01


def test_bt_keeps_to_the_selection_and_waits_for_listings(market, signals):
    prices = (1 + market.returns).cumprod()
    late, chosen = prices.columns[0], list(prices.columns[:30])
    prices.iloc[:70, 0] = np.nan
    held = held_by_bt(prices, bt.algos.SelectThese(chosen), WeighTRP(signals, window=40))
    assert set(held.columns[held.iloc[-1] != 0]) == set(chosen)
    assert not held[late].iloc[:90].any()


def test_bt_closes_a_delisted_name_as_the_manual_says(market, signals):
    prices = (1 + market.returns).cumprod()
    prices.iloc[70:, 0] = np.nan
    known = signals.reindex(prices.index).ffill().where(prices.notna())
    held = held_by_bt(prices.ffill(), WeighTRP(known, window=40)).iloc[:, 0]
    assert held.iloc[69] != 0
    assert not held.iloc[76:].any()


def test_a_signal_that_ended_long_ago_warns(market, signals):
    with pytest.warns(trp.TRPWarning, match="signal ends on 2020-01-22"):
        TopologicalRiskParity(signals.iloc[:4]).fit(market.returns)
