"""Bands, holdings and limits on trading, as Python hands them to the engine."""

import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import same

import trp
from trp._inputs.assets import Assets
from trp._native.call import _WORTH_INTERRUPTING
from trp._native.request import Request


@pytest.fixture
def weigh(market):
    return lambda **options: trp.weights(market.returns, market.signal, **options)


@pytest.fixture
def sectors(market):
    return market.hierarchy["sector"]


@pytest.fixture
def loadings(market):
    return pd.DataFrame(np.random.default_rng(1).normal(1, 0.5, (60, 2)), market.signal.index, ["beta", "size"])


@pytest.fixture
def held(market):
    noise = np.random.default_rng(2).normal(size=60)
    return trp.weights(market.returns, market.signal + noise * market.signal.std())


def test_130_30(weigh):
    book = weigh(leverage=1.6, net=1, cap=0.08, short_cap=0.02)
    assert (book[book > 0].sum(), book[book < 0].sum(), book.min()) == pytest.approx((1.3, -0.3, -0.02))


@pytest.mark.parametrize("band", [(0.2, 0.4), [0.2, np.inf], (0.2, None), np.array([0.2, 0.4])])
def test_net_takes_any_pair(weigh, band):
    assert weigh(net=band).sum() == pytest.approx(0.2)


def test_short_cap_by_asset_forbids_one_short(weigh):
    free = weigh()
    book = weigh(short_cap=pd.Series(np.inf, free.index).mask(free == free.min(), 0).iloc[::-1])
    assert list(book.index[book == 0]) == [free.idxmin()]


def test_group_net_in_each_form(weigh, sectors):
    def nets(group_net):
        return weigh(group_net=group_net).groupby(sectors).sum()

    first = sectors.iloc[0]
    assert nets((sectors, 0.01)).abs().max() == pytest.approx(0.01)
    same(nets((sectors.tolist(), (-0.01, 0.01))), nets((sectors, 0.01)))
    own = nets((sectors, {first: (0.1, 0.1)}))
    assert own[first] == pytest.approx(0.1)
    assert own.drop(first).abs().max() > 0.01
    both = nets([(sectors, 0.03), ("market", (0.1, 0.2))])
    assert (both.max(), both.sum()) == pytest.approx((0.03, 0.1))


def test_exposure_limits_go_by_name(weigh, loadings):
    book = weigh(exposure_limits={"size": (0.05, 0.1)}, exposures=loadings)
    assert (book @ loadings).tolist() == pytest.approx([0, 0.1], abs=1e-9)
    assert (weigh(exposures=loadings, exposure_limits=0.001) @ loadings).abs().max() == pytest.approx(0.001)


def test_holdings_in_any_container(weigh, held):
    held = held.mask(held.abs() < 0.005, 0)
    sparse = held[held != 0].iloc[::-1]
    want = weigh(holdings=held, max_turnover=0.2)
    assert (want - held).abs().sum() == pytest.approx(0.2)
    table = {"asset": list(sparse.index), "weight": sparse.to_numpy()}
    for form in (sparse, {**sparse, "SOLD": 0}, held.to_numpy(), pa.table(table), pl.DataFrame(table)):
        same(weigh(holdings=form, max_turnover=0.2), want)


@pytest.mark.parametrize(
    "empty", [{}, pd.Series(), {"SOLD": 0.0}, pl.DataFrame(schema={"asset": str, "weight": float})], ids=type
)
def test_an_empty_account(weigh, empty):
    same(weigh(holdings=empty, max_turnover=0.7), weigh(holdings=np.zeros(60), max_turnover=0.7))


