"""Limits against a linear program and a convex solver that share no code with ours."""

import os
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from conftest import same
from reference import closest_in_entropy
from scipy.optimize import linprog

import trp

MIXES = int(os.environ.get("TRP_TEST_MIXES", "120"))


def random_mix(seed):
    """A tree, a signal, options, and the limits as matrices on the sizes."""
    rng = np.random.default_rng(seed)
    n = int(rng.choice([8, 25, 70]))
    m = trp.simulate(n, 60, seed, sectors=int(rng.integers(1, 6)), baskets=2)
    signal, sector = m.signal + rng.choice([0, 0, 0.7]), m.hierarchy["sector"]
    if rng.random() < 0.3:  # a one-sided group
        signal[sector == sector.iloc[0]] = signal.abs()
    sign = np.sign(signal.to_numpy())
    style = pd.Series(rng.integers(0, 3, n), signal.index)
    options = {
        "tau": 0,
        "rho": rng.choice([0.5, 0.9]),
        "leverage": rng.choice([1.0, 2.0]),
        "neutral": [],
        "group_cap": [],
    }
    zero, most, bounds = [np.zeros((1, n))], [np.ones((1, n))], [options["leverage"]]
    for given, labels in (("market", np.zeros(n)), (sector, sector), (style, style)):
        members = pd.get_dummies(labels).to_numpy(float).T
        if rng.random() < 0.4:
            options["neutral"].append(given)
            zero.append(members * sign)
        if rng.random() < 0.25:
            limit = rng.choice([0.7, 1.2, 2]) * options["leverage"] / len(members)
            options["group_cap"].append((given, limit))
            most.append(members)
            bounds += [limit] * len(members)
    if rng.random() < 0.5:
        beta = rng.normal(1, 0.4, (2, n))
        loadings = np.vstack([beta, 2 * beta[0] - beta[1], np.ones(n)])[: rng.integers(1, 5)]
        options["exposures"] = pd.DataFrame(loadings.T, signal.index)
        zero.append(loadings * sign)
    caps = np.full(n, options["leverage"])
    if rng.random() < 0.7:
        caps = caps * rng.choice([0.7, 1.3, 3]) / n * (rng.uniform(0.5, 1.5, n) if rng.random() < 0.5 else 1)
        options["cap"] = pd.Series(caps, signal.index)
    return trp.tree(m.returns), signal, options, (np.vstack(zero), np.vstack(most), np.array(bounds), caps)


def sizes_within_limits(tree, signal, options, matrices):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        w = tree.weights(signal, **options).to_numpy()
    zero, most, bounds, caps = matrices
    sizes = np.abs(w)
    assert (w * signal >= 0).all()
    assert np.abs(zero @ sizes).max() <= 1e-9
    assert (most @ sizes <= bounds + 1e-9).all()
    assert (sizes <= caps).all()
    assert any("below leverage" in str(c.message) for c in caught) == (sizes.sum() < options["leverage"] * (1 - 1e-9))
    return sizes


@pytest.mark.parametrize("seed", range(MIXES))
def test_book_is_the_closest_at_the_largest_gross(seed):
    tree, signal, options, matrices = random_mix(seed)
    zero, most, bounds, caps = matrices
    sizes = sizes_within_limits(tree, signal, options, matrices)
    largest = -linprog(-np.ones(len(caps)), most, bounds, zero, np.zeros(len(zero)), [(0, cap) for cap in caps]).fun
    assert sizes.sum() == pytest.approx(largest, abs=1e-7)

    prior = tree.weights(signal, tau=0, rho=options["rho"]).abs().to_numpy()
    x = cp.Variable(len(caps))
    closest = closest_in_entropy(x, prior, largest, [zero @ x == 0, most @ x <= bounds, x <= caps])
    np.testing.assert_allclose(sizes, closest, atol=2e-5)


@pytest.mark.parametrize("seed", range(MIXES))
def test_min_weight_holds_with_the_rest(seed):
    tree, signal, options, matrices = random_mix(seed)
    options["min_weight"] = 0.5 / len(signal)
    sizes = sizes_within_limits(tree, signal, options, matrices)
    assert ((sizes == 0) | (sizes >= options["min_weight"])).all()


def book(signal, **options):
    """The book for a signal at rho 0, where sizes before the limits are in proportion to it."""
    returns = trp.simulate(len(signal), 30).returns.to_numpy()
    return trp.allocate(returns, signal, rho=0, **options)


def test_cap_alone_is_water_filling():
    np.testing.assert_allclose(book([10, -4, 2, -1], cap=0.35).weights, [0.35, -0.35, 0.2, -0.1], atol=1e-13)
    same(book([10, -4, 2, -1], cap=0.25).weights, [0.25, -0.25, 0.25, -0.25])


