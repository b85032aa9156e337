"""Long tables, and labels wherever a container keeps them."""

import collections
import re

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
import xarray
from conftest import same
from inputs.tables import by_asset, in_each_library, numbers

import trp

IDS = list(range(10_001, 10_061))


@pytest.fixture
def want(market):
    return trp.weights(market.returns, market.signal)


def stacked(wide):
    return wide.rename_axis(index="date", columns="asset").stack().dropna().rename("value")


def refuses(message):
    return pytest.raises(trp.InputError, match=re.escape(message))


class Labelled:
    """Another library's Series."""

    def __init__(self, series):
        self.index, self.series = list(series.index), series

    def __array__(self, *_, **__):
        return self.series.to_numpy()

    def __arrow_c_stream__(self, requested_schema=None):
        return pa.chunked_array([self.series.to_numpy()]).__arrow_c_stream__()


def test_labelled_containers_are_joined(market, want):
    backwards = market.signal[::-1]
    for signal in (
        dd.from_pandas(backwards, 2, sort=False),
        dd.from_pandas(backwards.to_frame(), 2, sort=False),
        xarray.DataArray(backwards),
        collections.namedtuple("Signal", backwards.index)(*backwards),
        backwards.to_frame().T,
        pl.DataFrame([backwards.to_dict()]),
        pd.concat({"desk": backwards}),
    ):
        same(trp.weights(market.returns, signal), want)
    for returns in (
        dd.from_pandas(market.returns[::-1], 2, sort=False),
        xarray.DataArray(market.returns[::-1]),
        xarray.Dataset(market.returns),
    ):
        same(trp.weights(returns, backwards), want)
    limits = {"exposures": {"beta": market.signal.abs()}, "neutral": market.hierarchy["sector"]}
    lazy = {
        "exposures": {"beta": xarray.DataArray(backwards.abs())},
        "neutral": dd.from_pandas(limits["neutral"][::-1], 2, sort=False),
    }
    same(trp.weights(market.returns, market.signal, **lazy), trp.weights(market.returns, market.signal, **limits))


def test_labels_that_cannot_be_joined_are_refused(market):
    with refuses("signal is a Labelled, whose labels"):
        trp.weights(market.returns, Labelled(market.signal[::-1]))
    with refuses("transpose it"):
        trp.weights(xarray.DataArray(market.returns.T), np.ones(120))
    with refuses("signal has a column for each asset, and 120 rows"):
        trp.weights(market.returns, market.returns)
    with refuses("signals holds a Series, whose labels"):
        trp.rolling_weights(market.returns, [market.signal[::-1]] * 120, window=40)
    with refuses("signal"):
        trp.weights(market.returns, np.array(list(market.signal.items()), [("asset", "U3"), ("value", float)]))


def test_series_by_date_and_asset(market, signals, want):
    returns = market.returns.copy()
    returns.iloc[:30, 0] = np.nan
    books = trp.rolling_weights(returns, signals, window=40)
    for change in (
        lambda s: s,
        lambda s: s.swaplevel().sort_index(),
        lambda s: s.to_frame()[::-1],
        pa.Table.from_pandas,
    ):
        convert = (lambda s, c=change: c(s.to_frame())) if change == pa.Table.from_pandas else change
        got = trp.rolling_weights(convert(stacked(returns)), convert(stacked(signals)), window=40)
        got = got if isinstance(got, pd.DataFrame) else got.to_pandas().set_index("date")
        same(got[books.columns], books)
        same(trp.weights(market.returns, convert(stacked(market.signal.to_frame(returns.index[-1]).T))), want)
    numbered = [
        table.reset_index(drop=True).stack(future_stack=True)
        for table in (returns, signals.reindex(returns.index).ffill())
    ]
    same(trp.rolling_weights(*numbered, window=40)[1::5], books)


@in_each_library
@pytest.mark.parametrize("labels", [None, IDS, [f"{i:03}" for i in range(60)]], ids=["tickers", "ids", "digits"])
def test_long_tables_in_any_order(market, signals, flat, labels):
    returns, signals = (t.set_axis(labels or t.columns, axis=1) for t in (market.returns, signals.rank(axis=1) - 30))
    want = trp.rolling_weights(returns, signals, window=40)
    for columns in (
        ["date", "asset", "value"],
        ["value", "asset", "date"],
        ["index", "date", "name", "asset", "value"],
    ):
        r, s = (stacked(t).reset_index().reset_index().assign(name="plc")[columns] for t in (returns, signals))
        same(numbers(trp.rolling_weights(flat(r), flat(s.sample(frac=1, random_state=0)), window=40)), want)
        book = by_asset(trp.weights(flat(r.sample(frac=1, random_state=0)), flat(s.tail(60)[::-1])))
        same(book[returns.columns], trp.weights(returns, signals.iloc[-1]))


