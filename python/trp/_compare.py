"""Backtests several ways of making a book on the same returns and signals."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, shown, warn
from trp._inputs import timeline
from trp._inputs.align import read_column
from trp._inputs.assets import Assets, make_table
from trp._inputs.dated_options import place
from trp._inputs.numbers import Floats, as_float, as_integer, is_number, pandas
from trp._inputs.panel import Panel, read_panel
from trp._inputs.schedule import by_date, read_schedule
from trp._native.request import Request
from trp._options import Options, check_names
from trp._show import report
from trp._spread import spread
from trp._strategy import Outcome, Strategy, Study, roll_together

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
}


class Comparison:
    """The result of `trp.compare`.

    Attributes
    ----------
    table : DataFrame or table
        A row for each strategy: ``annual_return`` (compounded), ``volatility``, ``sharpe`` (cash
        earns nothing), ``max_drawdown`` (positive), and the means over its trades of ``turnover``,
        ``net``, ``effective_names`` and ``gross``. ``signal_per_risk`` is the mean of
        ``sum(weight * signal)`` over ``volatility``; it is null for finished books that start before the signals.
    returns : DataFrame, ndarray, or table
        Dates by strategies, after costs, from the first trade on.
    books : dict
        For each strategy, what `rolling_weights` gives.
    turnover : DataFrame, ndarray, or table
        The dates of the trades by strategies, null where one did not trade.
    periods_per_year : float
        The rows in a year.
    """

    # A result that was stored before these existed has none.
    books: Any = None
    turnover: Any = None
    periods_per_year: float | None = None

    def __init__(self, study: Study, outcomes: Mapping[Any, Outcome], books: dict[Any, Any]) -> None:
        returns, self.books, self.periods_per_year = study.returns, books, study.periods_per_year
        self._statistics = {name: outcome.statistics for name, outcome in outcomes.items()}
        earned = np.array([outcome.earned for outcome in outcomes.values()]).T
        first = int(np.isnan(earned).all(axis=1).argmin())
        self._earned = earned[first:]
        self._dates = returns.dates.values[first:] if returns.dates else np.arange(first, returns.rows)
        kind = returns.assets.kind
        names = (
            pandas().Index(outcomes, name="strategy", tupleize_cols=False)
            if kind == "pandas"
            else list(map(str, outcomes))
        )
        self.table = make_table(
            kind, "strategy", names, {key: [s[key] for s in self._statistics.values()] for key in _FORMATS}
        )
        self.returns = by_date(returns.assets, returns, first, names, self._earned.copy())
        turnover = np.array([outcome.turnover for outcome in outcomes.values()]).T
        rows = np.flatnonzero(~np.isnan(turnover).all(axis=1))
        if returns.index is None:
            trades = replace(returns, index=pa.array(rows), index_name="row")
        else:
            trades = replace(returns, index=returns.index.take(rows))
        self.turnover = by_date(returns.assets, trades, 0, names, turnover[rows])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the growth of each strategy on `ax`, or in a new figure, and return the axes."""
        from trp._show.plot import draw_growth

        return draw_growth(ax, self._dates, list(self._statistics), self._earned)

    def to_html(self, path: Any = None, *, title: str = "Comparison") -> str:
        """Return one self-contained page of the table and the growth of each strategy.

        Given a `path`, write it there too. The file is replaced whole or not at all.
        """
        from trp._show.page.comparison import comparison_page
        from trp._show.saving import saved

        return saved(comparison_page(title, self._statistics, _FORMATS, self._dates, self._earned), path)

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


