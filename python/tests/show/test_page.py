import os
import pickle
import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest
from conftest import ROOT

import trp

NASTY = ["</script><b>", '"><img src=x onerror=alert(1)>', "A&amp;B", "<!--", "__proto__", "株式"]
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@pytest.fixture
def book(market):
    names = dict(zip(market.returns.columns, NASTY, strict=False))
    signal = market.signal.rename(names)
    signal[NASTY[3]] = np.nan
    sectors = market.hierarchy["sector"].rename(names)
    sectors = sectors.replace(sectors.iloc[0], "</desc></svg><b>")
    limits = {"cap": 0.03, "group_net": ("sector", 0.05), "group_cap": ("sector", 0.9), "holdings": {NASTY[0]: 0.01}}
    return trp.allocate(market.returns.rename(columns=names), signal, hierarchy=sectors, tau=0, **limits)


@pytest.fixture
def comparison(market, signals):
    strategies = {name: {"rho": i / 5, "tau": 0} for i, name in enumerate(NASTY)}
    return trp.compare(market.returns, signals.loc[market.returns.index[40] :], strategies, window=40)


def parsed(page):
    parser, tags, texts = HTMLParser(), [], []
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(page)
    return tags, texts


def test_users_text_stays_text_and_nothing_is_fetched(book, comparison):
    for result in (book, comparison):
        tags, texts = parsed(page := result.to_html(title="</title><img>"))
        assert {*NASTY, "</title><img>"} <= {text.strip() for text in texts}
        assert [tag for tag, _ in tags if tag in ("script", "img")] == ["script"]
        assert [a[key] for _, a in tags for key in ("src", "href") if key in a] == ["data:,"]
        assert not re.search(r"https?:|url\(|@import", page)


def test_a_file_is_replaced_whole_or_not_at_all(book, tmp_path, monkeypatch):
    (path := tmp_path / "book.html").write_text("old")
    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"book\.html"):
        patch.setattr(os, "fsync", lambda _: os.close(-1))
        book.to_html(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    assert book.to_html(path) == path.read_text()


def test_pages_need_neither_pandas_nor_matplotlib(run):
    script = """
        import sys
        class Absent:
            def find_spec(self, name, *_):
                if name in ("pandas", "matplotlib"):
                    raise ModuleNotFoundError(name)
        sys.meta_path.insert(0, Absent())
        import numpy as np, trp
        r = np.random.default_rng(0).normal(0, 0.01, (50, 8))
        print(trp.allocate(r, r[0] * 100).to_html(), trp.compare(r, r * 100, {"a": {}}, window=30).to_html())
    """
    assert re.search(r"<circle.*<polyline", run(script), re.DOTALL)


@pytest.mark.filterwarnings("ignore::trp.TRPWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("held", [0, 1])
def test_empty_and_single_books(market, held):
    assert trp.allocate(market.returns, [held] + [0] * 59).to_html().count("data-parent") == held


def test_a_book_of_format_1():
    assert "stored without" in pickle.loads((ROOT / "testdata/allocation-format-1.pickle").read_bytes()).to_html()


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("there is no Chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[f"--{flag}" for flag in QUIET.split()])


@pytest.fixture
def visit(browser, tmp_path):
    page, events, path = browser.new_page(viewport={"width": 1300, "height": 1100}), [], tmp_path / "page.html"
    for kind in ("pageerror", "console", "dialog"):
        page.on(kind, lambda event: events.append(event))
    page.on("request", lambda request: events.append(request.url))

    def open_page(result):
        result.to_html(path)
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert events == [path.as_uri()]


def column(page, table, at):
    return page.locator(f"#{table} tbody tr:not([hidden]) td:nth-child({at})").all_text_contents()


def test_hovering_and_searching_find_any_asset(visit, book):
    page = visit(book)
    for at in (0, 1, 30, 59):
        page.locator(f'#dots [data-node="{at}"]').hover(force=True)
        assert page.text_content("#card h2") == book.weights.index[at]
    page.mouse.move(0, 0)
    for name in NASTY:
        page.fill("#search", name.upper())
        assert [page.text_content("#card h2")] == column(page, "positions", 1) == [name]
        assert ("Not in the tree" in page.text_content("#card")) == (book.table.depth.isna()[name])
    page.click("#in")
    assert page.get_attribute("#tree", "viewBox").endswith(" 400 400")


def test_tables_sort_by_value_and_show_what_binds(visit, book):
    page = visit(book)
    for rising in (False, True):
        page.click("#positions th button:text-is('signal')")
        assert column(page, "positions", 1) == book.table.signal.sort_values(ascending=rising).index.tolist()
    binds = sorted((limit["binds"] for limit in book.summary()["limits"]), reverse=True)
    assert len({*binds}) == 2
    assert column(page, "limits", 7) == ["binds" if b else "slack" for b in binds]


def test_the_chart_reads_out_each_strategy(visit, comparison):
    page = visit(comparison)
    assert column(page, "strategies", 1) == NASTY
    readings = list(map(float, page.locator("#reading b").all_text_contents()))
    assert readings == pytest.approx((1 + comparison.returns).prod().tolist(), abs=6e-4)
    page.hover("#growth", position={"x": 2, "y": 100})
    assert page.text_content("#day") == f"{comparison.returns.index[0]:%Y-%m-%d}"


def test_a_click_on_a_cluster_lists_its_assets(visit, market):
    book = trp.allocate(market.returns, market.signal)
    page, riskiest, groups = visit(book), book.summary()["groups"][0]["group"], book.groups["group"]
    page.click("#groups0 tbody tr")
    assert sorted(column(page, "positions", 1)) == groups.index[groups == riskiest].tolist()
