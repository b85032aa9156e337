"""From a broker's positions to orders."""

import io
import os
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import needs_shared, same

import trp
from trp._command.main import main

BASE = "weights --prices px.csv --signal signal.csv --tau 0 "
HELD = {"A00": 1250.0, "A01": -800.0}
DAILY = BASE + "--positions broker.csv --cash 2e6 "


class Desk:
    def __init__(self, capsys):
        market = trp.simulate(20, 90, sectors=2)
        days = pd.bdate_range(end="2024-01-29", periods=90, name="date")  # a Monday
        self.prices = (100 * (1 + market.returns).cumprod()).set_axis(days).round(2)
        self.returns, self.signal, self._capsys = trp.to_returns(self.prices), market.signal, capsys
        self.prices.to_csv("px.csv")
        self.signal.rename("signal").to_csv("signal.csv")
        write("broker.csv", "Symbol,Qty\nA00,1000\nA01,(800)\nA00,250\nCash,\n")

    def __call__(self, line, status=0):
        """The table that is printed, or else the errors."""
        done = main(line.split())
        out, self.err = self._capsys.readouterr()
        assert done == status, self.err
        assert not (status and out)
        return pd.read_csv(io.StringIO(out), index_col=0, dtype=object).astype(float) if out else self.err

    def book(self, prices=None, multiplier=1, **options):
        account = trp.Account(HELD, self.prices if prices is None else prices, cash=2e6, multiplier=multiplier)
        return trp.allocate(self.returns, self.signal, tau=0, holdings=account, **options)


def write(name, text):
    Path(name).write_text(text, "utf-8")


@pytest.fixture
def desk(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Desk(capsys)


def test_orders_are_the_librarys_and_keys_are_flags(desk):
    write("fx.csv", "asset,multiplier\n*,1\nA02,0.5\n")
    write("quotes.csv", "asset,price\nA03,77.5\n")
    flags = "--lot 10 --min-order 25000 --multiplier fx.csv --quotes quotes.csv --max-age 0 --allow jump"
    table, prices = desk(DAILY + flags), desk.prices.iloc[-1].to_dict() | {"A03": 77.5}
    book = desk.book(prices, {"*": 1, "A02": 0.5}, lot=10, min_order=25_000)
    assert list(table) == ["weight", "price", "held", "trade", "value", "shares"]
    same(table.weight, book.weights)
    same(table.loc[table.trade != 0, "price":], book.orders())
    same(table.shares - table.trade, pd.Series(HELD).reindex(table.index, fill_value=0))
    same(table.held, table.shares - table.trade)
    write("c.toml", "".join(f'{key} = "{value}"\n' for key, value in re.findall(r"--(\S+) (\S+)", DAILY + flags)))
    same(desk("weights --config c.toml"), table)
    assert not desk("weights --config c.toml --capital 5e6").equals(table)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet", "xlsx"])
def test_the_output_reads_back_and_may_replace_the_positions(desk, suffix):
    desk(f"{DAILY} --lot 0 --out book.{suffix}")
    again = f"{BASE} --positions book.{suffix} --capital 2e6 --max-trade 0"
    desk(f"{again} --out book.{suffix}")
    same(desk(again).shares, desk(DAILY + "--lot 0").shares)


@pytest.mark.parametrize("columns", [6, 5], ids=["today's output", "the released output"])
def test_yesterdays_output_as_holdings_sells_only_what_is_held(desk, columns):
    yesterday = desk(BASE + "--capital 1e7 --as-of 2024-01-02")
    yesterday.iloc[:, :columns].to_csv("book.csv")
    today = desk(BASE + "--capital 1e7 --holdings book.csv --cap {*=1,A00=0}".replace("*", '"*"'))
    assert today.price["A00"] != yesterday.price["A00"]
    assert today.trade["A00"] == -yesterday.shares["A00"] != 0


def test_an_output_whose_shares_are_not_sure_is_not_taken_quietly(desk):
    yesterday = desk(BASE + "--capital 1e7 --as-of 2024-01-02")
    yesterday.assign(weight=yesterday.weight[::-1].to_numpy()).to_csv("edited.csv")
    assert "disagree" in desk(BASE + "--capital 1e7 --holdings edited.csv", 1)
    desk(BASE + "--capital 1e7 --holdings edited.csv:weight --strict")
    yesterday.iloc[:, :5].assign(held=np.nan, trade=0).to_csv("old.csv")
    assert "[moved-prices]" in desk(BASE + "--capital 1e7 --holdings old.csv --strict", 3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--positions broker.csv", "needs --cash or --capital"),
        ("--cash 1e6", "needs --positions"),
        ("--min-order 5", "needs --positions or --capital"),
        ("--positions broker.csv --cash 1 --capital 2", "alternatives"),
        ("--positions broker.csv --holdings broker.csv --cash 1", "alternatives"),
        (
            "--positions stray.csv --cash 1e6",
            "take its line out of stray.csv, and give the whole account's value as --c",
        ),
        ("--positions signal.csv --cash 1e6", "no column headed"),
        ("--positions broker.csv --cash -1e9", "must be above 0"),
        ("--allow jumps", "did you mean 'jump'"),
        ("--loadings signal.csv", "--factor-covariance and --specific-variance"),
        ("--risk mst --volatility 10%", "volatility needs leverage"),
    ],
)
def test_an_error_writes_no_orders(desk, flags, message):
    write("stray.csv", "Symbol,Qty\nA00,5\nZZZ,5\n")
    assert message in desk(f"{BASE} {flags} --out orders.csv --report page.html", 1)
    assert not [*Path().glob("*orders*"), *Path().glob("*page*")]


