"""Does the tree help? Backtests two signals on each market, under each variant and some baselines. Prints Markdown."""

import argparse
import sys
import warnings
from pathlib import Path

import pandas as pd

import trp
from benchmarks.study import books, forecasts, report, scores
from benchmarks.study.books import COST_BPS, MONTH, YEAR

STRESS_YEARS = (2020, 2022)


def study_market(
    prices: pd.DataFrame, etfs: pd.DataFrame | None, labels: pd.DataFrame | None, with_hrp: bool
) -> dict[str, pd.DataFrame]:
    """Print every table of one market, and return each signal's scores."""
    returns, signals = trp.to_returns(prices), books.monthly_signals(prices)
    baselines, tables = books.baselines(returns, signals, with_hrp), {}
    for name, dated in signals.items():
        strategies = books.strategies(returns, dated, labels)
        result = trp.compare(returns, dated, strategies | baselines[name], window=YEAR, cost_bps=COST_BPS)
        tables[name] = scores.score(result, returns, returns.mean(axis=1))
        report.print_scores(name, tables[name])
        luck = scores.luck(prices, name, strategies, result.returns)
        report.print_numbers(f"{name}: Sharpe over the signal alone, by rebalance day", luck, "+.2f")
        if etfs is not None:
            study_anchors(name, prices.join(etfs), dated, labels, baselines[name])

    trades, moved = scores.frozen_signal_trades(returns, signals["momentum"])
    days = {"mean": trades.mean(), f"on the {moved.mean():.0%} of days when the root moves": trades[moved].mean()}
    report.print_numbers("A day's trading with momentum frozen", pd.DataFrame(days | {"most": trades.max()}), ".1%")
    return tables


def study_headline(prices: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each signal's scores for the books of the summary alone."""
    returns, signals = trp.to_returns(prices), books.monthly_signals(prices)
    baselines, tables = books.baselines(returns, signals, with_hrp=False), {}
    for name, dated in signals.items():
        every = books.strategies(returns, dated, None) | baselines[name]
        result = trp.compare(returns, dated, {b: every[b] for b in books.HEADLINE}, window=YEAR, cost_bps=COST_BPS)
        tables[name] = scores.score(result, returns, returns.mean(axis=1))
        report.print_scores(name, tables[name])
    return tables


def study_anchors(
    name: str,
    prices: pd.DataFrame,
    signals: pd.DataFrame,
    labels: pd.DataFrame | None,
    baselines: dict[str, pd.DataFrame],
) -> None:
    """The same books and the anchored ones, from when the ETFs have a year of prices."""
    returns, start = trp.to_returns(prices), prices["SPY"].dropna().index[YEAR - 1]
    signals, baselines = signals.loc[start:], {kind: book.loc[start:] for kind, book in baselines.items()}
    strategies = books.strategies(returns, signals, labels, with_etfs=True)
    result = trp.compare(returns, signals, strategies | baselines, window=YEAR, cost_bps=COST_BPS)
    title = f"{name} with sector ETFs, from {signals.index[0]:%Y-%m}"
    report.print_scores(title, scores.score(result, returns, returns["SPY"]))
    for year in STRESS_YEARS:
        if year in result.returns.index.year:
            report.print_numbers(f"{title}: in {year}", scores.by_year(result.returns, year), ".1%")


def main() -> None:
    parser = argparse.ArgumentParser(prog="make study", description=__doc__)
    parser.add_argument("prices", nargs="+", type=Path, help="a file of stock prices for each market")
    parser.add_argument("--etfs", help="prices of SPY and the sector ETFs, for the first market")
    parser.add_argument("--labels", help="a CSV file of ticker, sector and any finer levels, for the first market")
    parser.add_argument("--hrp", action="store_true", help="add skfolio's HRP, which is slow, to the first market")
    parser.add_argument("--brief", action="store_true", help="only the books of the summary, and the targets")
    parser.add_argument("--chart", type=Path, help="where to save the chart")
    arguments = parser.parse_args()
    markets = {path: trp.read_prices(path) for path in arguments.prices}
    for path, prices in markets.items():
        if len(prices) < YEAR + 3 * MONTH:
            parser.error(f"{path} has {len(prices)} rows: the study needs at least {YEAR + 3 * MONTH}")
    etfs = trp.read_prices(arguments.etfs) if arguments.etfs else None
    if etfs is not None and "SPY" not in etfs:
        parser.error(f"{arguments.etfs} has no SPY column, which is the market for beta")
    if etfs is not None and len(etfs.index.intersection(markets[arguments.prices[0]].index)) < YEAR + 3 * MONTH:
        parser.error(f"{arguments.etfs} must share at least {YEAR + 3 * MONTH} dates with {arguments.prices[0]}")
    labels = None
    if arguments.labels:
        labels = pd.read_csv(arguments.labels, dtype=str, keep_default_na=False, na_values=[""])
        labels = labels.set_index(labels.columns[0])
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)

    tables, with_hrp = {}, arguments.hrp
    for path, prices in markets.items():
        title = f"{path.name.split('.')[0].removesuffix('_prices')}, {prices.index[YEAR]:%Y} to {prices.index[-1]:%Y}"
        print(f"\n## {title}")
        targets = forecasts.score_targets(trp.to_returns(prices), books.monthly_signals(prices))
        report.print_numbers(f"Proportional sizing with a target of {forecasts.TARGET:.0%}", targets, ".2f")
        tables[title] = study_headline(prices) if arguments.brief else study_market(prices, etfs, labels, with_hrp)
        etfs, labels, with_hrp = None, None, False
    report.print_summary(tables)
    if arguments.chart:
        report.draw_chart(tables, arguments.chart)


if __name__ == "__main__":
    main()
