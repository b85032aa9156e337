"""The engine's tree beside the caller's labels, which a Tree and an Allocation share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trp._inputs.align import Groups, group_text
from trp._inputs.assets import Assets
from trp._native.nodes import STATUSES, Nodes


@dataclass
class LabelledTree:
    assets: Assets
    nodes: Nodes
    levels: Sequence[Groups]

    @property
    def root(self) -> Any:
        roots = np.flatnonzero(self.nodes.depth[: len(self.assets)] == 0)
        return self.assets.label(roots[0]) if len(roots) else None

    def statuses(self) -> list[str]:
        return [STATUSES[status] for status in self.nodes.status]

    def node_labels(self) -> list[Any]:
        """The caller's own label for each asset, and for each group of the first level."""
        groups = {group_text(label): label for label in self.levels[0].labels} if self.levels else {}
        names = map(self.nodes.name, range(len(self.assets), len(self.nodes.depth)))
        virtual = [groups.get(name, name) if self.assets.kind == "pandas" else name for name in names]
        return [*self.assets.labels, *virtual]

    def places(self) -> dict[str, list[Any]]:
        n, nodes, labels = len(self.assets), self.nodes, self.node_labels()
        return {
            "depth": [depth if depth >= 0 else None for depth in nodes.depth[:n].tolist()],
            "parent": [labels[node] if 0 <= node < n else None for node in nodes.parent[0, :n].tolist()],
            "branch": [labels[node] if node >= 0 else None for node in nodes.branch[:n].tolist()],
        }

    def path(self, asset: int) -> list[str]:
        """The names from the root down to an asset, or none if it is outside the tree."""
        nodes, path = self.nodes, [asset] if self.nodes.depth[asset] >= 0 else []
        for _ in range(nodes.depth[asset]):
            path.append(int(nodes.parent[0, path[-1]]))
        return [str(self.assets.label(node)) if node < len(self.assets) else nodes.name(node) for node in path[::-1]]

    def root_text(self) -> str:
        if self.root is not None:
            return str(self.root)
        return "market (virtual)" if len(self.nodes.depth) > len(self.assets) else "none"

    def state(self) -> dict[str, Any]:
        levels = [(level.name, level.codes.tolist(), level.labels) for level in self.levels]
        return {
            "assets": self.assets.state(),
            "nodes": self.nodes.state(),
            "levels": levels,
            "ordered": self.assets.ordered,
        }

    @classmethod
    def restore(cls, state: Mapping[str, Any]) -> "LabelledTree":
        assets = Assets.restore(state["assets"])
        assets.ordered = state.get("ordered", True)  # format 1 read no long tables
        levels = [Groups(name, np.array(codes, np.int32), labels) for name, codes, labels in state["levels"]]
        return cls(assets, Nodes.restore(state["nodes"], len(assets)), levels)
