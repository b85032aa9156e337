import math
import re

import numpy as np
import pandas as pd
import pytest
from conftest import same

import trp


def test_shuffled_columns_and_threads_change_no_bit():
    m = trp.simulate(700, etfs=True)
    shuffled = m.returns.sample(frac=1, axis=1, random_state=0)
    for options in ({}, {"anchors": "sectors"}, {"hierarchy": m.hierarchy, "leaves": "mst", "neutral": "sector"}):
        want = trp.weights(m.returns, m.signal, threads=1, **options)
        same(trp.weights(shuffled, m.signal, threads=3, **options)[want.index], want)


def test_kernel_can_be_forced(market, monkeypatch):
    want = trp.weights(market.returns, market.signal)
    monkeypatch.setenv("TRP_KERNEL", "portable")
    assert trp.info()["kernel"] == "portable"
    same(trp.weights(market.returns, market.signal), want)
    monkeypatch.setenv("TRP_KERNEL", "mmx")
    with pytest.raises(trp.InputError, match=r'TRP_KERNEL="mmx".*portable'):
        trp.weights(market.returns, market.signal)


def test_versions_agree():
    assert trp.info()["version"] == trp.__version__


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": 1.5}, "rho=1.5: must be from 0 to 1"),
        ({"rho": math.nan}, "rho=NaN"),
        ({"rho": "high"}, "rho='high': must be a number"),
        ({"rho": None}, "rho=None"),
        ({"rho": True}, "rho=True"),
        ({"leverage": 0}, "leverage=0: must be above 0"),
        ({"leverage": 10**400}, "must fit a float64"),
        ({"lookback": 2.5}, "lookback=2.5: must be a whole number"),
        ({"lookback": 0}, "lookback=0"),
        ({"lookback": 2**70}, "must be at most"),
        ({"halflife": 0}, "halflife=0"),
        ({"threads": 0}, "threads=0"),
        ({"ensemble": 0}, "ensemble=0"),
        ({"seed": -1}, "seed=-1"),
        ({"missing": "drop"}, "missing='drop': must be one of 'shrink', 'pairwise', 'raise'"),
        ({"rhoo": 1}, "did you mean 'rho'"),
        ({"root": "ZZZ"}, "root='ZZZ'"),
        ({"root": ["A01"]}, "A01"),
        ({"root": "hub", "anchors": "sectors"}, "root is set together"),
        ({"anchors": "XLK"}, "anchors='XLK': must be"),
        ({"anchors": ["A01", "XLK"]}, "anchors names 'XLK'"),
        ({"anchors": {"A01": "A02", "A02": "A01"}}, "cycle"),
        ({"anchors": {"A01": "A01"}}, "cycle"),
        ({"anchors": {"A01": "A02"}}, '"A02" of anchor "A01" is not an anchor'),
        ({"anchors": "sectors", "hierarchy": {"A01": "x"}}, "anchors and hierarchy"),
        ({"cap": -0.1}, "cap=-0.1"),
        ({"cap": {"A00": 0.1}}, 'cap has no value for "A01"'),
        ({"cap": 0.01, "min_weight": 0.02}, "min_weight=0.02 is above cap=0.01"),
        ({"neutral": "sector"}, 'neutral="sector"'),
        ({"neutral": True}, "neutral=True"),
        ({"neutral": "anchors"}, "needs anchors or a hierarchy"),
        ({"neutral": {"A00": "x"}}, 'no group for "A01"'),
        ({"neutral": "market", "rescale": False}, "rescale=False"),
        ({"exposures": {"A00": 1.0}}, 'NaN for "A01"'),
        ({"group_cap": 0.2}, "must be (grouping, limit)"),
        ({"group_cap": ("market", -1)}, "group_cap=-1"),
        ({"group_cap": ("market", {"Tech": 0.1})}, 'group_cap names "Tech"'),
        ({"rescale": "no"}, "rescale='no'"),
    ],
)
def test_bad_option_is_named(market, options, message):
    with pytest.raises(trp.InputError, match=re.escape(message)):
        trp.weights(market.returns, market.signal, **options)


def test_root_rules(market):
    def root(**options):
        return trp.allocate(market.returns.iloc[:, ::-1], market.signal, **options).root

    assert root(root="first") == "A59"
    assert root(root="max_signal") == market.signal.abs().idxmax()
    assert root(root="A07") == "A07"
    with pytest.raises(trp.InputError, match='root="A07" has status no_signal'):
        trp.weights(market.returns, market.signal.drop("A07"), root="A07")


def test_missing_raise_names_the_asset_and_date_among_the_trees_assets(market):
    returns = market.returns.copy()
    returns.loc["2020-01-08", ["A03", "A09"]] = np.nan
    with pytest.raises(trp.InputError, match='row 2020-01-08: asset "A09" has no return'):
        trp.weights(returns, market.signal.drop("A03"), missing="raise")


