"""Chooses which nodes of a drawn tree to name, and finds each name a spot that covers no dot and no other name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from trp._inputs.numbers import Floats
from trp._native.nodes import Nodes

_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_NEAR = 5  # in heights of the text: how far an ordinary name may stand from its dot


@dataclass
class Spot:
    centre: Floats
    leader: Floats | None  # a line from the dot to a name that stands apart


def name_order(nodes: Nodes, inside: np.ndarray, sizes: Floats, prominence: Floats) -> tuple[list[int], list[int]]:
    """The root and the sectors, and then the other nodes by the size of their subtree and their weight."""
    n = len(nodes.order)
    importance = 0.2 * sizes / sizes.max(initial=1)
    importance[:n] += prominence
    ranked = inside[np.lexsort((-importance[inside], nodes.depth[inside] > 0))]
    heading = nodes.depth[ranked] <= (len(nodes.depth) > n)  # sectors hang from a virtual root
    return ranked[heading].tolist(), ranked[~heading].tolist()


class Canvas:
    """Dots, and the names placed so far, in one unit of length."""

    def __init__(self, points: Floats, radii: Floats, inside: np.ndarray, low: Floats, high: Floats) -> None:
        self._points, self._radii, self._low, self._high = points, radii, low, high
        self._dots, self._dot_radii = points[inside], radii[inside]
        self._centres, self._halves = np.empty((0, 2)), np.empty((0, 2))

    def place_all(
        self, headings: Iterable[int], others: list[int], most: int, size_of: Callable[[int], Floats]
    ) -> dict[int, Spot]:
        """Headings go as far away as they must. Others follow, if there is room nearby, up to most names in all."""
        spots = {node: spot for node in headings if (spot := self._place(node, size_of(node), np.inf))}
        for node in others[: 4 * most]:
            if len(spots) < most and (spot := self._place(node, size_of(node), _NEAR)):
                spots[node] = spot
        return spots

    def _place(self, node: int, size: Floats, reach: float) -> Spot | None:
        point, radius, half = self._points[node], self._radii[node], size / 2 + 0.1 * size[1]
        outward = point - (self._low + self._high) / 2
        directions = _DIRECTIONS[np.argsort(-_DIRECTIONS @ outward, kind="stable")]
        for gap in np.arange(0.05, min(reach, float((self._high - self._low).max() / size[1])), 0.6):
            ends = point + directions * (radius + gap * size[1])
            centres = ends + np.clip(1.5 * directions, -1, 1) * half
            if (free := np.flatnonzero(self._free(centres, half))).size:
                centre = centres[free[0]]
                self._centres, self._halves = np.vstack([self._centres, centre]), np.vstack([self._halves, half])
                leader = np.array([point + directions[free[0]] * radius, ends[free[0]]])
                return Spot(centre, leader if gap > 0.5 else None)
        return None

    def _free(self, centres: Floats, half: Floats) -> np.ndarray:
        free: np.ndarray = np.all((centres - half >= self._low) & (centres + half <= self._high), axis=1)
        overlaps = np.abs(centres[:, None] - self._centres) < half + self._halves
        free &= ~np.any(np.all(overlaps, axis=2), axis=1)
        margin = half + self._dot_radii[:, None]
        near = ((self._dots > centres.min(axis=0) - margin) & (self._dots < centres.max(axis=0) + margin)).all(axis=1)
        beyond = np.maximum(np.abs(centres[free, None] - self._dots[near]) - half, 0)
        free[free] = ((beyond**2).sum(axis=2) >= self._dot_radii[near] ** 2).all(axis=1)
        return free