@in_each_library
def test_long_table_with_numeric_dates(market, flat, want):
    table = stacked(market.returns.set_axis(market.returns.index.strftime("%Y%m%d").astype(int))).reset_index()
    same(by_asset(trp.weights(flat(table.rename(columns={"date": "caldt"})), market.signal)), want)


@in_each_library
def test_faults_of_long_tables_are_named(market, signals, flat):
    table = stacked(market.returns).reset_index()
    for returns, message in (
        (table.assign(volume=np.arange(7200) % 11), "several columns of numbers ('value', 'volume'): pick one"),
        (pd.concat([table, table[61:62]]), "'A01' at 2020-01-02 in returns is a duplicate"),
        (table.assign(asset=table["asset"].mask(table.index == 61)), "at 2020-01-02 in returns has no asset"),
        (
            table.assign(value=table["value"].astype(str).mask(table.index == 61, "C")),
            "'A01' at 2020-01-02 in returns is text, 'C'",
        ),
    ):
        with refuses(message):
            trp.weights(flat(returns), market.signal)
    with refuses("signal has no labels, and returns is a long table"):
        trp.weights(flat(table[::-1]), np.ones(60))
    with refuses("signal has 24 dates, from 2020-01-01"):
        trp.weights(market.returns, flat(stacked(signals).reset_index()))


def test_an_asset_that_long_books_lack_is_not_held(market, signals):
    books = trp.rolling_weights(market.returns, signals, window=40, tau=0.5)
    result = trp.compare(market.returns, signals, {"wide": books, "long": stacked(books.where(books != 0))}, window=40)
    same(result.returns["long"], result.returns["wide"])


@in_each_library
def test_integer_ids_match_their_digits(market, signals, flat):
    returns, signal = market.returns.set_axis(IDS, axis=1), market.signal.set_axis(IDS)
    options = {"root": IDS[4], "neutral": market.hierarchy["sector"].set_axis(IDS)}
    want = trp.weights(returns, signal, **options)
    for given in (signal[::-1], signal.to_dict(), flat(signal[::-1].reset_index())):
        same(by_asset(trp.weights(flat(returns.rename(columns=str).reset_index()), given, **options)), want)
    same(trp.weights(returns, signal.rename(str)[::-1], **options), want)


@in_each_library
def test_labels_in_any_column(market, flat):
    def last(table):
        table = table[::-1].reset_index()
        return flat(table[[*table.columns[1:], table.columns[0]]])

    want = trp.weights(market.returns, market.signal, hierarchy=market.hierarchy)
    same(trp.weights(market.returns, last(market.signal), hierarchy=last(market.hierarchy)), want)


@pytest.mark.parametrize("spell", [lambda dates: dates, lambda dates: dates.astype(str)])
def test_assets_may_go_by_dates(market, spell):
    expiries, beta = spell(market.returns.index[:60]), market.signal.abs()
    returns, loadings = market.returns.set_axis(expiries, axis=1), beta.set_axis(expiries)[::-1].reset_index()
    want = trp.weights(market.returns, market.signal, exposures=beta)
    same(trp.weights(returns, market.signal.to_numpy(), exposures=loadings), want)


def test_a_stored_index_is_no_factor(market):
    beta = market.signal.abs().rename("beta").reset_index(name="beta").rename(columns={"index": "asset"})
    want = trp.weights(market.returns, market.signal, exposures=market.signal.abs())
    shuffled = pa.Table.from_pandas(beta.sample(frac=1, random_state=0))
    for exposures in (shuffled, pl.from_arrow(shuffled), pl.from_pandas(beta).with_row_index()):
        same(trp.weights(market.returns, market.signal, exposures=exposures), want)


def test_correlations_with_their_labels_last(market):
    corr = market.returns.corr()
    assert trp.tree(corr=pa.Table.from_pandas(corr[::-1])).root == trp.tree(corr=corr).root


def test_one_shot_streams_and_bare_arrays(market, want):
    class Once:
        def __init__(self, data):
            self.capsules = [data.__arrow_c_stream__()]

        def __arrow_c_stream__(self, requested_schema=None):
            return self.capsules.pop()

    class Bare:
        def __arrow_c_array__(self, requested_schema=None):
            return pa.array(market.signal).__arrow_c_array__()

    for signal in (Once(pa.chunked_array([market.signal])), Once(pa.table(market.signal.reset_index())), Bare()):
        same(by_asset(trp.weights(Once(pa.table(market.returns.reset_index())), signal)), want)


@pytest.mark.parametrize("encode", [pc.run_end_encode, pc.dictionary_encode])
def test_encoded_dates_and_labels(market, want, encode):
    wide, long = pa.table(market.returns[::-1].reset_index()), pa.table(stacked(market.returns).reset_index())
    for table in (wide, long, long.set_column(1, "asset", encode(long["asset"]))):
        same(by_asset(trp.weights(table.set_column(0, "date", encode(table["date"])), market.signal)), want)
