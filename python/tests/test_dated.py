"""Options that change over time."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import same

import trp

pytestmark = pytest.mark.filterwarnings("ignore::trp.TRPWarning")

MARKET = trp.simulate(assets=30, periods=90, seed=2, sectors=3)
RETURNS = MARKET.returns
SIGNALS = RETURNS.rolling(10).sum().iloc[40::7] * 100


def drawn(seed):
    rng, dates = np.random.default_rng(seed), pd.date_range(RETURNS.index[30], periods=9, freq="9D", name="date")
    numbers = pd.DataFrame(rng.uniform(0.03, 0.06, (9, 30)), dates, RETURNS.columns)
    groups = pd.DataFrame(rng.choice(["x", "y", "z"], (9, 30)), dates, RETURNS.columns)
    return {"numbers": numbers, "groups": groups, "series": pd.Series(rng.uniform(0.2, 0.5, 9), dates)}


CASES = {
    "cap": ("numbers", lambda v: v),
    "short_cap": ("numbers", lambda v: v),
    "max_trade": ("numbers", lambda v: v),
    "exposures": ("numbers", lambda v: {"size": MARKET.signal, "beta": v}),
    "hierarchy": ("groups", lambda v: {"sector": MARKET.hierarchy["sector"], "theme": v}),
    "neutral": ("groups", lambda v: ["market", v]),
    "group_cap": ("groups", lambda v: (v, 0.35)),
    "group_net": ("groups", lambda v: [("market", 1), (v, (-0.01, 0.02))]),
    "leverage": ("series", lambda v: v),
    "net": ("series", lambda v: v),
    "max_turnover": ("series", lambda v: v),
}


def roll(signals=SIGNALS, returns=RETURNS, **options):
    return trp.rolling_weights(returns, signals, window=40, **options)


@pytest.mark.parametrize("option", CASES)
def test_each_book_uses_the_row_of_its_date_and_nothing_later(option):
    kind, wrap = CASES[option]
    table, trades = drawn(0)[kind], option.startswith("max_")
    start = {"holdings": {}} if trades else {}
    books = roll(**{option: wrap(table)}, **start)
    for date in books.index[: 1 if trades else None]:
        for value in (table, table.loc[:date].iloc[-1]):
            single = trp.weights(RETURNS.loc[:date].tail(40), SIGNALS.loc[date], **{option: wrap(value)}, **start)
            same(books.loc[date], single)

    cut = books.index[3]

    def changed(ours, other):
        return pd.concat([ours.loc[:cut], other[other.index > cut]])

    later = {option: wrap(changed(table, drawn(1)[kind])), **start}
    assert not roll(**later).equals(books)
    same(roll(changed(SIGNALS, -SIGNALS), changed(RETURNS, -RETURNS), **later).loc[:cut], books.loc[:cut])
    free = trp.compare(RETURNS, SIGNALS, {"a": {option: wrap(table), **start}}, window=40, lag=0, cost_bps=0)
    same(free.books["a"], books)


FORMS = {
    "shuffled": lambda t: t.iloc[::-1, ::-1].assign(EXTRA="text"),
    "date column": lambda t: t.reset_index(),
    "polars": lambda t: pl.from_pandas(t.reset_index()),
    "pyarrow": pa.Table.from_pandas,
    "stacked": lambda t: t.stack(),
    "long": lambda t: pl.from_pandas(t.rename_axis(columns="ticker").stack().rename("value").reset_index()),
    "mapping": lambda t: dict(t.iterrows()),
    "text dates": lambda t: {str(date.date()): row.to_dict() for date, row in t.iterrows()},
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_gives_the_same_books(form):
    numbers, groups, _ = drawn(0).values()
    same(roll(exposures=FORMS[form](numbers)), roll(exposures={"beta": numbers}))
    for labels in (groups, groups.astype("category"), groups.map(ord)):
        same(roll(neutral=FORMS[form](labels)), roll(neutral=groups))


def test_numbers_in_any_form():
    series = drawn(0)["series"]
    for form in (
        series.to_dict(),
        pl.from_pandas(series.rename("v").reset_index()),
        series.to_frame("low").assign(high=series),
    ):
        same(roll(net=form), roll(net=series))


def test_a_weekends_row_serves_that_weekends_book_only():
    sunday = pd.Timestamp("2020-03-15")
    signals = SIGNALS.iloc[:3].set_axis(sunday + pd.to_timedelta([-2, -1, 0], "D"))
    books = roll(signals, leverage=pd.Series([1, 2], [RETURNS.index[0], sunday]))
    assert books.abs().sum(axis=1).tolist() == pytest.approx([1, 1, 2])


def test_what_cannot_be_placed_is_refused():
    numbers = drawn(0)["numbers"]
    gap = numbers.copy()
    gap.iloc[4, 7] = np.nan
    for call, words in [
        (lambda: roll(cap=numbers.iloc[4:]), "2020-02-26.*cap has no row"),
        (lambda: trp.weights(RETURNS[:45], MARKET.signal, cap=numbers.iloc[4:]), "cap has no row dated"),
        (lambda: roll(cap=gap), 'cap has no value for "A07"'),
        (lambda: roll(cap=numbers.tz_localize("UTC")), "time zone"),
        (lambda: trp.tree(RETURNS).weights(MARKET.signal, exposures=dict(numbers.iterrows())), "this book has no date"),
        (
            lambda: trp.weights(RETURNS.to_numpy(), np.ones(30), exposures=numbers.set_axis(range(30), axis=1)),
            "no date",
        ),
    ]:
        with pytest.raises(trp.InputError, match=words):
            call()


def test_integer_ids_and_numbered_rows():
    numbers, groups, _ = drawn(0).values()
    groups, ids = groups.map("xyz".index), range(30)
    returns, signals, caps, codes = (table.set_axis(ids, axis=1) for table in (RETURNS, SIGNALS, numbers, groups))
    want = roll(signals, returns, cap=caps, neutral=codes)
    np.testing.assert_allclose(want, roll(cap=numbers, neutral=groups), atol=1e-9)
    same(roll(signals, returns, cap=caps.reset_index(), neutral=codes.stack()), want)

    def by_day(table):
        return table.set_axis((table.index - RETURNS.index[0]).days + 1)

    same(roll(by_day(SIGNALS), by_day(RETURNS), cap=by_day(numbers)), roll(cap=numbers))


def test_several_factors_by_date_and_a_dated_tree():
    (beta, groups, _), size = drawn(0).values(), drawn(1)["numbers"]
    stacked = pd.DataFrame({"beta": beta.stack(), "size": size.stack()})
    want = roll(exposures={"beta": beta, "size": size}, exposure_limits={"size": 0.001})
    for form in (stacked, {date: stacked.loc[date] for date in beta.index}):
        same(roll(exposures=form, exposure_limits={"size": 0.001}), want)
    tree = trp.tree(RETURNS[:60], hierarchy={"theme": groups})
    assert tree.table["branch"].tolist() == groups.loc[: RETURNS.index[59]].iloc[-1].tolist()