def test_allow_exempts_only_its_kinds(desk):
    write("quotes.csv", "asset,price\nA00,\nA01,50\n")
    line = DAILY + "--quotes quotes.csv --window 500 --strict --allow no-price"
    assert "see --allow short-window\n" in desk(line, 3)
    assert desk(line + " --allow short-window").trade["A00"] == 0
    assert re.findall(r"^warning: .* \[(.*)\]$", desk.err, re.MULTILINE) == ["short-window", "no-price"]


def test_quotes_stand_in_for_prices_and_a_multiplier_for_one_currency(desk):
    desk.returns.to_csv("returns.csv")
    quotes = desk.prices.iloc[-1].to_frame("price")
    quotes.assign(currency=["GBP", "USD"] * 10).to_csv("quotes.csv")
    line = DAILY.replace("--prices px", "--returns returns") + "--quotes quotes.csv --strict"
    assert "[several-currencies]" in desk(line, 3)
    same(desk(line + " --multiplier 1").shares, desk(DAILY).shares)
    quotes[1:].to_csv("quotes.csv")
    assert "[partial-quotes]" in desk(DAILY + "--quotes quotes.csv --strict", 3)


def test_quotes_that_are_older_than_the_prices_warn(desk):
    desk.prices[-2:].to_csv("quotes.csv")
    desk(DAILY + "--quotes quotes.csv --strict")
    desk.prices[-3:-1].to_csv("quotes.csv")
    assert "prices are of 2024-01-26, and returns ends on 2024-01-29" in desk(DAILY + "--quotes quotes.csv --strict", 3)


def test_max_age_counts_weekdays(desk):
    write("broker.csv", "Positions as of 01/26/2024\nSymbol,Qty\nA00,5\n")
    desk(DAILY + "--max-age 1")
    assert "positions, is dated 2024-01-26, which is 1 weekday before" in desk(DAILY + "--max-age 0", 1)
    assert "prices, is dated 2024-01-29, which is 2" in desk(DAILY + "--max-age 1 --as-of 2024-01-31", 1)
    write("broker.csv", "Positions as of 01/02/2024\nSymbol,Qty\nA00,5\n")
    assert "row 0" not in desk(DAILY + "--max-age 1", 1) and "01/02/2024" in desk.err
    write("broker.csv", "Date,Symbol,Qty\n2024-01-31,A00,5\n")
    assert "prices, is dated 2024-01-29, which is 2" in desk(DAILY + "--max-age 1", 1)
    assert "after the book" in desk(DAILY + "--as-of 2024-01-29", 1)
    os.utime("signal.csv", (noon := pd.Timestamp("2024-01-10 12:00").timestamp(), noon))
    assert "signal, has no date, and was saved on 2024-01-1" in desk(DAILY + "--max-age 5", 1)


