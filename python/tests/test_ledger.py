"""`compare` trades as an account of shares and cash would."""

import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import needs_shared, same
from share_ledger import ShareLedger

import trp

WINDOW = 30
MARKET = trp.simulate(12, 70, seed=3, sectors=3)
RETURNS, DATES = MARKET.returns, MARKET.returns.index
RANDOM = np.random.default_rng(0)
SIGNALS = (RETURNS * 0 + RANDOM.normal(size=12) + 0.5 * RANDOM.normal(size=RETURNS.shape)).iloc[WINDOW:]
HOLDINGS = pd.Series(np.linspace(-0.12, 0.15, 12), RETURNS.columns)
COSTS, FEES = (RETURNS * 0 + RANDOM.uniform(0, most, RETURNS.shape) for most in (50, 900))
STRATEGIES = {
    "weights": {},
    "turnover": {"max_turnover": 0.2, "cap": 0.2},
    "holdings": {"holdings": HOLDINGS},
    "trades": {"holdings": HOLDINGS, "max_trade": 0.03, "net": (-0.3, 0.3)},
}


def with_halts_and_delistings():
    returns = RETURNS.mask(np.random.default_rng(1).random(RETURNS.shape) < 0.04)
    returns.iloc[38:50, 0], returns.iloc[50, 0] = np.nan, -0.6
    returns.iloc[44:47, 1] = returns.iloc[41] = np.nan
    returns.iloc[45:, 2] = returns.iloc[55:, 11] = np.nan
    return returns


def in_shares_and_cash(returns, signals, options, lag):
    def decide(date, holdings, frozen):
        window, signal = returns.loc[:date].dropna(how="all").tail(WINDOW), signals.loc[date]
        limits = {name: value for name, value in options.items() if name in ("cap", "net")}
        if holdings is None or not options:
            return trp.weights(window, signal, **limits)
        most = np.full(len(signal), options.get("max_trade", np.inf))
        most[frozen] = 0
        dead = returns.loc[date:].isna().all().to_numpy()
        most[dead & (trp.weights(window, signal, **limits) == 0)] = np.inf
        return trp.weights(
            window, signal, holdings=holdings, max_trade=most, max_turnover=options.get("max_turnover"), **limits
        )

    terms = {"lag": lag, "cost_bps": COSTS, "borrow_bps": FEES, "holdings": options.get("holdings")}
    return ShareLedger(returns, signals.index, decide, in_shares=bool(options), **terms)


@pytest.mark.filterwarnings("ignore::trp.TRPWarning")
@pytest.mark.parametrize("every", [1, 4])
@pytest.mark.parametrize("lag", [0, 1, 3])
@pytest.mark.parametrize("returns", [RETURNS, with_halts_and_delistings()], ids=["no gaps", "gaps"])
def test_compare_is_a_ledger_of_shares_and_cash(returns, lag, every):
    signals = SIGNALS.drop(DATES[41]).iloc[::every]
    result = trp.compare(returns, signals, STRATEGIES, window=WINDOW, lag=lag, cost_bps=COSTS, borrow_bps=FEES)
    for name, options in STRATEGIES.items():
        want, earned = in_shares_and_cash(returns, signals, options, lag), result.returns[name].dropna()
        assert earned.index.equals(want.returns.index)
        np.testing.assert_allclose(earned, want.returns, 0, 1e-9, err_msg=name)
        np.testing.assert_allclose(result.books[name], list(want.books.values()), 0, 1e-9, err_msg=name)
        turnover = result.turnover[name].reindex(want.turnover.index).fillna(0)
        np.testing.assert_allclose(turnover, want.turnover, 0, 1e-9, err_msg=name)
        np.testing.assert_allclose(result.attribution()[name].iloc[:-2], want.gains, 0, 1e-9, err_msg=name)
    np.testing.assert_allclose(result.attribution().sum(), result.returns.sum(), 0, 1e-14)


@pytest.mark.filterwarnings("ignore::trp.TRPWarning")
def test_rolling_weights_is_the_ledger_without_lag_or_costs():
    books = trp.compare(RETURNS, SIGNALS, STRATEGIES, window=WINDOW, lag=0, cost_bps=0).books
    for name, options in STRATEGIES.items():
        same(books[name], trp.rolling_weights(RETURNS, SIGNALS, window=WINDOW, **options))


@pytest.mark.filterwarnings("ignore::trp.TRPWarning")
def test_results_depend_on_neither_threads_nor_the_order_of_columns():
    def earned(returns, threads):
        strategies = {name: {**options, "threads": threads} for name, options in STRATEGIES.items()}
        return trp.compare(returns, SIGNALS, strategies, window=WINDOW, lag=2, cost_bps=COSTS, borrow_bps=FEES).returns

    same(earned(with_halts_and_delistings(), 1), earned(with_halts_and_delistings().iloc[:, ::-1], 3))


