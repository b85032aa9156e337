"""Topological Risk Parity as a skfolio estimator."""

from typing import Any, Self, Unpack

import numpy as np
from skfolio.optimization import BaseOptimization
from sklearn.base import clone
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.validation import check_array, validate_data

import trp
from trp._errors import TRPWarning, warn
from trp._inputs.bands import is_keyed
from trp._inputs.dated_options import place
from trp._inputs.numbers import as_float, is_number, is_pandas
from trp._inputs.panel import read_panel
from trp._options import BacktesterOptions, spelled_out, table
from trp._risk_model import with_periods
from trp.integrations._shared import check_options, for_target, limits_trades, window_signal

_OPTIONS = table(BacktesterOptions)


class TopologicalRiskParity(BaseOptimization):
    """A skfolio optimiser whose weights are `trp.weights` on the returns that it is fitted to.

    Cross-validate it with ``WalkForward``: skfolio's default folds train on the future.
    With `max_turnover` or `max_trade` it trades from `previous_weights`. If there are none, the book is its target.
    A Series of `previous_weights` is stored as a dict, so that skfolio also reads it by label.

    Attributes
    ----------
    weights_ : ndarray
        The weights, in the order of the columns.
    allocation_ : trp.Allocation
        The same weights, with the tree and the reason for each.
    prior_estimator_ : skfolio.prior.BasePrior
        The fitted `prior_estimator`, if there is one.
    """

    allocation_: trp.Allocation

    @spelled_out(BacktesterOptions)
    def __init__(
        self,
        signal: Any,
        *,
        prior_estimator: Any = None,
        portfolio_params: dict[str, Any] | None = None,
        fallback: Any = None,
        previous_weights: Any = None,
        raise_on_failure: bool = True,
        **options: Unpack[BacktesterOptions],
    ) -> None:
        """Store the parameters, each of which a grid search can set.

        Parameters
        ----------
        signal : callable or DataFrame
            A function from the window of returns to a signal, or a table of dates by assets, whose
            latest row at or before the window's end is used.
        prior_estimator : skfolio.prior.BasePrior, optional
            It is fitted to the same returns, and its annualised covariance is the risk model. Leave `risk` out.
        portfolio_params, fallback, previous_weights, raise_on_failure
            As for any skfolio optimiser.
        {options}
        """
        check_options(options, type(self).__name__, "previous_weights")
        super().__init__(
            portfolio_params=portfolio_params,
            fallback=fallback,
            previous_weights=previous_weights,
            raise_on_failure=raise_on_failure,
        )
        self.signal, self.prior_estimator = signal, prior_estimator
        for name, option in _OPTIONS.items():
            setattr(self, name, options.get(name, option.default))

    def __setattr__(self, name: str, value: Any) -> None:
        """skfolio's portfolios and fallbacks read a dict of previous weights by label, but a Series by position."""
        if name == "previous_weights" and is_pandas(value, "Series") and value.index.is_unique:
            numbered = list(value.index) == list(range(len(value)))  # skfolio refuses a dict beside an array
            value = value if numbered else value.to_dict()
        super().__setattr__(name, value)

    @property
    def needs_previous_weights(self) -> bool:
        """Whether ``cross_val_predict`` must pass each fold's weights to the next."""
        return limits_trades(vars(self)) or bool(super().needs_previous_weights)

    def get_metadata_routing(self) -> MetadataRouter:
        """Route the other arguments of `fit`, such as a factor model's ``factors``, to `prior_estimator`."""
        to_fit = MethodMapping().add(caller="fit", callee="fit")
        return MetadataRouter(type(self).__name__).add(prior_estimator=self.prior_estimator, method_mapping=to_fit)

    def fit(self, X: Any, y: Any = None, **fit_params: Any) -> Self:
        """Make the book for the end of `X`, a table of returns. Only `prior_estimator` reads the other arguments."""
        routed = process_routing(self, "fit", **fit_params)
        if hasattr(self, "allocation_"):  # it would not explain a fallback's weights
            del self.allocation_
        validate_data(self, X, skip_check_array=True)
        if not (hasattr(X, "columns") or hasattr(X, "schema")):
            X = check_array(X, ensure_all_finite="allow-nan", estimator=self)
        signal = window_signal(self.signal, X)
        if signal is None:
            raise trp.InputError(
                f"signal has no row dated {X.index.max()} or earlier: it must start by the end of the first window",
                "dates",
                options=["signal"],
            )
        options = {name: getattr(self, name) for name in _OPTIONS}
        if options["volatility"] is not None and type(options["leverage"]) is int and options["leverage"] == 1:
            raise trp.InputError(
                "volatility needs leverage, the largest gross allowed. An estimator cannot tell "
                "leverage=1 from its default: if you mean that, write 1.0",
                "option",
                options=["volatility", "leverage"],
            )
        if self.prior_estimator is not None:
            options["risk"] = self._prior_model(X, y, routed.prior_estimator.fit, options)
        trades = limits_trades(options) and self.previous_weights is not None
        self.allocation_ = trp.allocate(X, signal, **(self._trading(X, options) if trades else for_target(options)))
        self.weights_ = np.array(self.allocation_.table["weight"])
        return self

    def _prior_model(self, X: Any, y: Any, fit_params: dict[str, Any], options: dict[str, Any]) -> trp.RiskModel:
        if options["risk"] is not None:
            message = "risk and prior_estimator are both set: each gives the risk model, so leave one out"
            raise trp.InputError(message, "option", options=["risk", "prior_estimator"])
        self.prior_estimator_ = clone(self.prior_estimator).fit(X, y, **fit_params)
        periods = with_periods(options, read_panel(X, "returns"))["periods_per_year"]
        return trp.RiskModel(self.prior_estimator_.return_distribution_.covariance * periods)

    def _trading(self, X: Any, options: dict[str, Any]) -> dict[str, Any]:
        """skfolio closes a position that X has no column for, which uses up turnover."""
        panel, held = read_panel(X, "returns"), self.previous_weights
        options = dict(place(options, panel.assets, panel))
        if is_number(held):
            held = np.full(len(panel.assets), held)
        elif is_keyed(held):
            held = dict(held.items())
            gone = [label for label, at in zip(held, panel.assets.find(list(held)), strict=True) if at < 0]
            closed = sum(abs(as_float(f"previous_weights[{label!r}]", held.pop(label))) for label in gone)
            if closed and is_number(most := options["max_turnover"]) and most >= 0:
                if closed > most:
                    text = (
                        f"closing the assets that X lacks takes a turnover of {closed:.6g}, above max_turnover={most}"
                    )
                    warn(TRPWarning(text, "turnover", assets=gone, options=["max_turnover"]))
                options["max_turnover"] = max(most - closed, 0)
        return {**options, "holdings": held}
