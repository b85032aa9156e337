"""Backtests several ways of making a book on the same returns and signals."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from trp._backtest import Inputs, Performance, Rate, Terms, request_for, trade_books, trade_strategies, tree_every_of
from trp._comparison import Comparison
from trp._errors import InputError, TRPWarning, shown, warn
from trp._inputs import timeline
from trp._inputs.dated_options import Placed, column_of, place, place_value
from trp._inputs.numbers import as_float, as_integer, is_number
from trp._inputs.panel import Panel, read_panel
from trp._inputs.schedule import Schedule, by_date, read_schedule
from trp._options import Options, check_names
from trp._risk_model import place_risk
from trp._show.report import described
from trp._spread import spread

Task = Callable[[Inputs], dict[Any, Performance]]
Recipe = Mapping[str, Any] | Schedule  # placed options, or finished books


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

    Each book is traded at the close `lag` rows after its date, and drifts with prices until the next trade.
    Returns must be simple returns, and a missing one earns 0. Cash earns nothing.

    A strategy with `holdings`, `max_turnover` or `max_trade` trades from its account. Each of its books
    starts from the shares held or already ordered, and its orders are fixed in shares. Any other strategy
    is traded to its exact weights. An order for an asset without a return waits for the asset's next return,
    unless the next book cancels it.

    Without an executor, strategies share their trees if they differ only in factors, risk sizing, limits or trading.

    Parameters
    ----------
    returns, signals
        As for `rolling_weights`.
    strategies : mapping
        Maps each name to options of `rolling_weights`, such as ``{"signal": {"rho": 0}, "trp": {}}``.
        In place of options, a table of dates by assets gives finished books to trade on the same terms.
    window : int, default 252
        The number of rows of returns that each book uses.
    lag : int, default 1
        The number of rows from a book's date to its trade.
    cost_bps : number, one for each asset, or a dated table of those, default 5
        The cost of trading, in basis points of turnover, ``sum(abs(change in weight))``.
    borrow_bps : number, one for each asset, or a dated table of those, default 0
        The annual fee on short positions, in basis points.
    periods_per_year : float, optional
        The number of rows in a year. By default it is inferred from the dates, and is 252 without them.
    executor : concurrent.futures.Executor, optional
        Runs the strategies in parallel, with the same results. With Dask's ``client.get_executor()`` or a
        ``ProcessPoolExecutor``, the data is sent to each worker only once.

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
    schedule = read_schedule(signals, panel, "signals")
    if periods_per_year is None:
        periods_per_year = timeline.periods_per_year(panel)
    terms = Terms(
        as_integer("lag", lag),
        _read_rate("cost_bps", cost_bps, panel),
        _read_rate("borrow_bps", borrow_bps, panel),
        as_float("periods_per_year", periods_per_year),
    )
    inputs = Inputs(panel, schedule, as_integer("window", window), terms)
    recipes = {name: _read_strategy(name, given, inputs) for name, given in strategies.items()}
    done = spread(_tasks(recipes, executor), inputs, executor)
    found = {name: outcome for outcomes in done for name, outcome in outcomes.items()}
    outcomes = {name: found[name] for name in strategies}
    warn(*(warning for outcome in outcomes.values() for warning in outcome.warnings))
    _warn_of_uneven_starts(outcomes, panel)

    books = {}
    for name, recipe in recipes.items():
        rows, values = schedule.panel, outcomes[name].books
        if isinstance(recipe, Schedule):
            rows, values = recipe.panel, values.copy()  # they may be the caller's own array
        books[name] = by_date(panel.assets, rows, rows.rows - len(values), panel.assets.labels, values)
    given = {"window": window, "lag": lag, "cost_bps": cost_bps, "borrow_bps": borrow_bps}
    run = {name: described(value) for name, value in given.items()}
    options = {name: _described_strategy(recipe) for name, recipe in strategies.items()}
    return Comparison(panel, outcomes, books, terms.periods_per_year, run, options)


def _read_rate(name: str, rate: Any, returns: Panel) -> Rate:
    if is_number(rate) or isinstance(rate, str | bool | None):
        return as_float(name, rate)
    every_row = Schedule(returns, returns.block(), np.arange(1, returns.rows + 1, dtype=np.int64))
    placed = place_value(rate, name, returns.assets, returns, every_row)
    if isinstance(placed, Placed) and placed.starts is not None:
        return placed
    return column_of(placed, returns.assets, name).floats(returns.assets)


def _read_strategy(name: Any, given: Any, inputs: Inputs) -> Recipe:
    returns, title = inputs.returns, f"strategy {shown(name)}"
    if not isinstance(given, Mapping):
        return read_schedule(given, returns, f"the books of {title}", absent=0.0)
    check_names(given, {"tree_every", *Options.__annotations__}, title)
    try:  # a slip in the last strategy should not wait for all the others to run
        assert inputs.terms
        yearly = {"periods_per_year": inputs.terms.periods_per_year, **given}
        joined = place_risk(yearly, returns.assets, returns, inputs.signals)
        options = place(joined, returns.assets, returns, inputs.signals)
        request_for(returns, options)
        tree_every_of(options)
    except InputError as error:
        raise error.within(title, strategy=name) from None
    return dict(options)


def _tasks(recipes: Mapping[Any, Recipe], executor: Executor | None) -> list[Task]:
    """An executor gets a task for each strategy. Otherwise those with the same `tree_every` run together."""
    tasks: list[Task] = []
    sweeps: dict[Any, dict[Any, Mapping[str, Any]]] = {}
    for name, recipe in recipes.items():
        if isinstance(recipe, Schedule):
            tasks.append(partial(trade_books, name, recipe))
        else:
            sweeps.setdefault(tree_every_of(recipe) if executor is None else name, {})[name] = recipe
    return tasks + [partial(trade_strategies, sweep) for sweep in sweeps.values()]


def _described_strategy(given: Any) -> str:
    if not isinstance(given, Mapping):
        return "finished books"
    return ", ".join(f"{name}={described(value)}" for name, value in given.items()) or "the defaults"


def _warn_of_uneven_starts(outcomes: Mapping[Any, Performance], returns: Panel) -> None:
    starts = {int(np.isnan(outcome.earned).argmin()): name for name, outcome in outcomes.items()}
    if len(starts) > 1:
        early, late = (f"{shown(starts[row])} at {returns.row_name(row) or row}" for row in (min(starts), max(starts)))
        text = f"the strategies start at different times, {early} and {late}, so the table compares different periods"
        warn(TRPWarning(text, "uneven-starts", options=["strategies"], strategy=starts[max(starts)]))
