"""A user's own risk model."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import same

import trp


@pytest.fixture
def parts(market):
    """A market factor beside all the sectors, so that the loadings are dependent."""
    loadings = pd.get_dummies(market.hierarchy["sector"]).astype(float).assign(market=1.0)
    factors = market.returns @ loadings / loadings.sum()
    specific = market.returns.var() * 252 / 2
    return {"loadings": loadings, "factor_covariance": factors.cov() * 252 / 4, "specific_variance": specific}


def expanded(parts):
    loadings = parts["loadings"]
    return loadings @ parts["factor_covariance"] @ loadings.T + np.diag(parts["specific_variance"])


@pytest.mark.parametrize("sizing", ["parity", "proportional"])
def test_the_windows_own_covariance_gives_the_sample_book(market, sizing):
    returns = market.returns.tail(40)  # fewer rows than assets, so the matrix is singular
    covariance = returns.cov() * 252
    expected = trp.weights(returns, market.signal, risk="sample", sizing=sizing)
    for matrix, tolerance in ((covariance, 1e-12), (covariance.astype(np.float32), 1e-6)):
        found = trp.weights(returns, market.signal, risk=trp.RiskModel(matrix), sizing=sizing)
        np.testing.assert_allclose(found, expected, atol=tolerance)


def test_factors_stand_for_their_matrix(market, parts):
    s, options = expanded(parts), {"sizing": "proportional", "volatility": 0.05, "leverage": 9, "cap": 0.06}
    book = trp.allocate(market.returns, market.signal, risk=trp.RiskModel(**parts), **options)
    w = book.weights
    np.testing.assert_allclose(w, trp.weights(market.returns, market.signal, risk=trp.RiskModel(s), **options))
    np.testing.assert_allclose(book.table["risk_share"], w * (s @ w) / (w @ s @ w), atol=1e-12)
    assert book.summary()["volatility"] == pytest.approx(np.sqrt(w @ s @ w)) == pytest.approx(0.05, rel=1e-3)
    assert trp.forecast(market.returns, w, risk=trp.RiskModel(s)) == pytest.approx(np.sqrt(w @ s @ w))


def test_everything_is_joined_by_label(market, parts):
    def weights(model):
        return trp.weights(market.returns, market.signal, risk=pickle.loads(pickle.dumps(model)), tau=0)

    b, f, d = parts.values()
    expected = weights(trp.RiskModel(**parts))
    more = pd.concat([b, b.head(1).set_axis(["other"])])
    for loadings, factor_covariance, specific in (
        (more.iloc[::-1, ::-1], f.iloc[::-1], d.sort_values().to_dict()),
        (pa.Table.from_pandas(b), pl.from_pandas(f.rename_axis("name").reset_index()), d[::-1].reset_index()),
    ):
        model = trp.RiskModel(loadings=loadings, factor_covariance=factor_covariance, specific_variance=specific)
        same(weights(model), expected)
    s = expanded(parts)
    same(weights(trp.RiskModel(s.iloc[::-1])), weights(trp.RiskModel(s.to_numpy())))
    same(trp.tree(market.returns).weights(market.signal, risk=trp.RiskModel(**parts), tau=0), expected)


def test_only_an_active_or_held_asset_must_be_covered(market, parts):
    first, s = market.signal.index[0], expanded(parts)
    lacking, idle = trp.RiskModel(s.iloc[1:, 1:]), market.signal.mask(market.signal.index == first, 0)
    assert trp.weights(market.returns, idle, risk=lacking)[first] == 0
    for signal, options in ((market.signal, {}), (idle, {"holdings": {first: 0.1}, "max_trade": 0.01})):
        with pytest.raises(trp.InputError, match="the model lacks") as caught:
            trp.weights(market.returns, signal, risk=lacking, **options)
        assert (caught.value.kind, caught.value.assets) == ("missing", (first,))


@pytest.mark.parametrize(
    ("cells", "value", "words"),
    [
        ([(0, 1)], 0.001, "must be symmetric"),
        ([(0, 1), (1, 0)], 5, "positive semidefinite"),
        ([(0, 1), (1, 0)], np.nan, "must be finite"),
        ([(2, 2)], -1, "at least 0"),
    ],
)
def test_a_matrix_that_is_no_covariance_is_refused(market, parts, cells, value, words):
    s = expanded(parts)
    for cell in cells:
        s.iloc[cell] = value
    with pytest.raises(trp.InputError, match=words) as caught:
        trp.weights(market.returns, market.signal, risk=trp.RiskModel(s))
    assert s.index[cells[0][0] or 1] in caught.value.assets


def test_parts_that_do_not_fit_are_refused(market, parts):
    with pytest.raises(trp.InputError, match="either covariance"):
        trp.RiskModel(loadings=parts["loadings"])
    with pytest.raises(trp.InputError, match="factor_covariance lacks 'market'"):
        trp.RiskModel(**parts | {"factor_covariance": parts["factor_covariance"].iloc[:-1, :-1]})
    with pytest.raises(trp.InputError, match=r"a trp\.RiskModel"):
        trp.weights(market.returns, market.signal, risk=expanded(parts))


@pytest.mark.parametrize("units", [1 / 252, 1e4])
def test_daily_or_percent_units_give_a_warning(market, parts, units):
    with pytest.warns(trp.TRPWarning, match="must be annual"):
        trp.weights(market.returns, market.signal, risk=trp.RiskModel(expanded(parts) * units))
    with pytest.warns(trp.TRPWarning, match="must be annual"):
        trp.forecast(market.returns, market.signal / 60, risk=trp.RiskModel(expanded(parts) * units))


def test_each_rebalance_uses_the_model_of_its_date(market, signals):
    returns, dates = market.returns, market.returns.index
    models = {date: trp.RiskModel(returns.loc[:date].cov() * 252) for date in dates[[100, 40, 77]]}
    books = trp.rolling_weights(returns, signals, window=60, risk=models)
    for date, book in books.iterrows():
        window, model = returns.loc[:date].tail(60), models[max(known for known in models if known <= date)]
        same(book, trp.weights(window, signals.loc[date], risk=model))
        same(book, trp.weights(window, signals.loc[date], risk=models))
    with pytest.raises(trp.InputError, match="dated at or before"):
        trp.rolling_weights(returns, signals, window=30, risk=models)
