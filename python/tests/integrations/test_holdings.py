"""The backtesters trade from what they hold."""

import bt
import numpy as np
import pandas as pd
import pytest
from conftest import needs_shared, same
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import EqualWeighted, InverseVolatility
from skfolio.pre_selection import SelectKExtremes
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import trp
from trp.integrations.bt import WeighTRP
from trp.integrations.skfolio import TopologicalRiskParity


def gap_between_bt_and_the_books(prices, sectors, window):
    returns = trp.to_returns(prices)
    index = returns.mean(axis=1)
    betas = returns.rolling(window, min_periods=10).cov(index).div(index.rolling(window, min_periods=10).var(), axis=0)
    signals = returns.rolling(window // 2).sum().rank(axis=1, pct=True) - 0.5
    options = {"risk": "mst", "neutral": sectors, "exposures": {"beta": betas}, "cap": 0.05, "max_turnover": 0.2}
    books = trp.rolling_weights(returns, signals, window=window, **options)
    stack = [WeighTRP(signals, window, lag=0, **options), bt.algos.Rebalance()]
    backtest = bt.Backtest(bt.Strategy("trp", stack), prices, integer_positions=False)
    backtest.run()
    assert len(books) > 10
    return (backtest.security_weights.reindex_like(books).fillna(0) - books).abs().max(axis=None)


@pytest.mark.filterwarnings("ignore::trp.TRPWarning")
def test_bt_holds_the_chained_books(market):
    assert gap_between_bt_and_the_books((1 + market.returns).cumprod(), market.hierarchy["sector"], 40) < 1e-8


@needs_shared
@pytest.mark.filterwarnings("ignore::trp.TRPWarning")
def test_bt_holds_the_chained_books_of_real_prices(real):
    assert gap_between_bt_and_the_books(real[0].ffill().tail(75), real[2]["sector"], 60) < 1e-8


def test_bt_reads_a_zero_price_as_no_price(market, signals):
    prices = (1 + market.returns).cumprod()
    prices.iloc[:50, 0] = 0
    stack = [bt.algos.RunMonthly(), WeighTRP(signals, 30), bt.algos.Rebalance()]
    backtest = bt.Backtest(bt.Strategy("trp", stack), prices)
    backtest.run()
    assert backtest.positions["A00"].iloc[-1] != 0


def bt_weights(strategy, market):
    backtest = bt.Backtest(strategy, (1 + market.returns).cumprod(), integer_positions=False)
    backtest.run()
    return backtest.security_weights


def test_bt_limits_the_part_that_a_cash_reserve_leaves(market, signals):
    seen = []

    def reserve(target):
        target.temp["cash"] = 0.3
        return True

    def watch(target):
        held = pd.Series({name: child.weight for name, child in target.children.items()}, dtype=float)
        seen.append((0.7 * pd.Series(target.temp["weights"])).sub(held, fill_value=0).abs().sum())
        return True

    stack = [bt.algos.RunMonthly(), reserve, WeighTRP(signals, 30, max_turnover=0.1), watch, bt.algos.Rebalance()]
    bt_weights(bt.Strategy("trp", stack), market)
    assert len(seen) > 3
    assert seen == pytest.approx([0.7] + [0.07] * (len(seen) - 1))


def test_a_bt_child_starts_at_its_target_whenever_it_is_funded(market, signals):
    algos, dates = bt.algos, market.returns.index
    child = bt.Strategy("child", [algos.RunWeekly(), WeighTRP(signals, 30, max_turnover=0.1), algos.Rebalance()])
    funding = pd.DataFrame({"child": [1.0, 0.0, 1.0]}, dates[[50, 70, 90]])
    gross = bt_weights(bt.Strategy("parent", [algos.WeighTarget(funding), algos.Rebalance()], [child]), market)
    assert gross.abs().sum(axis=1)[dates[[49, 56, 80, 96]]].tolist() == pytest.approx([0, 1, 0, 1], abs=0.1)


def test_skfolio_reads_a_series_of_previous_weights_by_label(market, signals):
    held = trp.weights(market.returns, market.signal)
    model = clone(TopologicalRiskParity(signals, max_turnover=0.2, previous_weights=held[::-1]))
    assert model.fit(market.returns).predict(market.returns).turnover == pytest.approx(0.2)
    model.set_params(net=5, fallback="previous_weights", previous_weights=held[::-1])
    same(model.fit(market.returns).weights_, held)


@pytest.mark.parametrize("limit", [{"max_turnover": 0.5}, {"max_trade": 0.02}])
@pytest.mark.filterwarnings("ignore:gross is")
def test_skfolio_passes_weights_from_fold_to_fold(market, signals, limit):
    folds, trading = WalkForward(train_size=43, test_size=20), {}
    options = {"risk": "sample", "leverage": 1 + signals["A00"].abs().cumsum() / 100}
    periods = cross_val_predict(TopologicalRiskParity(signals, **options, **limit), market.returns, cv=folds)
    for period, (train, _) in zip(periods, folds.split(market.returns), strict=True):
        window = market.returns.iloc[train]
        same(period.weights, trp.weights(window, signals.loc[: window.index[-1]].iloc[-1], **options, **trading))
        trading = {"holdings": period.weights, **limit}


def test_skfolio_counts_what_a_selection_closes(market, signals):
    held = trp.weights(market.returns, market.signal).to_dict()
    model = TopologicalRiskParity(signals, previous_weights=held, max_turnover=1)
    pipeline = make_pipeline(SelectKExtremes(k=50), model).set_output(transform="pandas")
    assert pipeline.fit(market.returns).predict(market.returns).turnover == pytest.approx(1)


def test_a_fallback_leaves_no_old_allocation(market, signals):
    model = TopologicalRiskParity(signals, fallback=EqualWeighted()).fit(market.returns)
    assert not hasattr(model.fit(market.returns.shift(-900, freq="D")), "allocation_")


def first_row(window):
    return np.asarray(window)[0]


@pytest.mark.filterwarnings("ignore")
def test_estimator_checks_that_skfolios_own_passes():
    ours, theirs = (
        check_estimator(model, on_fail=None) for model in (TopologicalRiskParity(first_row), InverseVolatility())
    )
    wanted = {check["check_name"] for check in theirs if check["status"] == "passed"}
    assert len(wanted) > 10
    assert {
        c["check_name"]: c["exception"] for c in ours if c["status"] == "failed" and c["check_name"] in wanted
    } == {}
