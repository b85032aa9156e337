"""An account in shares, and orders that keep the limits."""

import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import same

import trp


@pytest.fixture
def prices(market):
    return (1 + market.returns).cumprod() * np.linspace(20, 300, 60)


@pytest.fixture
def account(market, prices):
    shares = (trp.weights(market.returns, market.signal[::-1].to_numpy(), rho=0) * 2e7 / prices.iloc[-1]).round()
    return trp.Account(shares, prices, value=2e7)


def kinds_of(call):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        return call(), {w.message.kind: w.message for w in seen}


def test_value_is_cash_and_positions_times_their_multipliers():
    shares, prices = pd.Series({"ES": -2, "VOD": 1000}), pd.Series({"VOD": 70.0, "ES": 5000.0, "X": 1.0})
    account = trp.Account(shares, prices, cash=1_499_300, multiplier={"ES": 50, "VOD": 0.01})
    assert account.value == 1e6
    assert account.weights.to_dict() == {"VOD": 0.0007, "ES": -0.5, "X": 0}
    assert account.shares.to_dict() == {"VOD": 1000, "ES": -2, "X": 0}
    assert trp.Account(shares, prices, value=1e6, multiplier={"ES": 50, "VOD": 0.01}).cash == 1_499_300
    assert "1,000,000.00" in repr(pickle.loads(pickle.dumps(account)))


@pytest.mark.parametrize(
    ("shares", "prices", "terms", "words"),
    [
        ({"A": 1}, {"A": 1.0}, {}, "exactly one of cash and value"),
        ({"A": 1}, {"A": 1.0}, {"cash": 1, "value": 1}, "exactly one of cash and value"),
        ({"A": -2}, {"A": 1.0}, {"cash": 2}, "value is 0"),
        ({"A": 1}, {"A": 1.0}, {"cash": np.nan, "value": 1}, "cash=nan"),
        ({"A": np.nan}, {"A": 1.0}, {"cash": 1}, 'shares of asset "A" is NaN'),
        ({"A": 1}, {"A": -1.0}, {"cash": 9}, 'prices of asset "A" is -1'),
        ({"A": 1}, {"A": np.nan}, {"cash": 1}, 'no price for "A"'),
        ({"B": 1}, {"A": 1.0}, {"cash": 1}, "'B'"),
        ({"A": 1}, {"A": 1.0, "B": 1.0}, {"cash": 1, "multiplier": {"B": 2}}, 'multiplier has no value for "A"'),
        ({"A": 1}, {"A": 1.0}, {"cash": 1, "multiplier": 0}, "multiplier"),
    ],
)
def test_a_bad_account_is_refused(shares, prices, terms, words):
    with pytest.raises(trp.InputError, match=words):
        trp.Account(shares, prices, **terms)


def test_every_result_describes_the_rounded_book(market, prices, account):
    sectors = market.hierarchy["sector"]
    options = {"lot": 100, "min_order": 25_000, "cap": 0.04, "group_net": (sectors, 0.002), "max_turnover": 0.9}
    book = trp.allocate(market.returns, market.signal, holdings=account, **options)
    orders = book.orders()
    after = account.after(orders)
    weights = after.shares * prices.iloc[-1] / 2e7

    assert list(orders) == ["price", "held", "trade", "value", "shares"]
    same(orders["shares"], after.shares[orders.index])
    opened = orders[orders["shares"] != 0]
    assert len(opened) > 30 and (opened["trade"] % 100 == 0).all() and (opened["value"].abs() >= 25_000).all()
    assert after.value == 2e7 and after.cash == pytest.approx(account.cash - orders["value"].sum())
    assert weights.abs().max() <= 0.04 and weights.groupby(sectors).sum().abs().max() <= 0.002
    assert weights.abs().sum() <= 1 and orders["value"].abs().sum() <= 0.9 * 2e7
    for found in (book.weights, book.table["weight"], after.weights):
        same(found, weights)
    same(trp.weights(market.returns, market.signal, holdings=account, **options), weights)
    assert book.summary()["turnover"] == pytest.approx(orders["value"].abs().sum() / 2e7)
    assert pickle.loads(pickle.dumps(book)).orders().equals(orders)


def test_orders_do_not_depend_on_the_container_or_the_order_of_the_columns(market, prices, account):
    options = {"lot": 100, "neutral": "market", "cap": 0.04}
    right = trp.allocate(market.returns, market.signal, holdings=account, **options).orders()["trade"].to_dict()
    shares, last = account.shares[::-1], prices.iloc[-1]
    for returns, held, quotes in [
        (market.returns.iloc[:, ::-1], shares.to_dict(), last.to_dict()),
        (pl.from_pandas(market.returns.reset_index()), shares, pl.from_pandas(prices.reset_index())),
        (pa.table(market.returns.reset_index()), shares, pa.table({"asset": list(last.index), "price": last.values})),
    ]:
        other = trp.Account(held, quotes, value=2e7)
        orders = trp.allocate(returns, market.signal, holdings=other, **options).orders()
        table = pa.table(orders.reset_index() if isinstance(orders, pd.DataFrame) else orders).to_pydict()
        assert dict(zip(table["asset"], table["trade"], strict=True)) == right
        assert other.after(orders).value == 2e7
    bare = trp.Account(account.shares.to_numpy(), prices.to_numpy(), value=2e7)
    orders = trp.allocate(market.returns.to_numpy(), market.signal.to_numpy(), holdings=bare, **options).orders()
    assert orders["trade"].to_pylist() == list(right.values())
    same(bare.after(orders).shares[orders["asset"].to_numpy()], orders["shares"])


