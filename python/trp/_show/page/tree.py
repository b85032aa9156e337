"""The tree of a book, as SVG."""

import unicodedata

import numpy as np

from trp._inputs.numbers import Floats
from trp._native.nodes import Nodes
from trp._show.layout import radial_layout
from trp._show.naming import Canvas, name_order
from trp._show.page.frame import text
from trp._show.report import shortened

_SIDE, _MARGIN, _FONT, _MOST_NAMES = 800, 50, 12, 40


def _text_size(name: str) -> Floats:
    """The reader's font is not known, so each name is drawn to this length."""

    def width(c: str) -> float:
        if unicodedata.east_asian_width(c) in "WF":
            return 1
        return 0.3 if c in "iljtfrI .,'/-:" else 0.85 if c in "mwMW" else 0.68 if c.isupper() else 0.56

    return np.array([_FONT * sum(map(width, name)), _FONT * 1.1])


def tree_svg(nodes: Nodes, weights: Floats) -> str:
    n = len(weights)
    share = np.abs(weights) / (np.abs(weights).sum() or 1)
    prominence = share / (share.max(initial=0) or 1)
    radii = np.where(nodes.depth < 2, 5.0, 2.5)
    idle, largest, thinnest = (4, 360, 1.0) if np.count_nonzero(nodes.depth >= 0) < 300 else (1.5, 90, 0.6)
    radii[:n] = np.where(weights == 0, idle, np.sqrt(1.5 + np.minimum(5000 * share, largest * prominence)))
    inside, points, sizes = radial_layout(nodes, 2 * radii)
    if not len(inside):
        return '<p class="note">No asset is in the tree.</p>'
    low, high = points[inside].min(axis=0), points[inside].max(axis=0)
    points = _SIDE / 2 + (points - (low + high) / 2) * [1, -1] * (_SIDE - 2 * _MARGIN) / ((high - low).max() or 1)
    at = [f"{x:.2f} {y:.2f}" for x, y in points.tolist()]
    parents = nodes.parent[0].tolist()

    edges: dict[float, list[str]] = {}
    for node in inside[1:].tolist():
        edges.setdefault(round(min(0.4 * (sizes[node] ** 0.3 - 1) + thinnest, 2.6), 1), []).append(
            f"M{at[node]}L{at[parents[node]]}"
        )
    lines = "".join(f'<path stroke-width="{width}" d="{"".join(moves)}"/>' for width, moves in edges.items())

    def dot(node: int) -> str:
        side = "group" if node >= n else "long" if weights[node] > 0 else "short" if weights[node] < 0 else "idle"
        x, y = at[node].split()
        return (
            f'<circle class="{side}" cx="{x}" cy="{y}" r="{radii[node]:.1f}" data-node="{node}" '
            f'data-parent="{parents[node]}">{f"<desc>{text(nodes.name(node))}</desc>" if node >= n else ""}</circle>'
        )

    def name(node: int) -> str:
        return shortened(nodes.name(node), 32)

    canvas = Canvas(points, radii, inside, np.zeros(2), np.full(2, float(_SIDE)))
    headings, others = name_order(nodes, inside, sizes, prominence)
    spots = canvas.place_all(headings, others, _MOST_NAMES, lambda i: _text_size(name(i)))
    names = []
    for node, spot in spots.items():
        x, y = spot.centre - points[node]
        leader = "" if spot.leader is None else " ".join(f"{v:.1f}" for v in (spot.leader - points[node]).flat)
        names.append(
            f'<g transform="translate({at[node]})" data-node="{node}">'
            + (f'<path d="M{leader}"/>' if leader else "")
            + f'<text class="{"heading" if node in headings else ""}" x="{x:.1f}" y="{y + 0.35 * _FONT:.1f}" '
            f'textLength="{_text_size(name(node))[0]:.1f}" lengthAdjust="spacingAndGlyphs">'
            f"{text(name(node))}</text></g>"
        )
    return (
        f'<svg id="tree" viewBox="0 0 {_SIDE} {_SIDE}" role="img" aria-label="The tree of the assets">'
        f'<g id="edges">{lines}</g><path id="route"/><g id="dots">{"".join(map(dot, inside.tolist()))}</g>'
        f'<g id="names">{"".join(names)}</g><circle id="ring" r="0"/></svg>'
    )
