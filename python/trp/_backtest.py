"""The engine's three backtests: books for every date, those books in an account, and finished books in an account."""

import ctypes
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trp._errors import TRPWarning, shown
from trp._inputs.assets import Assets
from trp._inputs.dated_options import Placed, first_uses
from trp._inputs.freshness import dead_asset_warnings, held_book_warnings
from trp._inputs.numbers import Floats, as_integer, to_floats
from trp._inputs.panel import Panel
from trp._inputs.schedule import Schedule
from trp._native import abi
from trp._native.arrow import Output, labels_input, table_input, take_batch
from trp._native.call import Call
from trp._native.diagnostics import Names
from trp._native.library import library
from trp._native.request import Request
from trp._show.progress import Bar

Rate = float | Floats | Placed
Codes = NDArray[np.int32]


@dataclass
class Terms:
    lag: int
    cost_bps: Rate
    borrow_bps: Rate
    periods_per_year: float

    def for_engine(self, call: Call) -> abi.Terms:
        terms = abi.Terms(size=ctypes.sizeof(abi.Terms), lag=self.lag, periods_per_year=self.periods_per_year)
        terms.kept = call  # which holds the arrays
        for name, field, rate in (("cost_bps", "costs", self.cost_bps), ("borrow_bps", "borrowing", self.borrow_bps)):
            if isinstance(rate, Placed):
                values = call.point_at(np.ascontiguousarray(rate.values, np.float64))
                starts = call.point_at(np.ascontiguousarray(rate.starts, np.int64))
                setattr(terms, f"dated_{field}", call.point_at(abi.Rates(values, *rate.values.shape, starts)))
            elif isinstance(rate, float):
                setattr(terms, name, rate)
            else:
                setattr(terms, field, call.point_at(np.ascontiguousarray(rate, np.float64)))
                setattr(terms, f"n_{field}", len(rate))
        return terms


@dataclass
class Inputs:
    """What every strategy shares."""

    returns: Panel
    signals: Schedule
    window: int
    terms: Terms | None = None  # None if only the books are wanted


@dataclass
class Performance:
    books: Floats  # of the last rebalances
    earned: Floats  # this and turnover have an entry for each row of the returns
    turnover: Floats
    statistics: dict[str, float]
    long: Floats  # what each asset earned on that side
    short: Floats
    warnings: list[TRPWarning]


def make_books(inputs: Inputs, options: Mapping[str, Any], bar: Bar | None) -> tuple[Floats, list[TRPWarning]]:
    """The books of the rebalances with a full window, and the warnings. The options have been placed."""
    names = Names(inputs.returns.assets, inputs.returns, inputs.signals.panel)
    [books], warnings = _sweep("trp_rolling_sweep", inputs, [options], names, bar=bar)
    return books, warnings + _dead_asset_warnings(inputs, books)


def trade_strategies(strategies: Mapping[Any, Mapping[str, Any]], inputs: Inputs) -> dict[Any, Performance]:
    """Backtest sets of placed options that have the same `tree_every`. The engine shares what trees it can."""
    names = Names(inputs.returns.assets, inputs.returns, inputs.signals.panel, strategies=list(strategies))
    assert inputs.terms
    outputs = _Outputs(len(strategies))
    more = ctypes.byref(inputs.terms.for_engine(Call())), outputs.structs
    all_books, warnings = _sweep("trp_compare", inputs, list(strategies.values()), names, more)
    held = held_book_warnings(inputs.signals.panel, inputs.returns)
    results = {}
    for i, (name, books) in enumerate(zip(strategies, all_books, strict=True)):
        own = [warning for warning in warnings if warning.strategy == name]
        results[name] = outputs.take(i, books, own + _of_strategy(name, _dead_asset_warnings(inputs, books) + held))
    return results


def trade_books(name: Any, books: Schedule, inputs: Inputs) -> dict[Any, Performance]:
    """Backtest finished books."""
    returns, call, outputs = inputs.returns, Call(), _Outputs(1)
    assert inputs.terms
    given, signals = inputs.terms.for_engine(call), _signals_for(books, inputs)
    given.diagnostics = call.options.diagnostics
    if signals.size:
        given.signals, given.n_signals = call.point_at(np.ascontiguousarray(signals, np.float64)), signals.size
    warnings = call.run(
        "trp_trade_books",
        *_tables(call, returns, books),
        ctypes.byref(given),
        ctypes.byref(call.control),
        outputs.structs,
        work=math.inf,
        names=Names(returns.assets, returns, books.panel, strategies=[name]),
    )
    warnings += _of_strategy(name, held_book_warnings(books.panel, returns))
    return {name: outputs.take(0, books.values, warnings)}