@pytest.mark.filterwarnings("ignore::trp.TRPWarning")
@pytest.mark.parametrize("lag", [1, 3])
def test_a_frozen_book_never_trades(lag):
    turnover = trp.compare(RETURNS, SIGNALS, {"a": {"max_trade": 0}}, window=WINDOW, lag=lag).turnover["a"]
    assert turnover.iloc[0] > 0.9
    assert not turnover.iloc[1:].any()


def test_long_waits_and_delistings_are_said_once_and_without_blaming_max_trade():
    returns = RETURNS.copy()
    returns.iloc[38:50, 0] = returns.iloc[44:47, 1] = returns.iloc[45:, 2] = np.nan
    with pytest.warns(trp.TRPWarning) as caught:
        trp.compare(
            returns, SIGNALS.abs() + 3, {"a": {"rho": 0, "holdings": HOLDINGS, "min_periods": 10}}, window=WINDOW
        )
    found = [(w.message.kind, w.message.assets, w.message.date, w.message.strategy) for w in caught]
    assert [fields for fields in found if fields[0] != "history"] == [
        ("halted", ("A00",), DATES[38], "a"),
        ("delisted", ("A02",), DATES[51], "a"),
    ]


@pytest.mark.filterwarnings("ignore::trp.TRPWarning")
def test_max_trade_does_not_keep_a_delisted_asset_for_ever():
    returns = RETURNS.copy()
    returns.iloc[33:, 11] = np.nan
    books = trp.compare(returns, SIGNALS, {"a": {"holdings": HOLDINGS, "max_trade": 0.01}}, window=WINDOW).books["a"]
    assert books["A11"].iloc[4] > 0.1
    assert books["A11"].iloc[-1] == 0


def test_an_account_that_is_ruined_warns_in_compare_and_is_an_error_in_rolling_weights():
    wild = {"leverage": 1000, "max_turnover": 5000}
    with pytest.warns(trp.TRPWarning, match="'wild'.*lost everything"):
        result = trp.compare(RETURNS, SIGNALS, {"wild": wild, "tame": {}}, window=WINDOW)
    assert result.returns["wild"].min() == -1
    assert not result.books["wild"].iloc[-1].any()
    np.testing.assert_allclose(result.attribution("side").sum(), result.returns.sum())
    with pytest.raises(trp.InputError, match="worth 0 or less"):
        trp.rolling_weights(RETURNS, SIGNALS, window=WINDOW, **wild)


def test_a_dated_fee_holds_from_its_date_until_its_next_value():
    def earned(**rates):
        return trp.compare(RETURNS, SIGNALS, {"a": {}}, window=WINDOW, **rates).returns

    sparse = COSTS.iloc[[0, 40, 50]].copy()
    sparse.iloc[1, :5] = np.nan
    full = sparse.ffill().reindex(DATES).ffill()
    same(earned(cost_bps=sparse, borrow_bps=sparse), earned(cost_bps=full, borrow_bps=full))
    for_all = pd.Series([30.0, 5.0], DATES[[0, 45]])
    np.testing.assert_allclose(earned(cost_bps=for_all), earned(cost_bps=(RETURNS * 0).add(for_all, axis=0).ffill()))


@pytest.mark.parametrize(
    ("rates", "words", "row"),
    [
        ({"cost_bps": COSTS.iloc[35:]}, "strategy 'a': .*cost_bps of asset \"A00\" is NaN", 31),
        ({"borrow_bps": FEES * np.nan}, "strategy 'a': .*borrow_bps of asset .* a short position needs", 32),
        ({"cost_bps": COSTS.mul(np.where(np.arange(70) == 9, -1, 1), axis=0)}, "cost_bps of asset .* at least 0", 9),
    ],
)
def test_a_bad_fee_is_refused_with_its_date(rates, words, row):
    with pytest.raises(trp.InputError, match=words) as caught:
        trp.compare(RETURNS, SIGNALS, {"a": {}, "b": {}}, window=WINDOW, **rates)
    assert caught.value.date == DATES[row]


def test_an_error_names_its_strategy_and_date():
    late = pd.Series([0.0, 2.0], DATES[[0, 50]])
    with pytest.raises(trp.InfeasibleError) as caught:
        trp.compare(RETURNS, SIGNALS, {"a": {}, "b": {"net": late}, "c": {}}, window=WINDOW)
    assert (caught.value.strategy, caught.value.date) == ("b", DATES[50])


