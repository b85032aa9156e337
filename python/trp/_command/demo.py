"""A demonstration: the paper's book, and then the one that the evidence supports."""

import importlib.util
import sys
import time
from typing import Any

import trp

YEAR, MONTH, GAP = 252, 21, 10
_BOOKS: dict[str, tuple[dict[str, Any], str]] = {
    "The paper's book": (
        {"tau": 0},
        "The paper's TRP-MST: the tree splits capital. On real markets it was riskier than the signal alone.",
    ),
    "The book that the evidence supports": (
        {"tau": 0, "rho": 0, "risk": "mst", "sizing": "proportional"},
        "The tree is the paper's. Sizing each position by its risk on that tree is ours: see docs/evidence.md.",
    ),
}


def from_prices(path: str) -> tuple[Any, Any, str]:
    if not importlib.util.find_spec("pandas"):
        raise ImportError("the demonstration on a file needs pandas: pip install pandas")
    history = trp.read_prices(path).dropna(how="all")
    prices = history.tail(YEAR + 1)
    if len(prices) < 4:
        raise trp.InputError(f"{path} has {len(prices)} dates with prices: it needs at least 4", "dates", file=path)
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
        market = trp.simulate()
        returns, signal, title = (
            market.returns,
            market.signal,
            "A simulated market of 500 stocks. Signal: random.",
        )
    engine = trp.info()
    print(f"{title}\ntrp {engine['version']}, {engine['kernel']} kernel, {engine['threads']} threads")
    for name, (options, remark) in _BOOKS.items():
        arguments = ", ".join(f"{key}={value!r}" for key, value in options.items())
        print(f"\n=== {name}: trp.allocate(returns, signal, {arguments}) ===\n{remark}\n")
        start = time.perf_counter()
        allocation = trp.allocate(returns, signal, **options)
        elapsed = time.perf_counter() - start
        print(allocation, flush=True)
        print(f"({elapsed * 1e3:.1f} ms)", file=sys.stderr)
