"""Errors and warnings are data."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import trp


def error_of(call, *arguments, **options):
    with pytest.raises(trp.InputError) as caught:
        call(*arguments, **options)
    return caught.value


@pytest.mark.parametrize("label", ["Arrow 5", "row 5", "rebalance 5"])
def test_an_error_has_its_asset_row_and_date_and_leaves_the_label_alone(market, label):
    returns = market.returns.rename(columns={"A03": label})
    returns.iloc[5, 3], date = np.inf, returns.index[5]
    error = error_of(trp.weights, returns, market.signal.to_numpy())
    assert (error.kind, error.asset, error.row, error.date, error.options) == ("value", label, 5, date, ("returns",))
    assert str(error) == f'row {date:%Y-%m-%d}: return of asset "{label}" is +Inf: it must be finite or missing'
    assert error_of(trp.weights, pa.table(returns.reset_index()), market.signal.to_numpy()).date == date


def test_an_error_lists_every_asset_though_its_message_names_a_few(market):
    error = error_of(trp.weights, market.returns, market.signal, tau=0, cap={"A00": 0.1})
    assert (error.kind, error.options, error.assets) == ("missing", ("cap",), tuple(market.returns.columns[1:]))
    assert "and 51 more" in str(error)


@pytest.mark.parametrize("options", [{"rho": 2}, {"missing": "x"}, {"rhoo": 1}, {"net": (1, 0)}])
def test_a_bad_option_is_named_whichever_layer_refuses_it(market, options):
    error = error_of(trp.weights, market.returns, market.signal, **options)
    assert (error.kind, error.options) == ("option", tuple(options))


def test_a_conflict_gives_its_options_and_in_a_backtest_its_date_and_strategy(market, signals):
    limits = {"net": 0.5, "neutral": "market", "cap": 0.5}
    error = error_of(trp.weights, market.returns, market.signal, **limits)
    assert (type(error), error.kind, set(error.options)) == (trp.InfeasibleError, "infeasible", {"net", "neutral"})
    error = error_of(trp.compare, market.returns, signals, {"fine": {}, "bad": limits}, window=60)
    assert (type(error), error.strategy, error.date) == (trp.InfeasibleError, "bad", signals.index[12])
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))


def test_a_warning_has_its_kind_assets_and_first_date(market, signals):
    held = pd.Series({"A07": 0.2})
    with pytest.warns(trp.TRPWarning) as seen:
        trp.weights(market.returns, market.signal, holdings=held, cap=0.1, max_trade=0.05)
    assert [(w.message.kind, w.message.assets, w.message.options) for w in seen] == [
        ("held-back", ("A07",), ("max_trade",))
    ]
    with pytest.warns(trp.TRPWarning, match=f"at 12 of 12 rebalances, first on {signals.index[12]:%Y-%m-%d}") as seen:
        trp.compare(market.returns, signals, {"fine": {}, "tight": {"cap": 0.01}}, window=60)
    assert [(w.message.kind, w.message.strategy, w.message.date) for w in seen] == [
        ("gross", "tight", signals.index[12])
    ]
