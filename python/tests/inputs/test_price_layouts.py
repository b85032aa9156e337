"""Price files in other formats and layouts, and the keywords that settle them."""

import bz2
import io
import re
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from conftest import ROOT

import trp
from trp._inputs.prices import price_panel
from trp._inputs.table import Hints

FRAME = pd.read_csv(ROOT / "testdata/prices.csv", index_col=0, parse_dates=True)
FULL = FRAME.dropna(axis=1)
LONG = FRAME.rename_axis(columns="Ticker").reset_index().melt("Date", value_name="Close")
FIELDS = pd.concat({"Close": FRAME, "Open": FRAME + 1}, axis=1, names=["Price", "Ticker"])
SERIAL = (FRAME.index - pd.Timestamp("1899-12-30")).days
BODY, TICKERS = FRAME.to_csv(header=False), ",".join(FRAME)


def saved(write, **options):
    write(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def read(content, **hints):
    return trp.read_prices(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **hints)


def check(prices, want=FRAME):
    assert prices.columns.tolist() == want.columns.tolist()
    assert prices.index.tolist() == want.index.tolist()
    np.testing.assert_allclose(prices, want, rtol=1e-15)


def zipped(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("prices.csv", FRAME.to_csv())


def desk_workbook(file):
    """A cover, a hidden sheet, a title, an offset, a unit line, errors, numbers as text and a note."""
    book = openpyxl.Workbook()
    book.active.append(["As of", FRAME.index[-1]])
    hidden, sheet = book.create_sheet("old"), book.create_sheet("Prices")
    hidden.sheet_state = "hidden"
    sheet.append([None, "Closing prices"])
    sheet.merge_cells("B1:H1")
    sheet.append([None, "Start", FRAME.index[0]])
    sheet.append([])
    for target in (hidden, sheet):
        target.append([None, None, *FRAME])
        target.append([None, "Dates", *["PX_LAST"] * 6])
        for day, (first, *rest) in FRAME.iterrows():
            target.append([None, day, str(first), *("#N/A" if np.isnan(x) else x for x in rest)])
    sheet.append([None, "Source: the desk"])
    book.save(file)


SAME = {
    "parquet": saved(FRAME.to_parquet),
    "parquet of polars": saved(pl.from_pandas(FRAME[::-1].reset_index()).with_row_index().write_parquet),
    "parquet, long": saved(LONG.dropna().to_parquet),
    "parquet, stacked": saved(LONG.set_index(["Ticker", "Date"]).to_parquet),
    "parquet, one field": saved(FIELDS[["Close"]].to_parquet),
    "feather": saved(FRAME.reset_index().to_feather),
    "arrow stream": saved(pl.from_pandas(LONG).write_ipc_stream),
    "xlsx": saved(FRAME.to_excel, engine="openpyxl"),
    "xlsx, long": saved(LONG.to_excel, engine="openpyxl"),
    "xlsx, merged field": saved(FIELDS[["Close"]].to_excel, engine="openpyxl"),
    "xlsx, day numbers": saved(FRAME.set_axis(SERIAL).to_excel, engine="openpyxl"),
    "xlsx, a desk's": saved(desk_workbook),
    "xlsx, merged dates": saved(LONG.set_index(["Date", "Ticker"]).sort_index().to_excel, engine="openpyxl"),
    "xlsx, merged tickers": saved(LONG.set_index(["Ticker", "Date"]).to_excel, engine="openpyxl"),
    "each line as one cell": "".join(f'"{line}"\n' for line in FRAME.to_csv().splitlines()),
    "names under the tickers": f",{TICKERS}\nDate,Alfa plc,b,c,d,e,f\n{BODY}",
    "padded with NUL": LONG.to_csv(index=False).replace("ALFA", "ALFA\0", 1),
    "zip": saved(zipped),
    "bz2": bz2.compress(FRAME.to_csv().encode()),
    "bz2, at level 1": bz2.compress(FRAME.to_csv().encode(), 1),
    "long": LONG.to_csv(index=False),
    "long, with an index and names": LONG.assign(Name=LONG["Ticker"] + " plc")[
        ["Name", "Close", "Ticker", "Date"]
    ].to_csv(),
    "long, European": LONG.dropna().to_csv(sep=";", decimal=",", date_format="%d.%m.%y", index=False),
    "two-digit years": FRAME.to_csv(date_format="%m/%d/%y"),
    "year first, in two digits": FRAME.to_csv(date_format="%y/%m/%d"),
    "Japanese dates": re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\1年\2月\3日", FRAME.to_csv()),
    "French months": FRAME.to_csv(date_format="%d %b %Y").replace("Jan", "janv.").replace("Feb", "févr."),
    "day numbers": FRAME.set_axis(SERIAL).to_csv(),
    "epoch": FRAME.set_axis(FRAME.index.as_unit("ms").asi8).to_csv(),
    "local midnights": FRAME.tz_localize("Asia/Tokyo").to_csv(),
    "date last": FRAME.assign(Date=FRAME.index).to_csv(index=False),
    "row numbers": FRAME.reset_index().set_axis(range(1, 41)).rename_axis("No.").to_csv(),
    "R": TICKERS + "\n" + BODY,
    "turned": FRAME.T.to_csv(),
    "spaces": FRAME.to_csv(sep=" ", na_rep="NA"),
    "lines under the tickers": f",{TICKERS}\n{',Last Price' * 6}\nDates{',PX_LAST' * 6}\n{BODY}",
    "names and currencies": f"Ticker,{TICKERS}\nName,a,b,c,d,e,f\nDate,USD,EUR,GBP,JPY,CHF,CAD\n{BODY}",
    "sectors over the tickers": f",Energy,,,Banks,,\nDate,{TICKERS}\n{BODY}",
    "dates repeated": FRAME.assign(Date=FRAME.index).to_csv(),
    "joined files": FRAME[:20].to_csv() + "# the second month\n" + FRAME[20:].to_csv(),
    "zeros": FRAME.fillna(0).to_csv(),
    "Windows": (
        "Relevé\n" + FRAME.to_csv(sep=";", float_format=lambda x: f"{x:_.2f} €".replace(".", ",").replace("_", "\xa0"))
    ).encode("cp1252"),
    "accounting": FRAME.to_csv(float_format=" $ {:,.2f} ".format, na_rep=" $ -   "),
}


@pytest.mark.parametrize("name", SAME)
def test_same_prices(name):
    check(read(SAME[name]))


@pytest.mark.parametrize(
    ("content", "hints", "message"),
    [
        (FIELDS.to_csv(), {"field": "close"}, "several fields ('Close', 'Open')"),
        (FIELDS.swaplevel(axis=1).sort_index(axis=1).to_csv(), {"field": "Close"}, "several fields"),
        (saved(FIELDS.to_excel, engine="openpyxl"), {"field": "Close"}, "several fields"),
        (
            saved(FIELDS.swaplevel(axis=1).sort_index(axis=1).to_excel, engine="openpyxl"),
            {"field": "Close"},
            "several fields",
        ),
        (saved(FIELDS.to_parquet), {"field": "Close"}, "several fields"),
        (FIELDS.set_axis([f"{t}.{f}" for f, t in FIELDS], axis=1).to_csv(), {"field": "Close"}, "several fields"),
        (
            LONG.assign(Volume=np.arange(240) * 7).to_csv(index=False),
            {"field": "Close"},
            "('Close', 'Volume'): pick one with field=",
        ),
        (saved(LONG.assign(Open=1.5).to_parquet), {"field": "Close"}, "pick one with field="),
    ],
    ids=range(8),
)
def test_one_of_several_fields_is_picked(content, hints, message):
    with pytest.raises(trp.InputError, match=re.escape(message)):
        read(content)
    check(read(content, **hints))
    with pytest.raises(trp.InputError, match="field='Mid'"):
        read(content, field="Mid")


@pytest.mark.parametrize(
    "names",
    [
        "Close/Last,Volume,Open,High,Low",
        "PX_LAST,PX_VOLUME,PX_OPEN,PX_HIGH,PX_LOW",
        "4. close,5. volume,1. open,2. high,3. low",
        "X.Close,X.Volume,X.Open,X.High,X.Low",
        "price,total_volume,market_cap,high,low",
        "Schluss,Umsatz,Erster,Hoch,Tief",
    ],
)
def test_one_stock_is_not_five_assets(names):
    close = FRAME["ALFA"]
    bars = pd.concat(
        [
            close,
            1000 + close.rank(),
            close.shift().bfill(),
            close.rolling(2, 1).max() + 0.1,
            close.rolling(2, 1).min() - 0.1,
        ],
        axis=1,
        keys=names.split(","),
    )
    for content in (bars.to_csv(), saved(bars.to_parquet)):
        with pytest.raises(trp.InputError, match="one column of closing prices"):
            read(content)
        np.testing.assert_allclose(read(content, field=bars.columns[0]).squeeze(), close)


@pytest.mark.parametrize(
    "names", ["OPEN,LOW,BID,PX,DAY", "NA,007,TRUE,1E5,7203", "Low Vol,High Vol,Mid,A Close,B Close"]
)
def test_tickers_stay_as_they_are(names):
    want = FULL.iloc[:, :5].set_axis(names.split(","), axis=1)
    long = want.reset_index().melt("Date")
    for content in (
        want.to_csv(),
        long.to_csv(index=False),
        saved(want.to_excel, engine="openpyxl"),
        saved(long.to_parquet),
    ):
        check(read(content), want)


def test_ids_in_a_workbook_or_a_long_file_are_text():
    want = FULL.set_axis(range(7203, 7203 + FULL.shape[1]), axis=1)
    for content in (saved(want.to_excel, engine="openpyxl"), want.reset_index().melt("Date").to_csv(index=False)):
        check(read(content), want.rename(columns=str))


def test_keywords_settle_what_is_ambiguous():
    for dayfirst, spelling in ((True, "%d/%m/%Y"), (False, "%m/%d/%y")):
        with pytest.raises(trp.InputError, match="pass dayfirst="):
            read(text := FRAME[:8].to_csv(date_format=spelling))
        check(read(text, dayfirst=dayfirst), FRAME[:8])
    assert [read('Date,A\n2020-01-01,"1,234"\n', decimal=mark).iloc[0, 0] for mark in ".,"] == [1234, 1.234]
    assert list(read("Date,Щит\n2020-01-01,1\n".encode("cp1251"), encoding="cp1251")) == ["Щит"]


def test_a_time_of_day_and_a_month():
    assert read("Date,Time,A\n2020-01-01,1:30 PM,1\n2020-01-01,9:30 AM,2\n").index.hour.tolist() == [9, 13]
    for months in (["2020-01", "2020-02"], ["202001", "202002"], ["Jan-20", "Feb-20"], ["2020M1", "2020M2"]):
        assert read("Month,A\n" + "".join(f"{month},1\n" for month in months)).index.day.tolist() == [31, 29]


def test_what_is_left_out_or_guessed_is_said():
    remarks = FRAME.assign(Remarks=["split", *[None] * 38, "2 for 1"])
    with pd.ExcelWriter(sheets := io.BytesIO(), engine="openpyxl") as book:
        FRAME.to_excel(book, sheet_name="Close")
        (FRAME + 1).to_excel(book, sheet_name="Open")
    last_blank = FRAME[["ALFA", "ECHO"]]
    for content, message, want in (
        (remarks.to_csv(), "column 'Remarks' .* is left out", FRAME),
        (saved(remarks.to_parquet), "column 'Remarks' .* is left out", FRAME),
        (FRAME.assign(Sum=FRAME.sum(axis=1), Year=2020).to_csv(), "column '(Sum|Year)' .* is left out", FRAME),
        (FRAME.to_csv().replace("258.17", "258.17,,0.02"), "column 9 .* is left out", FRAME),
        (FRAME.to_csv() + "Mean,1,2,3,4,5,6\n", "line 42 .* is left out", FRAME),
        (sheets.getvalue(), "several sheets .* choose with sheet=", FRAME),
        (last_blank.to_csv(lineterminator="\n").replace(",\n", "\n"), "lines are short", last_blank),
        (
            FRAME.to_csv().replace("ALFA", "Société").encode("cp1252"),
            "Western",
            FRAME.rename(columns={"ALFA": "Société"}),
        ),
    ):
        with pytest.warns(trp.TRPWarning, match=message):
            check(read(content), want)
    check(read(sheets.getvalue(), sheet="Open"), FRAME + 1)
    check(read(sheets.getvalue(), sheet=0))
    with pytest.warns(trp.TRPWarning, match="both 'alfa' and 'ALFA'"):
        read(LONG.to_csv(index=False).replace("ALFA", "alfa", 1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Date,A,Date,B\n2020-01-01,1,2020-01-02,2\n2020-01-02,1,2020-01-03,2\n", "holds other dates"),
        ("Date,A\n2020-01-01,1.5%\n", "is a percentage"),
        ("Date,A\n2020-01-01,\n2020-01-02,\n", "no price"),
        (FRAME.set_axis(SERIAL.rename("n")).to_csv(), "day numbers need the heading Date"),
        (pd.concat([LONG, LONG[:1]]).to_csv(index=False), "'ALFA' in line 242 of the file is a duplicate"),
        (saved(FRAME.reset_index(drop=True).to_parquet), "no column of dates"),
        (SAME["parquet"][:900], "cannot be read"),
        (SAME["xlsx"][:900], "cannot be read"),
        (FRAME[:20].to_csv() + FRAME[20:].iloc[:, ::-1].to_csv(), "line 22 of the file is another header"),
        (FRAME.to_html(), "is HTML"),
        ("", "is empty"),
    ],
    ids=range(11),
)
def test_cause_is_named(content, message):
    with pytest.raises(trp.InputError, match=re.escape(message)):
        read(content)


def test_a_workbook_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match=re.escape("[xlsx]")):
        read(SAME["xlsx"])


def test_without_pandas(run):
    said = run(
        """
        import sys
        class NoPandas:
            def find_spec(self, name, *_):
                if name == "pandas":
                    raise ModuleNotFoundError(name)
        sys.meta_path.insert(0, NoPandas())
        import importlib.util, trp
        importlib.util.find_spec = lambda name: None
        returns = trp.to_returns(trp.read_prices(sys.argv[1]))
        print(type(returns).__name__, trp.weights(returns, {"ALFA": -2}).to_pylist()[0])
        """,
        ROOT / "testdata/prices.csv",
    )
    assert said == "Table {'asset': 'ALFA', 'weight': -1.0}\n"


def test_dayfirst_reaches_parquet():
    content = saved(FRAME[:8].set_axis(FRAME.index[:8].strftime("%d/%m/%Y")).reset_index().to_parquet)
    check(read(content, dayfirst=True), FRAME[:8])


@pytest.mark.parametrize("zone", ["UTC", "Asia/Tokyo"])
def test_a_zone_needs_no_database_of_arrows(monkeypatch, zone):
    def lacking(*_):
        raise pa.ArrowInvalid("Cannot locate timezone")

    monkeypatch.setattr(pc, "local_timestamp", lacking)
    content = saved((zoned := FRAME.tz_localize(zone)).to_parquet)
    check(read(content), zoned)
    assert list(price_panel(io.BytesIO(content), Hints()).dates.clock()) == list(FRAME.index.to_numpy())
