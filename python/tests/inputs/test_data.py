"""Data as people really have it."""

import datetime
import decimal
import re

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import same

import trp


def to_arrow(frame):
    return pa.Table.from_pandas(frame.reset_index(), preserve_index=False)


@pytest.fixture(params=["pandas", "pyarrow", "polars"])
def weigh(request):
    """trp.weights on the same frame in each library, as an array."""
    convert = {"pandas": lambda f: f, "pyarrow": to_arrow, "polars": lambda f: pl.from_arrow(to_arrow(f))}[
        request.param
    ]

    def weights(frame, signal, **options):
        w = trp.weights(convert(frame), signal, **options)
        return np.asarray(w if request.param == "pandas" else w["weight"])

    return weights


@pytest.fixture
def want(market):
    return trp.weights(market.returns, market.signal)


def refuses(message):
    return pytest.raises(trp.InputError, match=message)


def test_result_is_of_the_callers_kind(market, want):
    assert (want.name, want.index.tolist()) == ("weight", market.returns.columns.tolist())
    array = trp.weights(market.returns.to_numpy(), market.signal.to_numpy())
    assert type(array) is np.ndarray
    same(array, want)
    table, signal = (
        to_arrow(market.returns),
        pa.table({"ticker": want.index[::-1], "s": market.signal.to_numpy()[::-1]}),
    )
    for returns, s, kind in (
        (table, signal, pa.Table),
        (table.to_batches()[0], market.signal.to_dict(), pa.Table),
        (table.to_reader(7), pa.array(market.signal), pa.Table),
        (pl.from_arrow(table), pl.from_arrow(signal), pl.DataFrame),
        (pl.from_arrow(table), pl.Series(market.signal.to_numpy()), pl.DataFrame),
        (table, signal.to_pandas(), pa.Table),
    ):
        w = trp.weights(returns, s)
        assert type(w) is kind
        assert pa.table(w).to_pydict() == {"asset": want.index.tolist(), "weight": want.tolist()}


@pytest.mark.parametrize(
    "dtype", ["float16", "float32", "int64", "int16", "Float64", "Int32", "double[pyarrow]", "object"]
)
def test_any_numeric_type_is_float64(market, weigh, dtype):
    scale = 2**-20 if dtype == "float16" else 1  # subnormal halves
    returns = (market.returns * 1000).round() * scale
    if not dtype.startswith("int"):
        returns.iloc[:30, 3] = np.nan
    want = trp.weights(returns, market.signal)
    same(weigh(returns.astype(dtype), market.signal), want)
    same(weigh(returns.astype({"A03": dtype, "A10": dtype}), market.signal.astype("Float64")), want)


def test_decimals_none_and_masks_are_numbers_and_gaps(market, weigh):
    returns = market.returns.round(6)
    returns.iloc[5, 0] = np.nan
    want = trp.weights(returns, market.signal)
    same(
        weigh(
            returns.assign(A00=[None if x != x else decimal.Decimal(f"{x:.6f}") for x in returns["A00"]]), market.signal
        ),
        want,
    )
    same(trp.weights(np.ma.array(returns.fillna(9).to_numpy(), mask=returns.isna()), market.signal.tolist()), want)


def test_any_strides_slices_and_chunks(market, want):
    x, s = market.returns.to_numpy(), market.signal.to_numpy()
    wide = np.repeat(np.repeat(x, 2, axis=0), 3, axis=1)
    unaligned = np.frombuffer(b"\0" + x.tobytes(), offset=1).reshape(x.shape)
    for array in (
        np.ascontiguousarray(x),
        wide[::2, ::3],
        x[::-1].copy()[::-1],
        x.astype(">f8"),
        unaligned,
        x.tolist(),
    ):
        same(trp.weights(array, np.repeat(s, 2)[::2]), want)
    table = to_arrow(pd.concat([market.returns.head(3) * 9, market.returns])).slice(3)
    for arrow in (table, pa.concat_tables([table[:50], table[:0], table[50:]])):
        same(trp.weights(arrow, s)["weight"], want)
    same(trp.weights(pl.concat([pl.from_arrow(table[:9]), pl.from_arrow(table[9:])], rechunk=False), s)["weight"], want)


