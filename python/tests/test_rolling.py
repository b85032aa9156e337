import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import needs_shared, same

import trp


@pytest.fixture
def ragged(market):
    """With a holiday, a late listing and a delisting."""
    returns = market.returns.copy()
    returns.iloc[50], returns.iloc[:52, 3], returns.iloc[70:, 4] = np.nan, np.nan, np.nan
    return returns


@pytest.mark.filterwarnings("ignore::trp.TRPWarning")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"missing": "pairwise", "halflife": 10, "root": "max_signal"},
        {"anchors": ["A00", "A04", "A40"], "attach": "nearest", "neutral": "anchors", "cap": 0.05, "min_weight": 0.004},
        {"ensemble": 2, "split": "inverse_vol", "correlation": "spearman"},
    ],
)
def test_each_row_is_weights_on_its_window(ragged, options):
    dates = pd.date_range("2020-02-01", "2020-06-20")
    signals = pd.DataFrame(np.random.default_rng(0).normal(size=(len(dates), 60)), dates, ragged.columns)
    books = trp.rolling_weights(ragged, signals.iloc[::-1, ::-1], window=40, **options)
    assert books.index.equals(dates[dates >= ragged.index[39]])
    for date, book in books.iterrows():
        same(book, trp.weights(ragged.loc[:date].dropna(how="all").tail(40), signals.loc[date], **options))


@needs_shared
def test_daily_rows_on_real_prices(real):
    prices = real[0].loc["2019-01":"2021-02"]
    returns, signals = prices / prices.shift() - 1, (prices / prices.shift(60) - 1).rank(axis=1, pct=True) - 0.5
    for date, book in trp.rolling_weights(returns, signals).iterrows():
        same(book, trp.weights(returns.loc[:date].tail(252), signals.loc[date]))


@pytest.mark.parametrize("tree_every", [None, 3])
def test_later_rows_change_no_earlier_weight(ragged, signals, tree_every):
    def books(returns, signals, **options):
        return trp.rolling_weights(returns, signals, window=40, tree_every=tree_every, **options).loc[:"2020-04-22"]

    returns, other = ragged.copy(), signals.copy()
    returns.loc["2020-04-23":] *= -3
    other.loc["2020-04-23":] = 1.0
    same(books(returns, other, threads=1), books(ragged, signals))
    same(books(ragged.loc[:"2020-04-22"], signals.loc[:"2020-04-22"]), books(ragged, signals))


def test_tree_every_reuses_a_tree_without_new_or_stale_assets(ragged, signals):
    books = trp.rolling_weights(ragged, signals, window=40, tree_every=5)
    for i, (date, book) in enumerate(books.iterrows()):
        window = ragged.loc[:date].dropna(how="all").tail(40)
        if i % 5 == 0:
            tree = trp.tree(window)
        same(book, tree.weights(signals.loc[date].where(trp.tree(window).table["status"] == "active")))
    assert (books["A03"] != 0).tolist() == [False] * 10 + [True] * 6
    assert (books["A04"] != 0).tolist() == [True] * 7 + [False] * 9


def test_other_kinds_of_table(market, signals):
    want = trp.rolling_weights(market.returns, signals, window=40)
    for convert in (pl.from_pandas, pa.Table.from_pandas):
        books = trp.rolling_weights(convert(market.returns.reset_index()), convert(signals.reset_index()), window=40)
        assert type(books) is type(convert(signals))
        assert books.to_pandas().set_index("date").to_dict() == want.to_dict()
    daily = signals.reindex(market.returns.index).ffill().to_numpy()
    same(trp.rolling_weights(market.returns.to_numpy(), daily, window=40)[1::5], want)
    same(trp.rolling_weights(market.returns.iloc[::-1], daily[::-1], window=40).loc[want.index], want)
    zoned = trp.rolling_weights(
        market.returns.tz_localize("UTC"), signals.tz_localize("UTC").tz_convert("America/New_York"), window=40
    )
    same(zoned, want)


