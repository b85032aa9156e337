"""The limits and the trading step in cvxpy with Clarabel, for books whose limits can all hold at a gross of 1."""

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import sparse


class Programs:
    """Each is compiled once, and takes a date's numbers as parameters. Weights are scaled to a mean size of 1."""

    def __init__(self, neutral: pd.Series, exposures: pd.DataFrame, cap: float, max_turnover: float) -> None:
        self._scale = n = len(neutral)
        self._cap = cap * n
        rows = sparse.csr_array(np.vstack([pd.get_dummies(neutral, dtype=float).T, exposures.T]))
        self._signs, self._logs, self._target, self._holdings, self._low, self._high = (
            cp.Parameter(n) for _ in range(6)
        )
        self._sizes, self._book = sizes, book = cp.Variable(n), cp.Variable(n)
        self._limiting = cp.Problem(
            cp.Maximize(cp.sum(cp.entr(sizes)) + self._logs @ sizes),
            [rows @ cp.multiply(self._signs, sizes) == 0, sizes <= self._cap, cp.sum(sizes) == n],
        )
        self._trading = cp.Problem(
            cp.Minimize(cp.sum_squares(book) - 2 * self._target @ book),
            [
                rows @ book == 0,
                book >= self._low,
                book <= self._high,
                cp.norm1(book) <= n,
                cp.norm1(book - self._holdings) <= max_turnover * n,
            ],
        )

    def target(self, unlimited: np.ndarray) -> np.ndarray:
        self._signs.value, self._logs.value = np.sign(unlimited), np.log(np.abs(unlimited) * self._scale)
        self._limiting.solve(solver="CLARABEL")
        return np.asarray(np.sign(unlimited) * self._sizes.value / self._scale)

    def trade(self, target: np.ndarray, holdings: np.ndarray) -> np.ndarray:
        held = holdings * self._scale
        self._target.value, self._holdings.value = target * self._scale, held
        self._low.value = np.where(target < 0, -self._cap, held.clip(-self._cap, 0))
        self._high.value = np.where(target > 0, self._cap, held.clip(0, self._cap))
        self._trading.solve(solver="CLARABEL")
        return np.asarray(self._book.value / self._scale)

    @property
    def solver_seconds(self) -> float:
        """Of the last trade, without cvxpy's own work."""
        return float(self._trading.solver_stats.solve_time)
