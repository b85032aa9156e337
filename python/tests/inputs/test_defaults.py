"""The label * gives the value of the assets that are not named."""

import pandas as pd
import pytest
from conftest import same
from inputs.tables import in_each_library

import trp


def spelled_out(market, default, **named):
    return pd.Series(dict.fromkeys(market.returns, default) | named)


@in_each_library
def test_any_input_by_asset_takes_a_default(market, flat):
    held = trp.weights(market.returns, market.signal, rho=1)
    for option, default, own in (
        ("cap", 0.04, 0.001),
        ("max_trade", 0.02, 0),
        ("exposures", 1, 5),
        ("hierarchy", "x", "y"),
    ):
        start = {"holdings": held} if option == "max_trade" else {}
        want = trp.weights(market.returns, market.signal, **{option: spelled_out(market, default, A03=own)}, **start)
        short = pd.Series({"*": default, "A03": own})
        for given in (short.to_dict(), short[::-1], flat(short.rename("v").reset_index())):
            same(trp.weights(market.returns, market.signal, **{option: given}, **start), want)


def test_a_default_beside_integer_ids(market):
    returns, signal = market.returns.set_axis(range(100, 160), axis=1), market.signal.to_numpy()
    want = trp.weights(returns, signal, cap=spelled_out(market, 0.04, A03=0.001).to_numpy())
    for table in (returns, returns.rename(columns=str)):
        for key in (103, "103"):
            same(trp.weights(table, signal, cap={"*": 0.04, key: 0.001}), want)


def test_each_date_has_its_own_default(market, signals):
    dates = market.returns.index[[0, 80]]
    rows = [{"*": 0.04, "A03": 0.001}, {"*": 0.03, "A05": 0.002}]
    full = pd.DataFrame([spelled_out(market, 0.04, A03=0.001), spelled_out(market, 0.03, A05=0.002)], dates)
    want = trp.rolling_weights(market.returns, signals, window=40, cap=full)
    sparse = pd.DataFrame(rows, dates)
    for cap in (
        dict(zip(dates, rows, strict=True)),
        sparse.stack().dropna(),
        sparse.assign(A03=full.A03, A05=full.A05),
    ):
        same(trp.rolling_weights(market.returns, signals, window=40, cap=cap), want)


def test_a_series_of_dates_is_one_value_for_all_assets(market):
    cap = pd.Series([0.05, 0.03], market.returns.index[[0, 80]])
    same(trp.weights(market.returns, market.signal, cap=cap), trp.weights(market.returns, market.signal, cap=0.03))


def test_signals_and_holdings_have_no_default(market, signals):
    for call in (
        lambda: trp.weights(market.returns, {"*": 1, "A03": -1}),
        lambda: trp.weights(market.returns, market.signal, holdings={"*": 0.01}),
        lambda: trp.rolling_weights(market.returns, signals.rename(columns={"A03": "*"}), window=40),
        lambda: trp.Account({"*": 100}, {"A": 1.0}, cash=1),
    ):
        with pytest.raises(trp.InputError, match="cannot have a default"):
            call()


def test_a_missing_value_or_a_misspelled_label_does_not_get_the_default_in_silence(market):
    with pytest.raises(trp.InputError, match="A03"):
        trp.weights(market.returns, market.signal, cap={"*": 0.04, "A03": None})
    with pytest.warns(trp.TRPWarning, match="'a03'") as caught:
        trp.weights(market.returns, market.signal, cap={"*": 0.04, "a03": 0})
    assert (caught[0].message.kind, caught[0].message.assets) == ("unknown-labels", ("a03",))
