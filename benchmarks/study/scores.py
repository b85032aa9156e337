"""What the study measures of each book."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

import trp
from benchmarks.study.books import ALONE, COST_BPS, MAIN, MONTH, PAPER, YEAR, monthly_signals

RESAMPLES, FROZEN_DAYS = 2000, 5


def _performance(earned: np.ndarray, market: np.ndarray) -> np.ndarray:
    """Each strategy's Sharpe, that less the first one's, its beta, and its yearly return after beta."""
    sharpe = earned.mean(axis=0) / earned.std(axis=0, ddof=1) * np.sqrt(YEAR)
    centred = market - market.mean()
    beta = centred @ earned / (centred @ centred)
    return np.array([sharpe, sharpe - sharpe[0], beta, (earned.mean(axis=0) - beta * market.mean()) * YEAR])


def _standard_errors(earned: np.ndarray, market: np.ndarray) -> np.ndarray:
    """From a circular bootstrap of month-long blocks, the same for every strategy."""
    days = len(market)
    starts = np.random.default_rng(0).integers(days, size=(RESAMPLES, -(-days // MONTH), 1))
    samples = ((starts + np.arange(MONTH)) % days).reshape(RESAMPLES, -1)[:, :days]
    return np.asarray(np.std([_performance(earned[rows], market[rows]) for rows in samples], axis=0))


def _wildest(earned: pd.DataFrame, unit: str) -> np.ndarray:
    """The rows of the calendar quarter or year in which the signal alone was most volatile."""
    periods = earned.index.to_period(unit)
    return np.asarray(periods == earned[ALONE].groupby(periods).std().idxmax())


def _later_over_fitted(returns: pd.DataFrame, books: pd.DataFrame) -> float:
    """The volatility of fixed weights in the month after their window, over that within it."""
    values, ends = returns[books.columns].fillna(0).to_numpy(), returns.index.get_indexer(books.index) + 1
    fitted, later = np.mean(
        [
            [(values[end - YEAR : end] @ book).var(ddof=1), (values[end : end + MONTH] @ book).var(ddof=1)]
            for end, book in zip(ends, books.to_numpy(), strict=True)
            if end + MONTH <= len(values)
        ],
        axis=0,
    )
    return float(np.sqrt(later / fitted))


def score(result: trp.Comparison, returns: pd.DataFrame, market: pd.Series) -> pd.DataFrame:
    """compare's table with more columns. Those that end in _ratio are multiples of the signal alone."""
    table, earned = result.table.copy(), result.returns.dropna()
    arrays = earned.to_numpy(), market.reindex(earned.index).fillna(0).to_numpy()
    table[["gain", "beta", "alpha"]] = _performance(*arrays)[1:].T
    table[["sharpe_error", "gain_error", "alpha_error"]] = _standard_errors(*arrays)[[0, 1, 3]].T
    table["quarter"] = earned[_wildest(earned, "Q")].std()
    for column in ("volatility", "quarter", "signal_per_risk"):
        table[f"{column}_ratio"] = table[column] / table.loc[ALONE, column]
    for name, books in result.books.items():
        net_size = books.sum(axis=1).abs()
        table.loc[name, ["net_size", "largest_net"]] = net_size.mean(), net_size.max()
        table.loc[name, "later"] = _later_over_fitted(returns, books)
    return table


def by_year(earned: pd.DataFrame, year: int) -> pd.DataFrame:
    earned = earned.loc[str(year)]
    wealth = (1 + earned).cumprod()
    drawdown = (1 - wealth / wealth.cummax().clip(1)).max()
    return pd.DataFrame({"return": wealth.iloc[-1] - 1, "vol": earned.std() * np.sqrt(YEAR), "drawdown": drawdown})


def luck(prices: pd.DataFrame, signal: str, strategies: dict[str, Any], month_end: pd.DataFrame) -> pd.DataFrame:
    """A real gain in Sharpe should survive the loss of one wild year, and a change in the day of the rebalance."""
    returns, month_end = trp.to_returns(prices), month_end[list(strategies)]
    wild = _wildest(month_end, "Y")
    spans = {"month end": month_end, f"without {month_end.index[wild][0].year}": month_end[~wild]}
    for early in (5, 10, 15):
        signals = monthly_signals(prices, early)[signal]
        spans[f"{early} rows early"] = trp.compare(returns, signals, strategies, window=YEAR, cost_bps=COST_BPS).returns
    sharpe = pd.DataFrame({title: span.mean() / span.std() * np.sqrt(YEAR) for title, span in spans.items()})
    return (sharpe - sharpe.loc[ALONE]).drop(ALONE)


def frozen_signal_trades(returns: pd.DataFrame, signals: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """The daily change in each book over the days after a month end, and whether the paper's root moved."""
    trades, moved = [], []
    for date, signal in signals.iterrows():
        first = returns.index.get_loc(date) + 1
        windows = [returns.iloc[end - YEAR : end] for end in range(first, min(first + FROZEN_DAYS, len(returns)) + 1)]
        moved += [
            a != b for a, b in pairwise(trp.allocate(window, signal, tau=0, **MAIN[PAPER]).root for window in windows)
        ]
        books = {name: [trp.weights(w, signal, tau=0, **options) for w in windows] for name, options in MAIN.items()}
        trades.append(pd.DataFrame({name: np.abs(np.diff(rows, axis=0)).sum(axis=1) for name, rows in books.items()}))
    return pd.concat(trades), np.array(moved)
