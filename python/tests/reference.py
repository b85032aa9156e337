"""Limits and trading as programs for SciPy's linprog and Clarabel, which share no code with our solver."""

import warnings
from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np

TOLERANCE = 1e-9


def linear_minimum(objective, constraints):
    """Infinite if nothing meets the constraints."""
    exact = {"method": "highs-ds", "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    return cp.Problem(cp.Minimize(objective), constraints).solve(solver="SCIPY", scipy_options=exact)


def convex_minimiser(variable, objective, constraints):
    with warnings.catch_warnings():  # that it stopped short of so fine a tolerance
        warnings.simplefilter("ignore")
        cp.Problem(cp.Minimize(objective), constraints).solve(
            solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11
        )
    return variable.value


def closest_in_entropy(sizes, prior, gross, constraints):
    distance = -cp.sum(cp.entr(sizes)) - np.log(prior) @ sizes
    return convex_minimiser(sizes, distance, [*constraints, cp.sum(sizes) == gross * (1 - TOLERANCE)])


@dataclass
class Limits:
    """Each joint limit is a row: on_weights @ w + on_sizes @ abs(w) <= most."""

    cap: np.ndarray
    short_cap: np.ndarray
    rows: list = field(default_factory=list)

    def add_band(self, option, loadings, low, high):
        sides = (loadings, high), (-loadings, -low)
        self.rows += [(option, side, 0 * side, most) for side, most in sides if most < np.inf]

    def add_gross(self, option, members, most):
        self.rows.append((option, 0 * members, members, most))

    def only(self, options):
        caps = (getattr(self, name) if name in options else self.cap + np.inf for name in ("cap", "short_cap"))
        return Limits(*caps, [row for row in self.rows if row[0] in {*options, "leverage"}])

    def excess(self, weights, sizes):
        on_weights, on_sizes, most = map(np.array, list(zip(*self.rows, strict=True))[1:])
        return on_weights @ weights + on_sizes @ sizes - most

    def missed_by(self, book, tolerance):
        excess = self.excess(book, np.abs(book))
        return {row[0] for row, by in zip(self.rows, excess, strict=True) if by > tolerance}

    def largest_sizes(self, signs):
        return np.where(signs < 0, np.minimum(self.cap, self.short_cap), self.cap)

    def on_sizes(self, signs):
        """A variable for the sizes of the assets that have a sign, and its constraints."""
        held = signs != 0
        sizes, spread = cp.Variable(held.sum()), np.eye(len(signs))[:, held]
        return sizes, [
            sizes >= 0,
            sizes <= np.minimum(self.largest_sizes(signs)[held], 10),
            self.excess((spread * signs[held]) @ sizes, spread @ sizes) <= 0,
        ]

    def largest_gross(self, signs):
        """Minus infinity if there is no book."""
        sizes, constraints = self.on_sizes(signs)
        return -linear_minimum(-cp.sum(sizes), constraints)


class Trade:
    """The seven rules of trading, one after another."""

    def __init__(self, limits, target, holdings, to_close, max_trade, max_turnover):
        self.target, self.holdings = target, holdings
        low = np.where(target < 0, -np.inf, np.minimum(holdings, 0)).clip(-np.minimum(limits.cap, limits.short_cap))
        high = np.where(target > 0, np.inf, np.maximum(holdings, 0)).clip(None, limits.cap)
        low[to_close] = high[to_close] = 0
        reach = holdings - max_trade, holdings + max_trade
        self.stuck = (low > reach[1]) | (high < reach[0])
        self.low, self.high = low.clip(*reach).clip(-10), high.clip(*reach).clip(None, 10)

        self.book = w = cp.Variable(len(target), bounds=[-10, 10])
        sizes = cp.Variable(len(target), bounds=[-10, 10])
        self.misses, self.turnover = cp.sum(cp.pos(limits.excess(w, sizes))), cp.norm1(w - holdings)
        self.bounds = [w >= self.low, w <= self.high, sizes >= w, sizes >= -w]
        self.least_misses = linear_minimum(self.misses, self.bounds)
        self.within_limits = (
            self.misses <= self.least_misses + 1e-11 if self.least_misses > 1e-11 else limits.excess(w, sizes) <= 0
        )
        self.least_turnover = linear_minimum(self.turnover, [*self.bounds, self.within_limits])
        self.most_turnover = min(max(max_turnover, self.least_turnover), 100)

        leftovers = np.flatnonzero((target == 0) & (holdings != 0) & ~to_close & (np.abs(holdings) <= max_trade))
        leftovers = leftovers[np.argsort(np.abs(holdings[leftovers]), kind="stable")]
        self.swept, self.sweep_refused = leftovers, False
        if len(leftovers):
            spent = np.abs(holdings[leftovers]).cumsum()
            self.swept = leftovers[spent <= max_turnover * spent[-1] / np.abs(target - holdings).sum()]
        if len(self.swept):
            needed = linear_minimum(self.turnover, [*self.bounds, self.within_limits, w[self.swept] == 0])
            if needed > self.most_turnover + TOLERANCE:
                self.swept, self.sweep_refused = leftovers[:0], True

    def constraints(self):
        swept = [self.book[self.swept] == 0] if len(self.swept) else []
        return [*self.bounds, self.within_limits, self.turnover <= self.most_turnover + 1e-11, *swept]

    def closest(self):
        return convex_minimiser(self.book, cp.sum_squares(self.book - self.target), self.constraints())

    def gain_from_leaving(self, book):
        """How fast the squared distance can fall from a book: 0 at the closest, and sharper than Clarabel."""
        slope = book - self.target
        return slope @ book - linear_minimum(slope @ self.book, self.constraints())
