"""Reading files of prices, and the whole `trp weights` process, beside plain pandas."""

import argparse
import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import trp
from benchmarks.measure import figure, peak_megabytes, print_table, race

SIZES, DATES = (500, 5000), 2500
FORMATS = ("CSV", "CSV with ; and ,", "Parquet")

# What a desk would write in place of the command. Its arguments are the prices and the signal.
SCRIPT = """
import sys
import pandas as pd
from benchmarks.peers.trees import numpy_weights
prices = pd.read_csv(sys.argv[1], index_col=0, parse_dates=True)
signal = pd.read_csv(sys.argv[2], index_col=0).iloc[:, 0]
numpy_weights(prices.tail(253).pct_change().tail(252), signal).rename_axis("asset").to_csv(sys.stdout)
"""


def _market(assets: int, dates: int) -> tuple[pd.DataFrame, pd.Series]:
    market = trp.simulate(assets, dates)
    prices = (100 * (1 + market.returns).cumprod()).round(4).clip(lower=0.01)
    return prices.rename_axis(index="date", columns=None), market.signal


def _save(prices: pd.DataFrame, path: Path, layout: str, form: str) -> Path:
    table = (
        prices.reset_index()
        if layout == "wide"
        else prices.stack().rename_axis(["date", "ticker"]).reset_index(name="close")
    )
    if form == "Parquet":
        table.to_parquet(path, index=False)
    else:
        text = table.to_csv(index=False).encode()
        path.write_bytes(text if form == "CSV" else text.translate(bytes.maketrans(b",.", b";,")))
    return path


def _pandas_prices(path: Path, layout: str, form: str) -> pd.DataFrame:
    if form == "Parquet":
        table = pd.read_parquet(path)
    else:
        separator, decimal = ",." if form == "CSV" else ";,"
        table = pd.read_csv(path, sep=separator, decimal=decimal, parse_dates=["date"])
    return table.set_index("date") if layout == "wide" else table.pivot(index="date", columns="ticker", values="close")


def _compare(prices: pd.DataFrame, folder: Path, layout: str, form: str) -> list[str]:
    path = _save(prices, folder / "prices", layout, form)
    small = _save(prices.iloc[:500, :30], folder / "small", layout, form)
    readers: dict[str, Callable[[Path], pd.DataFrame]] = {
        "trp": trp.read_prices,
        "pandas": partial(_pandas_prices, layout=layout, form=form),
    }
    ours, theirs = race({name: partial(read, path) for name, read in readers.items()}).values()
    np.testing.assert_array_equal(ours.result.index, theirs.result.index)
    np.testing.assert_allclose(ours.result[prices.columns], theirs.result[prices.columns], rtol=1e-14)
    mine, peers = (peak_megabytes(partial(read, path), partial(read, small)) for read in readers.values())
    figures = ours.best, theirs.best, ours.best / theirs.best, mine, peers, mine / max(peers, 0.1)
    return [f"{layout} {form}, {prices.shape[1]:,} assets", *map(figure, figures)]


def files(_: argparse.Namespace) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for assets in SIZES:
            prices = _market(assets, DATES)[0]
            rows += [_compare(prices, Path(folder), layout, form) for layout in ("wide", "long") for form in FORMATS]
    header = ["", "trp, s", "pandas, s", "ratio", "trp, MB", "pandas, MB", "ratio"]
    print_table(
        f"trp.read_prices on {DATES:,} dates, beside read_csv or read_parquet, and pivot. The prices agree.",
        header,
        rows,
    )


def _run(*arguments: object) -> pd.Series:
    path = os.pathsep.join([str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")])
    command = [sys.executable, *map(str, arguments)]
    printed = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONPATH": path}).stdout
    return pd.read_csv(io.BytesIO(printed), index_col=0)["weight"]


def command(_: argparse.Namespace) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for assets in SIZES:
            prices, signal = _market(assets, DATES)
            path = _save(prices, Path(folder, "prices.csv"), "wide", "CSV")
            signal.to_csv(signal_path := Path(folder, "signal.csv"))
            calls: dict[str, Callable[[], pd.Series]] = {
                "trp": partial(_run, "-m", "trp", "weights", "--prices", path, "--signal", signal_path),
                "script": partial(_run, "-c", SCRIPT, path, signal_path),
            }
            ours, theirs = race(calls).values()
            np.testing.assert_allclose(ours.result, theirs.result, atol=1e-10)
            rows.append([f"{assets:,}", *map(figure, (ours.best, theirs.best, ours.best / theirs.best))])
    title = f"A whole process, from a wide CSV of {DATES:,} dates to a printed book. The books agree."
    print_table(title, ["assets", "trp weights, s", "pandas and NumPy, s", "ratio"], rows)