def sum_by_group(assets: Assets, long: Floats, short: Floats, codes: Codes, groups: int) -> pa.RecordBatch:
    """The columns long, short and total of one strategy's attribution."""
    call, sums = Call(), Output()
    gains = (call.point_at(np.ascontiguousarray(side)) for side in (long, short))
    grouping = call.point_at(codes), len(assets), groups
    call.run("trp_attribute", labels_input(assets.for_engine()), *gains, *grouping, sums.pointer)
    return sums.take()


def tree_every_of(options: Mapping[str, Any]) -> int:
    every = options.get("tree_every")
    return 0 if every is None else as_integer("tree_every", every, 1)


def request_for(returns: Panel, options: Mapping[str, Any]) -> Request:
    return Request(returns.assets, {name: value for name, value in options.items() if name != "tree_every"})


def _tables(call: Call, returns: Panel, rebalances: Schedule) -> tuple[Any, ...]:
    """The arguments with which every backtest starts."""
    market = table_input(returns.values), labels_input(returns.assets.for_engine())
    ends = np.ascontiguousarray(rebalances.ends, np.int64)
    return *market, table_input(rebalances.values), call.point_at(ends), len(ends)


def _sweep(
    function: str,
    inputs: Inputs,
    strategies: Sequence[Mapping[str, Any]],
    names: Names,
    more: Sequence[Any] = (),
    bar: Bar | None = None,
) -> tuple[Floats, list[TRPWarning]]:
    """Call trp_rolling_sweep, or a function that takes some more arguments after its own."""
    requests = [request_for(inputs.returns, options) for options in strategies]
    request, count, skipped = requests[0], len(requests), ctypes.c_int64()
    books = np.empty((count, *inputs.signals.values.shape), np.float64)
    pointers = (ctypes.c_void_p * count)(*(ctypes.addressof(each.options) for each in requests))
    pointers.kept = requests[1:]  # type: ignore[attr-defined]  # they must outlive the call
    warnings = request.run(
        function,
        *_tables(request, inputs.returns, inputs.signals),
        inputs.window,
        tree_every_of(strategies[0]),
        request.point_at(pointers),
        count,
        request.point_at(books),
        len(inputs.returns.assets),
        ctypes.byref(skipped),
        *more,
        work=math.inf,
        bar=bar,
        reports=count,
        names=names,
    )
    return books[:, skipped.value :], warnings


def _signals_for(books: Schedule, inputs: Inputs) -> Floats:
    """The latest signal at or before each book's date, or no rows if a book has none."""
    signals = inputs.signals
    if signals.panel.index is None:
        return signals.values
    starts = first_uses(signals.panel, "signals", inputs.returns, books)
    known = np.searchsorted(starts, np.arange(len(books.ends)), side="right")
    if not len(starts) or not np.isnan(books.values[known == 0]).all():
        return signals.values[:0]
    return signals.values[np.maximum(known - 1, 0)]


def _dead_asset_warnings(inputs: Inputs, books: Floats) -> list[TRPWarning]:
    ends = inputs.signals.ends
    return dead_asset_warnings(inputs.returns, books, ends[len(ends) - len(books) :])


def _of_strategy(name: Any, warnings: list[TRPWarning]) -> list[TRPWarning]:
    return [warning.within(f"strategy {shown(name)}", strategy=name) for warning in warnings]


class _Outputs:
    """Some trp_performance structs. What is never taken is released."""

    def __init__(self, count: int) -> None:
        self.structs = (abi.Performance * count)()
        self._release = library().functions.trp_performance_release

    def take(self, i: int, books: Floats, warnings: list[TRPWarning]) -> Performance:
        struct = self.structs[i]
        earned, statistics, by_asset = map(take_batch, (struct.earned, struct.statistics, struct.attribution))
        return Performance(
            books,
            to_floats(earned["return"]),
            to_floats(earned["turnover"]),
            {name: math.nan if value is None else value for name, value in statistics.to_pylist()[0].items()},
            to_floats(by_asset["long"]),
            to_floats(by_asset["short"]),
            warnings,
        )

    def __del__(self) -> None:
        for struct in self.structs:
            self._release(ctypes.byref(struct))
