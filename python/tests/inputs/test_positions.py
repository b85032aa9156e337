import io

import openpyxl
import pandas as pd
import pytest

import trp

ASSETS = ["AAA", "BBB", "CCC", "CASH", "007"]
HELD = {"AAA": 1200, "BBB": -300}

READ = {
    "plain": "symbol,quantity\nAAA,1200\nBBB,-300\n",
    "no header": "AAA,1200\nBBB,-300\n",
    "titles, cash and totals": """"Positions for account 123 as of 2024/01/31"

"Symbol","Description","Qty (Quantity)","Price","Mkt Val"
"AAA","A, INC","1,200","$10.50","$12,600.00"
"BBB","B CORP","(300)","$20.00","($6,000.00)"
"Cash & Cash Investments","--","--","--","$5,000.00"
"Account Total","--","900","--","$11,600.00"

"Prices are delayed, and may be wrong."
Downloaded on,,2024-01-31
""",
    "tax lots": "Ticker,Acquired,Term,Shares\nAAA,2020-01-02,Long,1000\n"
    "BBB,2024-01-02,Short,-300\nAAA,2024-01-03,Short,200\n",
    "lots under a heading": "Symbol,Qty,Cost\nAAA\nAAA,700,9\nAAA,500,8\nBBB,-300,7\n",
    "two equal lots": "ticker,qty\nAAA,600\nAAA,600\nBBB,-300\n",
    "subtotals": "Symbol,Units\nAAA,700\nAAA,500\nAAA Total,1200\nBBB,-300\n,900\n",
    "a total of every column": "Symbol,Qty,Price\nAAA,1200,10\nBBB,-300,20\nTotal,900,30\n",
    "sides": "Symbol,Side,Qty\nAAA,Long,1200\nBBB,SHORT,300\n",
    "sides that agree with signs": "Symbol,L/S,Qty\nAAA,L,1200\nBBB,S,-300\n",
    "sides headed position": "Symbol,Position,Qty\nAAA,Long,1200\nBBB,Short,300\n",
    "cash with a quantity": "Symbol,Qty,Price\nAAA,1200,10\nBBB,-300,20\nCASH,50000,1.00\nUSD,5,1\n",
    "European": "Name;Symbol;Quantity;Price\nA;AAA;1.200;10,5\nB;BBB;-300;20,25\n",
    "other labels first": "Account,Asset Class,Underlying Symbol,Symbol,Position\n"
    "U1,STK,CCC,AAA,1200\nU1,STK,007,BBB,-300\n",
    "a header on each page": "Symbol,Qty\nAAA,1200\nSymbol,Qty\nBBB,-300\n",
}

