"""Does the tree help? Backtests two signals under each variant and some baselines. Prints Markdown."""

import argparse
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.covariance import LedoitWolf

import trp
from benchmarks.measure import print_table
from benchmarks.peers import skfolio_hrp
from trp._inputs.prices import read_prices

YEAR, MONTH, COST_BPS, RESAMPLES = 252, 21, 5, 2000
ALONE = "signal alone"
STRESS_YEARS = (2020, 2022)


def ranked(scores: pd.DataFrame) -> pd.DataFrame:
    ranks = scores.rank(axis=1)
    return ranks.sub(ranks.mean(axis=1), axis=0).div(ranks.count(axis=1), axis=0)


def monthly_signals(prices: pd.DataFrame, rows_early: int = 0) -> dict[str, pd.DataFrame]:
    """Both cover the same stocks: those with a full year of prices."""
    seasoned = prices.rolling(YEAR + 1).count() == YEAR + 1
    month_ends = prices.iloc[YEAR:].groupby(prices.index[YEAR:].to_period("M")).tail(1).index
    dates = prices.index[prices.index.get_indexer(month_ends) - rows_early]
    dates = dates[dates >= prices.index[YEAR]]
    scores = {"Momentum": prices.shift(MONTH) / prices.shift(YEAR), "Reversal": -prices / prices.shift(MONTH)}
    return {name: ranked(score.where(seasoned).loc[dates]) for name, score in scores.items()}


def variants(labels: pd.DataFrame, with_etfs: bool) -> dict[str, dict[str, Any]]:
    sector = labels.iloc[:, 0]
    options: dict[str, dict[str, Any]] = {
        ALONE: {"rho": 0},
        "signal alone, sector neutral": {"rho": 0, "neutral": sector},
        "MST": {},
        "MST, rho 1": {"rho": 1},
        "MST, signal_mass": {"split": "signal_mass"},
        "MST, inverse_variance": {"split": "inverse_variance"},
        "MST, inverse_vol": {"split": "inverse_vol"},
        "MST, ensemble of 16": {"ensemble": 16},
        "MST, refit every 3 months": {"tree_every": 3},
        "MST, market neutral, cap 1%": {"neutral": "market", "cap": 0.01},
        "MST, sector neutral": {"neutral": sector},
        "labels": {"hierarchy": labels},
        "labels, sector neutral": {"hierarchy": labels, "neutral": sector},
    }
    if with_etfs:
        options["sector ETFs"] = {"anchors": "sectors"}
        options["sector ETFs, nearest, sector neutral"] = {"anchors": "sectors", "attach": "nearest", "neutral": sector}
    return {name: {"tau": 0, **chosen} for name, chosen in options.items()}


def baseline_books(returns: pd.DataFrame, signals: dict[str, pd.DataFrame]) -> dict[str, dict[str, pd.DataFrame]]:
    """For each signal, books at a gross of 1 from the same windows and stocks as TRP's."""
    rows: dict[str, dict[str, dict[Any, pd.Series]]] = {name: {} for name in signals}
    for date, covered in next(iter(signals.values())).notna().iterrows():
        window = returns.loc[:date, covered.index[covered]].tail(YEAR)
        covariance, hrp = LedoitWolf(store_precision=False).fit(window).covariance_, skfolio_hrp(window)
        for name, table in signals.items():
            signal = table.loc[date, window.columns].to_numpy()
            books = {
                "mean-variance, Ledoit-Wolf": np.linalg.solve(covariance, signal),
                "skfolio HRP, signed": hrp * np.sign(signal),
                "skfolio HRP, long only": hrp,
                "equal weight, long only": np.ones(len(signal)),
            }
            for kind, book in books.items():
                rows[name].setdefault(kind, {})[date] = pd.Series(book / np.abs(book).sum(), window.columns)
    return {
        name: {kind: pd.DataFrame(books).T.fillna(0) for kind, books in kinds.items()} for name, kinds in rows.items()
    }


def measures(earned: np.ndarray, market: np.ndarray) -> np.ndarray:
    """Each strategy's Sharpe, that less the first one's, its beta, and its yearly return after beta."""
    sharpe = earned.mean(axis=0) / earned.std(axis=0, ddof=1) * np.sqrt(YEAR)
    centred = market - market.mean()
    beta = centred @ earned / (centred @ centred)
    return np.array([sharpe, sharpe - sharpe[0], beta, (earned.mean(axis=0) - beta * market.mean()) * YEAR])


