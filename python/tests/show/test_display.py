import io
from html.parser import HTMLParser

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import trp
from trp._show.plot import LONG, SHORT

matplotlib.use("Agg")
NASTY = ["<b>A&B</b>", "$X^", r"$\bad{$", "_hidden"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def nasty():
    m = trp.simulate(4, 60)
    return m.returns.set_axis(NASTY, axis=1)


def texts(*axes):
    for ax in axes:
        ax.figure.savefig(io.BytesIO(), format="png")
    return [text.get_text() for ax in axes for text in ax.findobj(matplotlib.text.Text)]


def test_users_text_stays_text(nasty):
    a = trp.allocate(nasty, [1, -2, 3, -1], hierarchy=dict(zip(NASTY, NASTY, strict=True)))
    signals = nasty.iloc[30::5] * 100
    r = trp.compare(nasty, signals, {name: {"tau": 0} for name in NASTY}, window=20)
    for result in (a, a.tree, a.summary(), r):
        parser, shown = HTMLParser(), []
        parser.handle_data = shown.append
        parser.feed(result._repr_html_())
        assert set(NASTY) <= set(shown)
        assert all(name in repr(result) for name in NASTY)
    for ax in (*a.plot(), a.tree.plot(), r.plot()):
        assert set(NASTY) <= set(texts(ax))


def test_control_characters_are_spelled_out(nasty):
    assert "\x1b" not in repr(trp.allocate(nasty.rename(columns={"$X^": "\x1b[2J"}), [1, 1, 1, 1]))


@pytest.mark.parametrize("assets", [20, 500])
def test_tree_shows_side_by_colour_and_size_by_area_with_clear_labels(assets):
    m = trp.simulate(assets)
    a = trp.allocate(m.returns, m.signal, tau=0)
    given = plt.subplots(1, 2, figsize=(14, 8))[1]
    left, right = a.plot(given)
    assert (left, right) == tuple(given)

    dots = left.collections[1]
    by_size = np.argsort(dots.get_sizes())
    colours = [matplotlib.colors.to_hex(c) for c in dots.get_facecolors()[by_size]]
    assert colours[-15:] == [LONG if w > 0 else SHORT for w in sorted(a.weights, key=abs)[-15:]]
    assert {a.root, a.weights.abs().idxmax()} <= set(texts(left))
    boxes = [text.get_window_extent() for text in left.texts]
    assert len(boxes) >= 20
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)

    longs, shorts, alone_longs, _ = ([bar.get_width() for bar in bars] for bars in right.containers)
    assert sum(longs) == pytest.approx(a.weights.clip(lower=0).sum())
    assert sum(shorts) == pytest.approx(a.weights.clip(upper=0).sum())
    assert sum(alone_longs) == pytest.approx(m.signal.clip(lower=0).sum() / m.signal.abs().sum())


@pytest.mark.filterwarnings("ignore::trp.TRPWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("options", [{}, {"anchors": "sectors"}])
@pytest.mark.parametrize("held", [0, 1])
def test_empty_and_single_books_draw(nasty, held, options):
    a = trp.allocate(nasty, [held, 0, 0, 0], **options)
    assert f"Tree of {held} assets, with the root in bold" in texts(*a.plot(), a.tree.plot())


@pytest.mark.parametrize(
    ("assets", "sectors", "options"),
    [(30, 4, {}), (500, 11, {}), (500, 11, {"anchors": "sectors"}), (3000, 11, "levels"), (300, 30, "levels")],
)
def test_no_name_covers_a_dot_and_every_sector_is_named(assets, sectors, options):
    m = trp.simulate(assets, 60, sectors=sectors, etfs="anchors" in options)
    a = trp.allocate(m.returns, m.signal, tau=0, **({"hierarchy": m.hierarchy} if options == "levels" else options))
    ax = a.plot()[0]
    for size in ((13, 7.5), (11, 6.5)):
        ax.figure.set_size_inches(size)
        ax.figure.canvas.draw()
        names = [text for text in ax.texts if text.get_visible()]
        assert {text.get_text() for text in names} >= ({*a.summary()["branches"]} if options else {a.root})
        dots = ax.collections[1]
        centres, radii = ax.transData.transform(dots.get_offsets()), dots.get_sizes() ** 0.5 / 2 * ax.figure.dpi / 72
        boxes = [text.get_window_extent() for text in names]
        assert len(boxes) >= 20
        for box in boxes:
            assert (np.hypot(*(np.clip(centres, box.min, box.max) - centres).T) >= radii).all()
            assert box.count_overlaps(boxes) == 1
