"""Small files with a line for each asset."""

import io
import re

import pandas as pd
import pytest

import trp
from trp._command.reading import Reader
from trp._command.sources import Source
from trp._inputs.files.sheets import Hints

SIGNAL = pd.DataFrame({"asset": ["X", "NA", "007", "B"], "signal": [2, -0.5, 0.125, 1250]})


@pytest.fixture
def read(tmp_path):
    def read_file(content, noun="signal"):
        (path := tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return Reader(Source(path, Hints()), ["NA", "007", "B"], noun, noun == "group", noun != "signal").read()

    return read_file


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
    assert read(content).arrow().to_pydict()["asset"] == list(SIGNAL.asset)
    assert read(content).values.tolist() == [list(SIGNAL.signal)]


def test_groups_stay_text(read):
    table = read("Groups\nasset,region,code\nX,EU,1\nNA,NA,010\n007,EU,\n", "group")
    columns = {name: cells[0].tolist() for name, cells in table.columns.items()}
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
    table = read(content, "loading")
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