def test_one_warning_with_a_count(market, signals):
    with pytest.warns(trp.TRPWarning) as caught:
        trp.rolling_weights(market.returns, signals, window=40, cap=0.01)
    assert [str(w.message)[:52] for w in caught] == ["at 16 of 16 rebalances, first on 2020-02-26: gross i"]
    with pytest.warns(trp.TRPWarning, match="no rebalance has window=252"):
        assert trp.rolling_weights(market.returns, signals).shape == (0, 60)


def test_errors(market, signals):
    infinite = signals.copy()
    infinite.loc["2020-04-01":, "A07"] = np.inf
    for returns, table, options, message in (
        (market.returns, infinite, {}, 'rebalance 2020-04-01: signal of asset "A07"'),
        (market.returns.tz_localize("UTC"), signals, {}, "returns have a time zone and those of signals do not"),
        (pa.table(market.returns.reset_index()), pa.table(signals.tz_localize("UTC").reset_index()), {}, "time zone"),
        (market.returns, signals.to_numpy(), {}, "24 rows and returns has 120"),
        (market.returns, signals.reset_index(drop=True), {}, "only returns has dates"),
        (market.returns.reset_index(drop=True), signals.reset_index(drop=True), {}, "numbered from 0"),
        (market.returns, market.signal, {}, "is a Series"),
        (market.returns, signals, {"window": 2}, "window=2"),
        (market.returns, signals, {"tree_every": 0}, "tree_every=0"),
        (market.returns, signals, {"tree_every": 2, "split": "inverse_vol"}, "holds no returns"),
    ):
        with pytest.raises(trp.InputError, match=message):
            trp.rolling_weights(returns, table, **{"window": 40, **options})


def test_progress_bar_shows_only_when_asked_or_watched(market, signals, capsys):
    trp.rolling_weights(market.returns, signals, window=40)
    assert capsys.readouterr().err == ""
    trp.rolling_weights(market.returns, signals, window=40, progress=True)
    assert "100%" in capsys.readouterr().err


def test_a_month_as_text_is_its_end(market, signals):
    monthly = signals.groupby(signals.index.to_period("M")).last().iloc[1:-1]
    want = trp.rolling_weights(market.returns, monthly.to_timestamp(how="end"), window=30)
    assert len(want) == 4
    for index in (monthly.index, monthly.index.astype(str)):
        same(trp.rolling_weights(market.returns, monthly.set_axis(index), window=30), want)


@pytest.mark.parametrize("zone", [None, "America/Los_Angeles", "Asia/Tokyo"])
@pytest.mark.parametrize("convert", [lambda frame: frame, lambda frame: pa.table(frame.reset_index())])
def test_a_plain_date_covers_that_days_close(market, signals, zone, convert):
    def books(returns_hour, signals_hour):
        stamped = (
            convert(table.set_axis(table.index + pd.Timedelta(hours=hour)).tz_localize(zone))
            for table, hour in ((market.returns, returns_hour), (signals, signals_hour))
        )
        return np.asarray(trp.rolling_weights(*stamped, window=40)["A07"])

    same(books(17, 0), books(0, 0))
    same(books(0, 17), books(0, 0))
    same(books(17, 9), trp.rolling_weights(market.returns, signals.shift(-1, "D"), window=40)["A07"])


def test_doubtful_timing_warns(market, signals):
    hours = pd.date_range("2020-01-01 01:00", periods=120, freq="6h")
    for returns, table, words in (
        (market.returns.set_axis(hours), signals.iloc[:4], "start of its day"),
        (market.returns.tz_localize("America/New_York"), signals.tz_localize("UTC"), "start of its day"),
        (market.returns.iloc[:60], signals, "returns ends on 2020-03-24, long before the last book"),
    ):
        with pytest.warns(trp.TRPWarning, match=words):
            trp.rolling_weights(returns, table, window=20)
