"""What commit 6199188 does, for python/tests/test_released.py to hold later commits to.

The files beside this one were written by running it on that commit. They are never edited.
"""

import inspect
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

HERE = Path(__file__).parent
Case = tuple[str, Any]


def noise(rows: int, like: pd.DataFrame, seed: int) -> pd.DataFrame:
    """From the engine, since NumPy does not promise to keep its random numbers."""
    values = trp.simulate(like.shape[1], rows, seed, lam=0, volatility=1).returns
    return values.set_axis(like.columns, axis=1)


def with_gaps(returns: pd.DataFrame) -> pd.DataFrame:
    """Scattered gaps, a listing, a delisting, a short history, a constant column and a holiday."""
    gappy = returns.mask(noise(len(returns), returns, 9).to_numpy() > 1.6)
    gappy.iloc[:40, 1] = gappy.iloc[-12:, 2] = gappy.iloc[:-8, 3] = gappy.iloc[17] = np.nan
    gappy.iloc[:, 4] = gappy.iloc[:, 4] * 0
    return gappy


def named(options: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, list | tuple):
            return f"[{' '.join(map(text, value))}]"
        return type(value).__name__ if isinstance(value, pd.Series | pd.DataFrame) else str(value)

    return " ".join(f"{name}={text(value)}" for name, value in options.items())


def books() -> Iterator[Case]:
    m = trp.simulate(36, 130, 1, sectors=4, baskets=2, etfs=True)
    returns, signal, labels, gappy = m.returns, m.signal, m.hierarchy, with_gaps(m.returns)
    loadings = noise(3, returns, 2).T.set_axis(["a", "b", "c"], axis=1)
    trees: list[dict[str, Any]] = [
        {},
        *({"root": root} for root in ("max_signal", "first", "A07")),
        *({"anchors": anchors} for anchors in ("sectors", "XL*", ["A00", "A09"], {"XLB": None, "XLC": "XLB"})),
        {"anchors": "sectors", "attach": "nearest"},
        {"hierarchy": labels},
        {"hierarchy": labels, "leaves": "mst"},
        {"ensemble": 4, "seed": 3},
        {"anchors": "sectors", "ensemble": 3},
    ]
    splits = [{"split": split} for split in ("equal", "signal_mass", "inverse_variance", "inverse_vol")]
    estimators: list[dict[str, Any]] = [
        {"missing": missing, "correlation": correlation, "halflife": halflife}
        for missing in ("shrink", "pairwise")
        for correlation in ("pearson", "spearman")
        for halflife in (None, 30)
    ]
    limits: list[dict[str, Any]] = [
        {"cap": 0.05},
        {"cap": 0.04 + 0.02 * loadings["a"].abs()},
        {"neutral": "market"},
        {"neutral": labels["sector"]},
        {"exposures": loadings},
        {"group_cap": (labels["sector"], 0.27)},
        {"group_cap": (labels["sector"], {"Energy": 0.1})},
        {"neutral": labels["sector"], "exposures": loadings, "cap": 0.08},
        {"anchors": "sectors", "neutral": "anchors", "cap": 0.1},
        {"hierarchy": labels, "neutral": ["market", "sector"], "group_cap": ("basket", 0.2), "leverage": 1.2},
    ]
    others: list[dict[str, Any]] = [
        {"rho": 0},
        {"rho": 1},
        {"split": "signal_mass", "p": 2.5, "rho": 0.8, "leverage": 2},
        {"tau": 0.4, "lookback": 5, "epsilon": 0.012, "min_periods": 5, "max_gap": 20},
        {"cap": 0.05, "min_weight": 0.01, "rescale": False},
    ]
    for tree, split in itertools.product(trees, splits):
        yield f"full {named(tree | split)}", trp.weights(returns, signal, **tree, **split)
    for options in (*trees, *splits[1:], *others):
        yield f"gaps {named(options)}", trp.weights(gappy, signal, **options)
    for options, (name, data) in itertools.product(estimators, {"full": returns, "gaps": gappy}.items()):
        yield f"{name} {named(options)}", trp.weights(data, signal, **options)
    for options, least in itertools.product(limits, (None, 0.01)):
        book = trp.weights(returns, signal, min_weight=least, **options)
        assert abs(book.abs().sum() - options.get("leverage", 1)) < 1e-9, options
        yield f"limits {named(options)} min_weight={least}", book

    for tree in (trees[0], trees[4], trees[10], trees[11]):
        fitted = trp.tree(gappy, **tree)
        yield f"reused {named(tree)}", fitted.weights(signal, rho=0.7, split="signal_mass", cap=0.1, neutral="market")
        table = trp.allocate(gappy, signal, **tree).table
        yield f"reasons {named(tree)}", table[["factor", "risk_share"]]
    yield "given correlations", trp.tree(corr=returns.corr().round(6)).weights(signal)

    signals = noise(len(returns), returns, 4).iloc[::15]
    for options in ({}, {"tree_every": 3}, estimators[4], trees[4], splits[3], limits[7]):
        yield f"rolling {named(options)}", trp.rolling_weights(gappy, signals, window=60, **options)
    strategies = {"signal": {"rho": 0}, "trp": {}, "slow": {"tree_every": 2, "cap": 0.1}}
    comparison = trp.compare(gappy, signals, strategies, window=60, lag=2, cost_bps=10, periods_per_year=252)
    yield "compare returns", comparison.returns
    yield "compare table", comparison.table[list(STATISTICS)]

    wide = trp.simulate(600, 252, 5)  # enough for threads and the screened search
    for options in ({}, {"neutral": wide.hierarchy["sector"], "cap": 0.01}):
        yield f"wide {named(options)}", trp.weights(wide.returns, wide.signal, **options)
    yield "wide gaps", trp.weights(with_gaps(wide.returns), wide.signal, missing="pairwise")


