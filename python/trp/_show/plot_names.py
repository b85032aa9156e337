"""The names on a matplotlib tree."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from trp._inputs.numbers import Floats
from trp._native.nodes import Nodes
from trp._show.naming import Canvas, Spot
from trp._show.report import shortened


class Names(Artist):
    """Places them again at each draw, since a layout or a resize moves the dots and does not scale the text."""

    def __init__(self, ax: Axes, nodes: Nodes, points: Floats, radii: Floats, inside: np.ndarray) -> None:
        super().__init__()
        self._ax, self._nodes, self._points, self._radii, self._inside = ax, nodes, points, radii, inside
        self._texts: dict[int, Annotation] = {}
        self._leaders = LineCollection([], colors="#222222", linewidths=0.5, zorder=3.5)
        self.set(zorder=0, in_layout=False)
        ax.add_collection(self._leaders, autolim=False)
        ax.add_artist(self)

    def choose(self, headings: list[int], others: list[int], most: int) -> None:
        self._ax.apply_aspect()
        spots = self._arrange(headings, others, most, None)
        for node in self._texts.keys() - spots.keys() - {*headings}:
            self._texts.pop(node).remove()

    def draw(self, renderer: Any) -> None:
        self._arrange(list(self._texts), [], 0, renderer)

    def _text(self, node: int) -> Annotation:
        if node not in self._texts:
            self._texts[node] = self._ax.annotate(
                shortened(self._nodes.name(node), 32),
                tuple(self._points[node]),
                (0, 0),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=8.5,
                fontweight="bold" if self._nodes.depth[node] == 0 else "normal",
                color="#222222",
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
                zorder=4,
                in_layout=False,
                parse_math=False,
                usetex=False,
            )
        return self._texts[node]

    def _arrange(self, headings: list[int], others: list[int], most: int, renderer: Any) -> dict[int, Spot]:
        def size_of(node: int) -> Floats:
            self._text(node).set_visible(True)
            return np.maximum(self._text(node).get_window_extent(renderer).size, 1.0)

        ax, per_point = self._ax, self._ax.figure.dpi / 72
        pixels = ax.transData.transform(self._points)
        low, high = ax.bbox.get_points()
        seen = np.all((pixels >= low) & (pixels <= high), axis=1)
        canvas = Canvas(pixels, self._radii * per_point, self._inside, low, high)
        spots = canvas.place_all([node for node in headings if seen[node]], others, most, size_of)
        for node, text in self._texts.items():
            text.set_visible(node in spots)
            if node in spots:
                text.set_position(tuple((spots[node].centre - pixels[node]) / per_point))
        to_data = ax.transData.inverted().transform
        self._leaders.set_segments([to_data(spot.leader) for spot in spots.values() if spot.leader is not None])
        return spots
