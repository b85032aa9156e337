"""Proportional sizing, the forecast of volatility, and a target for it."""

import numpy as np
import pandas as pd
import pytest
from conftest import same

import trp

SIZED = {"rho": 0, "tau": 0, "risk": "mst", "sizing": "proportional"}


def forecast_of(market, **options):
    return trp.allocate(market.returns, market.signal, **options).summary()["volatility"]


def warnings_of(kind, call, *arguments, **options):
    with pytest.warns(trp.TRPWarning) as caught:
        result = call(*arguments, **options)
    [warning] = (w.message for w in caught if w.message.kind == kind)
    return result, warning


def by_definition(returns, weights, held_out=None):
    """docs/risk.md, for a window of whole blocks without gaps."""
    recent = 0.5 ** (np.arange(len(returns))[::-1] / 12)

    def squares(series):
        blocks = np.reshape(series, (-1, 10))
        return (blocks - blocks.mean(axis=1, keepdims=True)).ravel() ** 2 * 10 / 9

    def regime(values):
        return np.average(values, weights=recent) / values.mean()

    centred = (returns - returns.mean()).to_numpy()
    book, market = squares(centred @ weights), np.minimum((centred / centred.std(axis=0)) ** 2, 25).mean(axis=1)
    level = max(book.mean(), 0 if held_out is None else squares(held_out).mean())
    return np.sqrt(252 * level * max(regime(book), regime(market)))


def test_proportional_sizing_lets_a_faint_hedge_fade(market):
    signal = pd.Series(1.0, market.returns.columns)
    signal.iloc[0] = -0.001
    parity, proportional = (
        trp.weights(market.returns, signal, **SIZED | {"sizing": rule}).abs() for rule in ("parity", "proportional")
    )
    assert parity.iloc[0] > 2 * parity.mean()
    assert 0 < proportional.iloc[0] < proportional.mean() / 50
    signs = np.sign(market.signal)
    np.testing.assert_allclose(
        trp.weights(market.returns, signs, **SIZED), trp.weights(market.returns, signs, rho=0, risk="mst"), rtol=1e-12
    )


def test_any_weights_have_the_forecast_of_the_manual(market):
    book = trp.allocate(market.returns, market.signal)
    expected = by_definition(market.returns, book.weights.to_numpy())
    assert trp.forecast(market.returns, book.weights[::-1]) == book.summary()["volatility"] == pytest.approx(expected)
    assert trp.forecast(market.returns, book.weights, periods_per_year=63) == pytest.approx(expected / 2)
    weekly = market.returns.set_axis(pd.date_range("2020-01-03", periods=120, freq="W-FRI"))
    assert trp.forecast(weekly, book.weights) == pytest.approx(expected * np.sqrt(52 / 252))


@pytest.mark.parametrize("risk", ["mst", "sample"])
def test_a_fitted_book_is_cross_validated(market, risk):
    returns, options = market.returns, SIZED | {"risk": risk}
    held_out, fold = np.empty(120), np.arange(120) % 4
    for k in range(4):
        without = trp.weights(returns[fold != k], market.signal, **options)
        held_out[fold == k] = (returns - returns.mean())[fold == k] @ without
    weights = trp.weights(returns, market.signal, **options)
    assert forecast_of(market, **options) == pytest.approx(by_definition(returns, weights.to_numpy(), held_out))
    assert forecast_of(market, **options) > trp.forecast(returns, weights)


@pytest.mark.parametrize(
    "limits",
    [{}, {"cap": 0.05, "neutral": "market"}, {"net": 0.2}, {"min_weight": 0.01}, {"risk": None, "sizing": "parity"}],
)
def test_the_target_is_met_within_the_limits_whatever_the_order(market, limits):
    options = SIZED | {"volatility": 0.07, "leverage": 10} | limits
    book = trp.allocate(market.returns, market.signal, **options)
    weights = book.weights
    assert book.summary()["volatility"] == pytest.approx(0.07, rel=1e-3)
    assert limits.get("min_weight", 0) - 1e-9 <= weights[weights != 0].abs().min()
    assert weights.abs().max() <= limits.get("cap", 1) + 1e-9
    assert weights.sum() == pytest.approx(limits.get("net", weights.sum()))
    same(trp.weights(market.returns.iloc[:, ::-1], market.signal, **options, threads=1)[::-1], weights)


