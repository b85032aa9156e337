"""The signals, and the books that the study makes of them."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.covariance import LedoitWolf

import trp
from benchmarks.peers.trees import skfolio_hrp

YEAR, MONTH, COST_BPS = 252, 21, 5
ALONE, PAPER, MEAN_VARIANCE = "signal alone", "the paper's MST", "mean-variance, Ledoit-Wolf"
SLOWED = "risk mst, at the signal's turnover"
RECOMMENDED: dict[str, Any] = {"rho": 0, "risk": "mst", "sizing": "proportional"}
MAIN: dict[str, dict[str, Any]] = {
    ALONE: {"rho": 0},
    "signal / volatility": {"rho": 0, "risk": "mst", "shrinkage": 1},
    PAPER: {},
    "risk mst, rho 0.5": {"risk": "mst"},
    "risk mst": {"rho": 0, "risk": "mst"},
    "risk sample": {"rho": 0, "risk": "sample"},
    "proportional mst": RECOMMENDED,
    "proportional sample": {**RECOMMENDED, "risk": "sample"},
}
HEADLINE = [*MAIN, SLOWED, MEAN_VARIANCE]


def ranked(scores: pd.DataFrame) -> pd.DataFrame:
    ranks = scores.rank(axis=1)
    return ranks.sub(ranks.mean(axis=1), axis=0).div(ranks.count(axis=1), axis=0)


def monthly_signals(prices: pd.DataFrame, rows_early: int = 0) -> dict[str, pd.DataFrame]:
    """Both cover the same stocks: those with a full year of prices."""
    seasoned = prices.rolling(YEAR + 1).count() == YEAR + 1
    month_ends = prices.iloc[YEAR:].groupby(prices.index[YEAR:].to_period("M")).tail(1).index
    dates = prices.index[prices.index.get_indexer(month_ends) - rows_early]
    dates = dates[dates >= prices.index[YEAR]]
    scores = {"momentum": prices.shift(MONTH) / prices.shift(YEAR), "reversal": -prices / prices.shift(MONTH)}
    return {name: ranked(score.where(seasoned).loc[dates]) for name, score in scores.items()}


def strategies(
    returns: pd.DataFrame, signals: pd.DataFrame, labels: pd.DataFrame | None, with_etfs: bool = False
) -> dict[str, dict[str, Any]]:
    alone = trp.compare(returns, signals, {ALONE: {"tau": 0, **MAIN[ALONE]}}, window=YEAR)
    options = {
        **MAIN,
        SLOWED: {**MAIN["risk mst"], "max_turnover": alone.table.loc[ALONE, "turnover"]},
        "MST, rho 1": {"rho": 1},
        "MST, signal_mass": {"split": "signal_mass"},
        "MST, inverse_variance": {"split": "inverse_variance"},
        "MST, inverse_vol": {"split": "inverse_vol"},
        "MST, ensemble of 16": {"ensemble": 16},
        "MST, refit every 3 months": {"tree_every": 3},
        "MST, market neutral, cap 1%": {"neutral": "market", "cap": 0.01},
    }
    if labels is not None:
        neutral = {"neutral": labels.iloc[:, 0]}
        options |= {
            "signal alone, sector neutral": {**MAIN[ALONE], **neutral},
            "risk mst, sector neutral, cap 1%": {**MAIN["risk mst"], **neutral, "cap": 0.01},
            "MST, sector neutral": neutral,
            "labels": {"hierarchy": labels},
            "labels, sector neutral": {"hierarchy": labels, **neutral},
        }
    if with_etfs:
        options["sector ETFs"] = {"anchors": "sectors"}
        if labels is not None:
            options["sector ETFs, nearest, sector neutral"] = {"anchors": "sectors", "attach": "nearest", **neutral}
    return {name: {"tau": 0, **chosen} for name, chosen in options.items()}


def baselines(
    returns: pd.DataFrame, signals: dict[str, pd.DataFrame], with_hrp: bool
) -> dict[str, dict[str, pd.DataFrame]]:
    """For each signal, books at a gross of 1 from the same windows and stocks as TRP's."""
    rows: dict[str, dict[str, dict[Any, pd.Series]]] = {name: {} for name in signals}
    for date, covered in next(iter(signals.values())).notna().iterrows():
        window = returns.loc[:date, covered.index[covered]].tail(YEAR)
        covariance = LedoitWolf(store_precision=False).fit(window).covariance_
        hrp = skfolio_hrp(window) if with_hrp else None
        for name, table in signals.items():
            signal = table.loc[date, window.columns].to_numpy()
            books = {
                MEAN_VARIANCE: np.linalg.solve(covariance, signal),
                "equal weight, long only": np.ones(len(signal)),
            }
            if hrp is not None:
                books |= {"skfolio HRP, signed": hrp * np.sign(signal), "skfolio HRP, long only": hrp}
            for kind, book in books.items():
                rows[name].setdefault(kind, {})[date] = pd.Series(book / np.abs(book).sum(), window.columns)
    return {
        name: {kind: pd.DataFrame(books).T.fillna(0) for kind, books in kinds.items()} for name, kinds in rows.items()
    }
