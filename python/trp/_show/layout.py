"""Places a tree's nodes on rings around its root."""

import math

import numpy as np

from trp._inputs.numbers import Floats
from trp._native.nodes import Nodes

_CROWDED_RING = 100


def radial_layout(nodes: Nodes, widths: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """The nodes by depth, each one's point, and the size of its subtree.

    Wide markers get more angle, and the rings that hold them more radius.
    """
    parent, depth = nodes.parent[0], nodes.depth
    ordered = np.concatenate([np.arange(len(nodes.order), len(depth)), nodes.order])
    inside = ordered[depth[ordered] >= 0]
    inside = inside[np.argsort(depth[inside], kind="stable")]
    radius = _ring_radii(depth[inside], widths[inside], len(depth) > len(nodes.order))[np.maximum(depth, 0)]

    wedge, sizes = np.zeros(len(depth)), np.ones(len(depth))
    for node in inside[:0:-1]:
        wedge[node] = max(wedge[node], widths[node] / radius[node])
        wedge[parent[node]] += wedge[node]
        sizes[parent[node]] += sizes[node]
    start, used = np.zeros(len(depth)), np.zeros(len(depth))
    for node in inside[1:]:
        start[node] = start[parent[node]] + used[parent[node]]
        used[parent[node]] += wedge[node]
    angle = 2 * math.pi * (start + wedge / 2) / (wedge.max(initial=0) or 1)

    rings = np.unique(radius[inside])
    for level in np.flatnonzero(np.bincount(depth[inside]) > _CROWDED_RING):
        ring = inside[depth[inside] == level]
        radius[ring[np.argsort(angle[ring])]] -= (rings[level] - rings[level - 1]) * 0.14 * (np.arange(len(ring)) % 4)
    return inside, np.column_stack([radius * np.sin(angle), radius * np.cos(angle)]), sizes


def _ring_radii(depth: np.ndarray, widths: Floats, virtual_root: bool) -> Floats:
    widest = np.ones(depth.max(initial=0) + 1)
    np.maximum.at(widest, depth, widths)
    steps = widest[:-1] + widest[1:] + np.sqrt(np.bincount(depth, widths, len(widest)))[1:]
    # The first ring under a virtual root holds the names that explain the rest.
    steps[:1] = np.maximum(1.5 * steps[:1], 0.5 * steps[1:].sum() * virtual_root)
    return np.concatenate([[0], np.cumsum(steps) / steps.sum()])
