"""Commits 6199188 and 7f42fce are released: their names, results, pickles and command lines keep working."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from share_ledger import ShareLedger

import trp
from testdata.released import record as first
from testdata.released.commit_7f42fce import commands
from testdata.released.commit_7f42fce import record as second

pytestmark = pytest.mark.filterwarnings("ignore::trp.TRPWarning")

SOLVED = 1e-8  # limits hold to 1e-9, which leaves a weight a little more room
RELEASES = {"6199188": first, "7f42fce": second}


def stored(path, name):
    with zipfile.ZipFile(path) as archive:
        return archive.read(name)


FACTS = {commit: json.loads(stored(record.HERE / "pickles.zip", "facts.json")) for commit, record in RELEASES.items()}
COMMANDS = json.loads(stored(commands.HERE / "commands.zip", "facts.json"))


def assert_holds(now, then, tolerance=0, where=()):
    """A table or a summary may gain keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, tolerance, (*where, key))
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for at, value in enumerate(then):
            assert_holds(now[at], value, tolerance, (*where, at))
    elif isinstance(then, float) and tolerance:
        assert now == pytest.approx(then, rel=tolerance, abs=tolerance), where
    else:
        assert now == then, where


def bits(values):
    values = np.asarray(values, float)
    return values.shape, np.where(np.isnan(values), np.nan, values).tobytes()


def test_weights_keep_every_bit():
    now = dict(first.books())
    with np.load(first.HERE / "weights.npz") as then:
        assert list(now) == list(then)
        assert [name for name in then if bits(now[name]) != bits(then[name])] == ["compare returns", "compare table"]


def test_the_recorded_backtest_differs_only_in_its_orders_that_wait():
    """That commit filled an order for an asset without a return. With returns of 0 for the gaps, every order fills."""
    returns = trp.simulate(36, 130, 1, sectors=4, baskets=2, etfs=True).returns
    gappy, signals = first.with_gaps(returns), first.noise(len(returns), returns, 4).iloc[::15]
    strategies = {"signal": {"rho": 0}, "trp": {}, "slow": {"tree_every": 2, "cap": 0.1}}
    terms = {"window": 60, "lag": 2, "cost_bps": 10, "periods_per_year": 252}
    corrected = trp.compare(gappy, signals, strategies, **terms)
    filled = trp.compare(gappy.fillna(0), signals, corrected.books, **terms)
    with np.load(first.HERE / "weights.npz") as then:
        assert bits(filled.returns) == bits(then["compare returns"])
        assert bits(filled.table[list(first.STATISTICS)]) == bits(then["compare table"])
    for name, books in corrected.books.items():
        want = ShareLedger(gappy, books.index, lambda day, *_, b=books: b.loc[day], in_shares=False, lag=2, cost_bps=10)
        np.testing.assert_allclose(corrected.returns[name], want.returns, 0, 1e-12)
        assert corrected.table.loc[name, "turnover"] == pytest.approx(want.turnover.sum() / len(books))
        assert corrected.table.loc[name, "volatility"] == pytest.approx(want.returns.std() * 252**0.5)


def test_risk_sizing_keeps_every_bit_and_solved_books_their_tolerance():
    now = dict(second.books())
    with np.load(second.HERE / "weights.npz") as then:
        assert list(now) == list(then)
        assert [name for name in then if name.startswith("exact") and bits(now[name]) != bits(then[name])] == []
        for name in then:
            np.testing.assert_allclose(np.asarray(now[name], float), then[name], SOLVED, SOLVED, err_msg=name)


@pytest.mark.parametrize(("commit", "name"), [(commit, name) for commit in FACTS for name in FACTS[commit]])
def test_pickle_opens_and_can_be_stored_again(commit, name):
    if name == "Comparison pandas" and pd.__version__.startswith("2."):
        pytest.skip("it holds DataFrames of pandas 3, which pandas 2 cannot open")
    record = RELEASES[commit]
    opened = pickle.loads(stored(record.HERE / "pickles.zip", f"{name}.pickle"))
    for result in (opened, pickle.loads(pickle.dumps(opened))):
        now, then = record.facts(result), dict(FACTS[commit][name])
        assert_holds(now.get("orders"), then.pop("orders", None), SOLVED)  # these are computed, not stored
        assert_holds(now, then)
        assert name.split()[0] in repr(result)
        assert name.split()[0] in result._repr_html_()


@pytest.mark.parametrize(("commit", "tolerance"), [("6199188", 0), ("7f42fce", SOLVED)])
def test_results_read_as_they_did(commit, tolerance):
    record = RELEASES[commit]
    assert_holds({name: record.facts(result) for name, result in record.results()}, FACTS[commit], tolerance)


@pytest.mark.parametrize("commit", RELEASES)
def test_names_and_arguments_still_exist(commit):
    now = first.names()
    for name, *arguments in map(str.split, (RELEASES[commit].HERE / "names.txt").read_text().splitlines()):
        positional = [argument for argument in arguments if not argument.startswith("*")]
        assert now[name][: len(positional)] == positional, name
        assert {a.lstrip("*") for a in arguments} <= {a.lstrip("*") for a in now[name]}, name


@pytest.fixture
def released_files(tmp_path, monkeypatch):
    with zipfile.ZipFile(commands.HERE / "commands.zip") as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", COMMANDS["flags"])
def test_flags_still_exist(command):
    assert set(COMMANDS["flags"][command]) <= set(commands.flags(command))


@pytest.mark.parametrize("line", COMMANDS["printed"])
def test_command_line_and_its_config_print_what_they_did(released_files, line):
    printed, then = commands.run(line), dict(COMMANDS["printed"][line])
    now = commands.columns(printed)
    assert list(now)[: len(then)] == list(then)
    if "--capital" in line:  # that commit's rounding ignored the limits, so its orders are not held
        then = {name: then[name] for name in ("asset", "price")}
    assert_holds(now, then, SOLVED)
    assert Path("page.html").exists() == ("--report" in line)
    if "--config" not in line:
        Path("keys.toml").write_text(commands.as_config(line))
        assert commands.run(f"{line.split()[0]} --config keys.toml") == printed


@pytest.mark.parametrize("suffix", commands.FORMATS)
@pytest.mark.parametrize("name", ["book", "orders"])
def test_written_book_reads_back_as_holdings(released_files, name, suffix):
    frozen = commands.run(f"{commands.BOOK} --rho 0 --holdings {name}.{suffix} --max-trade 0")
    assert_holds(commands.columns(frozen), COMMANDS["printed"][commands.BOOK])
