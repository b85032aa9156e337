"""Frequencies, time zones, and data that is older than it seems."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from conftest import SHARED, needs_shared, same
from inputs.tables import in_each_library, numbers

import trp
from trp._inputs.freshness import dead_asset_warnings, held_book_warnings
from trp._inputs.panel import read_panel
from trp._inputs.timeline import periods_per_year
from trp.integrations.skfolio import TopologicalRiskParity

DAYS = pd.bdate_range("2021-01-04", periods=300)


def on(dates, signal):
    return pd.DataFrame([signal.to_numpy()] * len(dates), pd.Index(dates, name="date"), signal.index)


def bars(days, start, count, step):
    return pd.DatetimeIndex(
        [t for day in days for t in pd.date_range(day + pd.Timedelta(start), periods=count, freq=step)]
    )


@in_each_library
@pytest.mark.parametrize(
    ("dates", "rate"),
    [
        (DAYS, 252),
        (DAYS[:4], 252),
        (DAYS.delete(np.r_[9, 30:90, 200]).union([pd.Timestamp("2021-01-09")]), 252),
        (DAYS - pd.Timedelta(days=1), 252),
        (DAYS.tz_localize("Asia/Tokyo"), 252),
        (DAYS[::5], 52),
        (DAYS[::21], 12),
        *((pd.date_range("2001", periods=40, freq=f), n) for f, n in {"D": 365, "W": 52, "2W": 26, "ME": 12}.items()),
        *((pd.date_range("2001", periods=40, freq=f), n) for f, n in {"BMS": 12, "QE": 4, "YE": 1}.items()),
        (pd.date_range("2001-01-01 07:00", periods=400, freq="h"), 24 * 365),
        (bars(DAYS[:12], "9.5h", 13, "30min")[5:-3], 13 * 252),
        (bars(DAYS[:12], "9h", 7, "h").tz_localize("Australia/Sydney"), 7 * 252),
    ],
)
def test_rows_in_a_year(flat, dates, rate):
    assert periods_per_year(read_panel(flat(pd.DataFrame({"date": dates, "A": 0.01})), "returns")) == rate


def test_blank_rows_and_no_dates(market):
    assert periods_per_year(read_panel(market.returns.asfreq("D"), "returns")) == 252
    assert periods_per_year(read_panel(market.returns.to_numpy(), "returns")) == 252


@in_each_library
@pytest.mark.parametrize("zones", [("Etc/UTC", "UTC"), ("US/Eastern", "America/New_York"), ("Europe/Paris", "CET")])
def test_one_zone_by_two_names(market, signals, flat, zones):
    closes = market.returns.set_axis(market.returns.index + pd.Timedelta(hours=17)).tz_localize(zones[0])
    got = trp.rolling_weights(flat(closes.reset_index()), flat(signals.tz_localize(zones[1]).reset_index()), window=40)
    same(numbers(got), trp.rolling_weights(market.returns, signals, window=40))


def test_offsets_in_text_are_a_zone(market, signals):
    closes = market.returns.set_axis(market.returns.index + pd.Timedelta(hours=17)).tz_localize("America/New_York")
    got = trp.rolling_weights(closes.set_axis(closes.index.astype(str)), signals.tz_localize("US/Eastern"), window=40)
    same(got, trp.rolling_weights(market.returns, signals, window=40))


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Asia/Tokyo"])
def test_a_period_is_local_to_the_returns(market, zone):
    months = pd.period_range("2020-02", "2020-05", freq="M")
    want = trp.rolling_weights(market.returns, on(months, market.signal), window=30)
    zoned = market.returns.set_axis(
        market.returns.index + pd.Timedelta(hours=8 if "Tokyo" in zone else 20)
    ).tz_localize(zone)
    for index in (months, months.astype(str), months.strftime("%Y%m").astype(int), months.strftime("%b %Y")):
        for returns in (zoned, pa.table(zoned.reset_index())):
            same(numbers(trp.rolling_weights(returns, on(index, market.signal), window=30)), want)


@in_each_library
def test_months_dated_on_the_first(market, flat):
    def roll(returns, dates):
        trp.rolling_weights(flat(returns.reset_index()), flat(on(dates, market.signal).reset_index()), window=20)

    firsts = pd.date_range("2020-02", "2020-06", freq="MS")
    with pytest.warns(trp.TRPWarning, match="1st of a month.*a month ahead"):
        roll(market.returns, firsts)
    roll(market.returns, pd.date_range("2020-02", "2020-06", freq="BMS"))
    roll(market.returns, firsts + pd.Timedelta(hours=9))
    roll(market.returns.set_axis(pd.date_range(end="2020-06", periods=120, freq="MS")), firsts)


@in_each_library
def test_books_from_old_returns(market, signals, flat):
    def roll(returns, table=signals):
        trp.rolling_weights(flat(returns.reset_index()), flat(table.reset_index()), window=20)

    for returns, words in (
        (market.returns[:105], "returns ends on 2020-05-26, long before the last book"),
        (market.returns[:105].reindex(market.returns.index), "returns ends on 2020-05-26"),
        (market.returns.drop(market.returns.index[60:80]), "no row between 2020-03-24 and 2020-04-22"),
    ):
        with pytest.warns(trp.TRPWarning, match=words):
            roll(returns)
    roll(market.returns[:111])
    roll(market.returns.drop(market.returns.index[60:67]))  # a long holiday
    roll(market.returns, signals.resample("ME").last())
    months = market.returns.set_axis(pd.date_range(end="2020-05-31", periods=120, freq="ME"))
    roll(months, signals)


def test_integrations_warn_of_old_and_early_signals(market):
    for dates, words in (
        (market.returns.index[:105], "signal ends on 2020-05-26"),
        (market.returns.index[:90].union([pd.Timestamp("2020-09-01")]), "no row between 2020-05-05 and 2020-09-01"),
        (pd.date_range("2020-02", "2020-06", freq="MS"), "1st of a month"),
    ):
        with pytest.warns(trp.TRPWarning, match=words):
            TopologicalRiskParity(on(dates, market.signal)).fit(market.returns)


@in_each_library
def test_integrations_take_any_table(market, signals, flat):
    want = trp.weights(market.returns, signals.iloc[-1])
    for table in (flat(signals.reset_index()), flat(signals.reset_index().melt("date")), signals.stack()):
        same(TopologicalRiskParity(table).fit(market.returns).weights_, want)


def test_a_last_book_held_for_long(market, signals):
    def said(table):
        return held_book_warnings(read_panel(table, "signals"), read_panel(market.returns, "returns"))

    assert "last book, of 2020-05-13, is held until returns ends on 2020-06-16" in str(said(signals[:20])[0])
    assert said(signals[:-1]) == said(signals[:1]) == said(signals.resample("ME").last()[:-1]) == []


@in_each_library
def test_a_name_that_died_months_ago(market, flat):
    def said(frequency, *books):
        returns = market.returns.set_axis(pd.date_range(end="2020-12-31", periods=120, freq=frequency))
        returns.iloc[-5:, 3] = returns.iloc[-1:, 4] = returns.iloc[-50:, 5] = np.nan
        return dead_asset_warnings(read_panel(flat(returns.reset_index()), "returns"), *books)

    book = 1.0 * (np.arange(60) != 5)
    assert "holds 'A03' over a month after" in str(said("ME", book)[0])
    assert "2020-07-31" in str(said("ME", np.array([book, book]), np.array([100, 117]))[0])
    assert said("B", book) == said("ME", np.array([book, book]), np.array([100, 116])) == []


@needs_shared
@pytest.mark.parametrize("market", ["sp500", "india"])
def test_real_prices_are_quiet(market):
    prices = trp.read_prices(SHARED / f"data/{market}_prices.csv.gz")
    np.testing.assert_allclose(prices, pd.read_csv(SHARED / f"data/{market}_prices.csv.gz", index_col=0), rtol=1e-14)
    if market == "india":  # twelve of its stocks were halted for weeks, and one came back 76% lower
        with pytest.warns(trp.TRPWarning, match="and 4 more leave out a move"):
            trp.to_returns(prices)
    returns = trp.to_returns(prices, longest_gap=None if market == "india" else 10)
    signals = (prices.ffill().pct_change(120).rank(axis=1, pct=True) - 0.5).resample("ME").last()
    assert len(trp.rolling_weights(returns, signals, tau=0)) > 40
    assert periods_per_year(read_panel(returns, "returns")) == 252