def test_rows_of_nan_are_dropped(market, weigh, want):
    same(weigh(market.returns.reindex(pd.date_range("2019-12-31", "2020-06-30", name="date")), market.signal), want)
    with refuses("2 rows with a value: it needs at least 3"):
        weigh(market.returns.head(2).reindex(market.returns.index), market.signal)
    with refuses("0 rows"):
        weigh(market.returns.head(0), market.signal)


@pytest.mark.parametrize(
    "spell",
    [
        lambda d: d,
        lambda d: d.date,
        lambda d: d.tz_localize("Asia/Tokyo"),
        lambda d: d.strftime("%Y%m%d").astype(int),
        *[
            lambda d, f=f: d.strftime(f)
            for f in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%B %d, %Y", "%d.%m.%Y %H:%M")
        ],
    ],
)
def test_dates_in_any_order_are_sorted(market, weigh, spell):
    returns = market.returns.copy()
    returns.iloc[-10:, 7] = np.nan  # stale only if the order is right
    want = trp.weights(returns, market.signal)
    returns.index = pd.Index(spell(returns.index), name="Date")
    for rows in (returns.iloc[::-1], returns.sample(frac=1, random_state=0)):
        same(weigh(rows, market.signal), want)
        same(trp.weights(rows.reset_index(), market.signal), want)


def test_bad_dates(market, weigh):
    returns, signal = market.returns.head(9), market.signal
    with refuses("ambiguous: '02/01/2020' could be"):
        weigh(returns.set_axis(pd.Index([f"0{d}/01/2020" for d in range(1, 10)], name="Date")), signal)
    with refuses("'soon'.* not a date"):
        weigh(returns.set_axis(pd.Index([*returns.index[:8].astype(str), "soon"], name="Date")), signal)
    with refuses("duplicate dates: '2020-01-02'"):
        weigh(pd.concat([returns, returns.iloc[[1]]]), signal)
    with refuses("row 8 .* has no date"):
        weigh(returns.set_axis(returns.index.where(np.arange(9) < 8)), signal)
    with refuses("date"):
        weigh(returns.assign(settled=returns.index + datetime.timedelta(2)), signal)


def test_two_level_columns(market, want):
    close = pd.concat({"Close": market.returns}, axis=1, names=["Price", "Ticker"])
    for frame in (close, close.swaplevel(axis=1)):
        assert trp.weights(frame, market.signal).to_dict() == want.to_dict()
    for columns in (60, 1):
        both = pd.concat(dict.fromkeys(["Close", "Open"], market.returns.iloc[:, :columns]), axis=1)
        with refuses(r"several fields \('Close', 'Open'\): pick one"):
            trp.weights(both, market.signal)


@pytest.mark.parametrize("text", ["#N/A N/A", "1,234.5", "0,5", "1.2%"])
def test_text_in_a_column_is_named(market, weigh, text):
    column = market.returns["A05"].astype(str)
    column.iloc[[4, 9]] = text, "later"
    with refuses(f"'A05' at 2020-01-07 .* {re.escape(repr(text))}"):
        weigh(market.returns.assign(A05=column), market.signal)
    with refuses(f"signal of 'A02' is text, {re.escape(repr(text))}"):
        weigh(market.returns, {**market.signal, "A02": text})


def test_other_things_are_not_numbers(market, weigh):
    for column in (market.returns["A05"] > 0, pd.to_timedelta(np.arange(120), "D"), market.returns["A05"].astype(str)):
        with refuses("return of 'A05'"):
            weigh(market.returns.assign(A05=np.asarray(column)), market.signal)
    for returns in (None, "prices.csv", {"A": [1, 2, 3]}, np.zeros(5), np.zeros((5, 2), complex), [[1, 2], [3]]):
        with refuses("returns"):
            trp.weights(returns, [1, 1])
    for signal in (None, 1.0, market.returns, market.signal > 0):
        with refuses("signal"):
            weigh(market.returns, signal)


