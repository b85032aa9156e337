"""Backtests several ways of making a book on the same returns and signals."""

import ctypes
import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from trp._errors import InputError, shown, warn
from trp._inputs.assets import make_table
from trp._inputs.dated_options import place
from trp._inputs.numbers import Floats, as_float, as_integer, pandas, to_floats
from trp._inputs.panel import Panel, read_panel
from trp._inputs.schedule import Schedule, by_date, read_schedule
from trp._native.arrow import Output, labels_input, table_input
from trp._native.call import Call
from trp._native.request import Request
from trp._options import Options, check_names
from trp._rolling import roll
from trp._show import report
from trp._spread import spread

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
}


@dataclass
class Study:
    """What every strategy shares."""

    returns: Panel
    signals: Schedule
    window: int
    lag: int
    cost_bps: float
    periods_per_year: float


@dataclass
class Outcome:
    earned: Floats
    statistics: dict[str, float]
    warnings: list[str]


@dataclass
class Strategy:
    name: Any
    recipe: dict[str, Any] | Schedule  # options, or finished books

    def __call__(self, study: Study) -> Outcome:
        try:
            return self._trade(study)
        except InputError as error:
            raise type(error)(f"strategy {shown(self.name)}: {error}") from None

    def _trade(self, study: Study) -> Outcome:
        warnings: list[str] = []
        book_name = None
        if isinstance(self.recipe, Schedule):
            books, ends, book_name = self.recipe.values, self.recipe.ends, self.recipe.panel.row_name
        else:
            options = dict(self.recipe)
            books, warnings = roll(study.returns, study.signals, study.window, options.pop("tree_every", None), options)
            ends = study.signals.ends[len(study.signals.ends) - len(books) :]
            if not len(books):
                raise InputError(warnings[0] if warnings else "signals has no rows")
        call, earned, statistics = Call(), Output(), Output()
        warnings += call.run(
            "trp_backtest",
            table_input(study.returns.values),
            labels_input(study.returns.assets.for_engine()),
            table_input(books),
            call.point_at(ends),
            len(ends),
            study.lag,
            study.cost_bps,
            study.periods_per_year,
            ctypes.byref(call.control),
            earned.pointer,
            statistics.pointer,
            work=math.inf,
            row_name=study.returns.row_name,
            rebalance_name=book_name,
        )
        row = {name: math.nan if value is None else value for name, value in statistics.take().to_pylist()[0].items()}
        return Outcome(to_floats(earned.take()["return"]), row, [f"strategy {shown(self.name)}: {w}" for w in warnings])


class Comparison:
    """The result of `trp.compare`.

    Attributes
    ----------
    table : DataFrame or table
        A row for each strategy: ``annual_return`` (compounded), ``volatility``, ``sharpe`` (cash
        earns nothing), ``max_drawdown`` (positive), and the means over its trades of ``turnover``,
        ``net`` and ``effective_names``.
    returns : DataFrame, ndarray, or table
        Dates by strategies, after costs, from the first trade on.
    """

    def __init__(self, returns: Panel, outcomes: Mapping[Any, Outcome]) -> None:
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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the growth of each strategy on `ax`, or in a new figure, and return the axes."""
        from trp._show.plot import draw_growth

        return draw_growth(ax, self._dates, list(self._statistics), self._earned)

    def _report(self) -> report.Report:
        rows = [
            [str(name), *(format(s[key], spec) for key, spec in _FORMATS.items())]
            for name, s in self._statistics.items()
        ]
        return report.Report("Comparison", {}, [report.Table(["strategy", *_FORMATS], rows, most=60)])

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
    cost_bps: float = 5,
    periods_per_year: float = 252,
    executor: Executor | None = None,
) -> Comparison:
    """Backtest several sets of options side by side, to see whether the tree helps.

    Each book is traded at the close `lag` rows after its date, and drifts with prices until the next
    trade. Returns are simple, and a missing one earns 0. Cash earns nothing, and shorts cost nothing to hold.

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
    cost_bps : float, default 5
        Charged on turnover, ``sum(abs(change in weight))``.
    periods_per_year : float, default 252
        Rows in a year.
    executor : concurrent.futures.Executor, optional
        Runs the strategies, with the same results. Dask's ``client.get_executor()`` and a
        ``ProcessPoolExecutor`` get the data once a worker.

    Returns
    -------
    Comparison
    """
    if not isinstance(strategies, Mapping) or not strategies:
        raise InputError(
            f'strategies={shown(strategies)}: must map names to options, as in {{"signal": {{"rho": 0}}, "trp": {{}}}}'
        )
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor={shown(executor)}: must be a concurrent.futures.Executor")
    panel = read_panel(returns, "returns")
    panel.values = panel.block()
    study = Study(
        panel,
        read_schedule(signals, panel, "signals"),
        as_integer("window", window),
        as_integer("lag", lag),
        as_float("cost_bps", cost_bps),
        as_float("periods_per_year", periods_per_year),
    )
    tasks = [_read_strategy(name, recipe, study) for name, recipe in strategies.items()]
    outcomes = spread(tasks, study, executor)
    warn(*(warning for outcome in outcomes for warning in outcome.warnings))
    named = dict(zip(strategies, outcomes, strict=True))
    _warn_of_uneven_starts(named, panel)
    return Comparison(panel, named)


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
        raise InputError(f"strategy {shown(name)}: {error}") from None
    return Strategy(name, options)
