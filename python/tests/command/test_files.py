"""Small files with a line for each asset."""

import io
import re

import openpyxl
import pandas as pd
import pytest

import trp
from trp._inputs.cells import QUANTITIES
from trp._inputs.files.reading import read_file
from trp._inputs.table import Hints

SIGNAL = pd.DataFrame({"asset": ["X", "NA", "007", "B"], "signal": [2, -0.5, 0.125, 1250]})


@pytest.fixture
def read(tmp_path):
    def read_content(content, option="signal"):
        (path := tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, Hints(), QUANTITIES[option], ["NA", "007", "B"])

    return read_content


def workbook(frame):
    frame.to_excel(file := io.BytesIO(), engine="openpyxl", startrow=2)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        SIGNAL.to_csv(),
        SIGNAL.to_csv(index=False, header=False),
        SIGNAL.set_index("asset").rename_axis(None).to_csv(),
        "Signals\n\n" + SIGNAL[["signal", "asset"]].to_csv(index=False, sep=";", decimal=",") + "Source: the desk\n",
        SIGNAL.assign(name="a, b").to_csv(index=False, sep="\t").encode("utf-16"),
        'asset,signal\nX,200%\nNA,(0.5)\n="007",1.25e-1\nB,"1,250"\n',
        workbook(SIGNAL),
        SIGNAL.to_parquet(),
    ],
    ids=range(8),
)
def test_same_numbers(read, content):
    [table] = read(content)
    assert table.assets.labels == list(SIGNAL.asset)
    assert table.values.tolist() == [list(SIGNAL.signal)]


def test_columns_without_a_header_are_numbered(read):
    assert [table.name for table in read("NA,1.5,2\nB,2.5,3\n", "exposures")] == ["column 2", "column 3"]


def test_groups_stay_text(read):
    tables = read("Groups\nasset,region,code\nX,EU,1\nNA,NA,010\n007,EU,\n", "hierarchy")
    columns = {t.name: [t.groups[int(code)] if code >= 0 else None for code in t.values[0]] for t in tables}
    assert columns == {"region": ["EU", "NA", "EU"], "code": ["1", "010", None]}


@pytest.mark.parametrize(
    "content",
    [
        ",2024-03-08\nNA,1.5\nB,2\n",
        "ticker,beta,asof\nNA,1.5,20240308\nB,2,20240308\n",
        "ticker,permno,beta,run\nNA,10107,1.5,20240308\nB,14593,2,20240308\n",
        "# Exported: 2024-03-09\n# From: us\ndate,ticker,beta\n2024-03-08,NA,1.5\n2024-03-08,B,2\n",
    ],
)
def test_a_date_is_found_wherever_it_is_and_an_id_is_no_loading(read, content):
    [table] = read(content, "exposures")
    assert (table.values.tolist(), str(table.dates.values[0])[:10]) == ([[1.5, 2]], "2024-03-08")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("asset,signal\nNA,0,5\n", "has 3 cells for 2 columns"),
        ("asset,signal\nNA,1\nB,high\n", "'high', the signal of 'B' in line 3"),
        ("asset,signal\nna,1\n", "has the assets"),
        ("asset,signal,side\nNA,1,Long\nB,2,Short\n", "'side' of"),
        ("date,asset,signal\n03/06/2024,NA,1\n03/06/2024,B,1\n", "dayfirst="),
    ],
)
def test_cause_is_named(read, content, message):
    with pytest.raises(trp.InputError, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Symbol,Quantity\nNA,3\nB,2\n", "'Quantity', which is shares or money"),
        ("Symbol,Qty,Market Value\nNA,3,0.5\nB,2,0.25\n", "'Qty', which is shares or money"),
        ("NA,3\nB,-2\n", "like shares or money"),
        ("asset,weight\nNA,$0.50\n", "line 2 of .* is money"),
        ("ERROR,503,The report is not ready\n", "has the assets"),
        ("code,503,weight\n", "has the assets"),
        ("asset,weight(%)\nNA,0.045\nB,-0.032\n", "says percent"),
        ("asset,side,weight\nNA,PositionSide.LONG,0.1\nB,PositionSide.SHORT,0.05\n", "marks shorts"),
        ("asset,side,weight\nNA,Short,-0.1\nB,Short,0.05\n", "marks shorts"),
        ("asset,direction,weight\nNA,1,0.1\nB,-1,0.05\n", "marks shorts"),
        ('asset,weight,note\nNA,0.1,"hold\nB,-0.5,ok\n007,0.2,"ok"\n', "line 2 of .* opens a quote"),
        ('"asset","weight"\n"NA","0.1"\n"B","-0.', "line 3 of .* opens a quote"),
    ],
)
def test_what_is_not_weights_is_refused(read, content, message):
    with pytest.raises(trp.InputError, match=message) as caught:
        read(content, "holdings")
    assert caught.value.file.endswith("file")
    assert "pick" not in str(caught.value)


