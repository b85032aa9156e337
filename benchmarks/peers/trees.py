"""Other ways to get a tree or a book from the same DataFrame. Those that are timed need complete data."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd


def unit_columns(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    centred *= np.einsum("ta,ta->a", centred, centred) ** -0.5
    return np.asarray(centred)


def strongest_links(similarity: np.ndarray) -> list[tuple[int, int]]:
    """Prim's algorithm, a row at a time."""
    size = len(similarity)
    offer, offered_by = np.full(size, -2.0), np.zeros(size, np.intp)
    to_beat = offer.copy()  # as offer, except that nothing beats a node already in the tree
    newest, links = 0, []
    for _ in range(size - 1):
        offer[newest], to_beat[newest] = -2.0, 2.0
        row = similarity[newest]
        improved = (row > to_beat).nonzero()[0]
        if len(improved):
            offer[improved] = to_beat[improved] = row[improved]
            offered_by[improved] = newest
        newest = int(offer.argmax())
        links.append((int(offered_by[newest]), newest))
    return links


def active(returns: pd.DataFrame, signal: pd.Series) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The positions of the active assets, their returns and their signals."""
    values, scores = returns.to_numpy(), signal.reindex(returns.columns).to_numpy()
    held = ((np.abs(scores) > 1e-3) & (np.abs(values[-21:]).mean(axis=0) > 1e-8)).nonzero()[0]
    return held, values if len(held) == len(scores) else values[:, held], scores[held]


def tree_factors(labels: pd.Index, held: np.ndarray, links: list[tuple[int, int]], rho: float) -> np.ndarray:
    adjacent: list[list[int]] = [[] for _ in held]
    for a, b in links:
        adjacent[a].append(b)
        adjacent[b].append(a)
    most = max(map(len, adjacent))
    hub = min((labels[held[i]], i) for i, others in enumerate(adjacent) if len(others) == most)[1]
    factors, pending = np.empty(len(held)), [(hub, -1, 1.0)]
    while pending:
        node, above, factors[node] = pending.pop()
        if count := len(adjacent[node]) - (above >= 0):
            passed = float(factors[node]) * (1 - rho + rho / count)
            pending += [(child, node, passed) for child in adjacent[node] if child != above]
    return factors


def as_book(labels: pd.Index, held: np.ndarray, positions: np.ndarray) -> pd.Series:
    book = np.zeros(len(labels))
    book[held] = positions
    return pd.Series(book / np.abs(book).sum(), labels, name="weight")


def numpy_weights(returns: pd.DataFrame, signal: pd.Series, rho: float = 0.5) -> pd.Series:
    """The baseline: TRP-MST at its defaults, by one BLAS product, a vectorised Prim and propagation."""
    held, values, scores = active(returns, signal)
    unit, labels = unit_columns(values), returns.columns
    return as_book(labels, held, scores * tree_factors(labels, held, strongest_links(unit.T @ unit), rho))


def pairwise_correlations(values: np.ndarray, halflife: float) -> np.ndarray:
    """Each pair over the rows that it shares."""
    seen, filled = np.isfinite(values).astype(float), np.nan_to_num(values)
    ages = 0.5 ** (np.arange(len(values))[::-1] / halflife)
    mass, sums = (seen.T * ages) @ seen, (filled.T * ages) @ seen
    spreads = (filled.T**2 * ages) @ seen - sums**2 / mass
    return np.asarray(((filled.T * ages) @ filled - sums * sums.T / mass) / np.sqrt(spreads * spreads.T))


def scipy_tree(returns: pd.DataFrame, _: pd.Series) -> np.ndarray:
    from scipy.sparse.csgraph import minimum_spanning_tree

    return np.column_stack(minimum_spanning_tree(np.sqrt((1 - returns.corr().to_numpy()).clip(0) / 2)).nonzero())


def quitefastmst_tree(returns: pd.DataFrame, _: pd.Series) -> np.ndarray:
    import quitefastmst

    return np.asarray(quitefastmst.mst_euclid(np.ascontiguousarray(unit_columns(returns.to_numpy()).T))[1])


def fastcluster_lengths(returns: pd.DataFrame, _: pd.Series) -> np.ndarray:
    """Single linkage gives the MST's edge lengths, but not its edges."""
    import fastcluster

    return np.asarray(
        fastcluster.linkage_vector(np.ascontiguousarray(unit_columns(returns.to_numpy()).T), "single")[:, 2]
    )


def skfolio_hrp(returns: pd.DataFrame, _: Any = None) -> np.ndarray:
    from skfolio.optimization import HierarchicalRiskParity

    with warnings.catch_warnings():  # said at every fit with more assets than rows
        warnings.filterwarnings("ignore", "The covariance matrix is not positive definite")
        return np.asarray(HierarchicalRiskParity().fit(returns).weights_)


def pypfopt_hrp(returns: pd.DataFrame, _: pd.Series) -> Any:
    from pypfopt import HRPOpt

    return HRPOpt(returns).optimize()


Contestant = Callable[[pd.DataFrame, pd.Series], Any]
