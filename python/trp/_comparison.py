"""The result of `trp.compare`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from trp._backtest import Performance, sum_by_group
from trp._errors import FORMAT, InputError, check_version, shown
from trp._inputs.align import read_column
from trp._inputs.assets import Assets, make_table
from trp._inputs.numbers import Floats, pandas, to_floats
from trp._inputs.panel import Panel
from trp._inputs.schedule import by_date
from trp._show import report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = {
    "annual_return": "+.2%",
    "volatility": ".2%",
    "sharpe": "+.2f",
    "max_drawdown": ".1%",
    "turnover": ".2f",
    "net": "+.1%",
    "effective_names": ".0f",
    "gross": ".1%",
    "signal_per_risk": "+.3g",
    "bias": ".2f",
}
_COSTS = {"trading costs": "trading_costs", "borrowing": "borrowing_costs"}


class Comparison:
    """The result of `trp.compare`.

    Attributes
    ----------
    table : DataFrame or table
        A row for each strategy: ``annual_return`` (compounded), ``volatility``, ``sharpe`` (cash
        earns nothing), ``max_drawdown`` (positive), and the means over its trades of ``turnover``,
        ``net``, ``effective_names`` and ``gross``. ``signal_per_risk`` is the mean of
        ``sum(weight * signal)``, divided by ``volatility``. It is null for finished books that start before the
        signals. ``bias`` is the ratio of realised to forecast volatility, and is null without a `volatility` target.
    returns : DataFrame, ndarray, or table
        The returns after costs, with a row for each date and a column for each strategy. They start at the
        first trade or, if there are `holdings`, at the first return on those.
    books : dict
        For each strategy, its book for each date, as from `rolling_weights`.
    turnover : DataFrame, ndarray, or table
        A row for each date with a trade, and a column for each strategy. It is null where a strategy did not
        trade. An order that had to wait counts on the date when it was filled.
    periods_per_year : float
        The rows in a year.
    """

    # A result that was stored before these existed has none.
    books: Any = None
    turnover: Any = None
    periods_per_year: float | None = None
    _assets: Assets | None = None
    _gains: Floats | None = None  # sides by assets by strategies
    _terms: Mapping[str, str] = {}
    _options: Mapping[Any, str] = {}

    def __init__(
        self,
        returns: Panel,
        outcomes: Mapping[Any, Performance],
        books: dict[Any, Any],
        periods_per_year: float,
        terms: Mapping[str, str],
        options: Mapping[Any, str],
    ) -> None:
        self.books, self.periods_per_year = books, periods_per_year
        self._assets, self._terms, self._options = returns.assets, terms, options
        self._statistics = {name: outcome.statistics for name, outcome in outcomes.items()}
        self._gains = np.stack([(outcome.long, outcome.short) for outcome in outcomes.values()], axis=-1)
        earned = np.array([outcome.earned for outcome in outcomes.values()]).T
        first = int(np.isnan(earned).all(axis=1).argmin())
        self._earned = earned[first:]
        self._dates = returns.dates.clock()[first:] if returns.dates else np.arange(first, returns.rows)
        kind, names = returns.assets.kind, self._names(returns.assets)
        self.table = make_table(
            kind, "strategy", names, {key: [s[key] for s in self._statistics.values()] for key in _FORMATS}
        )
        self.returns = by_date(returns.assets, returns, first, names, self._earned.copy())
        turnover = np.array([outcome.turnover for outcome in outcomes.values()]).T
        rows = np.flatnonzero(~np.isnan(turnover).all(axis=1))
        if returns.index is None:
            trades = replace(returns, index=pa.array(rows, pa.int64()), index_name="row")
        else:
            trades = replace(returns, index=returns.index.take(rows))
        self.turnover = by_date(returns.assets, trades, 0, names, turnover[rows])

    def _names(self, assets: Assets) -> Any:
        if assets.kind == "pandas":
            return pandas().Index(self._statistics, name="strategy", tupleize_cols=False)
        return list(map(str, self._statistics))

    def attribution(self, by: Any = "asset") -> Any:
        """Split the sum of each strategy's returns by asset, by side or by group.

        Parameters
        ----------
        by : "asset", "side", or a group for each asset, default "asset"
            "side" gives the rows "long" and "short". Assets that a grouping leaves out are in "no group".

        Returns
        -------
        DataFrame or table
            A row for each group, and then "trading costs" and "borrowing". Each strategy has a column,
            which adds up to its ``returns.sum()``.
        """
        title, labels, parts = self._split(by)
        assert self._assets
        kind, names = self._assets.kind, self._names(self._assets)
        if kind == "pandas":
            return pandas().DataFrame(parts, pandas().Index(labels, name=title, tupleize_cols=False), names)
        return make_table(kind, title, labels, dict(zip(names, parts.T, strict=True)))

    def _split(self, by: Any) -> tuple[str, list[Any], Floats]:
        """What the groups are called, the label of each row, and the rows by strategies."""
        assets, gains = self._assets, self._gains
        if assets is None or gains is None:
            raise InputError("this Comparison was stored without an attribution: run trp.compare again", "format")
        if not isinstance(by, str):
            groups = read_column(by, assets, "by").groups(assets)
            title, labels = "group", list(groups.labels) + ["no group"] * bool((groups.codes < 0).any())
            codes, count, columns = groups.codes % len(labels), len(labels), ["total"]
        elif by == "asset":
            title, labels = by, list(assets.labels)
            codes, count, columns = np.arange(len(assets), dtype=np.int32), len(assets), ["total"]
        elif by == "side":
            title, labels = by, ["long", "short"]
            codes, count, columns = np.zeros(len(assets), np.int32), 1, labels
        else:
            raise InputError(
                f'by={shown(by)}: must be "asset", "side", or a group for each asset', "option", options=["by"]
            )
        sums = [sum_by_group(assets, long, short, codes, count) for long, short in gains.transpose(2, 0, 1)]
        parts = np.column_stack([np.concatenate([to_floats(batch[name]) for name in columns]) for batch in sums])
        costs = [[statistics[key] for statistics in self._statistics.values()] for key in _COSTS.values()]
        return title, [*labels, *_COSTS], np.vstack([parts, costs])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the growth of each strategy on `ax`, or in a new figure, and return the axes."""
        from trp._show.plot import draw_growth

        return draw_growth(ax, self._dates, list(self._statistics), self._earned)

    def to_html(self, path: Any = None, *, title: str = "Comparison", by: Any = "asset") -> str:
        """Return one self-contained page of the table, the growth, the years, the attribution and the options.

        `by` is as for `attribution`, and is shown beside the two sides. Given a `path`, write the page
        there too. The file is replaced whole or not at all.
        """
        from trp._show.page.comparison import comparison_page
        from trp._show.saving import saved

        splits = [] if self._gains is None else [self._split("side"), self._split(by)]
        run = self._terms, self._options
        return saved(comparison_page(title, self._statistics, _FORMATS, self._dates, self._earned, splits, *run), path)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "version": FORMAT, "_assets": self._assets and self._assets.state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = {"version": 1, **state}  # the earlier formats do not say which they are
        check_version(state, "Comparison")
        del state["version"]
        assets = state.get("_assets")
        vars(self).update(state, _assets=assets and Assets.restore(assets))

    def _report(self) -> report.Report:
        rows = [
            [str(name), *(format(s.get(key, math.nan), spec) for key, spec in _FORMATS.items())]
            for name, s in self._statistics.items()
        ]
        facts = {} if self.periods_per_year is None else {"periods per year": f"{self.periods_per_year:g}"}
        return report.Report("Comparison", facts, [report.Table(["strategy", *_FORMATS], rows, most=60)])

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()
