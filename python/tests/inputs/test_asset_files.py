"""Small files with a line for each asset."""

import io
import re

import pandas as pd
import pytest

import trp
from trp._inputs.assets import Assets
from trp._inputs.files.by_asset import read_asset_file
from trp._inputs.files.sheets import Hints

ASSETS = Assets("pyarrow", ["NA", "007", "B"])
SIGNAL = pd.DataFrame({"asset": ["X", "NA", "007", "B"], "signal": [2, -0.5, 0.125, 1250]})


def read(content, **options):
    file = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    return read_asset_file(file, ASSETS, Hints(), **options)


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
def test_same_numbers(content):
    assert list(read(content).to_pydict().values()) == list(SIGNAL.to_dict("list").values())


def test_groups_stay_text():
    table = read("Groups\nasset,region,code\nX,EU,1\nNA,NA,010\n007,EU,\n", numbers=False)
    assert table.to_pydict() == {"asset": ["X", "NA", "007"], "region": ["EU", "NA", "EU"], "code": ["1", "010", None]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("asset,signal\nNA,0,5\n", "line 2 of the file has more cells"),
        ("asset,signal\nNA,1\nB,high\n", "'high', the value of 'B' in line 3"),
        ("asset,signal\nna,1\n", "no column of the file names an asset"),
    ],
)
def test_cause_is_named(content, message):
    with pytest.raises(trp.InputError, match=re.escape(message)):
        read(content)
