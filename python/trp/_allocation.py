"""A book, and the reasons for it."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from trp._account import Account
from trp._errors import FORMAT, InputError, check_version, shown
from trp._inputs.numbers import to_floats
from trp._labelled import LabelledTree
from trp._native.nodes import STATUSES
from trp._orders import Columns, orders_table, round_each
from trp._show import report, story
from trp._show.record import Record
from trp._tree import Tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STAGES = ("unlimited", "target", "holding", "trade")
_SINCE_FORMAT_2 = (*_STAGES, "risk_budget", "volatility")
_SINCE_FORMAT_3 = ("annual_volatility", "floored")
_NUMBERS = ("weight", "signal", "factor", "risk_share", *_SINCE_FORMAT_2, *_SINCE_FORMAT_3)


class Summary(dict[str, Any]):
    """A dict that describes a book, and prints as a report.

    Keys
    ----
    gross, net, largest_weight
        The sum of the absolute weights, the sum of the weights, and the largest absolute weight.
    effective_names
        The gross squared, divided by the sum of the squared weights.
    depth, status
        The depth of the tree, and the number of assets with each status.
    branches
        An entry for each child of the root, and one for the root if that is an asset. Each has ``assets``,
        ``gross`` and ``net``. ``signal_gross`` and ``signal_net`` are what the signal alone would put there.
    turnover
        The sum of the absolute trades.
    limits
        A dict for each limit on a sum of weights, with its ``option``, ``name``, ``group``, ``value``, ``low``,
        ``high``, ``binds`` and ``missed``. ``name`` and ``group`` are None where they do not apply.
    volatility
        The forecast of annualised volatility over about the next month, or None if the window is too short.
    groups
        A dict for each group of the hierarchy and the limits or, if there are none, for each cluster of the tree.
        It has ``grouping``, ``group``, ``assets``, ``long``, ``short``, ``net`` and ``risk_share``. ``signal_long``
        and ``signal_short`` are those of the signal alone. Within a grouping the riskiest group comes first.

    ``turnover`` and ``limits`` are None for a book that was pickled in format 1. ``volatility`` and ``groups``
    are None for one that was pickled before format 3.
    """

    def __repr__(self) -> str:
        return _summary_report(self).text()

    def _repr_html_(self) -> str:
        return _summary_report(self).html()


def _summary_report(summary: Summary) -> report.Report:
    volatility = summary.get("volatility")
    facts = {
        "volatility": "no forecast" if volatility is None else f"{volatility:.2%} a year, forecast",
        "gross": f"{summary['gross']:.2%}",
        "net": f"{summary['net']:+z.2%}",
        "effective names": f"{summary['effective_names']:.1f}",
        "largest weight": f"{summary['largest_weight']:.2%}",
        "depth": str(summary["depth"]),
        "assets": report.counts(summary["status"]),
    }
    rows = [
        [str(name), str(b["assets"]), f"{b['gross']:.2%}", f"{b['net']:+z.2%}", f"{b['signal_net']:+z.2%}"]
        for name, b in summary["branches"].items()
    ]
    if summary.get("turnover") not in (None, summary["gross"]):
        facts["turnover"] = f"{summary['turnover']:.2%}"
    limits = [
        [
            " ".join(filter(None, (limit["option"], limit["name"], limit["group"]))),
            *(f"{round(limit[key], 6) + 0:.6g}" for key in ("value", "low", "high")),
            "missed" if limit["missed"] else "yes" if limit["binds"] else "",
        ]
        for limit in sorted(
            summary.get("limits") or (),
            key=lambda limit: (not limit["missed"], not limit["binds"], bool(limit["group"])),
        )
    ]
    branches = report.Table(["branch", "assets", "gross", "net", "net of signal alone"], rows)
    tables = [_group_table(*named) for named in report.by_grouping(summary.get("groups")).items()] or [branches]
    return report.Report("Summary", facts, [*tables, report.Table(["limit", "value", "low", "high", "binds"], limits)])


def _group_table(grouping: str, groups: list[dict[str, Any]]) -> report.Table:
    rows = [
        [
            group["group"],
            str(group["assets"]),
            *(f"{round(group[key], 4) + 0:+.2%}" for key in ("long", "short", "net")),
            "" if group["risk_share"] is None else f"{group['risk_share']:.1%}",
        ]
        for group in groups
    ]
    return report.Table([grouping, "assets", "long", "short", "net", "risk share"], rows)


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """What it did not store is null."""
    assets = len(state["status"])
    numbers = state["numbers"] | dict.fromkeys(_SINCE_FORMAT_2, [np.nan] * assets)
    totals = state["totals"] | {"turnover": None}
    return state | {"numbers": numbers, "totals": totals, "bound_by": [None] * assets, "limits": None}


def _from_format_2(state: dict[str, Any]) -> dict[str, Any]:
    """It stored no constraints, so its orders cannot be checked against them. It stored no forecast either."""

    def judged(limit: dict[str, Any]) -> dict[str, Any]:
        return limit | {"missed": max(limit["low"] - limit["value"], limit["value"] - limit["high"]) > 1e-7}

    assets = len(state["status"])
    return state | {
        "limits": state["limits"] and list(map(judged, state["limits"])),
        "constraints": {},
        "orders": None,
        "account": None,
        "record": None,
        "numbers": state["numbers"] | dict.fromkeys(_SINCE_FORMAT_3, [np.nan] * assets),
        "totals": state["totals"] | {"volatility": None},
        "groups": None,
        "group": [None] * assets,
    }


class Allocation:
    """The result of `trp.allocate`. It can be pickled.

    Attributes
    ----------
    tree : Tree
        The tree that was used. With an ensemble it is that of the full sample.
    """

    def __init__(
        self,
        tree: LabelledTree,
        table: pa.RecordBatch,
        branches: pa.RecordBatch,
        summary: pa.RecordBatch,
        limits: pa.RecordBatch,
        constraints: pa.RecordBatch,
        orders: pa.RecordBatch | None,
        groups: pa.RecordBatch,
        account: Account | None,
        record: Record,
    ) -> None:
        self._tree, self.tree = tree, Tree(tree)
        self._numbers = {name: to_floats(table[name]) for name in _NUMBERS}
        self._status: list[str] = table["status"].to_pylist()
        self._branches: list[dict[str, Any]] = branches.drop_columns("branch").to_pylist()
        self._totals: dict[str, Any] = summary.to_pylist()[0]
        self._bound_by: list[str | None] = table["bound_by"].to_pylist()
        self._limits: list[dict[str, Any]] | None = [
            row | {key: bool(row[key]) for key in ("binds", "missed")} for row in limits.to_pylist()
        ]
        self._groups: list[dict[str, Any]] | None = groups.to_pylist()
        self._group: list[str | None] = table["group"].to_pylist()
        self._constraints = constraints
        self._orders: Columns | None = None if orders is None else orders.to_pydict()
        self._account = account
        self._record: Record | None = record

    @property
    def weights(self) -> Any:
        """What `trp.weights` returns."""
        return self._tree.assets.weights(self._numbers["weight"].copy())

    @property
    def root(self) -> Any:
        """The root's label, or None if the root is virtual."""
        return self.tree.root

    @property
    def groups(self) -> Any:
        """A row for each asset: its ``group`` in the summary's first grouping, such as its cluster, or null."""
        group = self._group if self._tree.assets.kind == "pandas" else pa.array(self._group, pa.string())
        return self._tree.assets.table({"group": group})

    @property
    def table(self) -> Any:
        """A row for each asset: ``weight, signal, factor, depth, parent, branch, risk_share, status``,
        and then ``unlimited, target, holding, trade, bound_by``.

        ``unlimited`` is the weight before any limit, ``target`` is that before trading, and
        ``bound_by`` is the option that holds the asset at a bound of its own, or null. With an account,
        ``weight`` and ``trade`` are those of the rounded book.

        ``parent`` is null under a virtual node, ``branch`` is the ancestor at depth one, and
        ``risk_share`` is the share of the book's variance, under a `RiskModel` or else over the window.
        It is a DataFrame indexed by asset for pandas input, a polars DataFrame for polars, and otherwise a pyarrow
        Table.
        """
        bound_by = self._bound_by if self._tree.assets.kind == "pandas" else pa.array(self._bound_by, pa.string())
        return self._tree.assets.table(self._columns() | {"bound_by": bound_by})

    def _columns(self) -> dict[str, Any]:
        weight, signal, factor, risk_share = (self._numbers[name].copy() for name in _NUMBERS[:4])
        columns = {"weight": weight, "signal": signal, "factor": factor, **self._tree.places()}
        columns |= {"risk_share": risk_share, "status": self._status}
        return columns | {name: self._numbers[name].copy() for name in _STAGES} | {"bound_by": self._bound_by}

    def explain(self, asset: Any) -> str:
        """Explain one position: its status, signal, path from the root, factor, risk sizing, limits and trade."""
        assets = self._tree.assets
        if (at := int(assets.find([asset])[0])) < 0:
            raise InputError(f"asset={shown(asset)}: must be a column of returns", "labels", assets=[asset])
        row: dict[str, Any] = {name: float(values[at]) for name, values in self._numbers.items()}
        row |= {"status": self._status[at], "bound_by": self._bound_by[at], "group": self._group[at]}
        row["grouping"] = next(iter(report.by_grouping(self._groups)), None)
        binding = {limit["option"] for limit in self._limits or () if limit["binds"]}
        binding -= {"leverage", "max_turnover", "volatility"}
        return story.tell(assets.label(at), row, self._tree.path(at), sorted(binding))

    def orders(self, prices: Any = None, capital: float | None = None, lot: Any = 1) -> Any:
        """List the orders that lead to this book. If `holdings` was a `trp.Account`, call it with no arguments.

        Otherwise give `prices` and `capital`. Each trade is then rounded separately, and a warning names any limit
        that this breaks. Without holdings the account is empty.

        Parameters
        ----------
        prices : Series, mapping, table, or array
            The price of each asset that trades.
        capital : float
            The account's value, in the currency of the prices.
        lot : number, or one for each asset, default 1
            Trades are rounded to whole lots, but a position that is being closed is closed whole.

        Returns
        -------
        DataFrame or table
            A row for each asset that trades: ``price``, ``held`` and ``trade`` in shares, ``value`` in money,
            and ``shares``, the position afterwards.
        """
        assets = self._tree.assets
        if self._orders is not None:
            if prices is None and capital is None and np.isscalar(lot) and lot == 1:
                return orders_table(assets, self._orders)
            rule = "this book is rounded already, for its account: call orders() with no arguments"
        elif prices is not None and capital is not None:
            weights, held = self._numbers["weight"], np.nan_to_num(self._numbers["holding"])
            return orders_table(assets, round_each(assets, weights, held, self._constraints, prices, capital, lot))
        else:
            rule = "this book has no account: make it with holdings=trp.Account(...), or give prices and capital here"
        raise InputError(rule, "option", options=["prices", "capital"])

    def summary(self) -> Summary:
        """Summarise the book as a whole, by group and by branch.

        Returns
        -------
        Summary
        """
        labels, counts = self._tree.node_labels(), Counter(self._status)
        branches = {
            labels[branch["node"]]: {key: value for key, value in branch.items() if key != "node"}
            for branch in sorted(self._branches, key=lambda branch: -branch["gross"])
        }
        limits = self._limits and [dict(limit) for limit in self._limits]
        status = {s: counts[s] for s in STATUSES if counts[s]}
        groups = self._groups and [dict(group) for group in self._groups]
        return Summary(self._totals, status=status, branches=branches, limits=limits, groups=groups)

    def plot(self, axes: "tuple[Axes, Axes] | None" = None, *, labels: int = 24) -> "tuple[Axes, Axes]":
        """Draw the tree beside the risk by group: see `plot_tree` and `plot_risk`.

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
        from trp._show.plot import axes_pair

        left, right = axes_pair(axes)
        return self.plot_tree(left, labels=labels), self.plot_risk(right) if self._groups else self.plot_exposure(right)

    def plot_tree(self, ax: "Axes | None" = None, *, labels: int = 24) -> "Axes":
        """Draw the tree on `ax`, and return it. Colour is long or short, and area is weight."""
        from trp._show.plot import draw_tree

        return draw_tree(ax, self._tree.nodes, self._numbers["weight"], labels)

    def plot_risk(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each group's long and short weight and its share of risk on `ax`, and return the axes."""
        from trp._show.plot import draw_risk

        grouping, groups = next(iter(report.by_grouping(self._groups).items()), ("group", []))
        return draw_risk(ax, grouping, groups, self._totals["volatility"])

    def plot_exposure(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each branch's long and short weight on `ax`, beside those of the signal alone. Return the axes."""
        from trp._show.plot import draw_exposure

        return draw_exposure(ax, self.summary()["branches"], self.root)

    def to_html(self, path: Any = None, *, title: str = "Book") -> str:
        """Return one self-contained page of the risk, the tree, the limits, and the positions and trades.

        With an account it starts with the money and the orders. It also has every warning, the options and the
        date of the returns. Given a `path`, write it there too. The file is replaced whole or not at all.
        """
        from trp._show.saving import saved

        return saved(self._page(title, self._record), path)

    def _page(self, title: str, record: Record | None) -> str:
        from trp._show.page.book import book_page
        from trp._show.page.orders import Ticket

        tree, columns = self._tree, self._columns() | {"asset": list(self._tree.assets.labels), "group": self._group}
        ticket = None
        if self._account is not None and self._orders is not None:
            traded = [columns["asset"][at] for at in self._orders["column"]]
            ticket = Ticket(traded, self._orders, self._account, self._account.after(self.orders()))
        return book_page(title, tree.nodes, tree.root_text(), columns, self.summary(), ticket, record)

    def _report(self) -> report.Report:
        summary, places, weight = _summary_report(self.summary()), self._tree.places(), self._numbers["weight"]
        stages = [name for name in ("unlimited", "target") if (abs(self._numbers[name] - weight) > 1e-12).any()]
        stages += ["holding", "trade"] if (abs(self._numbers["holding"]) > 0).any() else []
        bound = ["bound by"] if any(self._bound_by) else []
        rows = [
            [
                str(self._tree.assets.label(i)),
                f"{weight[i]:+.2%}",
                f"{self._numbers['signal'][i]:+.3g}",
                f"{self._numbers['factor'][i]:.3g}",
                *("" if places[name][i] is None else str(places[name][i]) for name in ("depth", "parent")),
                f"{self._numbers['risk_share'][i]:.1%}",
                *(f"{self._numbers[name][i]:+.2%}" for name in stages),
                *(self._bound_by[i] or "" for _ in bound),
            ]
            for i in np.argsort(-np.abs(weight), kind="stable")[: np.count_nonzero(weight)]
        ]
        positions = report.Table(
            ["asset", "weight", "signal", "factor", "depth", "parent", "risk share", *stages, *bound], rows, most=10
        )
        return report.Report(
            "Allocation", {"root": self._tree.root_text(), **summary.facts}, [positions, *summary.tables]
        )

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": FORMAT,
            "tree": self.tree,
            "numbers": {name: values.tolist() for name, values in self._numbers.items()},
            "status": self._status,
            "branches": self._branches,
            "totals": self._totals,
            "bound_by": self._bound_by,
            "limits": self._limits,
            "constraints": self._constraints.to_pydict(),
            "orders": self._orders,
            "account": self._account,
            "record": self._record and tuple(self._record),
            "groups": self._groups,
            "group": self._group,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, "Allocation")
        state = _from_format_1(state) if state["version"] == 1 else state
        state = _from_format_2(state) if state["version"] <= 2 else state
        self._constraints, self._orders = pa.RecordBatch.from_pydict(state["constraints"]), state["orders"]
        self._account, self._record = state["account"], state["record"] and Record(*state["record"])
        self._groups, self._group = state["groups"], state["group"]
        self._bound_by, self._limits = state["bound_by"], state["limits"]
        self.tree, self._status, self._branches, self._totals = (
            state[k] for k in ("tree", "status", "branches", "totals")
        )
        self._tree = LabelledTree.restore(self.tree.__getstate__())
        self._numbers = {name: np.array(values, np.float64) for name, values in state["numbers"].items()}