def cells(page, name):
    rows = re.search(rf'<table id="{name}">.*?</thead>(.*?)</table>', page, re.DOTALL)[1]
    return [
        [a or b for a, b in re.findall(r'data-value="(.*?)"|"words">(.*?)<', row)] for row in rows.split("</tr>")[:-1]
    ]


def test_the_page_has_the_money_the_orders_and_how_they_were_made(desk):
    table = desk(DAILY + "--lot 100 --window 500 --report page.html")
    page, book = Path("page.html").read_text("utf-8"), desk.book(lot=100)
    for shown in (page, book.to_html(), pickle.loads(pickle.dumps(book)).to_html()):
        assert {row[0]: float(row[2]) for row in cells(shown, "orders")} == table.trade[table.trade != 0].to_dict()
        account = {row[0]: list(map(float, row[1:])) for row in cells(shown, "account")}
        assert account["cash"] == pytest.approx([2e6, 2e6 - table.value.sum()])
        assert account["short"][1] == pytest.approx((table.shares * table.price).clip(upper=0).sum())
        assert ["lot", "100"] in cells(shown, "options")
    assert "<mark>short-window</mark> window=500" in page
    assert ["prices", "px.csv", "2024-01-29"] in cells(page, "inputs")
    assert cells(desk.book(multiplier=0.5).to_html(), "orders")[0][4] == "0.5"
    with pytest.warns(trp.TRPWarning):
        assert "<mark>unknown-labels</mark>" in desk.book(cap={"*": 1, "<b>": 0}).to_html()


def test_risk_models_from_files(desk):
    random, names = np.random.default_rng(0), desk.signal.index
    b = pd.DataFrame(random.normal(size=(20, 2)), names, ["value", "size"])
    f, d = pd.DataFrame([[0.02, 0.01], [0.01, 0.03]], b.columns, b.columns), pd.Series(0.05, names)
    covariance = (b @ f @ b.T + np.diag(d)).round(12)
    for name, table in {"b": b, "f": f, "d": d, "c": covariance}.items():
        table.to_csv(f"{name}.csv")
    history = {"2023-10-02": 2 * b, "2024-01-02": b, "2024-03-01": 3 * b}
    pd.concat(history, names=["date", "asset"]).to_csv("dated.csv")
    options = {"tau": 0, "sizing": "proportional", "volatility": 0.1, "leverage": 5, "periods_per_year": 250}
    flags = "--sizing proportional --volatility 10% --leverage 5 --periods-per-year 250 "
    parts, rest = (
        {"factor_covariance": f, "specific_variance": d},
        " --factor-covariance f.csv --specific-variance d.csv",
    )
    for files, model in {
        "--covariance c.csv": trp.RiskModel(covariance),
        "--loadings b.csv" + rest: trp.RiskModel(loadings=b, **parts),
        "--loadings dated.csv" + rest: trp.RiskModel(loadings=b, **parts),
    }.items():
        same(desk(BASE + flags + files).weight, trp.weights(desk.returns, desk.signal, risk=model, **options))
    signals = pd.DataFrame(random.normal(size=(4, 20)), desk.prices.index[45::12], names)
    signals.to_csv("signals.csv")
    table = desk(f"backtest --prices px.csv --signal signals.csv --window 40 --tau 0 --loadings dated.csv {rest}")
    models = {pd.Timestamp(day): trp.RiskModel(loadings=loadings, **parts) for day, loadings in history.items()}
    same(table, trp.compare(desk.returns, signals, {"trp": {"tau": 0, "risk": models}}, window=40).table)