def test_a_reused_tree_takes_an_account(market, prices, account):
    weights = trp.tree(market.returns).weights(market.signal, holdings=account, lot=50)
    lots = (weights * 2e7 / prices.iloc[-1] - account.shares)[weights != 0] / 50
    np.testing.assert_allclose(lots, lots.round(), atol=1e-6)


def test_an_asset_without_a_price_today_is_valued_and_frozen(market, prices, account):
    prices.iloc[-2:, 3] = np.nan
    halted = trp.Account(account.shares, prices, value=2e7)
    assert halted.weights["A03"] == account.shares["A03"] * prices["A03"].iloc[-3] / 2e7
    book, seen = kinds_of(lambda: trp.allocate(market.returns, market.signal, holdings=halted))
    assert list(seen) == ["no-price"] and seen["no-price"].assets == ("A03",)
    assert "A03" not in book.orders().index and book.table.loc["A03", "bound_by"] == "prices"


def test_a_limit_that_lots_cannot_meet_is_named(market, prices):
    small = trp.Account({}, prices, cash=100_000)
    book, seen = kinds_of(lambda: trp.allocate(market.returns, market.signal, holdings=small, lot=1000, net=0.5))
    assert seen["rounding-missed"].options == ("net",) and "rounding-far" in seen
    assert [limit["option"] for limit in book.summary()["limits"] if limit["missed"]] == ["net"]


def test_a_split_that_was_not_adjusted_for_warns(market, prices, account):
    market.returns.iloc[-1, 7] = 1 / 7 - 1
    _, seen = kinds_of(lambda: trp.weights(market.returns, market.signal, holdings=account))
    assert seen["jump"].assets == ("A07",)


def test_fractions_close_to_the_last_bit_and_decimal_lots_stay_decimal(market, prices):
    account = trp.Account({"A00": 0.1 + 0.2, "A01": 0.1}, prices, cash=1000)
    orders = trp.allocate(market.returns, market.signal.drop("A00"), holdings=account, lot=0.001).orders()
    assert orders.loc["A00", ["trade", "shares"]].tolist() == [-(0.1 + 0.2), 0]
    rest = orders.drop("A00")[["trade", "shares"]].to_numpy().ravel()
    assert all(value == float(f"{value:.3f}") for value in rest)


def test_a_daily_loop_at_lot_0_is_the_backtest(market, prices, signals):
    options = {"rho": 0, "max_turnover": 0.6, "cap": 0.06}
    start = trp.weights(market.returns, signals.iloc[11], rho=0)
    books = trp.rolling_weights(market.returns, signals, window=60, holdings=start, **options)
    shares = start * 1e6 / prices.loc[books.index[0]]
    cash = 1e6 * (1 - start.sum())
    for date, expected in books.iterrows():
        account = trp.Account(shares, prices[:date], cash=cash)
        book = trp.allocate(market.returns[:date].tail(60), signals.loc[date], holdings=account, lot=0, **options)
        np.testing.assert_allclose(book.weights, expected, atol=1e-9)
        after = account.after(book.orders())
        shares, cash = after.shares, after.cash


def test_misuse_is_refused(market, prices, account, signals):
    returns, signal = market.returns, market.signal
    for call, words in [
        (lambda: trp.weights(returns, signal, lot=1), "lot needs an account"),
        (lambda: trp.weights(returns, signal, holdings={}, min_order=5), "min_order needs an account"),
        (lambda: trp.weights(returns, signal, holdings=account, lot=-1), "lot=-1"),
        (lambda: trp.weights(returns, signal, holdings=account, lot={"A00": 1}), "lot has no value"),
        (lambda: trp.weights(returns.iloc[:, 1:], signal[1:], holdings=account), "holds 'A00'.*leave a position alone"),
        (lambda: trp.rolling_weights(returns, signals, window=60, holdings=account), "for one book"),
        (lambda: trp.allocate(returns, signal, holdings=account).orders(prices.iloc[-1], 1e6), "rounded already"),
        (lambda: trp.allocate(returns, signal).orders(), "has no account"),
        (lambda: account.after(pd.DataFrame({"trade": [1], "price": [1]}, ["Z"])), "'Z'"),
    ]:
        with pytest.raises(trp.InputError, match=words):
            call()