def compare(
    returns: Any,
    signals: Any,
    strategies: Mapping[Any, Any],
    *,
    window: int = 252,
    lag: int = 1,
    cost_bps: Any = 5,
    borrow_bps: Any = 0,
    periods_per_year: float | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Backtest several sets of options side by side, to see whether the tree helps.

    Each book is traded at the close `lag` rows after its date, and drifts with prices until the next
    trade. Returns are simple, and a missing one earns 0. Cash earns nothing. Without an executor,
    strategies that differ only in the options from `rho` on share their trees.

    Parameters
    ----------
    returns, signals
        As for `rolling_weights`.
    strategies : mapping
        From a name to options of `rolling_weights`, such as ``{"signal": {"rho": 0}, "trp": {}}``.
        In place of options, a table of dates by assets gives finished books to trade on the same terms.
    window : int, default 252
        Rows in each fit.
    lag : int, default 1
        Rows from a book's date to its trade.
    cost_bps : number, or one for each asset, default 5
        Charged on turnover, ``sum(abs(change in weight))``.
    borrow_bps : number, or one for each asset, default 0
        Charged on shorts for each year that they are held.
    periods_per_year : float, optional
        Rows in a year; by default from the dates, or 252 without them.
    executor : concurrent.futures.Executor, optional
        Runs the strategies, with the same results. Dask's ``client.get_executor()`` and a
        ``ProcessPoolExecutor`` get the data once a worker.

    Returns
    -------
    Comparison
    """
    if not isinstance(strategies, Mapping) or not strategies:
        raise InputError(
            f'strategies={shown(strategies)}: must map names to options, as in {{"signal": {{"rho": 0}}, "trp": {{}}}}',
            "option",
            options=["strategies"],
        )
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(
            f"executor={shown(executor)}: must be a concurrent.futures.Executor", "option", options=["executor"]
        )
    panel = read_panel(returns, "returns")
    panel.values = panel.block()
    study = Study(
        panel,
        read_schedule(signals, panel, "signals"),
        as_integer("window", window),
        as_integer("lag", lag),
        _read_rate("cost_bps", cost_bps, panel.assets),
        _read_rate("borrow_bps", borrow_bps, panel.assets),
        timeline.periods_per_year(panel)
        if periods_per_year is None
        else as_float("periods_per_year", periods_per_year),
    )
    tasks = [_read_strategy(name, recipe, study) for name, recipe in strategies.items()]
    if executor is None:
        roll_together(tasks, study)
    outcomes = spread(tasks, study, executor)
    warn(*(warning for outcome in outcomes for warning in outcome.warnings))
    named = dict(zip(strategies, outcomes, strict=True))
    _warn_of_uneven_starts(named, panel)
    books = {}
    for task, outcome in zip(tasks, outcomes, strict=True):
        rows, values = task.schedule(study).panel, outcome.books.copy()
        books[task.name] = by_date(panel.assets, rows, rows.rows - len(values), panel.assets.labels, values)
    return Comparison(study, named, books)


def _read_rate(name: str, rate: Any, assets: Assets) -> float | Floats:
    if is_number(rate) or isinstance(rate, str | bool | None):
        return as_float(name, rate)
    return read_column(rate, assets, name).floats(assets)


def _warn_of_uneven_starts(outcomes: Mapping[Any, Outcome], returns: Panel) -> None:
    starts = {int(np.isnan(outcome.earned).argmin()): name for name, outcome in outcomes.items()}
    if len(starts) > 1:
        early, late = (f"{shown(starts[row])} at {returns.row_name(row) or row}" for row in (min(starts), max(starts)))
        warn(f"the strategies start at different times, {early} and {late}, so the table compares different periods")


def _read_strategy(name: Any, recipe: Any, study: Study) -> Strategy:
    returns = study.returns
    if not isinstance(recipe, Mapping):
        return Strategy(name, read_schedule(recipe, returns, f"the books of strategy {shown(name)}", absent=0.0))
    check_names(recipe, {"tree_every", *Options.__annotations__}, f"strategy {shown(name)}")
    try:  # a slip in the last strategy should not wait for all the others to run
        options = dict(place(recipe, returns.assets, returns, study.signals))
        Request(returns.assets, {key: value for key, value in options.items() if key != "tree_every"})
    except InputError as error:
        raise error.within(f"strategy {shown(name)}", strategy=name) from None
    return Strategy(name, options)
