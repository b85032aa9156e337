"""What commit 7f42fce added, for python/tests/test_released.py to hold later commits to.

The files beside this one were written on that commit, by running this module and `commands`. They are never edited.
A case whose name starts with "exact" keeps every bit. The others come from a solver, and keep its tolerance.
"""

import itertools
import json
import pickle
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

import trp
from testdata.released import record as first
from testdata.released.record import Case, noise, with_gaps

HERE = Path(__file__).parent
STAGES = ["unlimited", "target", "holding", "trade", "weight"]
STATISTICS = [*first.STATISTICS, "gross", "signal_per_risk"]


def sized() -> Iterator[Case]:
    m = trp.simulate(36, 130, 1, sectors=4, baskets=2, etfs=True)
    variants: list[dict[str, Any]] = [
        {},
        {"rho": 0},
        {"shrinkage": 0.05, "leverage": 2},
        {"shrinkage": 1},
        {"halflife": 30},
        {"correlation": "spearman"},
        {"anchors": "sectors"},
        {"hierarchy": m.hierarchy},
        {"ensemble": 3},
    ]
    tables = {"full": m.returns, "gaps": with_gaps(m.returns)}
    for risk, options, (name, returns) in itertools.product(("mst", "sample"), variants, tables.items()):
        yield f"{risk} {name} {first.named(options)}", trp.weights(returns, m.signal, risk=risk, **options)
    signals, wide = noise(130, m.returns, 4).iloc[::15], trp.simulate(600, 252, 5)
    for risk in ("mst", "sample"):
        yield f"{risk} rolling", trp.rolling_weights(tables["gaps"], signals, window=60, risk=risk)
        yield f"{risk} wide", trp.weights(wide.returns, wide.signal, risk=risk)
    prices = 100 * (1 + tables["gaps"].iloc[:, 5:]).cumprod()
    yield "to_returns", trp.to_returns(prices)


def solved() -> Iterator[Case]:
    m = trp.simulate(36, 130, 1, sectors=4, baskets=2)
    returns, signal, sector = m.returns, m.signal, m.hierarchy["sector"]
    loadings = noise(3, returns, 2).T.set_axis(["a", "b", "c"], axis=1)
    each = 0.03 + 0.02 * loadings["a"].abs()
    desk = {"risk": "mst", "cap": 0.07, "group_net": (sector, 0.02), "exposures": loadings, "exposure_limits": 0.05}
    bands: dict[str, dict[str, Any]] = {
        "net": {"net": 0.3},
        "net band": {"net": (0.4, np.inf)},
        "130/30": {"leverage": 1.6, "net": 1, "cap": 0.15, "short_cap": 0.03},
        "long only": {"short_cap": 0},
        "short caps": {"short_cap": each},
        "group net": {"group_net": (sector, 0.01)},
        "named groups": {"group_net": [(sector, {"Energy": (0.1, 0.2)}), ("market", (-0.05, 0))]},
        "exposure bands": {"exposures": loadings, "exposure_limits": {"a": (0.1, 0.2), "b": 0.02}},
        "desk": desk,
    }
    for name, options in bands.items():
        yield name, trp.weights(returns, signal, **options)

    holdings = trp.weights(returns, signal + 0.6 * loadings["b"], cap=0.06)
    trades: dict[str, dict[str, Any]] = {
        "free": {},
        "turnover": {"max_turnover": 0.1},
        "frozen": {"max_turnover": 0},
        "max trade": {"max_trade": 0.004},
        "max trades": {"max_trade": each.mask(loadings["c"] > 1, 0) / 5, "max_turnover": 0.15},
        "desk": desk | {"max_turnover": 0.45},
    }
    for name, options in trades.items():
        yield f"trade {name}", trp.allocate(returns, signal, holdings=holdings, **options).table[STAGES]
    thin = signal.mask(loadings["c"] > 1).mask(loadings["c"] < -1, 0)
    yield "trade closures", trp.weights(returns, thin, holdings=holdings, max_turnover=0.5)
    yield "trade on a reused tree", trp.tree(returns).weights(signal, holdings=holdings, max_turnover=0.2, net=0.1)
    book = trp.allocate(returns, signal, holdings=holdings, max_turnover=0.1)
    yield "orders", book.orders(1000 * each, 1e8, lot=10)[["price", "held", "trade", "value"]]

    signals = noise(130, returns, 4).iloc[::15] / 3 + signal
    dates, caps = signals.index, 0.05 + noise(130, returns, 5).iloc[::15].abs() / 50
    rolling: dict[str, dict[str, Any]] = {
        "desk": desk,
        "turnover": desk | {"max_turnover": 0.3},
        "from holdings": {"holdings": holdings, "max_trade": 0.01},
        "dated numbers": {"leverage": pd.Series(np.linspace(1, 2, 9), dates), "net": {dates[0]: 0.1, dates[6]: 0.2}},
        "dated tables": {"cap": caps, "exposures": {"size": 20 * caps}, "exposure_limits": 0.03},
        "dated groups": {"group_net": ({dates[0]: sector, dates[6]: m.hierarchy["basket"]}, 0.03)},
    }
    for name, options in rolling.items():
        yield f"rolling {name}", trp.rolling_weights(returns, signals, window=60, **options)

    # No gaps, and no strategy that trades from its holdings: that commit's ledger was wrong for both.
    strategies = {"sized": {"risk": "sample"}, "desk": desk, "given": trp.rolling_weights(returns, signals, window=60)}
    comparison = trp.compare(returns, signals, strategies, window=60, lag=2, cost_bps=200 * each, borrow_bps=50)
    yield "compare returns", comparison.returns
    yield "compare turnover", comparison.turnover
    yield "compare books", comparison.books["desk"]
    yield "compare table", comparison.table[STATISTICS]