@pytest.mark.parametrize(
    ("options", "broken"),
    [({"cap": 0.02}, "cap"), ({"short_cap": 0.01}, "short_cap"), ({"neutral": "market"}, "neutral")],
)
def test_orders_rounded_alone_name_the_limit_that_they_break(market, prices, options, broken):
    book = trp.allocate(market.returns, market.signal, **options)
    for stored in (book, pickle.loads(pickle.dumps(book))):
        _, seen = kinds_of(lambda stored=stored: stored.orders(prices.iloc[-1], 1e6, lot=100))
        assert broken in seen["rounding-missed"].options


def test_an_account_needs_the_labels_of_the_returns(market, prices):
    ids = list(range(59, -1, -1))
    returns, signal = market.returns.set_axis(ids, axis=1), market.signal.set_axis(ids)
    with pytest.raises(trp.InputError, match="the account has no labels"):
        trp.weights(returns, signal, holdings=trp.Account(np.zeros(60), prices.to_numpy(), cash=1e6))
    with pytest.raises(trp.InputError, match="no label of the account's prices"):
        trp.weights(returns, signal, holdings=trp.Account({}, prices, cash=1e6))


@pytest.mark.parametrize("labels", [["B", "A", "C"], [10107, 14593, 201010]])
def test_prices_may_be_a_table_by_asset(labels):
    frame = pd.DataFrame({"price": [20.0, 50.0, 7.0], "permno": labels})
    for prices in (frame, frame.set_index("permno"), frame.assign(volume=9.5), pl.from_pandas(frame), pa.table(frame)):
        assert trp.Account({labels[1]: 2}, prices, cash=900).value == 1000


def test_a_table_of_prices_with_an_asset_twice_is_refused():
    frame = pd.DataFrame({"ticker": ["A", "A"], "price": [3.5, 4.0]})
    for prices in (frame, pl.from_pandas(frame)):
        with pytest.raises(trp.InputError, match=r"duplicate.*'A'"):
            trp.Account({"A": 1}, prices, cash=1)


def test_orders_are_filled_by_their_labels_and_not_their_row_numbers():
    account = trp.Account({}, {0: 10.0, 1: 20.0}, cash=100)
    assert account.after(pd.DataFrame({"id": [1], "trade": [2], "price": [20]})).shares == {0: 0, 1: 2}
    with pytest.raises(trp.InputError, match="the price of 1 in orders is text"):
        account.after(pd.DataFrame({"trade": [2], "price": ["n/a"]}, [1]))


def test_prices_of_another_day_than_the_returns_warn(market, prices):
    def warned(returns, quotes):
        account = pickle.loads(pickle.dumps(trp.Account({}, quotes, cash=1e8)))
        _, seen = kinds_of(lambda: trp.weights(returns, market.signal, holdings=account))
        return str(seen.get("old-data", ""))

    assert "old prices" in warned(market.returns, prices.iloc[:-1])
    assert "old prices" in warned(market.returns, prices.iloc[-2])
    assert "made from old data" in warned(market.returns.iloc[:-20], prices)
    assert not warned(market.returns.iloc[:-1], prices)
    assert not warned(market.returns.resample("W").sum(), prices)


def test_a_missing_price_is_not_blamed_on_max_trade(market, prices):
    prices.iloc[-1, :50] = np.nan
    account = trp.Account({"A00": 1e5}, prices, value=1e7)
    _, seen = kinds_of(lambda: trp.weights(market.returns, market.signal, holdings=account, cap=0.02, net=(-0.5, -0.4)))
    for kind in ("held-back", "missed", "slow"):
        assert "a missing price" in str(seen[kind]) and seen[kind].options == ("prices",)


def test_shares_that_are_weights_or_have_no_price_are_refused(prices, account):
    with pytest.raises(trp.InputError, match="takes numbers of shares"):
        trp.Account(account.weights, prices, value=2e7)
    with pytest.raises(trp.InputError, match=r"'Z'.*every held asset needs a price"):
        trp.Account({"Z": 1}, prices, value=2e7)


def test_an_error_speaks_of_the_input_that_it_is_about():
    market = trp.simulate(20)
    prices = (1 + market.returns).cumprod()
    with pytest.warns(trp.TRPWarning, match="labels of multiplier are not in prices, and are ignored: 'XX'"):
        account = trp.Account({}, prices, cash=1e6, multiplier={"*": 1, "XX": 5})
    with pytest.raises(trp.InputError, match=r"lot has a column for each asset.*so pick one$"):
        trp.weights(market.returns, market.signal, holdings=account, lot=prices)
    for option in ("max_turnover", "max_trade"):
        with pytest.warns(trp.TRPWarning, match=f": {option} keeps the book") as caught:
            trp.weights(market.returns, market.signal, holdings=account, **{option: 0.01})
        assert list(caught[0].message.options) == [option]