@pytest.fixture(scope="module")
def result():
    strategies = {"<free>": {}, "slow": {"max_turnover": 0.2, "cap": HOLDINGS.abs() + 0.2}}
    return trp.compare(RETURNS, SIGNALS, strategies, window=WINDOW, cost_bps=7, borrow_bps=FEES)


def test_attribution_by_side_and_by_group(result):
    by_asset, by_side, sectors = result.attribution(), result.attribution("side"), MARKET.hierarchy["sector"]
    assert list(by_side.index) == ["long", "short", "trading costs", "borrowing"]
    assert (by_side.iloc[2:] < 0).all(axis=None)
    np.testing.assert_allclose(by_side.sum(), result.returns.sum())
    np.testing.assert_allclose(by_side.loc["trading costs"], -7e-4 * result.turnover.sum(), rtol=0.01)
    by_sector = result.attribution(sectors.iloc[:0:-1])
    np.testing.assert_allclose(by_sector.loc["no group"], by_asset.iloc[0])
    want = by_asset.iloc[1:-2].groupby(sectors).sum()
    np.testing.assert_allclose(by_sector.loc[want.index], want)
    with pytest.raises(trp.InputError, match="by='sector'"):
        result.attribution("sector")


def test_a_short_book_earns_on_the_short_side_in_any_kind_of_table():
    returns, signals = (pl.from_pandas(table.reset_index()) for table in (RETURNS, -SIGNALS.abs()))
    result = trp.compare(returns, signals, {"a": {}}, window=WINDOW, cost_bps=0)
    want = {"side": ["long", "short", "trading costs", "borrowing"], "a": [0, result.returns["a"].sum(), 0, 0]}
    assert result.attribution("side").to_dict(as_series=False) == want | {"a": pytest.approx(want["a"])}


def test_attribution_is_stored_and_an_older_result_says_that_it_has_none(result):
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).attribution(), result.attribution())
    older = object.__new__(trp.Comparison)
    older.__setstate__({name: vars(result)[name] for name in ("table", "returns", "_statistics", "_earned", "_dates")})
    assert "Attribution" not in older.to_html()
    with pytest.raises(trp.InputError, match="stored without an attribution"):
        older.attribution()
    with pytest.raises(trp.InputError, match="format 4"):
        older.__setstate__({"version": 4})


def test_the_page_shows_the_years_the_attribution_and_the_run(result):
    def numbers(table):
        cells = re.search(f'<table id="{table}">.*?</table>', page, re.DOTALL)[0]
        return np.array(re.findall(r'data-value="(.*?)"', cells), float).reshape(-1, 2)

    page = result.to_html(by=MARKET.hierarchy["sector"])
    np.testing.assert_allclose(numbers("years"), [(1 + result.returns).prod() - 1])
    np.testing.assert_allclose(numbers("by-side"), [*result.attribution("side").to_numpy(), result.returns.sum()])
    assert len(numbers("by-group")) == 3 + 3
    assert "<free>" not in page
    for words in ("lag, rows</dt><dd>1<", "cost, bps</dt><dd>7<", "70 by 12 table", "max_turnover=0.2, cap=12 values"):
        assert words in page


def test_to_returns_warns_of_a_move_that_it_leaves_out():
    prices = (1 + RETURNS).cumprod()
    prices.iloc[20:30, 3] = np.nan
    prices.iloc[60:, 5] = 0
    with pytest.warns(trp.TRPWarning) as caught:
        trp.to_returns(prices)
    found = [(w.message.kind, w.message.assets, w.message.date) for w in caught]
    assert found == [("long-halt", ("A03",), DATES[30]), ("zero-price", ("A05",), DATES[60])]
    for gap in (11, None):
        move = trp.to_returns(prices["A03"], longest_gap=gap).iloc[30]
        assert move == prices.iloc[30, 3] / prices.iloc[19, 3] - 1
    with pytest.raises(trp.InputError, match="longest_gap=0"):
        trp.to_returns(prices, longest_gap=0)


@needs_shared
@pytest.mark.filterwarnings("error")
def test_real_prices_lose_no_move(real):
    for prices in real[:2]:
        same(trp.to_returns(prices), trp.to_returns(prices, longest_gap=None))


def test_attribution_does_not_depend_on_the_order_of_the_columns(market, signals):
    first, second = (
        trp.compare(r, signals, {"a": {}}, window=60) for r in (market.returns, market.returns.iloc[:, ::-1])
    )
    for by in ("side", market.hierarchy["sector"]):
        assert first.attribution(by).sort_index().equals(second.attribution(by).sort_index())
