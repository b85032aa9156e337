"""Reused trees, and what an allocation says."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import ROOT, same

import trp


@pytest.mark.parametrize("shape", [{}, {"anchors": ["A00", "A30"]}, {"ensemble": 4, "seed": 2, "halflife": 30}])
def test_reused_tree_gives_the_one_call_book_for_a_full_signal(market, shape):
    options = {"rho": 0.8, "split": "signal_mass", "cap": 0.05, "neutral": "market", "tau": 0}
    a = trp.allocate(market.returns, market.signal, **shape, **options)
    same(trp.tree(market.returns, **shape).weights(market.signal.iloc[::-1], **options), a.weights)
    same(a.tree.weights(market.signal, **options), a.weights)


def test_asset_without_a_signal_keeps_its_place(market):
    tree = trp.tree(market.returns)
    full, sparse = tree.weights(market.signal), tree.weights(market.signal.drop(tree.root))
    assert sparse[tree.root] == 0
    np.testing.assert_allclose(sparse.drop(tree.root), full.drop(tree.root) / full.drop(tree.root).abs().sum())


def test_allocations_tree_says_what_it_lacks(market):
    tree = trp.allocate(market.returns, market.signal.drop("A05")).tree
    with pytest.warns(trp.TRPWarning, match='"A05" had no usable signal'):
        assert tree.weights(market.signal)["A05"] == 0


def test_reused_tree_refuses_what_it_cannot_know(market):
    with pytest.raises(trp.InputError, match="holds no returns"):
        trp.tree(market.returns).weights(market.signal, split="inverse_vol")
    with pytest.raises(trp.InputError, match="holds no signal"):
        trp.tree(market.returns, root="max_signal")
    with pytest.raises(trp.InputError, match="does not take the option 'rho'"):
        trp.tree(market.returns, rho=1)
    with pytest.raises(trp.InputError, match="either returns or corr"):
        trp.tree()


def test_own_matrix(market):
    corr, want = market.returns.corr(), trp.tree(market.returns).table
    assert trp.tree(corr=corr.iloc[::-1]).table.equals(want)
    assert trp.tree(corr=corr.astype("float32")).table.equals(want)
    assert (
        trp.tree(corr=pl.from_pandas(corr.iloc[::-1].reset_index())).table["depth"].to_list() == want["depth"].tolist()
    )
    lopsided, large = corr.copy(), corr.copy()
    lopsided.iloc[3, 1], large.iloc[3, 1], large.iloc[1, 3] = 0.99, 1.2, 1.2
    for bad, options, message in (
        (corr.iloc[1:], {}, "59 by 60: it must be square"),
        (corr.rename(index={"A02": "X"}), {}, "no row for 'A02'"),
        (lopsided, {}, '"A03" with "A01" .* symmetric'),
        (large, {}, "1.2: it must be from -1 to 1"),
        (market.returns.cov(), {}, "diagonal must be 1"),
        (corr, {"ensemble": 4}, "no rows to resample"),
        (corr, {"halflife": 4}, "does not take"),
    ):
        with pytest.raises(trp.InputError, match=message):
            trp.tree(corr=bad, **options)


def test_table_and_summary_explain_the_weights(market):
    a = trp.allocate(market.returns, market.signal.drop("A05"), leverage=2)
    table, summary, w = a.table, a.summary(), a.weights
    assert list(table)[:8] == ["weight", "signal", "factor", "depth", "parent", "branch", "risk_share", "status"]
    x = (table["signal"] * table["factor"]).fillna(0)
    np.testing.assert_allclose(w, 2 * x / x.abs().sum())
    cov = market.returns.cov()
    np.testing.assert_allclose(table["risk_share"], w * (cov @ w) / (w @ cov @ w), atol=1e-14)
    deep = table[table["depth"].fillna(0) > 1]
    assert deep["branch"].tolist() == table.loc[deep["parent"], "branch"].tolist()

    totals = [summary[key] for key in ("gross", "net", "effective_names", "largest_weight", "depth")]
    np.testing.assert_allclose(totals, [2, w.sum(), 4 / (w**2).sum(), w.abs().max(), table["depth"].max()])
    assert summary["status"] == {"active": 59, "no_signal": 1}
    branches = pd.DataFrame(summary["branches"]).T
    for column, values in (
        ("net", w),
        ("gross", w.abs()),
        ("signal_net", 2 * table["signal"] / table["signal"].abs().sum()),
    ):
        want = values.groupby(table["branch"]).sum()
        np.testing.assert_allclose(branches.loc[want.index, column], want, atol=1e-14)
    assert branches["gross"].sum() == pytest.approx(2)


def test_results_cannot_be_changed_through_their_parts(market):
    a = trp.allocate(market.returns.to_numpy(), market.signal.to_numpy())
    a.weights[:] = 0
    assert np.abs(a.weights).sum() == pytest.approx(1)


@pytest.mark.parametrize("convert", [lambda f: f, np.asarray, lambda f: pa.table(f.reset_index()), pl.from_pandas])
def test_pickles_round_trip(market, convert):
    signal = market.signal.to_numpy()
    a = trp.allocate(convert(market.returns), signal, hierarchy=np.arange(60) // 20, leaves="mst", ensemble=2)
    b = pickle.loads(pickle.dumps(a))
    assert b.table.equals(a.table)
    assert (b.summary(), repr(b), repr(b.tree)) == (a.summary(), repr(a), repr(a.tree))
    assert repr(b.tree.weights(signal, neutral="hierarchy")) == repr(a.tree.weights(signal, neutral="hierarchy"))


def test_first_stored_format_opens():
    a = pickle.loads((ROOT / "testdata/allocation-format-1.pickle").read_bytes())
    assert a.table["branch"].tolist() == ["Materials"] * 3 + ["Communication"] * 3
    assert a.summary()["gross"] == pytest.approx(1)
    np.testing.assert_allclose(a.tree.weights(a.table["signal"]), a.weights, atol=1e-15)


def test_newer_or_damaged_state_is_refused(market):
    a = trp.allocate(market.returns, market.signal)
    for value in (a, a.tree):
        with pytest.raises(trp.InputError, match="stored in format 4"):
            object.__new__(type(value)).__setstate__({**value.__getstate__(), "version": 4})
    state = a.tree.__getstate__()
    state["nodes"]["names"] = b"x"
    with pytest.raises(trp.InputError, match="damaged"):
        object.__new__(trp.Tree).__setstate__(state)


def test_an_ensemble_of_label_trees_has_factors_that_sum_to_one(market):
    book = trp.allocate(market.returns, market.signal, hierarchy=market.hierarchy, ensemble=3)
    assert book.table["factor"].sum() == pytest.approx(1)
    np.testing.assert_allclose(book.weights, trp.weights(market.returns, market.signal, hierarchy=market.hierarchy))
