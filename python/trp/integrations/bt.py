"""Topological Risk Parity as a bt algo."""

from collections.abc import Mapping
from typing import Any, Unpack

from bt import Algo

import trp
from trp._errors import TRPWarning, listed, warn
from trp._inputs.align import read_signal
from trp._inputs.assets import Assets
from trp._inputs.dated_options import read_histories
from trp._inputs.dated_signal import checked
from trp._inputs.numbers import as_integer
from trp._inputs.panel import read_panel
from trp._inputs.schedule import by_date
from trp._options import BacktesterOptions, spelled_out
from trp._returns import returns_of
from trp.integrations._shared import check_options, for_target, limits_trades, window_signal

_GAP = 10  # the rows that trp.to_returns looks back for a price
_STARTED = "trp has made a book"


class WeighTRP(Algo):
    """A bt algo that sets ``temp["weights"]`` to `trp.weights`. Follow it with ``Rebalance``.

    It returns False, which stops the later algos, until the window is full and a dated signal has a row.
    If an earlier algo selects assets, those outside ``temp["selected"]`` count as having no signal.

    With `max_turnover` or `max_trade` it trades from the strategy's positions. The first book for which
    the strategy has capital is its target.

    To hold cash, set ``temp["cash"]`` in an earlier algo. ``Rebalance`` applies the weights to the rest
    of the strategy, so every limit is a fraction of that rest.
    """

    @spelled_out(BacktesterOptions)
    def __init__(self, signal: Any, window: int = 252, lag: int = 1, **options: Unpack[BacktesterOptions]) -> None:
        """Store the parameters.

        Parameters
        ----------
        signal : callable or DataFrame
            A function from the window of returns to a signal, or a table of dates by assets, whose
            latest row at or before the window's end is used.
        window : int, default 252
            Rows of returns in each fit.
        lag : int, default 1
            Rows from the window's end to the trade. bt fills at the current bar's price, so 0
            trades on a close that was not yet known.
        {options}
        """
        super().__init__()
        check_options(options, type(self).__name__, "its strategy's positions")
        self.signal, self.options = checked(signal), options
        self.window, self.lag = as_integer("window", window, 3), as_integer("lag", lag, 0)
        self._read: tuple[Any, Mapping[str, Any]] = None, {}

    def __call__(self, target: Any) -> bool:
        prices = target.universe.loc[: target.now].dropna(how="all")
        returns = _last_returns(prices.iloc[: max(len(prices) - self.lag, 0)], self.window)
        signal = window_signal(self.signal, returns) if len(returns) == self.window else None
        if signal is None:
            return False
        values = read_signal(signal, Assets("pandas", returns.columns)).copy()
        if "selected" in target.temp:
            values[~returns.columns.isin(target.temp["selected"])] = float("nan")
        try:
            weights = trp.weights(returns, values, **self._options_now(target, returns))
        except trp.InputError as error:
            raise error.within(f"on {target.now}", date=error.date or target.now) from None
        weights = weights[weights != 0]
        if len(unpriced := weights.index[~(target.universe.loc[target.now, weights.index] > 0)]):
            warn(
                TRPWarning(
                    f"{listed(unpriced)} cannot be traded on {target.now} because of a missing price, "
                    "so that weight stays in cash",
                    "no-price",
                    assets=unpriced,
                    date=target.now,
                )
            )
        target.temp["weights"] = weights.drop(unpriced).to_dict()
        target.perm[_STARTED] = _is_funded(target)
        return True

    def _options_now(self, target: Any, returns: Any) -> dict[str, Any]:
        columns, options = self._read
        if not returns.columns.equals(columns):  # dated tables are read once, and not at every rebalance
            panel = read_panel(returns, "returns")
            options = read_histories(self.options, panel.assets, panel)
            self._read = returns.columns, options
        if not limits_trades(options):
            return dict(options)
        invested = 1 if target.fixed_income else 1 - target.temp.get("cash", 0)
        if not (invested and _is_funded(target)):
            return for_target(options)
        holdings = {name: child.weight / invested for name, child in target.children.items() if child.weight}
        return {**options, "holdings": holdings} if holdings or target.perm.get(_STARTED) else for_target(options)


def _is_funded(target: Any) -> bool:
    """bt runs a child's algos even while it has no capital, or only what rounding left when it was closed."""
    return bool(target.fixed_income or abs(target.value) > 1e-12 * abs(target.root.value))


def _returns(prices: Any) -> Any:
    """bt earns every move from its own prices, so one that the window lacks needs no warning."""
    panel = read_panel(prices, "prices")
    return by_date(panel.assets, panel, 0, panel.assets.labels, returns_of(panel))


def _last_returns(prices: Any, window: int) -> Any:
    if len(prices) < 2:
        return prices.iloc[:0]
    if len(prices) > 2 * window + _GAP:
        recent = _returns(prices.tail(2 * window + _GAP)).iloc[_GAP:].dropna(how="all")
        if len(recent) >= window:
            return recent.tail(window)
    return _returns(prices).dropna(how="all").tail(window)