@pytest.mark.parametrize("estimator", ["pearson", "spearman"])
def test_pairwise_is_pandas(market, estimator):
    rng = np.random.default_rng(0)
    returns = market.returns.mask(rng.random(market.returns.shape) < 0.1)
    returns.iloc[:95, :4], returns.iloc[15:100, 4:8] = np.nan, np.nan
    corr = (returns.rank() if estimator == "spearman" else returns).corr(min_periods=20).fillna(0)
    ours = trp.tree(returns, missing="pairwise", correlation=estimator, min_periods=20).table
    usable = ours.index[ours["status"] == "active"]
    assert ours.loc[usable].equals(trp.tree(corr=corr.loc[usable, usable]).table)


def test_weighted_pairwise_matches_its_formula(market):
    returns = market.returns.iloc[:, :25].mask(np.random.default_rng(0).random((120, 25)) < 0.1)
    decay = 0.5 ** (np.arange(120)[::-1] / 15)

    def corr(a, b):
        both = returns[[a, b]].notna().all(axis=1).to_numpy()
        cov = np.cov(returns[a][both], returns[b][both], aweights=decay[both])
        return cov[0, 1] / np.sqrt(cov[0, 0] * cov[1, 1])

    matrix = pd.DataFrame({a: {b: corr(a, b) for b in returns} for a in returns})
    assert trp.tree(returns, missing="pairwise", halflife=15).table.equals(trp.tree(corr=matrix).table)


@pytest.mark.parametrize("split", ["signal_mass", "inverse_variance", "inverse_vol"])
def test_splits_match_their_formulas(market, split):
    table = trp.allocate(
        market.returns, market.signal, hierarchy=market.hierarchy["sector"], split=split, p=1.5, rho=1
    ).table

    def claim(assets):
        s = market.signal[assets]
        variance = (market.returns[assets] @ s / s.abs().sum()).var()
        return {"signal_mass": (s.abs() ** 1.5).sum(), "inverse_variance": 1 / variance, "inverse_vol": variance**-0.5}[
            split
        ]

    sectors = table.groupby("branch").groups
    for assets in sectors.values():
        within = np.array([claim([asset]) for asset in assets])
        want = claim(assets) / sum(map(claim, sectors.values())) * within / within.sum()
        np.testing.assert_allclose(table.loc[assets, "factor"], want, rtol=1e-12)


def test_siblings_of_zero_variance_share_everything(market):
    returns = market.returns.assign(A01=0.1, A02=0.001)
    w = trp.weights(returns, market.signal, hierarchy=dict.fromkeys(returns, "all"), split="inverse_variance", rho=1)
    np.testing.assert_allclose(w[w != 0], market.signal[["A01", "A02"]] / market.signal[["A01", "A02"]].abs().sum())


def test_children_of_an_unusable_anchor_move_up(market):
    anchors = {"A00": None, "A10": "A00", "A20": "A10"}
    table = trp.allocate(market.returns.assign(A10=np.nan), market.signal.drop("A00"), anchors=anchors).table
    assert table.loc["A20", ["parent", "depth"]].tolist() == ["A00", 2]
    assert table.loc["A00", ["weight", "depth", "status"]].tolist() == [0, 1, "no_signal"]


def test_unlabelled_assets_share_a_group(market):
    with pytest.warns(trp.TRPWarning, match='no label for "A03", "A40"'):
        a = trp.allocate(market.returns, market.signal, hierarchy=market.hierarchy["sector"].drop(["A03", "A40"]))
    assert a.summary()["branches"]["(unlabelled)"]["assets"] == 2
    assert a.root is None


def test_simulated_correlations_are_the_papers():
    for options, (basket, sector, market) in (
        ({"lam": 0.5}, (0.75, 0.5, 0.25)),
        ({"thetas": (1, 0, 2), "noise": 0}, (1, 0.2, 0.2)),
    ):
        m = trp.simulate(8, 40_000, sectors=2, baskets=2, etfs=True, **options)
        np.testing.assert_allclose(m.returns.corr().iloc[0, [1, 2, 4]], [basket, sector, market], atol=0.02)
        np.testing.assert_allclose(m.returns.iloc[:, :8].std(), 0.02, rtol=0.02)
        np.testing.assert_allclose(m.returns["XLB"], m.returns.iloc[:, :4].mean(axis=1), atol=1e-15)
    assert m.hierarchy["basket"].iloc[:8].nunique() == 4
    assert m.signal.isna().tolist() == [False] * 8 + [True] * 2
    same(trp.simulate(5, seed=4).returns, trp.simulate(5, seed=4).returns)
    for bad in ({"lam": 2}, {"lam": 0.5, "noise": 1}, {"assets": 0}, {"thetas": (1, 2)}):
        with pytest.raises(trp.InputError):
            trp.simulate(**bad)
