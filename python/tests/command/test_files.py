"""Small files with a line for each asset."""

import io
import re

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
