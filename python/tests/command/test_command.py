import csv
import io
import os
import signal as signals_of_os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import same

import trp
from trp._command.main import main
from trp._command.settings import parse
from trp._command.values import FORMS
from trp._options import OPTIONS

ODD = ["NA", "007", "=1+1", "@SUM(A1)", "-X", "'=1+1", "A;=B", 'Q"x,y', "2024-01-31", "asset", "_x0041_", "é", "#A"]
BASE = "weights --prices prices.parquet --signal signal.parquet --tau 0 "


class Desk:
    def __init__(self, capsys):
        m = trp.simulate(30, 90, sectors=3)
        self.names = names = ODD + list(m.returns.columns[len(ODD) :])
        self.prices = (100 * (1 + m.returns).cumprod()).set_axis(names, axis=1)
        self.returns, self.signal = trp.to_returns(self.prices), m.signal.set_axis(names)
        self.sector = m.hierarchy["sector"].set_axis(names).replace(m.hierarchy["sector"].iloc[0], "NA")
        random = np.random.default_rng(0)
        self.signals = pd.DataFrame(random.normal(size=(10, 30)), self.prices.index[44::5], names)
        self.betas, self.caps = 1 + self.signals.iloc[:, ::-1].set_axis(names, axis=1) / 4, 0.05 + self.signal**2 / 100
        self.prices.to_parquet("prices.parquet")
        self.signal.rename_axis("asset").to_frame("signal").to_parquet("signal.parquet")
        pd.DataFrame({"name": "x", "sector": self.sector}).to_csv("groups.csv")
        self.signals.to_csv("signals.csv")
        self.betas.stack().rename_axis(["date", "ticker"]).rename("beta").to_csv("betas.csv")
        self.caps.to_csv("caps.csv", header=False)
        self._capsys = capsys

    def __call__(self, line, status=0):
        done = main(line.split())
        out, err = self._capsys.readouterr()
        assert done == status, err
        assert not (status and out)
        return err if status else out

    def weights(self, line):
        return [float(row["weight"]) for row in csv.DictReader(io.StringIO(self(line + " --strict")))]