@pytest.mark.parametrize(
    ("limits", "in_the_way", "gross"),
    [
        ({"volatility": 0.5, "leverage": 1}, "leverage", 1),
        ({"volatility": 0.5, "leverage": 50, "cap": 0.02}, "cap", 1.2),
        ({"volatility": 0.01, "leverage": 3, "net": 1, "short_cap": 0}, "net", 1),
    ],
)
def test_a_missed_target_says_what_is_in_the_way(market, limits, in_the_way, gross):
    weights, warning = warnings_of("volatility-missed", trp.weights, market.returns, market.signal, **SIZED, **limits)
    assert in_the_way in warning.options
    assert weights.abs().sum() == pytest.approx(gross)


def test_the_target_never_overrides_max_turnover(market):
    options = SIZED | {"leverage": 10}
    held = trp.weights(market.returns, market.signal, **options, volatility=0.2)
    options |= {"volatility": 0.1, "holdings": held, "max_turnover": 0.1}
    book, _ = warnings_of("volatility-high", trp.allocate, market.returns, market.signal, **options)
    assert book.summary()["turnover"] == pytest.approx(0.1)
    assert 0.18 < book.summary()["volatility"] < 0.2
    assert [limit["missed"] for limit in book.summary()["limits"] if limit["option"] == "volatility"] == [True]


def test_a_short_window_has_no_forecast(market):
    short = market.returns.tail(19)
    assert trp.allocate(short, market.signal).summary()["volatility"] is None
    with pytest.raises(trp.InputError, match=r"19 rows.*at least 20"):
        trp.weights(short, market.signal, volatility=0.1, leverage=3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"volatility": 0.1}, "needs leverage"),
        ({"volatility": 0, "leverage": 2}, "above 0"),
        ({"sizing": "proportional"}, "needs a risk model"),
        ({"periods_per_year": 0}, "above 0"),
        ({"volatility": 0.1, "leverage": 0.5, "net": 1}, "net"),
    ],
)
def test_bad_options_are_named(market, options, words):
    with pytest.raises(trp.InputError, match=words):
        trp.weights(market.returns, market.signal, **options)


def test_a_backtest_follows_a_dated_target_and_reports_its_bias(market, signals):
    returns, dates = market.returns, market.returns.index
    options = SIZED | {"volatility": pd.Series([0.05, 0.1], dates[[0, 90]]), "leverage": 20}
    result = trp.compare(returns, signals, {"fixed": SIZED, "target": options}, window=60, cost_bps=0)
    books = result.books["target"]
    for date, book in books.iterrows():
        same(book, trp.weights(returns.loc[:date].tail(60), signals.loc[date], **options))
    earned = result.returns["target"].loc[books.index[0] :].iloc[1:]
    forecasts = np.where(earned.index > dates[91], 0.1, 0.05) / np.sqrt(252)
    assert result.table.loc["target", "bias"] == pytest.approx(np.sqrt(np.mean((earned / forecasts) ** 2)))
    assert np.isnan(result.table.loc["fixed", "bias"])


def test_a_target_warns_of_a_held_asset_whose_risk_is_unknown(market):
    options = {"holdings": {"A00": 0.5}, "max_trade": {"*": 1, "A00": 0}, "volatility": 0.05, "leverage": 5}
    with pytest.warns(trp.TRPWarning) as seen:
        trp.weights(market.returns.assign(A00=np.nan), market.signal, **options)
    assert [w.message.assets for w in seen if "forecast may be too low" in str(w.message)] == [("A00",)]
