"""Command lines of commit 7f42fce. commands.zip holds their inputs, what they printed, and the books they wrote."""

import contextlib
import csv
import io
import json
import re
import runpy
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd

import trp
from testdata.released.record import noise

HERE = Path(__file__).parent
FORMATS = ("csv", "tsv", "parquet", "feather", "arrow", "xlsx")
LABELS = ["NA", "007", "=1+1", "-X", 'Q"x,y', "é", "XLK", "XLF", *"ABCDEFGHIJKLMNOP"]

BOOK = "weights --prices prices.csv --signal signal.csv"
BACKTEST = "backtest --prices prices.csv --signal signals.csv --window 40"
LINES = [
    BOOK,
    "weights --returns returns.parquet --signal signals.csv --as-of 2000-01-01 --window 40 --strict",
    f"{BOOK} --lookback 10 --epsilon 1e-6 --min-periods 30 --max-gap 2 --tau 0.1 --threads 1 --report page.html",
    f"{BOOK} --missing pairwise --correlation spearman --halflife 20 --root 007 --ensemble 2 --seed 3",
    f"{BOOK} --anchors XLK,XLF --attach nearest --rho 0.8 --split signal_mass --p 2 --leverage 1.5",
    f"{BOOK} --hierarchy groups.csv:sector --leaves mst --neutral sector --group-cap sector=0.4",
    f"{BOOK} --rho 0 --risk mst --shrinkage 0.5 --cap 8% --short-cap caps.csv --net -0.1,0.1",
    f"{BOOK} --cap caps.csv --min-weight 0.01 --no-rescale",
    f"{BOOK} --exposures beta=betas.csv --exposure-limits beta=-0.02,0.03 --group-net groups.csv:sector=-0.05,0.1",
    f"{BOOK} --holdings held.csv --max-turnover 0.2 --max-trade 0.02",
    f"{BOOK} --capital 5e6 --lot 10",
    "weights --config desk.toml",
    "weights --config desk.toml --cap none --risk sample",
    f"{BACKTEST} --lag 2 --cost-bps 10 --borrow-bps 50 --periods-per-year 250 --tree-every 2 --report page.html",
    "backtest --config desk.toml",
]
CONFIG = """\
prices = "prices.csv"
signal = "signals.csv"
hierarchy = "groups.csv:sector"
group_net = { sector = [-0.1, 0.1] }
cap = 0.1
window = 40

[weights]
rho = 0
risk = "mst"
holdings = "held.csv"
max-turnover = 0.6

[backtest]
cost_bps = 10

[strategies.paper]

[strategies.sized]
rho = 0
risk = "mst"
"""


def run(line: str) -> str:
    """What `python -m trp` prints. It must succeed."""
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with mock.patch.object(sys, "argv", ["trp", *line.split()]), contextlib.redirect_stdout(out):
        try:
            runpy.run_module("trp", run_name="__main__")
        except SystemExit as stop:
            assert not stop.code, line
    out.seek(0)
    return out.read()


def columns(printed: str) -> dict[str, list[Any]]:
    (label, *names), *rows = csv.reader(io.StringIO(printed))
    labels, *cells = zip(*rows, strict=True)
    numbers = [[float(cell) if cell else None for cell in column] for column in cells]
    return {label: list(labels), **dict(zip(names, numbers, strict=True))}


def flags(command: str) -> list[str]:
    return sorted(set(re.findall(r"(?:^  |, )(--[a-z-]+)", run(f"{command} --help"), re.MULTILINE)))


def as_config(line: str) -> str:
    """A line's flags as the keys of a config."""
    keys = []
    for negated, name, value in re.findall(r" --(no-)?([a-z-]+)(?: (?!--)(\S+))?", line):
        keys.append(f"{name.replace('-', '_')} = {json.dumps(value or not negated)}\n")
    return "".join(keys)


def write_inputs() -> None:
    m = trp.simulate(len(LABELS), 70, 3, sectors=3, baskets=1)
    returns = m.returns.set_axis(LABELS, axis=1).set_axis(pd.bdate_range(end="2000-01-14", periods=70, name="date"))
    signal, draws = m.signal.set_axis(LABELS), noise(70, returns, 4).set_axis(returns.index).iloc[4::5]
    (100 * (1 + returns).cumprod()).round(4).to_csv("prices.csv")
    returns.to_parquet("returns.parquet")
    signal.rename_axis("asset").rename("signal").to_csv("signal.csv")
    (signal + draws / 3).round(4).to_csv("signals.csv")
    (1 + draws / 4).round(4).stack().rename_axis(["date", "ticker"]).rename("beta").to_csv("betas.csv")
    (0.05 + signal**2 / 100).to_csv("caps.csv", header=False)
    m.hierarchy.set_axis(LABELS).rename_axis("asset").to_csv("groups.csv")
    Path("desk.toml").write_text(CONFIG)
    run(f"{BOOK} --rho 1 --cap 0.09 --out held.csv")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs()
        for suffix in FORMATS:
            run(f"{BOOK} --out book.{suffix}")
            run(f"{BOOK} --capital 5e6 --out orders.{suffix}")
        facts = {
            "flags": {command: flags(command) for command in ("weights", "backtest")},
            "printed": {line: columns(run(line)) for line in LINES},
        }
        Path("page.html").unlink()
        Path("facts.json").write_text(json.dumps(facts))
        with zipfile.ZipFile(HERE / "commands.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(Path().iterdir()):
                archive.write(path)
