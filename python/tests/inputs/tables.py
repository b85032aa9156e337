"""The same flat table in each library."""

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

LIBRARIES = {
    "pandas": lambda frame: frame.reset_index(drop=True),
    "pyarrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    "polars": lambda frame: pl.from_arrow(pa.Table.from_pandas(frame, preserve_index=False)),
}
in_each_library = pytest.mark.parametrize("flat", LIBRARIES.values(), ids=list(LIBRARIES))


def by_asset(book):
    return (
        book
        if isinstance(book, pd.Series)
        else pd.Series(book["weight"].to_numpy(), list(pa.table(book)["asset"].to_pylist()))
    )


def numbers(books):
    """Without the dates, which Arrow keeps in the first column."""
    return (
        books.to_numpy() if isinstance(books, pd.DataFrame) else pa.table(books).remove_column(0).to_pandas().to_numpy()
    )
