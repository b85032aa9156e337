"""A row counter or a numeric date is never an asset."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import same
from inputs.tables import by_asset, in_each_library, numbers

import trp

SPELLINGS = {
    "yyyymmdd": lambda d: d.strftime("%Y%m%d").astype(int),
    "yyyymmdd as floats": lambda d: d.strftime("%Y%m%d").astype(float),
    "yyyymmddhhmm": lambda d: d.strftime("%Y%m%d1600").astype("int64"),
    "yyyymm": lambda d: d.strftime("%Y%m").astype(int),
    "seconds as floats": lambda d: d.as_unit("s").asi8.astype(float),
    **{unit: lambda d, unit=unit: d.as_unit(unit).asi8 for unit in ("s", "ms", "us", "ns")},
}


@pytest.fixture
def monthly(market):
    returns = market.returns.set_axis(pd.date_range("2001-01-31", periods=120, freq="ME"))
    returns.iloc[-10:, 7] = np.nan  # stale only if the order is right
    return returns


def with_column(frame, name, values, at=3):
    frame = frame.reset_index(drop=True).copy()
    frame.insert(at, name, np.asarray(values))
    return frame


@in_each_library
@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=list(SPELLINGS))
def test_numeric_dates_under_any_name_order_and_place_the_rows(market, monthly, flat, spell):
    signals = pd.DataFrame([market.signal] * 3, monthly.index[[50, 80, 119]])
    want = trp.rolling_weights(monthly, signals, window=40)
    dated = with_column(signals, "caldt", spell(signals.index))
    for rows in (np.arange(120), np.arange(120)[::-1], np.random.default_rng(0).permutation(120)):
        returns = flat(with_column(monthly, "caldt", spell(monthly.index)).iloc[rows])
        same(by_asset(trp.weights(returns, market.signal)), trp.weights(monthly, market.signal))
        same(numbers(trp.rolling_weights(returns, flat(dated), window=40)), want)
    same(trp.rolling_weights(monthly, flat(dated), window=40), want)


@in_each_library
@pytest.mark.parametrize(
    "counter",
    [np.arange(120), np.arange(1.0, 121), np.arange(-119, 1), 2020 + np.arange(120) / 252, 43_831 + 2 * np.arange(120)],
)
def test_a_counter_is_the_index_and_the_signals_follow_it(market, signals, flat, counter):
    returns = flat(with_column(market.returns, "obs", counter))
    same(by_asset(trp.weights(returns, market.signal.to_numpy())), trp.weights(market.returns, market.signal))
    want = trp.rolling_weights(market.returns, signals[-3:], window=40)
    same(numbers(trp.rolling_weights(returns, flat(with_column(signals, "obs", counter[::5])[-3:]), window=40)), want)
    daily = flat(signals.reindex(market.returns.index).ffill())
    same(numbers(trp.rolling_weights(returns, daily, window=40))[-15::5], want)


@in_each_library
def test_a_counter_beside_dates_is_left_out(market, flat):
    table = (
        market.returns.reset_index()
        .reset_index(names="n")
        .assign(month=market.returns.index.month, year=2020)
        .sample(frac=1, random_state=0)
    )
    same(by_asset(trp.weights(flat(table), market.signal.to_numpy())), trp.weights(market.returns, market.signal))


@in_each_library
def test_a_falling_counter_leaves_the_order_unknown(market, flat):
    with pytest.raises(trp.InputError, match=r"'n' of returns .* order of the rows is unknown"):
        trp.weights(flat(with_column(market.returns, "n", np.arange(120)[::-1])), market.signal)


def test_an_array_cannot_lose_a_column(market):
    with pytest.raises(trp.InputError, match="column 0 of returns runs from 1 to 120"):
        trp.weights(np.column_stack([np.arange(1, 121), market.returns]), np.ones(61))


def test_a_table_too_large_to_copy_is_searched_too():
    values = np.random.default_rng(0).normal(size=(60_000, 20)) / 100
    frame = pd.DataFrame(values, columns=list("abcdefghijklmnopqrst"))
    table = pa.table(with_column(frame, "obs", np.arange(60_000.0)))
    same(by_asset(trp.weights(table, np.ones(20))), trp.weights(frame, np.ones(20)))


@in_each_library
def test_signals_may_be_whole_numbers_that_rise_or_look_like_dates(market, signals, flat):
    signals = signals.assign(A00=np.arange(24), A01=20_200_101 + np.arange(24))
    same(
        numbers(trp.rolling_weights(flat(market.returns.reset_index()), flat(signals.reset_index()), window=40)),
        trp.rolling_weights(market.returns, signals.astype(float).to_numpy().repeat(5, axis=0), window=40)[1::5],
    )


@in_each_library
def test_tickers_that_sound_like_dates_are_assets(market, flat):
    returns = market.returns.rename(columns={"A00": "TIME", "A01": "DAY", "A02": "DATE", "A03": "index"})
    assert by_asset(trp.weights(flat(returns), np.ones(60))).index.tolist() == list(returns)


@in_each_library
def test_day_numbers_under_a_date_heading(market, signals, flat):
    serial = (market.returns.index - pd.Timestamp("1899-12-30")).days
    returns = flat(with_column(market.returns, "Date", serial)[::-1])
    same(
        numbers(trp.rolling_weights(returns, signals, window=40)),
        trp.rolling_weights(market.returns, signals, window=40),
    )


@pytest.mark.parametrize("index", [[3, 4, 8, 9, 11], [0.5, 1.5, 2.5, 3.0, 4.0], list("abcde")])
def test_the_index_that_pandas_stored_is_no_asset(market, index):
    frame = market.returns.head(5).set_axis(pd.Index(index, name="t"))
    table = pa.Table.from_pandas(frame)
    for returns in (table, table.to_reader()):
        same(by_asset(trp.weights(returns, np.ones(60))), trp.weights(frame, np.ones(60)))


def test_stored_periods_are_dates(market, monthly, tmp_path, run):
    monthly.to_period("M")[::-1].to_parquet(tmp_path / "r.parquet")
    want = trp.weights(monthly, market.signal)
    same(by_asset(trp.weights(pq.read_table(tmp_path / "r.parquet"), market.signal)), want)
    same(by_asset(trp.weights(pl.read_parquet(tmp_path / "r.parquet"), market.signal)), want)
    # Before pandas has registered its type, Arrow gives plain integers.
    said = run("""
        import pyarrow.parquet as pq, trp
        print(trp.tree(pq.ParquetFile("r.parquet").read()).table["status"].to_pylist().index("stale"))
    """)
    assert said == "7\n"


def test_numeric_dates_are_not_taken_for_row_numbers(market, signals):
    with pytest.raises(trp.InputError, match="only signals has dates"):
        trp.rolling_weights(
            market.returns.reset_index(drop=True), signals.set_axis(SPELLINGS["yyyymmdd"](signals.index))
        )
