"""Backtests one strategy."""

import contextlib
import ctypes
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trp._errors import InputError, TRPWarning, shown
from trp._inputs.dated_options import first_uses
from trp._inputs.freshness import held_book_warnings
from trp._inputs.numbers import Floats, to_floats
from trp._inputs.panel import Panel
from trp._inputs.schedule import Schedule
from trp._native import abi
from trp._native.arrow import Output, labels_input, table_input
from trp._native.call import Call
from trp._native.diagnostics import Names
from trp._rolling import Rolled, roll


@dataclass
class Study:
    """What every strategy shares."""

    returns: Panel
    signals: Schedule
    window: int
    lag: int
    cost_bps: float | Floats
    borrow_bps: float | Floats
    periods_per_year: float

    def terms(self, call: Call, signals: Floats) -> abi.Terms:
        terms = abi.Terms(size=ctypes.sizeof(abi.Terms), lag=self.lag, periods_per_year=self.periods_per_year)
        terms.diagnostics = call.options.diagnostics
        if isinstance(self.cost_bps, float):
            terms.cost_bps = self.cost_bps
        else:
            terms.costs, terms.n_costs = call.point_at(self.cost_bps), len(self.cost_bps)
        if isinstance(self.borrow_bps, float):
            terms.borrow_bps = self.borrow_bps
        else:
            terms.borrowing, terms.n_borrowing = call.point_at(self.borrow_bps), len(self.borrow_bps)
        if signals.size:
            terms.signals, terms.n_signals = call.point_at(signals.ravel()), signals.size
        return terms

    def signals_for(self, books: Schedule) -> Floats:
        """The latest row at or before each book's date, or no rows if a book has none."""
        signals = self.signals
        if signals.panel.index is None:
            return signals.values
        starts = first_uses(signals.panel, "signals", self.returns, books)
        known = np.searchsorted(starts, np.arange(len(books.ends)), side="right")
        if not len(starts) or not np.isnan(books.values[known == 0]).all():
            return signals.values[:0]
        return signals.values[np.maximum(known - 1, 0)]


@dataclass
class Outcome:
    books: Floats  # of the last rebalances
    earned: Floats
    turnover: Floats  # for each row of the returns; NaN where nothing is traded
    statistics: dict[str, float]
    warnings: list[TRPWarning]


@dataclass
class Strategy:
    name: Any
    recipe: dict[str, Any] | Schedule  # placed options, or finished books
    rolled: Rolled | None = None  # what the options make, if that is known already

    def schedule(self, study: Study) -> Schedule:
        return self.recipe if isinstance(self.recipe, Schedule) else study.signals

    def __call__(self, study: Study) -> Outcome:
        try:
            return self._trade(study)
        except InputError as error:
            raise error.within(f"strategy {shown(self.name)}", strategy=self.name) from None

    def _trade(self, study: Study) -> Outcome:
        warnings: list[Any] = []
        if isinstance(self.recipe, Schedule):
            books, signals = self.recipe.values, study.signals_for(self.recipe)
        else:
            books, warnings = self.rolled or _roll([self.recipe], study)[0]
            if not len(books):
                raise InputError(str(warnings[0]) if warnings else "signals has no rows", "dates", options=["signals"])
            signals = study.signals.values[-len(books) :]
        schedule = self.schedule(study)
        first = len(schedule.ends) - len(books)
        ends = schedule.ends[first:]
        call, earned, trades, statistics = Call(), Output(), Output(), Output()
        warnings += call.run(
            "trp_backtest_on",
            table_input(study.returns.values),
            labels_input(study.returns.assets.for_engine()),
            table_input(books),
            call.point_at(ends),
            len(ends),
            ctypes.byref(study.terms(call, signals)),
            ctypes.byref(call.control),
            earned.pointer,
            trades.pointer,
            statistics.pointer,
            work=math.inf,
            names=Names(study.returns.assets, study.returns, schedule.panel, first),
        )
        warnings += held_book_warnings(schedule.panel, study.returns)
        return Outcome(
            books,
            to_floats(earned.take()["return"]),
            _by_row(to_floats(trades.take()["turnover"]), ends, study),
            {name: math.nan if value is None else value for name, value in statistics.take().to_pylist()[0].items()},
            [_typed(w).within(f"strategy {shown(self.name)}", strategy=self.name) for w in warnings],
        )


def _typed(warning: TRPWarning | str) -> TRPWarning:
    return TRPWarning(warning) if isinstance(warning, str) else warning


def _roll(recipes: Sequence[dict[str, Any]], study: Study) -> list[Rolled]:
    options = [{name: value for name, value in recipe.items() if name != "tree_every"} for recipe in recipes]
    return roll(study.returns, study.signals, study.window, recipes[0].get("tree_every"), options)


def roll_together(strategies: Sequence[Strategy], study: Study) -> None:
    """Make the books in as few calls as can be, in which the engine shares what trees it can."""
    sweeps: dict[str, list[tuple[Strategy, dict[str, Any]]]] = {}
    for strategy in strategies:
        if isinstance(strategy.recipe, dict):
            sweeps.setdefault(repr(strategy.recipe.get("tree_every")), []).append((strategy, strategy.recipe))
    for sweep in sweeps.values():
        with contextlib.suppress(InputError):  # each then runs alone, and the one at fault is named
            for (strategy, _), rolled in zip(sweep, _roll([recipe for _, recipe in sweep], study), strict=True):
                strategy.rolled = rolled


def _by_row(turnover: Floats, ends: NDArray[np.int64], study: Study) -> Floats:
    """Move each book's turnover to the row at whose close it was traded."""
    by_row, filled, traded = np.full(study.returns.rows, np.nan), study.returns.filled_rows(), ~np.isnan(turnover)
    by_row[filled[np.searchsorted(filled, ends[traded]) - 1 + study.lag]] = turnover[traded]
    return by_row