def test_a_backtest_earns_the_move_over_a_halt_and_pays_dated_fees(desk):
    prices = desk.prices.copy()
    prices.iloc[55:75, 0], prices.iloc[75:, 0] = np.nan, prices.iloc[75:, 0] * 0.4
    signals = pd.DataFrame([desk.signal, desk.signal[::-1].set_axis(desk.signal.index)], prices.index[[45, 80]])
    fees = pd.DataFrame(np.repeat([[10.0], [900.0]], 20, axis=1), prices.index[[0, 60]], prices.columns)
    for name, table in {"px": prices, "signals": signals, "fees": fees}.items():
        table.to_csv(f"{name}.csv")
    table = desk("backtest --prices px.csv --signal signals.csv --window 40 --cost-bps fees.csv --borrow-bps fees.csv")
    returns = trp.to_returns(prices, longest_gap=None)
    assert returns.iloc[:, 0].min() < -0.4
    same(table, trp.compare(returns, signals, {"trp": {}}, window=40, cost_bps=fees, borrow_bps=fees).table)


@needs_shared
def test_a_desk_keeps_its_limits_day_after_day(desk, real):
    """Set TRP_DAYS=60 for the full run. The limits are checked from the share counts alone."""
    count, (stocks, _, gics) = int(os.environ.get("TRP_DAYS", "3")), real
    prices = stocks.loc[:, stocks.columns.isin(gics.index)].iloc[-count - 253 :]
    sector, moves = gics.iloc[:, 0].reindex(prices.columns).rename("sector"), prices.pct_change(fill_method=None)
    prices.to_parquet("px.parquet")
    sector.to_csv("sectors.csv")
    write("book.csv", "asset,shares\n")
    cash, held, missed, warned = 200e6, pd.Series(0.0, prices.columns), {}, {}
    for day in prices.index[-count:]:
        past, window = prices.loc[:day].ffill(), moves.loc[:day].tail(252)
        (past.iloc[-22] / past.iloc[-253]).rank(pct=True).sub(0.5).fillna(0).rename("signal").to_csv("signal.csv")
        market = window.mean(axis=1)
        beta = (window.apply(market.cov) / market.var()).fillna(1).rename("beta")
        beta.to_csv("beta.csv")
        turnover = 0.05 if held.any() else 1.0  # the first day buys the book
        desk(
            f"weights --prices px.parquet --as-of {day:%Y-%m-%d} --signal signal.csv --positions book.csv "
            f"--cash {cash} --lot 100 --rho 0 --risk mst --sizing proportional --cap 0.008 --max-turnover {turnover} "
            "--group-net sectors.csv=0.01 --exposures beta.csv --exposure-limits 0.02 --out book.csv --report page.html"
        )
        shares = pd.read_csv("book.csv", index_col=0, keep_default_na=False).shares
        price, trades = past.iloc[-1].fillna(0), shares - held
        value = cash + held @ price
        weights = shares * price / value
        excess = {
            "sector": weights.groupby(sector).sum().abs().max() - 0.01,
            "beta": abs(weights @ beta) - 0.02,
            "cap": weights.abs().max() - 0.008,
            "gross": weights.abs().sum() - 1,
            "turnover": trades.abs() @ price / value - turnover,
        }
        assert (trades % 100 == 0).all()
        assert trades.any()
        assert weights.abs().sum() > 0.9
        missed[day], warned[day] = {k: x for k, x in excess.items() if x > 1e-9}, re.findall(r"\[(\S+)\]\n", desk.err)
        assert not missed[day] or {"rounding-missed", "missed", "turnover", "held-back"} & {*warned[day]}, missed[day]
        cash, held = float(cash - trades @ price), shares
    kept = sum(not found for found in missed.values())
    print(f"every limit held on {kept} of {count} days; warnings: {[kinds for kinds in warned.values() if kinds]}")
    assert kept >= 0.95 * count
