"""Price files as people save them."""

import gzip
import itertools
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, SHARED, needs_shared

import trp

CLEAN = ROOT / "testdata/prices.csv"
TEXT = CLEAN.read_text()
FRAME = pd.read_csv(CLEAN, index_col=0, parse_dates=True)


@pytest.fixture
def read(tmp_path):
    def read_content(content, **hints):
        path = tmp_path / "prices.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return trp.read_prices(path, **hints)

    return read_content


DATE_FORMATS = ["%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y%m%d", "%Y%m%dT%H%M", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y"]
DATE_FORMATS += ["%d-%b-%y", "%b %d, %Y", "%A, %d %B %Y", "%Y/%m/%d %I:%M %p"]
SAME = {
    "clean": TEXT,
    "gzip": gzip.compress(TEXT.encode()),
    **{encoding: TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "decimal commas": "sep=;\n" + FRAME.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y"),
    "thousands": FRAME.to_csv(float_format="${:,.2f}".format),
    "title": "Closing prices\nExported,2024-01-05,by the desk\n,,,\n" + TEXT + "\nSource: the desk\n",
    "yfinance": "Price" + ",Close" * 6 + "\n" + TEXT.replace("Date", "Ticker").replace("FOX.B", "FOX.B\nDate,,,,,,"),
    "units": TEXT.replace("FOX.B", "FOX.B\n" + ",USD" * 6),
    "newest first": FRAME.iloc[::-1].to_csv(),
    "trailing commas": TEXT.replace("\n", ",\n"),
    "spaces": TEXT.replace(",", " , "),
    **{f"gaps as {gap}": FRAME.to_csv(na_rep=gap) for gap in ("#N/A", "#N/A N/A", "NaN", "null", "-")},
    **{
        f"{sep} {decimal} {dates}": FRAME.to_csv(sep=sep, decimal=decimal, date_format=dates)
        for sep, decimal, dates in itertools.product(",;\t|", ".,", DATE_FORMATS)
    },
}


@pytest.mark.parametrize("name", SAME)
def test_same_prices(read, name):
    prices = read(SAME[name])
    assert prices.columns.tolist() == FRAME.columns.tolist()
    assert prices.index.tolist() == FRAME.index.tolist()
    np.testing.assert_allclose(prices, FRAME, rtol=1e-15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FRAME.head(8).to_csv(date_format="%d/%m/%Y"), "ambiguous: '02/01/2020'"),
        ('Date,A\n2020-01-01,"1,234"\n2020-01-02,"1,250"\n', "'1,234', the price of 'A' in line 2"),
        ("Date;A\n2020-01-01;1,5\n2020-01-02;1,6\n2020-01-03;1.7\n", "'1.7', the price of 'A' in line 4"),
        ("Date,A\n2020-01-01,1,5\n", "has 3 cells for 2 columns"),
        ("Date,A,B\n2020-01-01,1,2\n2020-01-02,1\n", "line 3"),
        ("Date,A\n2020-01-01,-0.01\n", "prices, not returns"),
        ("Date,A,A\n2020-01-01,1,2\n", "duplicate tickers"),
        ("Date,A\n2020-01-01,1\n2020-01-01,2\n", "duplicate dates"),
        ("Date,A\n2020-01-01,1\nlater,2\n2020-01-03,2\n", "line 3"),
        ("Date,A\n2020-02-30,1\n", "'2020-02-30'"),
        ("Date,Open,High,Low,Close\n2020-01-01,1,2,1,2\n", "one column of closing prices"),
        (TEXT.split("\n", 1)[1], "no header"),
        ("Date,A\n", "starts with a date"),
    ],
)
def test_cause_is_named(read, content, message):
    with pytest.raises(trp.InputError, match=re.escape(message)):
        read(content)


def test_na_is_a_ticker_in_the_header(read):
    assert read("Date,NA,NULL\n2020-01-01,1,NA\n").columns.tolist() == ["NA", "NULL"]


def demo(*arguments):
    return subprocess.run([sys.executable, "-m", "trp", *arguments], capture_output=True, text=True)


@pytest.mark.parametrize(
    "arguments", [[], [CLEAN], pytest.param([SHARED / "data/sp500_prices.csv.gz"], marks=needs_shared)]
)
def test_demo_prints_both_books(arguments):
    assert len(re.findall(r"gross +100.00%", demo(*arguments).stdout)) == 2


def test_demo_fails_without_a_traceback():
    done = demo("absent.csv")
    assert done.returncode == 1
    assert done.stderr.startswith("error: absent.csv cannot be read")