STATISTICS = ("annual_return", "volatility", "sharpe", "max_drawdown", "turnover", "net", "effective_names")
SIGNAL = np.linspace(-1, 1.2, 9)


def results() -> Iterator[Case]:
    """An Allocation and a Tree for each kind of input and of tree."""
    frame = trp.simulate(9, 40, 2, sectors=3, baskets=1).returns
    kinds = {
        "pandas text": (frame, list(frame)),
        "pandas integers": (frame.set_axis(range(101, 110), axis=1), list(range(101, 110))),
        "numpy": (frame.to_numpy(), list(range(9))),
        "polars": (pl.from_pandas(frame.reset_index()), list(frame)),
        "pyarrow": (pa.table(frame.reset_index()), list(frame)),
    }
    for kind, (returns, labels) in kinds.items():
        shapes: dict[str, dict[str, Any]] = {
            "plain": {},
            "hierarchy": {"hierarchy": dict(zip(labels, "xxxyyyzzz", strict=True)), "leaves": "mst"},
            "anchors": {"anchors": [labels[0], labels[4]]},
            "ensemble": {"ensemble": 2},
        }
        for shape, options in shapes.items():
            yield f"Allocation {kind} {shape}", trp.allocate(returns, SIGNAL, cap=0.2, **options)
            yield f"Tree {kind} {shape}", trp.tree(returns, **options)
    yield "Comparison numpy", trp.compare(frame.to_numpy(), np.tile(SIGNAL, (40, 1)), {"trp": {}}, window=30)


def columns(table: Any) -> dict[str, list[Any]]:
    if isinstance(table, np.ndarray):
        return {"values": table.tolist()}
    if isinstance(table, pd.Series | pd.DataFrame):
        table = table.reset_index().astype(object)
        return {str(name): [None if pd.isna(value) else value for value in table[name]] for name in table}
    return dict(pa.table(table).to_pydict())


def facts(result: Any) -> dict[str, Any]:
    """What a user can read from a result, as JSON's types."""
    found = {"type": type(result.table).__module__.partition(".")[0], "table": columns(result.table)}
    if isinstance(result, trp.Comparison):
        return found | {"returns": columns(result.returns)}
    tree = result if isinstance(result, trp.Tree) else result.tree
    found |= {"root": result.root, "reused": columns(tree.weights(SIGNAL[::-1], rho=0.8))}
    if isinstance(result, trp.Allocation):
        found |= {"weights": columns(result.weights), "summary": dict(result.summary())}
    return dict(json.loads(json.dumps(found)))


def names() -> dict[str, list[str]]:
    """Each public name, with its arguments in order. A star marks one that is keyword-only."""
    from trp.integrations.bt import WeighTRP
    from trp.integrations.skfolio import TopologicalRiskParity

    found = {name: getattr(trp, name) for name in trp.__all__}
    for name, owner in list(found.items()):
        if isinstance(owner, type):
            found |= {f"{name}.{key}": value for key, value in vars(owner).items() if not key.startswith("_")}
    found |= {owner.__name__: owner.__init__ for owner in (WeighTRP, TopologicalRiskParity)}
    return {
        name: ["*" * (p.kind is p.KEYWORD_ONLY) + p.name for p in inspect.signature(value).parameters.values()]
        if inspect.isfunction(value)
        else []
        for name, value in found.items()
    }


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
    lines = (f"{name} {' '.join(arguments)}".strip() + "\n" for name, arguments in names().items())
    (HERE / "names.txt").write_text("".join(lines))
