import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import trp

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder of real data is not beside the checkout")


@pytest.fixture
def market():
    return trp.simulate(assets=60, periods=120, seed=1, sectors=4, baskets=2)


@pytest.fixture
def signals(market):
    """A signal for every fifth date."""
    dates = market.returns.index[::5]
    return pd.DataFrame(np.random.default_rng(0).normal(size=(len(dates), 60)), dates, market.returns.columns)


@pytest.fixture(scope="session")
def real():
    def read(name):
        return pd.read_csv(SHARED / "data" / name, index_col=0, parse_dates=name != "gics.csv")

    return read("sp500_prices.csv.gz"), read("etf_prices.csv.gz"), read("gics.csv")


@pytest.fixture
def run(tmp_path):
    """Run a script in a process of its own, so that a crash or a hang is a failure."""

    def run_script(script, *arguments, timeout=240):
        path = tmp_path / "script.py"
        path.write_text(textwrap.dedent(script), "utf-8")
        command = [sys.executable, "-X", "utf8", path, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=timeout, cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run_script


def same(a, b):
    """Equal to the last bit."""
    np.testing.assert_array_equal(np.asarray(a), np.asarray(b))


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