@pytest.fixture
def desk(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Desk(capsys)


def test_every_option_is_a_flag():
    for name, option in OPTIONS.items():
        assert name in FORMS or (option.kind and not option.dated)
        assert name in parse(["weights", "--" + name.replace("_", "-"), *["1"] * (option.kind is not bool)])


def test_flags_give_the_librarys_bits(desk):
    beta = {"beta": desk.betas.iloc[-1]}
    for flags, options in {
        "--rho 0 --risk mst --root 007": {"rho": 0, "risk": "mst", "root": "007"},
        "--cap caps.csv --no-rescale": {"cap": desk.caps, "rescale": False},
        "--neutral groups.csv:sector --cap 8%": {"neutral": desk.sector, "cap": 0.08},
        "--net -0.2,-0.1 --anchors NA,007": {"net": (-0.2, -0.1), "anchors": ["NA", "007"]},
        "--exposures betas.csv --exposure-limits beta=0.01": {"exposures": beta, "exposure_limits": 0.01},
        "--group-cap groups.csv:sector={NA=0.1}": {"group_cap": (desk.sector, {"NA": 0.1})},
        "--hierarchy groups.csv:sector --group-net sector=-0.01,0.02 --group-net market=0": {
            "hierarchy": desk.sector,
            "group_net": [("sector", (-0.01, 0.02)), ("market", 0)],
        },
    }.items():
        same(desk.weights(BASE + flags), trp.weights(desk.returns, desk.signal, tau=0, **options))


def test_flags_win_over_a_config_whose_paths_are_its_own(desk):
    Path("etc").mkdir()
    Path("etc/c.toml").write_text(
        'prices = "../prices.parquet"\nsignal = "../signal.parquet"\nrho = 1\ncap = 0.04\ntau = 0\n'
        'group-net = ["../groups.csv:sector", [-0.01, 0.02]]\n[weights]\nwindow = 40'
    )
    expected = trp.weights(desk.returns.tail(40), desk.signal, tau=0, rho=0, group_net=(desk.sector, (-0.01, 0.02)))
    same(desk.weights("weights --config etc/c.toml --rho 0 --cap none"), expected)
    Path("c.toml").write_text("rhoo = 1")
    assert "did you mean 'rho'" in desk("weights --config c.toml", 1)


@pytest.mark.parametrize("capital", ["", "--capital 1e6"])
@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet", "feather", "arrow", "xlsx"])
def test_out_is_tomorrows_holdings_to_the_last_bit(desk, suffix, capital):
    assert not desk(f"{BASE} {capital} --out book.{suffix}")
    first = desk.weights(f"{BASE} {capital}")
    frozen = f"{BASE} --rho 1 --max-trade 0 --leverage 2 --holdings book.{suffix}"
    desk(f"{frozen} {capital} --out book.{suffix}")
    assert [float(row["weight"]) for row in csv.DictReader(io.StringIO(desk(frozen)))] == first


@pytest.mark.parametrize("suffix", ["csv", "feather", "xlsx"])
def test_any_label_reads_back_as_a_position(desk, suffix):
    desk(f"{BASE} --capital 1e6 --out book.{suffix}")
    frozen = desk.weights(f"{BASE} --rho 1 --max-trade 0 --capital 1e6 --positions book.{suffix}")
    assert frozen == desk.weights(f"{BASE} --capital 1e6")


def test_orders(desk):
    table = pd.read_csv(io.StringIO(desk(BASE + "--capital 1e6 --lot 10")))
    account = trp.Account(0 * desk.signal, desk.prices, value=1e6)
    orders = trp.allocate(desk.returns, desk.signal, tau=0, holdings=account, lot=10).orders()
    same(table.trade, orders.trade.reindex(desk.names, fill_value=0))


def test_no_label_is_a_formula(desk):
    assert not [row for row in csv.reader(io.StringIO(desk(BASE))) if row[0][0] in "=+-@"]
    desk(BASE + "--out book.xlsx")
    assert {cell.data_type for cell in openpyxl.load_workbook("book.xlsx").active["A"]} == {"s"}


def test_as_of_lets_nothing_later_in(desk):
    day = desk.prices.index[70]
    sectors = pd.DataFrame([desk.sector, desk.sector[::-1].set_axis(desk.names)], desk.prices.index[[0, 71]])
    sectors.to_csv("sectors.csv")
    pd.Series([1.5, 3], sectors.index, name="leverage").to_csv("leverage.csv")
    line = f"{BASE} --signal signals.csv --exposures betas.csv --neutral sectors.csv --leverage leverage.csv"
    options = {"exposures": desk.betas[:day].iloc[-1], "neutral": desk.sector, "leverage": 1.5, "tau": 0}
    expected = trp.weights(desk.returns[:day], desk.signals[:day].iloc[-1], **options)
    same(desk.weights(f"{line} --as-of {day:%Y-%m-%d}"), expected)
    assert "needs a row by" in desk(f"{line} --as-of {desk.prices.index[30]:%Y-%m-%d}", 1)
    assert "old data" in desk(f"{line} --strict --as-of 2099-01-01", 3)


def test_a_half_written_signal_or_a_stopped_feed_fails_a_strict_run(desk):
    desk.signals.iloc[-1, 5:] = np.nan
    desk.signals.to_csv("signals.csv")
    assert "has 5 values, and the one before has 30" in desk(f"{BASE} --signal signals.csv --strict", 3)
    desk.prices[:50].to_csv("caps.csv")
    assert "caps.csv ends on" in desk(f"{BASE} --cap caps.csv --strict", 3)


def test_a_placeholder_price_is_named_by_ticker_and_date(desk):
    desk.prices.iloc[30, 1] = 999999
    desk.prices.to_parquet("prices.parquet")
    assert f"'007' in row {desk.prices.index[30]:%Y-%m-%d} is 999999" in desk(f"{BASE} --strict", 3)


def test_a_restricted_list_has_a_default(desk):
    Path("caps.csv").write_text("asset,cap\n*,8%\n007,0.001\n")
    caps = dict.fromkeys(desk.names, 0.08) | {"007": 0.001}
    same(desk.weights(BASE + "--cap caps.csv"), trp.weights(desk.returns, desk.signal, tau=0, cap=caps))


def test_neither_a_files_name_nor_a_ticker_is_a_heading(desk):
    Path("book_usd.csv").write_text("A20,0.5\nA21,-0.5\n")
    desk(BASE + "--holdings book_usd.csv --max-turnover 9")
    Path("caps.csv").write_text("date,PCT,007,*\n2020-01-01,0.1,0.01,0.08\n")
    caps = dict.fromkeys(desk.names, 0.08) | {"007": 0.01}
    printed = csv.DictReader(io.StringIO(desk(BASE + "--cap caps.csv")))
    same([float(row["weight"]) for row in printed], trp.weights(desk.returns, desk.signal, tau=0, cap=caps))


def test_a_signal_may_be_this_mornings(desk):
    end = desk.prices.index[-1]
    desk.signal.rename(end + pd.Timedelta(days=3)).to_csv("today.csv")
    same(desk.weights(BASE + "--signal today.csv"), desk.weights(BASE))
    desk.signal.rename(end + pd.Timedelta(days=8)).to_csv("later.csv")
    assert "starts after" in desk(BASE + "--signal later.csv", 1)


def test_orders_at_prices_in_several_currencies_warn(desk):
    header, body = desk.prices.to_csv(lineterminator="\n").split("\n", 1)
    signs = desk.prices.map("${}".format).assign(NA=desk.prices["NA"].map("£{}".format))
    long = desk.prices.stack().rename("close").to_frame().assign(currency=["USD", "EUR"] * 1350)
    for text in (f"{header}\nCurrency,GBp{',GBP' * 29}\n{body}", signs.to_csv(), long.to_csv()):
        Path("px.csv").write_bytes(text.encode())
        desk(f"{BASE} --prices px.csv --strict")
        assert "several currencies" in desk(f"{BASE} --prices px.csv --capital 1e6 --strict", 3)


def test_a_percentage_of_a_fee_is_a_hundred_basis_points(desk):
    line = "backtest --prices prices.parquet --signal signals.csv --window 40 --tau 0 --cost-bps {} --borrow-bps {}"
    assert desk(line.format("0.1%", "10%")) == desk(line.format(10, 1000)) != desk(line.format(10, 0.1))


def test_backtest(desk):
    Path("c.toml").write_text(
        'window = 40\ntau = 0\n[strategies.a]\nrho = 0\n[strategies.b]\nexposures = "betas.csv"\nmax_turnover = 0.5'
    )
    out = desk("backtest --config c.toml --prices prices.parquet --signal signals.csv --cost-bps 9 --report r.html")
    strategies = {"a": {"rho": 0, "tau": 0}, "b": {"exposures": {"beta": desk.betas}, "max_turnover": 0.5, "tau": 0}}
    expected = trp.compare(desk.returns, desk.signals, strategies, window=40, cost_bps=9).table
    same([[float(cell or "nan") for cell in line.split(",")[1:]] for line in out.split()[1:]], expected)
    assert "<polyline" in Path("r.html").read_text()


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--rho 2", 1, "rho"),
        ("--window 500 --strict", 3, "warning: window=500"),
        ("--report absent/r.html", 1, "r.html: No such file"),
        ("--report book.csv", 1, "must not be replaced"),
        ("--out prices.parquet", 1, "must not be replaced"),
        ("--out book.doc", 1, "must end in"),
        ("--neutral groups.csv", 1, "('name', 'sector'): pick one with field="),
        ("--holdings stray.csv", 1, "'GONE'"),
        ("--holdings commas.csv", 1, "3 cells for 2 columns"),
    ],
)
def test_a_failed_run_changes_no_file(desk, flags, status, words):
    for name, text in {"book.csv": "old", "r.html": "old", "stray.csv": "GONE,1\nNA,0.5"}.items():
        Path(name).write_text(text)
    Path("commas.csv").write_text("asset,weight\nNA,0,5\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert words in desk(f"{BASE} --out book.csv --report r.html {flags}", status)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def start(line, **streams):
    return subprocess.Popen([sys.executable, "-m", "trp", *line.split()], stderr=subprocess.PIPE, text=True, **streams)


def test_a_closed_pipe_is_quiet(desk):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(BASE, stdout=writer)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == ("", 141)


@pytest.mark.skipif(os.name != "posix", reason="it needs a named pipe")
def test_ctrl_c_has_no_traceback(desk):
    os.mkfifo("slow")
    process = start(BASE + "--holdings slow", preexec_fn=lambda: signals_of_os.signal(2, signals_of_os.SIG_DFL))
    with open("slow", "w"):
        process.send_signal(signals_of_os.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == ("error: interrupted\n", 130)
