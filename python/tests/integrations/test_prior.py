"""Risk models and targets through skfolio and bt."""

import bt
import numpy as np
import pandas as pd
import pytest
from skfolio.moments import DenoiseCovariance, GerberCovariance, LedoitWolf
from skfolio.prior import EmpiricalPrior, TimeSeriesFactorModel
from sklearn import config_context
from sklearn.base import clone

import trp
from trp.integrations.bt import WeighTRP
from trp.integrations.skfolio import TopologicalRiskParity

TARGET = {"sizing": "proportional", "rho": 0, "volatility": 0.08, "leverage": 10}


@pytest.mark.parametrize("estimator", [LedoitWolf, DenoiseCovariance, GerberCovariance])
def test_the_priors_covariance_is_the_risk_model(market, estimator):
    prior = EmpiricalPrior(covariance_estimator=estimator())
    model = clone(TopologicalRiskParity(lambda _: market.signal, prior_estimator=prior, **TARGET)).fit(market.returns)
    s, w = estimator().fit(market.returns).covariance_ * 252, model.weights_
    assert np.sqrt(w @ s @ w) == pytest.approx(0.08, rel=1e-3)
    np.testing.assert_allclose(w, trp.weights(market.returns, market.signal, risk=trp.RiskModel(s), **TARGET))


def test_a_factor_prior_gets_its_factors_and_agrees_with_its_parts(market):
    factors = market.returns.T.groupby(market.hierarchy["sector"]).mean().T
    model = TopologicalRiskParity(lambda _: market.signal, prior_estimator=TimeSeriesFactorModel(), **TARGET)
    with config_context(enable_metadata_routing=True):
        model.fit(market.returns, factors=factors)
    fitted = model.prior_estimator_.return_distribution_.factor_model
    parts = trp.RiskModel(
        loadings=fitted.loading_matrix,
        factor_covariance=fitted.factor_covariance * 252,
        specific_variance=fitted.idio_covariance * 252,
    )
    np.testing.assert_allclose(
        model.weights_, trp.weights(market.returns, market.signal, risk=parts, **TARGET), atol=1e-9
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [({"risk": "mst", "prior_estimator": EmpiricalPrior()}, "both"), ({"volatility": 0.1}, "leverage")],
)
def test_the_estimator_refuses_options_that_conflict(market, options, words):
    with pytest.raises(trp.InputError, match=words):
        TopologicalRiskParity(lambda _: market.signal, **options).fit(market.returns)


def test_bt_follows_dated_models_and_a_target(market):
    prices, s = 100 * (1 + market.returns).cumprod(), market.returns.cov() * 252
    models = {prices.index[0]: trp.RiskModel(4 * s), prices.index[90]: trp.RiskModel(s)}
    found = []

    def record(strategy):
        w = pd.Series(strategy.temp["weights"]).reindex(s.index, fill_value=0)
        found.append(np.sqrt(w @ s @ w))
        return True

    algos = [bt.algos.RunWeekly(), WeighTRP(lambda _: market.signal, 60, risk=models, **TARGET), record]
    bt.Backtest(bt.Strategy("trp", algos), prices).run()
    assert [found[0], found[-1]] == pytest.approx([0.04, 0.08], rel=1e-3)
