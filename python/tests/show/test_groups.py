"""Risk by group, in the summary, the story, the plot and the page."""

import pickle

import matplotlib
import numpy as np
import pandas as pd
import pytest

import trp

matplotlib.use("Agg")


def test_each_grouping_of_a_limit_is_summed_once_from_the_final_book(market):
    sectors, baskets = (market.hierarchy[level] for level in market.hierarchy)
    account = trp.Account(0 * market.signal, 0 * market.signal + 700, cash=1e6)
    book = trp.allocate(
        market.returns,
        market.signal,
        group_net=(sectors, 0.2),
        group_cap=[(sectors, 1), (baskets, 1)],
        holdings=account,
    )
    groups, table = pd.DataFrame(pickle.loads(pickle.dumps(book)).summary()["groups"]), book.table
    assert groups["grouping"].unique().tolist() == [sectors.name, baskets.name]
    found = groups[groups["grouping"] == sectors.name].set_index("group")
    sums = table.assign(long=table["weight"].clip(lower=0)).groupby(sectors)[["long", "weight", "risk_share"]].sum()
    np.testing.assert_allclose(found[["long", "net", "risk_share"]], sums.loc[found.index], atol=1e-12)
    assert found["risk_share"].is_monotonic_decreasing
    assert book.summary()["volatility"] == trp.forecast(market.returns, book.weights)


def test_without_groups_the_tree_is_cut_into_clusters_that_every_view_shows():
    m = trp.simulate(500)
    book = trp.allocate(m.returns, m.signal, tau=0, risk="mst", volatility=0.1, leverage=20)
    groups, cluster = book.summary()["groups"], book.groups["group"]
    sizes = {group["group"]: group["assets"] for group in groups}
    assert 8 <= len(sizes) <= 12
    assert max(sizes.values()) < 3 * min(sizes.values())
    assert cluster.value_counts().to_dict() == sizes
    assert all(cluster[hub] == hub for hub in sizes)

    ax, page = book.plot_risk(), book.to_html()
    assert [label.get_text() for label in ax.get_yticklabels()] == list(sizes)
    assert "10.0% a year" in ax.get_title()
    assert "10.00% a year" in repr(book.summary())
    assert "<dd>10.0%</dd>" in page
    assert f"{groups[0]['risk_share']:.1%}" in page.partition("Risk by cluster")[2].partition("</section>")[0]


def test_a_story_gives_the_budget_the_share_and_the_floor(market):
    returns, (calm, usual) = market.returns.copy(), market.signal.abs().nlargest(2).index
    returns[calm] /= 1000
    with pytest.warns(trp.TRPWarning, match="a tenth"):
        book = trp.allocate(returns, market.signal, risk="mst")
    story = book.explain(usual)
    assert "a budget of" in story
    assert f"{returns[usual].std(ddof=0) * np.sqrt(252):.1%} a year" in story
    assert f"{book.table.loc[usual, 'risk_share']:.2%} of the book's variance" in story
    assert "floor" not in story
    assert "floor" in book.explain(calm)


def test_two_groupings_of_one_name_stay_apart(market):
    first, second = (market.hierarchy[level].rename("desk") for level in market.hierarchy)
    groups = trp.allocate(market.returns, market.signal, group_cap=[(first, 1), (second, 1)]).summary()["groups"]
    assert pd.DataFrame(groups).groupby("grouping")["risk_share"].sum().tolist() == pytest.approx([1, 1])