def test_paper_rule_only_clips():
    a = book([10, -6, 3, -1], cap=0.35, min_weight=0.1, rescale=False)
    same(a.weights, [0.35, -0.3, 0.15, 0])
    assert a.table["status"].to_pylist() == ["active"] * 3 + ["limited"]


def test_neutral_legs_go_to_their_geometric_mean():
    np.testing.assert_allclose(
        book([4, -1, 3, -3], neutral=np.array(list("aabb"))).weights, [0.2, -0.2, 0.3, -0.3], atol=1e-13
    )


def test_min_weight_drops_a_tenth_at_a_time_last_label_first():
    same(book([1, 1, 1], min_weight=0.4).weights, [0.5, 0.5, 0])
    assert np.count_nonzero(book(np.ones(500), min_weight=0.01).weights) == 99  # 500, 450, ..., 123, 110, 99


def test_limits_explain_what_they_did():
    with pytest.warns(trp.TRPWarning, match='"b" in "neutral" cannot hold both'):
        a = book([1, -1, 2, 3], neutral=np.array(list("aabb")))
    assert a.table["status"].to_pylist() == ["active", "active", "limited", "limited"]
    with pytest.warns(trp.TRPWarning, match="gross is 0.4, below leverage=1: .* by cap$"):
        book([1, -1, 2, 3], cap=0.1)
    with pytest.warns(trp.TRPWarning, match="raise the largest weight from 0.1 to 0.5"):
        book([1] * 9 + [-1], neutral="market")


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"neutral": "market"}, "look for a neutral group .*, or set cap"),
        ({"neutral": "market", "cap": 0.6}, "look for a neutral group .*, or lower cap"),
        ({"net": 0}, "set cap if that is too much for one asset"),
        ({"net": 0, "cap": np.full(10, 0.6)}, "lower cap if that is too much for one asset"),
    ],
)
def test_the_advice_on_concentration_fits_the_options(options, advice):
    with pytest.warns(trp.TRPWarning, match=rf"from 0.1 to 0.5 \(.*\): {advice}$"):
        book([1] * 9 + [-1], **options)


def test_groupings_by_level_and_by_anchor():
    m = trp.simulate(120, sectors=3, baskets=2, etfs=True)
    table = trp.allocate(
        m.returns, m.signal, anchors="sectors", neutral="anchors", group_cap=("anchors", {"XLC": 0.1})
    ).table
    assert table.groupby("branch")["weight"].sum().abs().max() < 1e-12
    assert table["weight"].abs().groupby(table["branch"]).sum()["XLC"] == pytest.approx(0.1, abs=1e-12)
    tree = trp.tree(m.returns, hierarchy=m.hierarchy)
    w = tree.weights(m.signal, neutral=["basket", "market"], group_cap=("sector", {"Energy": 0.2}))
    assert w.groupby(m.hierarchy["basket"]).sum().abs().max() < 1e-12
    assert w.abs().groupby(m.hierarchy["sector"]).sum()["Energy"] == pytest.approx(0.2, abs=1e-12)


@pytest.mark.parametrize("unit", [1e-8, 1e12])
def test_units_of_loadings_and_leverage_do_not_matter(market, unit):
    beta = market.returns.std() * 50 + market.returns.iloc[0]
    want = trp.weights(market.returns, market.signal, exposures=beta, cap=0.04)
    np.testing.assert_allclose(
        trp.weights(market.returns, market.signal, exposures=beta * unit, cap=0.04), want, atol=1e-11
    )
    scaled = trp.weights(market.returns, market.signal, exposures=beta, cap=0.04 * unit, leverage=unit)
    np.testing.assert_allclose(scaled / unit, want, atol=1e-11)


def test_a_level_named_market_is_not_taken_for_the_whole(market):
    regions = market.hierarchy.rename(columns={"sector": "market"})
    with pytest.raises(trp.InputError, match="rename the level"):
        trp.weights(market.returns, market.signal, neutral="market", hierarchy=regions)
    whole = trp.weights(market.returns, market.signal, neutral="market", hierarchy=regions.assign(market="US"))
    assert abs(whole.sum()) < 1e-9


def test_group_cap_may_name_a_stale_anchor_but_no_other_stale_asset(market):
    returns, limit = market.returns.assign(A05=0.0), ("anchors", {"A05": 0.1})
    assert trp.weights(returns, market.signal, anchors=["A00", "A05"], group_cap=limit).abs().sum() == pytest.approx(1)
    with pytest.raises(trp.InputError, match='group_cap names "A05"'):
        trp.weights(returns, market.signal, anchors=["A00"], group_cap=limit)
