"""Arrow reads the bulk of a large file, and must give what Python gives for a small one."""

import gzip
import io
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from inputs import test_price_layouts, test_prices

import trp
from trp._inputs.files import body, delimited

PRICES = pd.DataFrame(
    np.random.default_rng(0).uniform(1, 2000, (400, 60)).round(4),
    pd.bdate_range("2020-01-01", periods=400, name="Date"),
    [f"{i:03}" for i in range(60)],
)
WIDE = PRICES.to_csv(lineterminator="\n")
LONG = PRICES.stack().rename_axis(["Date", "id"]).rename("close").to_csv(lineterminator="\n")


def outcome(content):
    """The prices and warnings, or the error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            prices = trp.read_prices(io.BytesIO(content if isinstance(content, bytes) else content.encode()))
        except trp.InputError as error:
            return str(error), error.kind, error.line
    values = np.where(prices.isna(), np.nan, prices)  # the sign of a NaN means nothing, and differs by system
    return list(prices), list(prices.index), values.tobytes(), [str(w.message) for w in caught]


def in_small_parts(monkeypatch):
    monkeypatch.setattr(delimited, "HEAD_BYTES", 200)
    monkeypatch.setattr(delimited, "_HEAD_LINES", 20)
    monkeypatch.setattr(body, "_LEAST_PART", 700)
    monkeypatch.setattr(body, "_PART_PER_COLUMN", 1)


def test_every_layout_reads_the_same_in_parts(monkeypatch):
    samples = [*test_price_layouts.SAME.values(), *list(test_prices.SAME.values())[:40]]
    whole = list(map(outcome, samples))
    in_small_parts(monkeypatch)
    assert list(map(outcome, samples)) == whole


CELLS = [*"007 -0 1,5 1.234 2e3 1e999 inf NA #N/A #REF! 1. .5 x $4 5% +3 n/a".split(), "", " 2.5 ", '"3.5"', '"1,250"']
CELLS += ['"open', '="4"', "é", "1\n", "\n# a note\n"]


@pytest.mark.parametrize("text", [test_prices.TEXT, LONG[: LONG.index("2020-01-03")]], ids=["wide", "long"])
@pytest.mark.parametrize("marks", [",.", ";,"])
def test_any_cell_reads_the_same_in_parts(monkeypatch, text, marks):
    rng, lines = np.random.default_rng(0), text.translate(str.maketrans(",.", marks)).splitlines()
    samples = []
    for cell in CELLS:
        for row in (int(rng.integers(25, len(lines) - 1)), len(lines) - 1):
            spoiled = lines[row].rpartition(marks[0])[0] + marks[0] + cell
            samples.append("\n".join([*lines[:row], spoiled, *lines[row + 1 :]]))
    whole = list(map(outcome, samples))
    assert {len(found) for found in whole} == {3, 4}
    in_small_parts(monkeypatch)
    for sample, want in zip(samples, whole, strict=True):
        assert outcome(sample) == want


@pytest.mark.parametrize("text", [WIDE, LONG], ids=["wide", "long"])
def test_python_splits_few_lines_of_a_large_file(monkeypatch, text):
    counts, add_lines = [], body.TextTable._add_lines
    monkeypatch.setattr(body.TextTable, "_add_lines", lambda t, lines: (counts.append(len(lines)), add_lines(t, lines)))
    european = text.translate(str.maketrans(",.", ";,"))
    for content in (text, european, text.replace("\n", "\r\n"), gzip.compress(text.encode(), 1), text + "Source: us\n"):
        labels, dates, values, said = outcome(content)
        assert (labels, dates, values, said) == (list(PRICES), list(PRICES.index), PRICES.to_numpy().tobytes(), [])
    assert 0 < sum(counts) < text.count("\n") / 5


@pytest.mark.parametrize(("text", "line"), [(WIDE, 302), (LONG, 18_009)], ids=["wide", "long"])
def test_a_bad_cell_is_named_by_line_and_column(tmp_path, text, line):
    (path := tmp_path / "px.csv").write_text(text.replace(f",{PRICES.iloc[300, 7]}", ",soon"))
    with pytest.raises(trp.InputError, match=re.escape(f"'soon', the price of '007' in line {line} of")) as caught:
        trp.read_prices(path)
    error = caught.value
    assert (error.kind, error.file, error.line, error.asset) == ("value", str(path), line, "007")
    assert error.date == PRICES.index[300]