REFUSED = {
    "": "is empty",
    "Session expired, please log in\n": "no column headed",
    "<html><body>Error</body></html>": "HTML",
    "Symbol,Qty\nThe report is not ready\n": "is not a position",
    "asset,weight\nAAA,0.02\n": "no column headed",
    "AAA,0.02\nBBB,-0.01\n": "no column headed",
    "asset,position\nAAA,0.02\n": "as weights are",
    "Symbol,Position (USD)\nAAA,1200\n": "no column headed",
    "Symbol,Position\nAAA,$1200\n": "number of shares",
    "Symbol,Shares,Qty\nAAA,5,6\n": "several columns",
    'Symbol,Qty\nAAA,"1,200"\n': "ambiguous",
    "Symbol\tQty\nAAA\t1.200\n": "ambiguous",
    "Symbol,Qty\nAAA,1,200\n": "3 cells",
    "Symbol,Qty\nAAA,300-\n": "not a number",
    "Symbol,Qty\nAAA,5\nBBB,\n": "no quantity",
    "Symbol,Qty,Price\nZZZ,5,10\nZZZ,NaN,10\n": "no quantity",
    "Symbol,Qty\nAAA,5\nZZZ,#REF!\n": "no quantity",
    "Symbol,Qty,Price\nAAA,500,10\nBBB,3": "cut off",
    "Symbol,Qty\nAAA,5\n,6\nBBB,1\n": "no asset",
    "Symbol,Qty\nAAA,5\nCASH,1000\n": "a ticker, cash or a total",
    "Symbol,Side,Qty\nAAA,2,5\n": "a side must be",
    "Symbol,Side,Qty\nAAA,,5\n": "a side must be",
    "Symbol,Side,Qty\nAAA,Long,-5\n": "must agree",
    "Symbol,Side,Qty\nAAA,Short,-5\nBBB,Short,5\n": "must agree",
    "Symbol,Type,Qty\nAAA,Margin,5\nBBB,Short,5\n": "as a short would",
    "Symbol,Qty,Market Value\nAAA,5,(50.00)\n": "as a short would",
    "Symbol,Qty,Short Qty\nAAA,0,5\n": "as a short would",
    "Symbol,Qty\nAAA,5\nShort positions\nBBB,5\n": "needs a minus",
    "Symbol,Pos,Qty\nAAA,L,5\nBBB,S,6\n": "as a short would",
    "Symbol,Sign,Qty\nAAA,+,5\nBBB,-,6\n": "as a short would",
    "Symbol,Type,Qty\nAAA,Long,5\nBBB,Short Position,6\n": "as a short would",
    "Symbol,Qty\nAAA,5\nOpen orders\nSymbol,Qty\nBBB,6\n": "only the positions",
    "Symbol,Qty\nAAA,5\nError: timed out\n": "export the positions again",
    "Symbol,Qty\nTotal,50\n": "is not a position",
    "Date,Symbol,Qty\n2024-01-30,AAA,5\n2024-01-31,AAA,6\n": "history or tax lots",
    "Account,Symbol,Qty\nU1,AAA,5\nU2,BBB,6\n": "second account",
    "Symbol,Type,Qty\nAAA,Stock,500\nAAA,Call,5\n": "an option needs its own",
    "Symbol,Currency,Qty\nAAA,USD,500\nAAA,CAD,5\n": "each instrument needs its own",
    "Symbol,Level,Qty\nAAA,SUMMARY,5\nAAA,LOT,2\nAAA,LOT,3\n": "could be their total",
    "Symbol,Qty\nAAA,5\nBBB,6\nAAA,5\nBBB,6\n": "could be their total",
    "Symbol,Qty\nAAA,5\nSymbol,Qty\nAAA,6\n": "second header",
    "AAA,5\nSymbol,Qty\nBBB,6\n": "above the header",
}


def read(text, **hints):
    return trp.read_positions(io.StringIO(text), **hints).to_dict()


@pytest.mark.parametrize("name", READ)
def test_exports_are_read(name):
    assert read(READ[name], assets=ASSETS) == read(READ[name]) == HELD


@pytest.mark.parametrize("text", REFUSED)
def test_what_could_mean_two_things_is_refused(text):
    with pytest.raises(trp.InputError, match=REFUSED[text]):
        read(text, assets=ASSETS)


def test_lots_add_up_as_decimals():
    assert read("asset,units\nAAA,0.1\nAAA,0.2\n") == {"AAA": 0.3}


def test_a_header_alone_or_with_cash_is_an_empty_account():
    assert read("asset,shares\n") == read("Symbol,Qty,Value\nCash,,500\n") == {}


def test_a_named_column_and_labels_that_stay_text():
    assert read("Id,Qty,Settled\n007,1,2\nNA,3,4\n'=A,5,6\n", field="settled") == {"007": 2, "NA": 4, "=A": 6}


def test_a_ticker_that_looks_like_cash_is_told_by_its_price():
    assert read("Symbol,Qty,Price\nCASH,10,52.5\n") == {"CASH": 10}
    assert read("Name,Qty,Price\nTotal SE,10,52.5\n") == {"Total SE": 10}
    with pytest.warns(trp.TRPWarning, match="if that is a ticker"):
        assert read("Symbol,Qty\nAAA,1\nCASH,10\n") == {"AAA": 1}


def test_a_ticker_without_a_quantity_is_not_left_out_quietly():
    with pytest.warns(trp.TRPWarning, match="line 3 .* no quantity for 'BBB'"):
        assert read("Symbol,Qty\nAAA,1\nBBB,\n") == {"AAA": 1}


def test_other_formats(tmp_path):
    pd.Series(HELD, name="quantity").rename_axis("symbol").to_frame().to_parquet(tmp_path / "p.parquet")
    book = openpyxl.Workbook()
    for row in (["My account"], [], ["Symbol", "Qty"], *HELD.items(), ["Total", 900]):
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    for name in ("p.parquet", "p.xlsx"):
        assert trp.read_positions(tmp_path / name).to_dict() == HELD
