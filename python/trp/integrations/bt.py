"""Topological Risk Parity as a bt algo."""

from typing import Any, Unpack

from bt import Algo

import trp
from trp._errors import listed, warn
from trp._inputs.align import read_signal
from trp._inputs.assets import Assets
from trp._inputs.dated_signal import checked, signal_for
from trp._inputs.numbers import as_integer
from trp._options import Options, check_names, spelled_out


class WeighTRP(Algo):
    """Sets ``temp["weights"]`` to `trp.weights`, for a ``Rebalance`` that follows.

    It stops the stack until the window is full and a dated signal has a row. After a selecting
    algo, assets outside ``temp["selected"]`` count as having no signal.
    """

    @spelled_out(Options)
    def __init__(self, signal: Any, window: int = 252, lag: int = 1, **options: Unpack[Options]) -> None:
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
        check_names(options, Options.__annotations__, type(self).__name__)
        self.signal, self.options = checked(signal), options
        self.window, self.lag = as_integer("window", window, 3), as_integer("lag", lag, 0)

    def __call__(self, target: Any) -> bool:
        prices = target.universe.loc[: target.now].dropna(how="all")
        known = prices.iloc[: max(len(prices) - self.lag, 0)]
        returns = (known / known.shift() - 1).dropna(how="all").tail(self.window)
        signal = signal_for(self.signal, returns) if len(returns) == self.window else None
        if signal is None:
            return False
        values = read_signal(signal, Assets("pandas", returns.columns)).copy()
        if "selected" in target.temp:
            values[~returns.columns.isin(target.temp["selected"])] = float("nan")
        weights = trp.weights(returns, values, **self.options)
        weights = weights[weights != 0]
        if len(unpriced := weights.index[target.universe.loc[target.now, weights.index].isna()]):
            warn(
                f"{listed(unpriced)} cannot be traded on {target.now} for want of a price, so that weight stays in cash"
            )
        target.temp["weights"] = weights.drop(unpriced).to_dict()
        return True
