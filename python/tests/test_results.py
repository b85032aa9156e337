"""What an Allocation says of its limits and trades."""

import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, same

import trp

NEW = ["unlimited", "target", "holding", "trade", "bound_by"]


@pytest.fixture
def made(market):
    held = trp.weights(market.returns, market.signal, rho=0, cap=0.03)
    options = {"hierarchy": market.hierarchy, "risk": "mst"}
    limits = {"cap": 0.03, "net": 0.1}
    book = trp.allocate(market.returns, market.signal, holdings=held, max_turnover=0.25, **options, **limits)
    return book, held, *(trp.weights(market.returns, market.signal, **options, **more) for more in ({}, limits))


def test_table_and_summary_show_each_stage(made):
    book, held, unlimited, target = made
    table, summary = book.table, book.summary()
    assert list(table)[-6:] == ["status", *NEW]
    same(table[NEW[:4]].T, [unlimited, target, held, book.weights - held])
    same(table.bound_by == "cap", table.weight.abs() > 0.03 - 1e-10)
    limits = {limit["option"]: limit for limit in summary["limits"]}
    assert (summary["turnover"], limits["net"]["value"]) == pytest.approx((0.25, 0.1))
    assert limits["max_turnover"]["binds"] is True
    assert "max_turnover" in repr(book)


def test_explain(market, made):
    book, asset = made[0], made[2].abs().idxmax()
    story = book.explain(asset)
    assert all(str(group) in story for group in market.hierarchy.loc[asset])
    assert all(words in story for words in (f"> {asset}", "of the risk", "3%; binding on the book: net"))
    with pytest.raises(trp.InputError, match="'NONE'"):
        book.explain("NONE")


def test_orders(made):
    book = made[0]
    prices = pd.Series(np.linspace(10, 200, 60), book.weights.index)
    lots = pd.Series([1, 100] * 30, prices.index)
    with pytest.warns(trp.TRPWarning, match="misses leverage"):
        orders = book.orders(prices[::-1], 1e7, lot=lots[::-1])
    want = (book.table.trade * 1e7 / prices / lots).round() * lots
    same(orders.trade, want[want != 0])
    with pytest.raises(trp.InputError, match=f"price of asset .{orders.index[0]}"):
        book.orders(prices.drop(orders.index[0]), 1e7)


def test_format_2_keeps_everything_and_format_1_invents_nothing(made):
    book, copy = made[0], pickle.loads(pickle.dumps(made[0]))
    assert (copy.summary(), copy.explain("A07")) == (book.summary(), book.explain("A07"))
    pd.testing.assert_frame_equal(copy.table, book.table)
    old, new = (pickle.loads((ROOT / f"testdata/allocation-format-{n}.pickle").read_bytes()) for n in (1, 2))
    assert all(pd.isna(np.array(old.table[name])).all() for name in NEW)
    assert (old.summary()["turnover"], old.summary()["limits"]) == (None, None)
    assert new.table.trade.abs().sum() == pytest.approx(0.3) == new.summary()["turnover"]
    assert "of the risk" in new.explain(new.weights.idxmax())
    assert new.tree.weights(new.table.signal).abs().sum() == pytest.approx(1)


def test_format_3_opens_with_its_account_orders_attribution_and_risk_model():
    account, book, comparison, model = pickle.loads((ROOT / "testdata/results-format-3.pickle").read_bytes())
    assert account.value == 1_001_300
    same(account.after(book.orders()).weights, book.weights)
    assert book.summary()["volatility"] == pytest.approx(0.05, rel=0.01)
    assert sum(comparison.attribution("side")["trp"].to_pylist()) == pytest.approx(comparison.returns.sum())
    returns = trp.simulate(6, 60, 3, sectors=2).returns.to_numpy()
    expected = (returns @ book.weights).std(ddof=1) * 252**0.5
    assert trp.forecast(returns, book.weights, risk=model) == pytest.approx(expected)
