"""A demonstration: `python -m trp [prices.csv]` prints a book by each variant."""

import argparse
import importlib.util
import sys
import time
import warnings
from typing import Any

import trp

YEAR, MONTH, GAP = 252, 21, 10


def from_prices(path: str) -> tuple[Any, Any, str]:
    if not importlib.util.find_spec("pandas"):
        raise ImportError("the demonstration on a file needs pandas: pip install pandas")
    history = trp.read_prices(path).dropna(how="all")
    prices = history.tail(YEAR + 1)
    if len(prices) < 4:
        raise trp.InputError(f"{path} has {len(prices)} dates with prices: it needs at least 4")
    skipped = (len(prices) - 1) * MONTH // YEAR
    start = history.ffill(limit=GAP).iloc[-len(prices)].fillna(prices.bfill(limit=GAP).iloc[0])
    ranks = (prices.ffill().iloc[-1 - skipped] / start).rank()
    signal = (ranks - ranks.mean()) / max(ranks.count(), 1)
    title = (
        f"{prices.shape[1]} assets from {prices.index[0]:%Y-%m-%d} to {prices.index[-1]:%Y-%m-%d}. "
        f"Signal: ranked momentum, leaving out the last {skipped} rows."
    )
    return trp.to_returns(history).tail(YEAR), signal, title


def demonstrate(path: str | None) -> None:
    if path:
        returns, signal, title = from_prices(path)
    else:
        market = trp.simulate(etfs=True)
        returns, signal, title = (
            market.returns,
            market.signal,
            "A simulated market of 500 stocks and 11 sector ETFs. Signal: random.",
        )
    engine = trp.info()
    print(f"{title}\ntrp {engine['version']}, {engine['kernel']} kernel, {engine['threads']} threads")
    for name, anchors in (("TRP-MST", None), ("TRP-SPY/XL", "sectors")):
        print(f"\n=== {name}: trp.allocate(returns, signal, anchors={anchors!r}, tau=0) ===\n")
        start = time.perf_counter()
        allocation = trp.allocate(returns, signal, anchors=anchors, tau=0)
        elapsed = time.perf_counter() - start
        print(allocation, flush=True)
        print(f"({elapsed * 1e3:.1f} ms)", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m trp", description=__doc__)
    parser.add_argument("prices", nargs="?", help="a file of prices by date and ticker: CSV, Parquet, Feather or xlsx")
    path = parser.parse_args().prices
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}\n")
    try:
        demonstrate(path)
    except (trp.InputError, ImportError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
