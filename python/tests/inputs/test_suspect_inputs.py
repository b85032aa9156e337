"""Inputs beside the returns that would give a wrong book in silence."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import same

import trp

KINDS = pytest.mark.parametrize("kind", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])


@pytest.fixture
def m():
    return trp.simulate(12, 80, sectors=2)


def history(m, rows=5):
    return pd.DataFrame(np.random.default_rng(0).normal(1, 1, (rows, 12)), m.returns.index[-rows:], m.returns.columns)


def long(table):
    return table.stack().rename_axis(["date", "ticker"]).rename("value").reset_index()


@KINDS
def test_rows_stamped_as_they_were_written_are_one_date(m, kind):
    rows = long(wide := history(m))
    rows["date"] += pd.to_timedelta(23 * 3600 + 3595 + rows.index % 12, "s")  # over midnight
    books = trp.rolling_weights(m.returns, kind(rows), window=40)
    wide.index += pd.Timedelta("24:00:06")
    pd.testing.assert_frame_equal(
        books, trp.rolling_weights(m.returns, wide, window=40), check_names=False, check_freq=False
    )


def test_bars_close_together_stay_apart(m):
    returns = m.returns.set_axis(pd.date_range("2024-01-02 09:30", periods=80, freq="min"))
    same(trp.weights(long(returns), m.signal), trp.weights(returns, m.signal))


@KINDS
def test_sizes_beside_a_side_are_refused(m, kind):
    table = pd.DataFrame(
        {"ticker": m.signal.index, "value": m.signal.values, "side": np.where(m.signal < 0, "Short", "Long")}
    )
    same(trp.weights(m.returns, kind(table)), trp.weights(m.returns, m.signal))
    table["value"] = table["value"].abs()
    with pytest.raises(trp.InputError, match="'side' of signal marks shorts"):
        trp.weights(m.returns, kind(table))
    with pytest.raises(trp.InputError, match="'side' of signals marks shorts"):
        trp.rolling_weights(m.returns, kind(table.assign(date=m.returns.index[-1])), window=40)


@pytest.mark.parametrize("code", [-99, -99.99, -999, 9999])
def test_a_code_in_a_signal_or_a_loading(m, code):
    spoiled = m.signal.clip(-2, 2).mask(m.signal.index.isin(["A03", "A05"]), code)
    with pytest.warns(trp.TRPWarning, match='signal of asset "A03" is .* code for missing'):
        trp.weights(m.returns, spoiled)
    with pytest.warns(trp.TRPWarning) as caught:
        trp.weights(m.returns, m.signal, exposures={"beta": spoiled})
    assert 'exposure "beta" of asset "A03"' in str(caught[0].message)
    trp.weights(m.returns, [code, *np.linspace(0.1, 0.9, 11) * code])


@pytest.mark.parametrize("names", [lambda dates: dates, lambda dates: dates.astype(str), lambda d: d.to_period("D")])
def test_loadings_with_dates_across_are_refused(m, names):
    with pytest.raises(trp.InputError, match="transpose it"):
        trp.weights(m.returns[:-3], m.signal, exposures=history(m).set_axis(names(m.returns.index[-5:])).T)


def test_a_dated_limit_that_has_stopped_or_comes_hours_late(m):
    caps = 1 + history(m, 80).abs()
    with pytest.warns(trp.TRPWarning, match="cap ends on"):
        trp.weights(m.returns, m.signal, cap=caps[:-20])
    trp.weights(m.returns, m.signal, cap=caps[:3])
    morning = caps.shift(7, "h")
    with pytest.warns(trp.TRPWarning, match="which the book of that day does not use"):
        trp.weights(m.returns, m.signal, cap=morning)
    with pytest.warns(trp.TRPWarning, match="which the book of that day does not use"):
        trp.rolling_weights(m.returns, history(m), window=40, cap=morning)


def test_holdings_in_percent(m):
    with pytest.warns(trp.TRPWarning, match="holdings has a gross of 100,"):
        trp.weights(m.returns, m.signal, holdings=100 * trp.weights(m.returns, m.signal))


@pytest.mark.parametrize("placeholder", [999999, 0.0001])
def test_a_placeholder_among_prices(m, placeholder):
    prices = 100 * (1 + m.returns).cumprod()
    prices.iloc[30, 4] = placeholder
    with pytest.warns(trp.TRPWarning, match=f"'A04' in row {prices.index[30]:%Y-%m-%d} is {placeholder:g}, far"):
        trp.to_returns(prices)


def kind_of_warning(call):
    with pytest.warns(trp.TRPWarning) as caught:
        call()
    [warning] = caught
    return warning.message.kind, warning.message.options


@KINDS
def test_nothing_dated_after_the_book_is_used_in_silence(m, kind):
    end = m.returns.index[-1]
    later = pd.date_range(end + pd.Timedelta(days=8), periods=12)
    table = pd.DataFrame({"date": later, "asset": m.signal.index, "value": m.signal.values})
    betas = table.assign(value=np.linspace(0.5, 1.5, 12))
    assert kind_of_warning(lambda: trp.weights(m.returns, m.signal, exposures=kind(betas))) == (
        "look-ahead",
        ("exposures",),
    )
    for signal in (
        kind(table),
        kind(table.assign(date=later[0])),
        m.signal.rename(later[0]),
        m.signal.to_frame(later[0]).T,
    ):
        assert kind_of_warning(lambda s=signal: trp.weights(m.returns, s)) == ("look-ahead", ("signal",))
    held = (m.signal / 20).rename(later[0])
    assert kind_of_warning(lambda: trp.weights(m.returns, m.signal, holdings=held)) == ("look-ahead", ("holdings",))
    today = history(m, 9).iloc[-1]
    assert (
        kind_of_warning(lambda: trp.rolling_weights(m.returns, history(m), window=40, exposures=today))[0]
        == "look-ahead"
    )
    with pytest.raises(trp.InputError, match="no row dated at or before"):
        trp.weights(m.returns, m.signal, exposures=kind(table.assign(date=later[0])))
    this_morning = kind(table.assign(date=end + pd.Timedelta(days=3)))
    same(trp.weights(m.returns, this_morning), trp.weights(m.returns, m.signal))


def test_groups_that_are_nearly_the_same(m):
    def book(*names):
        return trp.weights(m.returns, m.signal, neutral=pd.Series(names * 3, m.signal.index))

    assert kind_of_warning(lambda: book("Tech", "tech", "Oil", "Oil")) == ("similar-groups", ("neutral",))
    for spellings in (("30", "30.0"), (30, "30"), (30, 30.0)):
        same(book(*spellings, "45", "45"), book("30", "30", "45", "45"))


def test_booleans_are_loadings(m):
    dummies = pd.get_dummies(m.hierarchy["sector"])
    want = trp.weights(m.returns, m.signal, exposures=dummies.astype(float))
    for given in (dummies, dummies.astype("boolean"), pl.from_pandas(dummies.reset_index())):
        same(trp.weights(m.returns, m.signal, exposures=given), want)


def test_shares_are_no_holdings(m):
    with pytest.raises(trp.InputError, match="'Quantity', which is shares or money"):
        trp.weights(m.returns, m.signal, holdings=pd.Series({"A00": 3, "A01": 2}, name="Quantity"))
