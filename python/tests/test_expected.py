"""Real prices against the results of an independent NumPy model."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import SHARED, needs_shared

import trp

CASES = json.loads((SHARED / "expected/cases.json").read_text()) if SHARED.is_dir() else {"none": {}}
DESK = json.loads((SHARED / "expected/desk/cases.json").read_text()) if SHARED.is_dir() else {"none": {}}
SIZING = json.loads((SHARED / "expected/sizing/cases.json").read_text()) if SHARED.is_dir() else {"none": {}}


def window_of(case, real):
    prices, etfs, _ = real
    prices = prices.join(etfs) if case["etfs"] else prices
    return (prices / prices.shift() - 1).loc[: case["end"]].tail(252)


@needs_shared
@pytest.mark.parametrize("kernel", ["auto", "portable"])
@pytest.mark.parametrize("name", CASES)
def test_case_matches(name, kernel, real, monkeypatch):
    monkeypatch.setenv("TRP_KERNEL", kernel)
    case, gics = CASES[name], real[2]
    expected = pd.read_csv(SHARED / f"expected/{name}.csv", index_col=0)
    returns, options = window_of(case, real), dict(case["options"])
    if "hierarchy" in options:
        options["hierarchy"] = gics[options["hierarchy"]]

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = trp.allocate(returns, expected["signal"], **options).table.loc[expected.index]

    assert ["no anchor" in str(w.message) for w in caught] == [True] * (name == "no_anchor_found")
    for column in ("weight", "factor"):
        np.testing.assert_allclose(table[column], expected[column], rtol=0, atol=1e-12)
    assert table["depth"].fillna(-1).tolist() == expected["depth"].fillna(-1).tolist()
    for column in ("parent", "status"):
        assert table[column].astype(object).fillna("").tolist() == expected[column].astype(object).fillna("").tolist()


@needs_shared
@pytest.mark.parametrize("name", DESK)
def test_desk_case_matches(name, real):
    expected = pd.read_csv(SHARED / f"expected/desk/{name}.csv", index_col=0)
    options, sectors = dict(DESK[name]["options"], holdings=expected.get("holding")), real[2]["sector"]
    if "neutral" in options:
        options["neutral"] = sectors
    if "group_net" in options:
        options["group_net"] = (sectors, options["group_net"][1])

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        weights = trp.weights(window_of(DESK[name], real), expected["signal"], **options)

    assert any("above max_turnover" in str(w.message) for w in caught) == (name == "turnover_raised")
    if name == "leftovers":
        check_the_sweep(weights[expected.index], expected, options["max_turnover"], sectors)
    else:
        np.testing.assert_allclose(weights[expected.index], expected["weight"], rtol=0, atol=1e-8)


def check_the_sweep(weights, expected, turnover, sectors):
    """The file's model left seven targets of 0 at 1e-12 and so did not sweep them: apply the rule to its targets."""
    target, held = expected["target"].mask(expected["target"].abs() < 1e-10, 0), expected["holding"]
    sizes = held[(target == 0) & (held != 0)].abs().sort_values(kind="stable")
    swept = sizes.index[sizes.cumsum() <= turnover * sizes.sum() / (target - held).abs().sum()]
    assert len(swept) > 300
    assert not weights[swept].any()
    assert weights[sizes.index.drop(swept)].all()
    assert (weights - held).abs().sum() == pytest.approx(turnover)
    assert weights.groupby(sectors).sum().abs().max() < 1e-9


@needs_shared
@pytest.mark.parametrize("name", SIZING)
def test_sizing_case_matches(name, real):
    expected = pd.read_csv(SHARED / f"expected/sizing/{name}.csv", index_col=0)
    weights = trp.weights(window_of(SIZING[name], real), expected["signal"], **SIZING[name]["options"])
    np.testing.assert_allclose(weights[expected.index], expected["weight"], rtol=0, atol=1e-8)
