"""One tree for many signals."""

from collections import Counter
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from trp._errors import FORMAT, InputError, check_version, warn
from trp._inputs.align import read_signal
from trp._inputs.correlations import read_correlations
from trp._inputs.dated_options import place
from trp._inputs.panel import read_panel
from trp._labelled import LabelledTree
from trp._native.arrow import labels_input, table_input
from trp._native.diagnostics import Names
from trp._native.nodes import TreeOutput
from trp._native.request import Request
from trp._options import RunOptions, ShapeOptions, TreeBookOptions, TreeOptions, check_names, spelled_out
from trp._risk_model import place_risk
from trp._show import report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Tree:
    """A rooted tree of assets, from `trp.tree` or `Allocation.tree`. It can be pickled."""

    def __init__(self, tree: LabelledTree) -> None:
        self._tree = tree

    @spelled_out(TreeBookOptions)
    def weights(self, signal: Any, **options: Unpack[TreeBookOptions]) -> Any:
        """Make the book for a signal on this tree, in time linear in the assets.

        An asset without a usable signal keeps its place in the tree and gets weight 0, whereas
        `trp.weights` builds its tree without it. If many assets have no signal, the two books differ.

        Parameters
        ----------
        signal
            As for `trp.weights`.
        {options}

        Returns
        -------
        Series, ndarray, or table
            The weights, in the container that `trp.weights` would use for the input of this tree.
        """
        check_names(options, TreeBookOptions.__annotations__, "Tree.weights")
        values, book = read_signal(signal, self._tree.assets), np.empty(len(self._tree.assets))
        placed = place(place_risk(options, self._tree.assets, None), self._tree.assets, None)
        request = Request(self._tree.assets, placed, self._tree.levels)
        arguments = (
            self._tree.nodes.pointer(request),
            request.point_at(values),
            request.options_pointer,
            request.point_at(book),
        )
        work = request.work(0) * len(self._tree.nodes.parent)
        warn(*request.run("trp_tree_weights", *arguments, work=work, names=Names(self._tree.assets)))
        return self._tree.assets.weights(book)

    @property
    def root(self) -> Any:
        """The root's label, or None if the root is virtual or the tree is empty."""
        return self._tree.root

    @property
    def table(self) -> Any:
        """A row for each asset: ``depth, parent, branch, status``. The status says why one is outside the tree."""
        return self._tree.assets.table({**self._tree.places(), "status": self._tree.statuses()})

    def plot(self, ax: "Axes | None" = None, *, labels: int = 24) -> "Axes":
        """Draw the tree, coloured by branch.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.
        labels : int, default 24
            The most nodes to name.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from trp._show.plot import draw_tree

        return draw_tree(ax, self._tree.nodes, None, labels)

    def _report(self) -> report.Report:
        nodes, labels = self._tree.nodes, self._tree.node_labels()
        facts = {"root": self._tree.root_text(), "depth": str(nodes.depth.max(initial=0))}
        if len(nodes.parent) > 1:
            facts["ensemble"] = f"{len(nodes.parent) - 1} trees"
        facts["assets"] = report.counts(Counter(s.replace("active", "in the tree") for s in self._tree.statuses()))
        sizes = Counter(node for node in nodes.branch[: len(self._tree.assets)].tolist() if node >= 0)
        rows = [[str(labels[node]), str(size)] for node, size in sizes.most_common()]
        return report.Report("Tree", facts, [report.Table(["branch", "assets"], rows)])

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def __getstate__(self) -> dict[str, Any]:
        return {"version": FORMAT, **self._tree.state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, "Tree")
        self._tree = LabelledTree.restore(state)


@spelled_out(TreeOptions)
def tree(returns: Any = None, *, corr: Any = None, **options: Unpack[TreeOptions]) -> Tree:
    """Build one tree to use with many signals.

    It holds every asset that is neither ``short_history`` nor ``stale``.

    Parameters
    ----------
    returns : DataFrame, ndarray, or Arrow table, optional
        As for `weights`.
    corr : DataFrame, ndarray, or Arrow table, optional
        Your own symmetric matrix of correlations, in place of `returns`; NaN counts as 0.
        The only options that apply to it are `root`, `anchors`, `attach`, `hierarchy` and `leaves`.
    {options}

    Returns
    -------
    Tree
    """
    if (returns is None) == (corr is None):
        raise InputError("trp.tree needs either returns or corr, and not both", "option", options=["returns", "corr"])
    if corr is None:
        check_names(options, TreeOptions.__annotations__, "trp.tree")
        panel, function = read_panel(returns, "returns"), "trp_tree_fit"
    else:
        check_names(options, {*ShapeOptions.__annotations__, *RunOptions.__annotations__}, "trp.tree(corr=...)")
        panel, function = read_correlations(corr), "trp_tree_from_correlation"
    placed = place(options, panel.assets, panel if corr is None else None)
    request, nodes = Request(panel.assets, placed), TreeOutput()
    inputs = table_input(panel.values), labels_input(panel.assets.for_engine()), request.options_pointer
    warn(
        *request.run(function, *inputs, nodes.pointer, work=request.work(panel.rows), names=Names(panel.assets, panel))
    )
    return Tree(LabelledTree(panel.assets, nodes.take(), request.levels))
