"""How well a volatility target holds, and how our forecast compares with others on the same books."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from skfolio.moments import RegimeAdjustedEWCovariance

import trp
from benchmarks.study.books import COST_BPS, MONTH, RECOMMENDED, YEAR

TARGET, HALFLIFE = 0.10, 40
MODELS = ("mst", "sample")
FORECASTS = ("ours", "window", f"half-life {HALFLIFE}", "skfolio")


def skfolio_covariances(returns: pd.DataFrame, dates: pd.Index) -> dict[Any, np.ndarray]:
    """With its defaults, and updated as each month comes, so that it has all the earlier rows."""
    estimator, first, found = RegimeAdjustedEWCovariance(), 0, {}
    for date, end in zip(dates, returns.index.get_indexer(dates) + 1, strict=True):
        with warnings.catch_warnings():  # gaps make it mend its matrix on most dates
            warnings.filterwarnings("ignore", "The covariance matrix is not positive definite")
            estimator.partial_fit(returns.iloc[first:end])
        first, found[date] = end, np.nan_to_num(estimator.covariance_)
    return found


def _ratios(returns: pd.DataFrame, books: pd.DataFrame, covariances: dict[Any, np.ndarray]) -> pd.DataFrame:
    """For each book, the mean square of its next month's returns over each forecast of that."""
    values, rows = returns.fillna(0).to_numpy(), []
    decay = 0.5 ** (np.arange(YEAR)[::-1] / HALFLIFE)
    for date, book in zip(books.index, books.to_numpy(), strict=True):
        end = returns.index.get_loc(date) + 1
        past, later = values[end - YEAR : end] @ book, values[end + 1 : end + 1 + MONTH] @ book
        if len(later) == MONTH and book.any():
            variances = (
                TARGET**2 / YEAR,
                past.var(),
                np.average(past**2, weights=decay),
                book @ covariances[date] @ book,
            )
            rows.append(np.mean(later**2) / np.array(variances))
    return pd.DataFrame(rows, columns=FORECASTS)


def _wildest_over_calmest(earned: pd.Series) -> float:
    years = earned.dropna().groupby(lambda date: date.year).agg(["std", "count"])
    whole = years.loc[years["count"] >= min(YEAR // 2, years["count"].max()), "std"]
    return float(whole.max() / whole.min())


def score_targets(returns: pd.DataFrame, signals: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each signal and risk model. Leverage is too high to bind, so each book's forecast is the target."""
    returns, rows = returns.dropna(how="all"), {}
    covariances = skfolio_covariances(returns, next(iter(signals.values())).index.intersection(returns.index))
    for name, dated in signals.items():
        for model in MODELS:
            fixed = {**RECOMMENDED, "tau": 0, "risk": model}
            target = {**fixed, "volatility": TARGET, "leverage": 100, "periods_per_year": YEAR}
            strategies = {"fixed": fixed, "target": target}
            result = trp.compare(returns, dated, strategies, window=YEAR, cost_bps=COST_BPS, periods_per_year=YEAR)
            books = result.books["target"]
            ratios = _ratios(returns, books.loc[books.index.isin(covariances)], covariances)
            rows[f"{name}, {model}"] = {
                "realised": result.table.loc["target", "volatility"] / TARGET,
                **{f"bias: {forecast}": value for forecast, value in np.sqrt(ratios.mean()).items()},
                **{f"QLIKE: {forecast}": value for forecast, value in (ratios - np.log(ratios) - 1).mean().items()},
                **{f"range of years: {kind}": _wildest_over_calmest(result.returns[kind]) for kind in strategies},
                **{f"Sharpe: {kind}": result.table.loc[kind, "sharpe"] for kind in strategies},
                "gross": result.table.loc["target", "gross"],
                "change of gross": books.abs().sum(axis=1).pct_change().abs().median(),
            }
    return pd.DataFrame(rows).T
