"""One tree for many signals."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from trp import _abi, _display
from trp._align import Groups, group_text, read_signal
from trp._arrow import labels_input, table_input
from trp._assets import Assets
from trp._encode import Request, check_names
from trp._errors import InputError, check_version, listed, warn
from trp._nodes import Nodes, TreeOutput
from trp._numbers import is_pandas
from trp._options import BookOptions, RunOptions, ShapeOptions, TreeOptions, spelled_out
from trp._panel import Panel, as_arrow_table, is_polars, read_panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMAT = 1


class Tree:
    """A rooted tree of assets, from `trp.tree` or `Allocation.tree`. It is plain data, and pickles."""

    def __init__(self, assets: Assets, nodes: Nodes, levels: Sequence[Groups]) -> None:
        self._assets, self._nodes, self._levels = assets, nodes, levels

    @spelled_out(BookOptions)
    def weights(self, signal: Any, **options: Unpack[BookOptions]) -> Any:
        """Make the book for a signal on this tree, in time linear in the assets.

        An asset without a usable signal keeps its place in the tree and gets weight 0, whereas
        `trp.weights` builds its tree without it. So with sparse signals the two books differ.

        Parameters
        ----------
        signal
            As for `trp.weights`.
        {options}

        Returns
        -------
        Series, ndarray, or table
            As `trp.weights` would give for the input that the tree was made from.
        """
        check_names(options, BookOptions.__annotations__, "Tree.weights")
        values, book = read_signal(signal, self._assets), np.empty(len(self._assets))
        request = Request(self._assets, options, self._levels)
        arguments = (
            self._nodes.pointer(request),
            request.point_at(values),
            request.options_pointer,
            request.point_at(book),
        )
        warn(*request.run("trp_tree_weights", *arguments, work=request.work(0) * len(self._nodes.parent)))
        return self._assets.weights(book)

    @property
    def root(self) -> Any:
        """The root's label, or None if the root is virtual or the tree is empty."""
        roots = np.flatnonzero(self._nodes.depth[: len(self._assets)] == 0)
        return self._assets.label(roots[0]) if len(roots) else None

    @property
    def table(self) -> Any:
        """A row for each asset: ``depth, parent, branch, status``. The status says why one is outside the tree."""
        return self._assets.table({**self._places(), "status": self._statuses()})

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
        from trp._plot import draw_tree

        return draw_tree(ax, self._nodes, None, labels)

    def _statuses(self) -> list[str]:
        return [_abi.STATUSES[status] for status in self._nodes.status]

    def _node_labels(self) -> list[Any]:
        """The caller's own label for each asset, and for each group of the first level."""
        groups = {group_text(label): label for label in self._levels[0].labels} if self._levels else {}
        names = map(self._nodes.name, range(len(self._assets), len(self._nodes.depth)))
        virtual = [groups.get(name, name) if self._assets.kind == "pandas" else name for name in names]
        return [*self._assets.labels, *virtual]

    def _places(self) -> dict[str, list[Any]]:
        n, nodes, labels = len(self._assets), self._nodes, self._node_labels()
        return {
            "depth": [depth if depth >= 0 else None for depth in nodes.depth[:n].tolist()],
            "parent": [labels[node] if 0 <= node < n else None for node in nodes.parent[0, :n].tolist()],
            "branch": [labels[node] if node >= 0 else None for node in nodes.branch[:n].tolist()],
        }

    def _root_text(self) -> str:
        if self.root is not None:
            return str(self.root)
        return "market (virtual)" if len(self._nodes.depth) > len(self._assets) else "none"

    def _report(self) -> _display.Report:
        nodes, labels = self._nodes, self._node_labels()
        facts = {"root": self._root_text(), "depth": str(nodes.depth.max(initial=0))}
        if len(nodes.parent) > 1:
            facts["ensemble"] = f"{len(nodes.parent) - 1} trees"
        facts["assets"] = _display.counts(Counter(s.replace("active", "in the tree") for s in self._statuses()))
        sizes = Counter(node for node in nodes.branch[: len(self._assets)].tolist() if node >= 0)
        rows = [[str(labels[node]), str(size)] for node, size in sizes.most_common()]
        return _display.Report("Tree", facts, [_display.Table(["branch", "assets"], rows)])

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def __getstate__(self) -> dict[str, Any]:
        levels = [(level.name, level.codes.tolist(), level.labels) for level in self._levels]
        return {"version": _FORMAT, "assets": self._assets.state(), "nodes": self._nodes.state(), "levels": levels}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, "Tree", _FORMAT)
        self._assets = Assets.restore(state["assets"])
        self._nodes = Nodes.restore(state["nodes"], len(self._assets))
        self._levels = [Groups(name, np.array(codes, np.int32), labels) for name, codes, labels in state["levels"]]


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
        It goes with `root`, `anchors`, `attach`, `hierarchy` and `leaves` only.
    {options}

    Returns
    -------
    Tree
    """
    if (returns is None) == (corr is None):
        raise InputError("trp.tree needs either returns or corr, and not both")
    if corr is None:
        check_names(options, TreeOptions.__annotations__, "trp.tree")
        panel, function = read_panel(returns, "returns"), "trp_tree_fit"
    else:
        check_names(options, {*ShapeOptions.__annotations__, *RunOptions.__annotations__}, "trp.tree(corr=...)")
        panel, function = _read_correlations(corr), "trp_tree_from_correlation"
    request, nodes = Request(panel.assets, options), TreeOutput()
    inputs = table_input(panel.values), labels_input(panel.assets.for_engine()), request.options_pointer
    warn(*request.run(function, *inputs, nodes.pointer, work=request.work(panel.rows), row_name=panel.row_name))
    return Tree(panel.assets, nodes.take(), request.levels)


def _read_correlations(corr: Any) -> Panel:
    """Put the rows in the order of the columns, wherever the rows have labels."""
    row_labels, polars = None, is_polars(corr)
    if is_pandas(corr, "DataFrame"):
        row_labels, corr = corr.index, corr.reset_index(drop=True)
    elif (table := as_arrow_table(corr, "corr")) is not None:
        corr = table
        if table.num_columns == table.num_rows + 1 and table.num_rows and isinstance(table.column(0)[0].as_py(), str):
            row_labels, corr = table.column(0).to_pylist(), table.remove_column(0)
    panel = read_panel(corr, "corr")
    assets = panel.assets
    assets.kind = "polars" if polars else assets.kind
    if panel.rows != len(assets):
        raise InputError(f"corr is {panel.rows} by {len(assets)}: it must be square")
    if row_labels is not None and not assets.same_as(row_labels):
        columns = assets.find(row_labels)
        if lacking := sorted(set(range(len(assets))) - set(columns.tolist())):
            raise InputError(
                f"corr has no row for {listed(map(assets.label, lacking))}: its rows and columns need the same labels"
            )
        panel.values = panel.block()[np.argsort(columns)]
    return panel