def test_duplicates_infinities_and_lengths_are_named(market, weigh):
    twice = market.returns.rename(columns={"A01": "A00"})
    arrow = to_arrow(market.returns).rename_columns(["date", *twice.columns])
    for returns in (twice, arrow):
        for signal in (market.signal, market.signal.to_numpy(), market.signal.set_axis(twice.columns)):
            with refuses("duplicate asset labels: .A00."):
                trp.weights(returns, signal)
    with refuses("duplicate labels in signal: 'A03'"):
        weigh(market.returns, pd.concat([market.signal, market.signal[["A03"]]]))
    returns = market.returns.copy()
    returns.loc["2020-02-03", "A09"] = -np.inf
    with refuses('row 2020-02-03: return of asset "A09" is -Inf'):
        weigh(returns, market.signal)
    with refuses('signal of asset "A04" is .Inf'):
        weigh(market.returns, {**market.signal, "A04": np.inf})
    with refuses("59 values for 60 assets"):
        weigh(market.returns, np.ones(59))


def test_suspect_input_warns_at_the_callers_line(market, weigh):
    with pytest.warns(trp.TRPWarning, match="looks like prices") as caught:
        weigh((1 + market.returns).cumprod(), market.signal)
    assert caught[0].filename == __file__
    with pytest.warns(trp.TRPWarning, match=r"not in returns.*'BRK\.B'"):
        w = weigh(market.returns.rename(columns={"A00": "BRK-B"}), market.signal.rename({"A00": "BRK.B"}))
    assert w[0] == 0
    with refuses("no label of signal"):
        weigh(market.returns, market.signal.reset_index(drop=True))
    with pytest.warns(trp.TRPWarning, match="default tau"):
        weigh(market.returns, market.signal / 300)
    weigh(market.returns, market.signal / 300, tau=2e-3)
    weigh(market.returns, {**market.signal, "A00": 1e-5, "A01": 0, "A02": 0})


def test_too_many_assets():
    with refuses("250,001 assets: the limit is 250,000"):
        trp.weights(np.broadcast_to(0.0, (252, 250_001)), [])


def test_no_assets():
    with pytest.warns(trp.TRPWarning, match="no asset is active"):
        assert len(trp.weights(np.zeros((30, 0)), [])) == 0
        assert "root" in repr(trp.allocate(pd.DataFrame(index=range(30)), {}))
        assert len(trp.weights(pl.DataFrame(), [])) == 0


def test_inputs_are_not_modified(market):
    returns = market.returns.iloc[::-1].astype({"A01": object}).reset_index()
    inputs = [returns, market.signal, market.hierarchy, market.returns]
    before = [x.copy(deep=True) for x in inputs]
    for frame in (returns, market.returns):
        trp.allocate(frame, market.signal, hierarchy=market.hierarchy, leaves="mst", correlation="spearman", cap=0.03)
    assert all(a.equals(b) for a, b in zip(inputs, before, strict=True))


def test_constant_column_has_correlation_zero(market, weigh):
    # At 0 to everything, it ties everywhere and joins the first label, and the fallback cuts it off.
    returns = market.returns.tail(30).assign(A30=0.1)
    assert trp.tree(returns, root="A00").table.loc["A30", "parent"] == "A00"
    with pytest.warns(trp.TRPWarning, match="no anchor"):
        assert trp.tree(returns, anchors="sectors").table.loc["A30", "depth"] == 1
    same(weigh(returns, market.signal), trp.weights(returns.assign(A30=0.25), market.signal))


@pytest.mark.parametrize(
    "labels", [list("lkjihgfedcba"), [100, 9, 10, 11, 20, 21, 22, 23, 30, 31, 32, -4], list("😀ÿzyxwvutsaZ")]
)
def test_identical_columns_make_a_star_on_the_first_label(market, labels):
    table = trp.tree(pd.DataFrame(dict.fromkeys(labels, market.returns["A00"]))).table
    assert table["parent"].dropna().tolist() == [labels[-1]] * 11


@pytest.mark.parametrize("missing", ["shrink", "pairwise"])
def test_an_asset_with_gaps_leaves_complete_pairs_alone(missing):
    # A and B agree only in the rows that the new asset lacks, so dropping those rows would part them.
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 200))
    returns = pd.DataFrame({"A": a, "B": np.where(np.arange(200) < 150, a, b + c / 2), "C": a + 2 * c})
    late = returns.assign(D=np.where(np.arange(200) < 150, np.nan, d))
    for frame in (returns, late):
        assert trp.tree(frame, root="A", missing=missing).table["parent"].iloc[1:3].tolist() == ["A", "A"]
    assert trp.tree(late.dropna(), root="A").table["parent"].iloc[1:3].tolist() != ["A", "A"]