@pytest.mark.parametrize(
    ("option", "content", "want"),
    [
        ("holdings", "ticker,weight(%)\nNA,4.5\nB,-3.25\n", [0.045, -0.0325]),
        ("holdings", "ticker,Shares,% of value\nNA,300,0.5%\nB,-2,-0.25%\n", [0.005, -0.0025]),
        ("holdings", "ticker,side,weight\nNA,LONG,0.1\nB,SHORT,-0.05\n", [0.1, -0.05]),
        ("holdings", 'asset,weight,note\nNA,0.1,"two\nlines"\nB,0.2,5" disks\n', [0.1, 0.2]),
        ("holdings", "asset,weight\n", []),
        ("borrow_bps", "asset,fee\nNA,10%\nB,25\n", [1000, 25]),
        ("borrow_bps", "asset,fee (%)\nNA,10\nB,0.25\n", [1000, 25]),
        ("exposures", "asset,is_bank\nNA,True\nB,False\n", [1, 0]),
        ("signal", 'A Fund\nShares Outstanding,"1,000,000.00"\n\nTicker,Name,signal\nNA,a,1\nB,b,2\n', [1, 2]),
    ],
)
def test_units_are_those_that_the_file_says(read, option, content, want):
    assert read(content, option)[0].values.tolist() == [want]


def test_a_fee_that_a_workbook_shows_as_a_percentage(read):
    book = openpyxl.Workbook()
    for row in [("asset", "fee"), ("NA", 0.1), ("B", 0.5), ("007", 0.0025)]:
        book.active.append(row)
    book.active["B2"].number_format, book.active["B4"].number_format = "0%", "0.000%"
    book.active["C9"].number_format = "0%"
    book.save(file := io.BytesIO())
    assert read(file.getvalue(), "borrow_bps")[0].values.tolist() == [[1000, 0.5, 25]]
    assert read(file.getvalue(), "cap")[0].values.tolist() == [[0.1, 0.5, 0.0025]]


def test_a_workbooks_formulas_and_booleans(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "02"
    for row in [("asset", "signal"), (True, 1.5), ("A", "=1*1"), ("B", 2)]:
        book.active.append(row)
    second = book.create_sheet("00")
    for row in [("asset", "signal"), ("A", "#N/A"), ("B", "#REF!")]:
        second.append(row)
    book.save(path := tmp_path / "m.xlsx")
    for sheet, words, labels in (
        ("02", "'A' in line 3", ["TRUE", "A", "B"]),
        ("00", "'B' in line 3.* #REF!", ["A", "B"]),
    ):
        with pytest.warns(trp.TRPWarning, match=words) as caught:
            [table] = read_file(path, Hints(sheet=sheet), QUANTITIES["signal"], ["TRUE", "A", "B"])
        assert (table.assets.labels, [w.message.kind for w in caught]) == (labels, ["broken-formula"])