def standard_errors(earned: np.ndarray, market: np.ndarray) -> np.ndarray:
    """From a circular bootstrap of month-long blocks, the same for every strategy."""
    days = len(market)
    starts = np.random.default_rng(0).integers(days, size=(RESAMPLES, -(-days // MONTH), 1))
    samples = ((starts + np.arange(MONTH)) % days).reshape(RESAMPLES, -1)[:, :days]
    return np.asarray(np.std([measures(earned[rows], market[rows]) for rows in samples], axis=0))


def report(
    title: str, result: trp.Comparison, books: dict[str, pd.DataFrame], market: pd.Series, by_year: bool
) -> None:
    net_sizes = {name: book.sum(axis=1).abs() for name, book in books.items()}
    earned = result.returns.dropna()
    arrays = earned.to_numpy(), market.reindex(earned.index).fillna(0).to_numpy()
    (_, gain, beta, alpha), (sharpe_error, gain_error, _, alpha_error) = measures(*arrays), standard_errors(*arrays)
    header = [
        "book",
        "return",
        "vol",
        "drawdown",
        "turnover",
        "net",
        "net size",
        "names",
        "Sharpe",
        "over signal",
        "beta",
        "after beta",
    ]
    rows = [
        [
            name,
            f"{s.annual_return:+.1%}",
            f"{s.volatility:.1%}",
            f"{s.max_drawdown:.0%}",
            f"{s.turnover:.2f}",
            f"{s.net:+.0%}",
            f"{net_sizes[name].mean():.0%} ({net_sizes[name].max():.0%})",
            f"{s.effective_names:.0f}",
            f"{s.sharpe:+.2f} ± {sharpe_error[i]:.2f}",
            f"{gain[i]:+.2f} ± {gain_error[i]:.2f}" if i else "",
            f"{beta[i]:+.2f}",
            f"{alpha[i]:+.1%} ± {100 * alpha_error[i]:.1f}",
        ]
        for i, (name, s) in enumerate(result.table.iterrows())
    ]
    print_table(f"### {title}, {earned.index[0]:%Y-%m} to {earned.index[-1]:%Y-%m}", header, rows)
    years = {year: earned.loc[str(year)] for year in STRESS_YEARS if year in earned.index.year}
    if by_year and years:
        header = ["book", *(f"{year} {what}" for year in years for what in ("return", "vol", "drawdown"))]
        print_table(
            f"### {title}, year by year",
            header,
            [[name, *(c for y in years.values() for c in one_year(y[name]))] for name in earned],
        )


def one_year(earned: pd.Series) -> list[str]:
    wealth = (1 + earned).cumprod()
    return [
        f"{wealth.iloc[-1] - 1:+.1%}",
        f"{earned.std() * np.sqrt(YEAR):.1%}",
        f"{(1 - wealth / wealth.cummax().clip(1)).max():.0%}",
    ]


def report_luck(prices: pd.DataFrame, returns: pd.DataFrame, strategies: dict[str, Any]) -> None:
    """A real gain should survive a change in the day of the rebalance, and the loss of one wild year."""
    gains: dict[str, dict[str, np.ndarray]] = {}
    for early in (0, 5, 10, 15):
        for name, table in monthly_signals(prices, early).items():
            earned = trp.compare(returns, table, strategies, window=YEAR, cost_bps=COST_BPS).returns
            spans = {f"{early} rows early": earned} if early else {"month end": earned}
            if not early:
                spans[f"without {STRESS_YEARS[0]}"] = earned[earned.index.year != STRESS_YEARS[0]]
            for title, span in spans.items():
                gains.setdefault(name, {})[title] = measures(span.to_numpy(), span[ALONE].to_numpy())[1]
    for name, columns in gains.items():
        rows = [[book, *(f"{gain[i]:+.2f}" for gain in columns.values())] for i, book in enumerate(strategies) if i]
        print_table(f"### {name}, Sharpe over the signal alone by rebalance day", ["book", *columns], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", help="a wide file of stock prices")
    parser.add_argument("etfs", help="a wide file of SPY and the sector ETFs")
    parser.add_argument("labels", help="a CSV file of ticker, sector and any finer levels")
    arguments = parser.parse_args()
    prices, etfs, labels = (
        read_prices(arguments.prices),
        read_prices(arguments.etfs),
        pd.read_csv(arguments.labels, index_col=0),
    )
    if "SPY" not in etfs:
        parser.error(f"{arguments.etfs} has no SPY column, which is the market for beta")
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)

    joined = prices.join(etfs)
    returns, signals = (joined / joined.shift() - 1).iloc[1:], monthly_signals(prices)
    baselines = baseline_books(returns, signals)
    stocks = returns[prices.columns]
    for with_etfs, market in ((False, stocks.mean(axis=1)), (True, returns["SPY"])):
        start = etfs.index[YEAR - 1] if with_etfs else None
        for name, table in signals.items():
            universe, dated = returns if with_etfs else stocks, table.loc[start:]
            books = {
                **{
                    kind: trp.rolling_weights(universe, dated, **options)
                    for kind, options in variants(labels, with_etfs).items()
                },
                **{kind: book.loc[start:] for kind, book in baselines[name].items()},
            }
            report(name, trp.compare(universe, dated, books, cost_bps=COST_BPS), books, market, by_year=with_etfs)
    report_luck(prices, stocks, variants(labels, with_etfs=False))


if __name__ == "__main__":
    main()
