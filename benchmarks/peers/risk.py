"""Risk sizing by Newton's method in NumPy, and by skfolio. Sizes are in units of volatility."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from benchmarks.peers.trees import active, as_book, strongest_links, tree_factors, unit_columns

SHRINKAGE, TOLERANCE, MOST_STEPS = 0.25, 1e-10, 50


def _positions(shares: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those that carry shares² of risk at these prices, and how fast each falls as its price rises."""
    signs, budgets = np.sign(shares), shares**2
    signed = signs * prices
    root = np.sqrt(signed**2 + 4 * SHRINKAGE * budgets)
    wide = root + np.abs(signed)
    sizes = np.where(signed > 0, 2 * budgets / wide, wide / (2 * SHRINKAGE))
    return signs * sizes, sizes / root


def _on_tree(shares: np.ndarray, unit: np.ndarray, links: list[tuple[int, int]]) -> np.ndarray:
    """The tree's inverse correlation is sparse, and with children before parents it factors without fill."""
    size, (parents, children) = len(shares), np.array(links).T
    edge = np.einsum("ta,ta->a", unit[:, parents], unit[:, children]).clip(-0.9999, 0.9999)
    order = np.append(children[::-1], 0)
    place, shares = np.argsort(order), shares[order]
    one_end, other_end = place[np.append(parents, children)], place[np.append(children, parents)]
    link, every = np.tile(edge / (1 - edge**2), 2), np.arange(size)
    entries = np.append(-link, 1 + np.bincount(one_end, link * np.tile(edge, 2), size)) / (1 - SHRINKAGE)
    inverse = sparse.csc_array((entries, (np.append(one_end, every), np.append(other_end, every))))
    diagonal = np.flatnonzero(inverse.indices == np.repeat(every, np.diff(inverse.indptr)))
    hessian, prices = inverse.copy(), np.zeros(size)
    for _ in range(MOST_STEPS):
        positions, slopes = _positions(shares, prices)
        residual = positions - inverse @ prices
        if np.abs(residual).max() < TOLERANCE:
            return np.asarray(positions[place])
        hessian.data[diagonal] = inverse.data[diagonal] + slopes
        prices += splu(hessian, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1).solve(residual)
    raise ArithmeticError("Newton's method did not converge on the tree")


def _on_sample(shares: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """There is one unknown for each row, and float32 is enough for the Hessian."""
    coarse, earned = unit.astype(np.float32), np.zeros(len(unit))
    for _ in range(MOST_STEPS):
        positions, slopes = _positions(shares, (1 - SHRINKAGE) * (earned @ unit))
        residual = unit @ positions - earned
        if np.abs(residual).max() < TOLERANCE:
            return positions
        scaled = coarse * np.sqrt((1 - SHRINKAGE) * slopes, dtype=np.float32)
        earned += np.linalg.solve(scaled @ scaled.T + np.eye(len(unit)), residual)
    raise ArithmeticError("Newton's method did not converge on the sample")


def numpy_risk_weights(returns: pd.DataFrame, signal: pd.Series, model: str, rho: float = 0.5) -> pd.Series:
    held, values, shares = active(returns, signal)
    unit = values - values.mean(axis=0)
    lengths = np.sqrt(np.einsum("ta,ta->a", unit, unit))
    unit /= lengths
    links = strongest_links(unit.T @ unit)
    if rho:
        shares = shares * tree_factors(returns.columns, held, links, rho)
    shares = shares / np.linalg.norm(shares)
    positions = _on_tree(shares, unit, links) if model == "mst" else _on_sample(shares, unit)
    return as_book(returns.columns, held, positions / lengths)


def skfolio_risk_weights(returns: pd.DataFrame, signal: pd.Series) -> pd.Series:
    """Its books are long only, so a short is a long of the negated returns."""
    from skfolio.moments import ShrunkCovariance
    from skfolio.optimization import RiskBudgeting
    from skfolio.prior import EmpiricalPrior

    held, values, scores = active(returns, signal)
    unit, signs = unit_columns(values), np.sign(scores)
    budgets = (scores * tree_factors(returns.columns, held, strongest_links(unit.T @ unit), 0.5)) ** 2
    prior = EmpiricalPrior(covariance_estimator=ShrunkCovariance(shrinkage=SHRINKAGE))
    model = RiskBudgeting(risk_budget=budgets / budgets.mean(), prior_estimator=prior).fit(unit * signs)
    return as_book(returns.columns, held, signs * model.weights_ / values.std(axis=0))
