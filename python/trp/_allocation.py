"""A book, and the reasons for it."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from trp import _abi, _display
from trp._arrow import to_floats
from trp._errors import check_version
from trp._tree import Tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMAT = 1
_NUMBERS = ("weight", "signal", "factor", "risk_share")


class Summary(dict[str, Any]):
    """A dict that prints as a report.

    Its keys are ``gross``, ``net``, ``effective_names`` (gross² over the sum of squared weights),
    ``largest_weight``, ``depth``, ``status`` (counts), and ``branches``. That maps each child of the
    root, and a root that is an asset, to its ``assets``, ``gross`` and ``net``, and to the
    ``signal_gross`` and ``signal_net`` that the signal alone would put there.
    """

    def _report(self) -> _display.Report:
        facts = {
            "gross": f"{self['gross']:.2%}",
            "net": f"{self['net']:+.2%}",
            "effective names": f"{self['effective_names']:.1f}",
            "largest weight": f"{self['largest_weight']:.2%}",
            "depth": str(self["depth"]),
            "assets": _display.counts(self["status"]),
        }
        rows = [
            [str(name), str(b["assets"]), f"{b['gross']:.2%}", f"{b['net']:+.2%}", f"{b['signal_net']:+.2%}"]
            for name, b in self["branches"].items()
        ]
        return _display.Report(
            "Summary", facts, [_display.Table(["branch", "assets", "gross", "net", "net of signal alone"], rows)]
        )

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


class Allocation:
    """The result of `trp.allocate`. It is plain data, and pickles.

    Attributes
    ----------
    tree : Tree
        The tree that was used. With an ensemble it is that of the full sample.
    """

    def __init__(self, tree: Tree, table: pa.RecordBatch, branches: pa.RecordBatch, summary: pa.RecordBatch) -> None:
        self.tree = tree
        self._numbers = {name: to_floats(table[name]) for name in _NUMBERS}
        self._status: list[str] = table["status"].to_pylist()
        self._branches: list[dict[str, Any]] = branches.drop_columns("branch").to_pylist()
        self._totals: dict[str, Any] = summary.to_pylist()[0]

    @property
    def weights(self) -> Any:
        """What `trp.weights` returns."""
        return self.tree._assets.weights(self._numbers["weight"].copy())

    @property
    def root(self) -> Any:
        """The root's label, or None if the root is virtual."""
        return self.tree.root

    @property
    def table(self) -> Any:
        """A row for each asset: ``weight, signal, factor, depth, parent, branch, risk_share, status``.

        ``parent`` is null under a virtual node, ``branch`` is the ancestor at depth one, and
        ``risk_share`` is the share of the book's in-sample variance. It is a DataFrame indexed by
        asset for pandas input, a polars DataFrame for polars, and otherwise a pyarrow Table.
        """
        weight, signal, factor, risk_share = (self._numbers[name].copy() for name in _NUMBERS)
        columns = {"weight": weight, "signal": signal, "factor": factor, **self.tree._places()}
        return self.tree._assets.table({**columns, "risk_share": risk_share, "status": self._status})

    def summary(self) -> Summary:
        """Size up the book, as a whole and by branch, largest first.

        Returns
        -------
        Summary
        """
        labels, counts = self.tree._node_labels(), Counter(self._status)
        branches = {
            labels[branch["node"]]: {key: value for key, value in branch.items() if key != "node"}
            for branch in sorted(self._branches, key=lambda branch: -branch["gross"])
        }
        return Summary(self._totals, status={s: counts[s] for s in _abi.STATUSES if counts[s]}, branches=branches)

    def plot(self, axes: "tuple[Axes, Axes] | None" = None, *, labels: int = 24) -> "tuple[Axes, Axes]":
        """Draw the tree beside the exposure by branch: see `plot_tree` and `plot_exposure`.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.
        labels : int, default 24
            The most nodes to name.

        Returns
        -------
        pair of matplotlib.axes.Axes
        """
        from trp._plot import axes_pair

        left, right = axes_pair(axes)
        return self.plot_tree(left, labels=labels), self.plot_exposure(right)

    def plot_tree(self, ax: "Axes | None" = None, *, labels: int = 24) -> "Axes":
        """Draw the tree on `ax`, and return it. Colour is long or short, and area is weight."""
        from trp._plot import draw_tree

        return draw_tree(ax, self.tree._nodes, self._numbers["weight"], labels)

    def plot_exposure(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each branch's long and short weight beside the signal alone's on `ax`, and return it."""
        from trp._plot import draw_exposure

        return draw_exposure(ax, self.summary()["branches"], self.root)

    def _report(self) -> _display.Report:
        summary, places, weight = self.summary()._report(), self.tree._places(), self._numbers["weight"]
        rows = [
            [
                str(self.tree._assets.label(i)),
                f"{weight[i]:+.2%}",
                f"{self._numbers['signal'][i]:+.3g}",
                f"{self._numbers['factor'][i]:.3g}",
                *("" if places[name][i] is None else str(places[name][i]) for name in ("depth", "parent")),
                f"{self._numbers['risk_share'][i]:.1%}",
            ]
            for i in np.argsort(-np.abs(weight), kind="stable")[: np.count_nonzero(weight)]
        ]
        positions = _display.Table(
            ["asset", "weight", "signal", "factor", "depth", "parent", "risk share"], rows, most=10
        )
        return _display.Report(
            "Allocation", {"root": self.tree._root_text(), **summary.facts}, [positions, *summary.tables]
        )

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": _FORMAT,
            "tree": self.tree,
            "numbers": {name: values.tolist() for name, values in self._numbers.items()},
            "status": self._status,
            "branches": self._branches,
            "totals": self._totals,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, "Allocation", _FORMAT)
        self.tree, self._status, self._branches, self._totals = (
            state[k] for k in ("tree", "status", "branches", "totals")
        )
        self._numbers = {name: np.array(values, np.float64) for name, values in state["numbers"].items()}