def books() -> Iterator[Case]:
    yield from ((f"exact {name}", book) for name, book in sized())
    yield from solved()


def results() -> Iterator[Case]:
    """An Allocation, a Tree and a Comparison for each kind of input."""
    frame = trp.simulate(9, 40, 2, sectors=3, baskets=1).returns
    signals = noise(40, frame, 3)
    kinds = {
        "pandas": lambda table: table,
        "numpy": lambda table: table.to_numpy(),
        "polars": lambda table: pl.from_pandas(table.reset_index()),
        "pyarrow": lambda table: pa.table(table.reset_index()),
    }
    for kind, convert in kinds.items():
        returns = convert(frame)
        groups = dict(zip(range(9) if kind == "numpy" else frame, "xyzxyzxyz", strict=True))
        limits = {"cap": 0.2, "net": (-0.1, 0.1), "group_net": (groups, 0.3)}
        trading = {"holdings": np.linspace(-0.1, 0.12, 9), "max_turnover": 0.3}
        yield f"Allocation {kind} sized", trp.allocate(returns, first.SIGNAL, risk="mst")
        yield f"Allocation {kind} traded", trp.allocate(returns, first.SIGNAL, **limits, **trading)
        yield f"Tree {kind} plain", trp.tree(returns)
        yield f"Tree {kind} hierarchy", trp.tree(returns, hierarchy=groups, leaves="mst")
        strategies = {"trp": {}, "sized": {"risk": "mst"}}
        yield f"Comparison {kind}", trp.compare(returns, convert(signals.set_axis(frame.index)), strategies, window=34)


def facts(result: Any) -> dict[str, Any]:
    """What a user can read from a result, as JSON's types."""
    found = first.facts(result)
    if isinstance(result, trp.Comparison):
        found |= {"turnover": first.columns(result.turnover), "periods_per_year": result.periods_per_year}
        found |= {"books": {name: first.columns(book) for name, book in result.books.items()}}
    if isinstance(result, trp.Allocation):
        found |= {"orders": first.columns(result.orders(np.linspace(20, 100, 9), 1e7))}
    return dict(json.loads(json.dumps(found, default=str)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", trp.TRPWarning)
    cases = list(books())
    assert len(dict(cases)) == len(cases)
    np.savez_compressed(HERE / "weights.npz", **{name: np.asarray(book, float) for name, book in cases})
    with zipfile.ZipFile(HERE / "pickles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        stored = dict(results())
        for name, result in stored.items():
            archive.writestr(f"{name}.pickle", pickle.dumps(result))
        archive.writestr("facts.json", json.dumps({name: facts(result) for name, result in stored.items()}))
    lines = (f"{name} {' '.join(arguments)}".strip() + "\n" for name, arguments in first.names().items())
    (HERE / "names.txt").write_text("".join(lines))
