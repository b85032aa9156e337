"""Topological Risk Parity as a skfolio estimator."""

from typing import Any, Self, Unpack

import numpy as np
from skfolio.optimization import BaseOptimization
from sklearn.utils.validation import validate_data

import trp
from trp._inputs.dated_signal import signal_for
from trp._options import OPTIONS, Options, check_names, spelled_out


class TopologicalRiskParity(BaseOptimization):
    """A skfolio optimiser whose weights are `trp.weights` on the returns that it is fitted to.

    Cross-validate it with ``WalkForward``: skfolio's default folds train on the future.

    Attributes
    ----------
    weights_ : ndarray
        In the order of the columns.
    allocation_ : trp.Allocation
        The reasons for them.
    """

    @spelled_out(Options)
    def __init__(
        self,
        signal: Any,
        *,
        portfolio_params: dict[str, Any] | None = None,
        fallback: Any = None,
        previous_weights: Any = None,
        raise_on_failure: bool = True,
        **options: Unpack[Options],
    ) -> None:
        """Store the parameters, each of which a grid search can set.

        Parameters
        ----------
        signal : callable or DataFrame
            A function from the window of returns to a signal, or a table of dates by assets, whose
            latest row at or before the window's end is used.
        portfolio_params, fallback, previous_weights, raise_on_failure
            As for any skfolio optimiser.
        {options}
        """
        check_names(options, OPTIONS, type(self).__name__)
        super().__init__(
            portfolio_params=portfolio_params,
            fallback=fallback,
            previous_weights=previous_weights,
            raise_on_failure=raise_on_failure,
        )
        self.signal = signal
        for name, option in OPTIONS.items():
            setattr(self, name, options.get(name, option.default))

    def fit(self, X: Any, y: Any = None) -> Self:
        """Make the book for the end of `X`, a table of returns. `y` is ignored."""
        validate_data(self, X, skip_check_array=True)
        signal = signal_for(self.signal, X)
        if signal is None:
            raise trp.InputError(
                f"signal has no row dated {X.index.max()} or earlier: it must start by the end of the first window"
            )
        self.allocation_ = trp.allocate(X, signal, **{name: getattr(self, name) for name in OPTIONS})
        self.weights_ = np.array(self.allocation_.table["weight"])
        return self