def test_excluded_assets_keep_their_labels_and_get_exactly_zero(market, weigh):
    returns = market.returns.assign(A04=0.0, A05=None)
    returns.iloc[-10:, 0] = np.nan  # delisted two weeks ago
    returns.iloc[:-5, 1] = np.nan  # listed a week ago
    returns.iloc[-5:, 6] = np.nan
    signal = {**(-market.signal.abs()), "A02": None, "A03": -1e-3}
    statuses = ["stale", "short_history", "no_signal", "weak_signal", "stale", "short_history", "active"]
    assert trp.allocate(returns, signal).table["status"].head(7).tolist() == statuses
    assert weigh(returns, signal)[:6].tobytes() == bytes(48)


def test_side_inputs_in_another_order_give_the_same_book(market, weigh):
    rng = np.random.default_rng(0)
    cap = pd.Series(rng.uniform(0.02, 0.05, 60), market.signal.index)
    beta = pd.DataFrame(rng.normal(size=(60, 2)), market.signal.index)

    def book(change):
        sector = change(market.hierarchy["sector"])
        limits = {"cap": change(cap), "exposures": change(beta), "neutral": sector, "group_cap": (sector, 0.26)}
        return weigh(market.returns, change(market.signal), hierarchy=change(market.hierarchy), **limits)

    want = book(lambda x: x)
    same(book(lambda x: x.sample(frac=1, random_state=1)), want)
    same(book(lambda x: x.iloc[::-1].to_dict()), want)
    same(book(lambda x: pl.from_pandas(x.iloc[::-1].reset_index())), want)


def test_chain_of_five_thousand():
    steps = np.arange(5000)
    table = trp.tree(corr=0.99 ** np.abs(steps[:, None] - steps), root="first").table
    assert table["depth"].to_pylist() == steps.tolist()


def test_xlnx_is_a_sector_only_by_prefix():
    m = trp.simulate(60, sectors=3, etfs=True)
    returns = m.returns.rename(columns={"A00": "XLNX"})
    for anchors, want in (("sectors", ["XLB", "XLC", "XLE"]), ("XL*", ["XLNX", "XLB", "XLC", "XLE"])):
        assert trp.tree(returns, anchors=anchors).table.query("depth == 1").index.tolist() == want


def test_correlations_in_place_of_returns_warn(market):
    for matrix in (market.returns.corr(), market.returns.cov().to_numpy()):
        with pytest.warns(trp.TRPWarning) as caught:
            trp.tree(matrix)
        assert any("corr=" in str(warning.message) for warning in caught)


def test_lazy_frame_is_told_to_collect(market):
    with pytest.raises(trp.InputError, match="collect"):
        trp.weights(pl.from_arrow(to_arrow(market.returns)).lazy(), market.signal)


def test_ids_that_became_floats_keep_their_numeric_order(market):
    returns = market.returns.iloc[:, :3].set_axis([10.0, 9.0, 100.0], axis=1)
    assert trp.allocate(returns, [1, 1, 1], root="max_signal").root == 9
    with pytest.raises(trp.InputError):
        trp.weights(returns.set_axis([1.0, np.nan, 2.0], axis=1), [1, 1, 1])


def test_a_column_of_integer_ids_is_never_read_as_data(market):
    beta, ids = np.linspace(0.5, 2, 60), np.arange(60)[::-1]

    def exposure(ids, loadings):
        return trp.weights(market.returns.set_axis(ids, axis=1), market.signal.to_numpy(), exposures=loadings) @ beta

    assert abs(exposure(ids + 10_000, pd.DataFrame({"id": ids + 10_000, "beta": beta})[::-1])) < 1e-9
    assert abs(exposure(ids, {"beta": beta})) < 1e-9
    with pytest.raises(trp.InputError, match=re.escape("set_index('id')")):
        exposure(ids, pd.DataFrame({"id": ids, "beta": beta}))