def test_max_trade_freezes_some_and_leaves_others_free(market, weigh, held):
    most = pd.Series(np.inf, held.index)
    most.iloc[:5] = 0
    book = weigh(holdings=held, max_trade=most)
    same(book.iloc[:5], held.iloc[:5])
    assert (book != held).iloc[5:].all()
    same(trp.tree(market.returns).weights(market.signal, holdings=held, max_trade=most), book)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"holdings": {"A01": np.nan}}, 'holdings of asset "A01" is NaN'),
        ({"holdings": {"A01": 0.1, "GONE": 0.2}}, "'GONE'.*0.2.*returns"),
        ({"holdings": {"GONE": np.nan}}, "'GONE'"),
        ({"holdings": {"A01": "10%"}}, "holdings of 'A01' is text"),
        ({"holdings": pd.Series([0.1, 0.2], ["A01", "A01"])}, "duplicate labels in holdings"),
        ({"holdings": np.zeros(3)}, "3 values for 60 assets"),
        ({"max_turnover": 0.1}, "need holdings"),
        ({"holdings": {}, "max_turnover": -1}, "max_turnover=-1"),
        ({"holdings": {}, "max_trade": {"A01": 0.1}}, "max_trade has no value for"),
        ({"holdings": {}, "rescale": False}, "rescale=False"),
        ({"net": "flat"}, "net='flat'"),
        ({"net": (0.2, 0.1)}, "net"),
        ({"net": np.nan}, "net"),
        ({"net": (1, 2, 3)}, r"pair \(low, high\)"),
        ({"short_cap": -1}, "short_cap=-1"),
        ({"group_net": 0.1}, r"group_net=0.1: must be \(grouping"),
        ({"group_net": ("market", -0.1)}, "group_net=-0.1.*at least 0"),
        ({"group_net": ("market", {"Tech": 0.1})}, 'names "Tech"'),
        ({"exposure_limits": 0.1}, "needs exposures"),
        ({"exposures": {"beta": np.ones(60)}, "exposure_limits": {"bta": 0.1}}, "'bta'.*'beta'"),
    ],
)
def test_bad_options_are_named(weigh, options, words):
    with pytest.raises(trp.InputError, match=words):
        weigh(**options)


def test_a_conflict_has_its_own_error_and_its_date(market, signals, weigh):
    conflict = {"neutral": "market", "net": 0.5, "cap": 0.5}
    with pytest.raises(trp.InfeasibleError, match=r"neutral.*net") as caught:
        weigh(**conflict)
    assert "cap" not in str(caught.value)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (trp.InfeasibleError, str(caught.value))
    with ProcessPoolExecutor(1) as pool, pytest.raises(trp.InfeasibleError, match=r"'tight'.*2020-02-26.*neutral"):
        trp.compare(market.returns, signals, {"tight": conflict}, window=40, executor=pool)


@pytest.mark.parametrize("start", [False, True])
@pytest.mark.filterwarnings("ignore:.*above max_turnover")
def test_each_chained_book_is_the_single_call_from_drifted_holdings(market, signals, sectors, held, start):
    signals, returns = signals.cumsum(), market.returns
    limits, trading = {"neutral": sectors, "cap": 0.1, "risk": "mst"}, {"max_turnover": 0.4, "max_trade": 0.09}
    books = trp.rolling_weights(returns, signals, window=40, holdings=held if start else None, **limits, **trading)
    before = None
    for date, book in books.iterrows():
        if before is not None:
            grown = books.loc[before] * (1 + returns.loc[before:date].iloc[1:]).prod()
            held = grown / (1 + grown.sum() - books.loc[before].sum())
        options = {"holdings": held, **trading} if start or before else {}
        single = trp.weights(returns.loc[:date].tail(40), signals.loc[date], **limits, **options)
        np.testing.assert_allclose(book, single, rtol=0, atol=1e-9 if before else 0)
        before = date
    assert not np.allclose(books, trp.rolling_weights(returns, signals, window=40, **limits))


@pytest.mark.parametrize("options", [{"max_turnover": 0.1}, {"max_trade": np.ones(3000)}])
def test_long_trading_calls_can_be_interrupted(options):
    assets = Assets("numpy", range(3000))
    assert Request(assets, {"holdings": {}}).work(0) < _WORTH_INTERRUPTING
    assert Request(assets, {"holdings": {}, **options}).work(0) > _WORTH_INTERRUPTING
