"""Pivots a long table, of date, label and number, to dates by assets."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from trp._errors import InputError, listed, shown, warn
from trp._inputs.assets import Assets, refuse_too_many
from trp._inputs.numbers import Floats, is_missing, is_number, pandas, whole

_LABEL_NAME = re.compile(r"ticker|symbol|asset|instrument|securit|code|permno|gvkey|cusip|sedol|(^|[^a-z])id$")
_MEASURE = re.compile(r"\W*\d*[.,]\d[\d.,]*(e[-+]?\d+)?\W*")
_SAMPLE = 2000
_SHORTS, _LONGS = {"short", "sell", "s"}, {"long", "buy", "l", "b", "flat", ""}
_BATCH_PAUSE = np.timedelta64(10, "m")


def factorised(values: np.ndarray) -> tuple[np.ndarray, list[Any]]:
    """A code for each value, or -1 if it is missing, and the distinct values as they first appear."""
    if pandas():
        codes, distinct = pandas().factorize(values)
        return codes, list(distinct)
    known: dict[Any, int] = {}
    codes = [-1 if is_missing(value) else known.setdefault(value, len(known)) for value in values.tolist()]
    return np.array(codes, np.intp), list(known)


def holds(values: np.ndarray) -> str:
    """What most of a sample is: "words", "whole" numbers, other "numbers", or "nothing"."""
    sample = values[:: max(len(values) // _SAMPLE, 1)]
    if sample.dtype.kind in "iuf":
        known = sample[np.isfinite(sample)]
        return "numbers" if (known % 1).any() else "whole" if len(known) else "nothing"
    known = [value for value in sample.tolist() if not is_missing(value)]
    if not known or sample.dtype.kind not in "OU" or isinstance(known[0], bool):
        return "nothing"
    if all(map(is_number, known)):
        return holds(np.array(known, np.float64))
    measures = sum(isinstance(value, str) and bool(_MEASURE.fullmatch(value.lower())) for value in known)
    if 2 * measures > len(known):
        return "numbers"
    return "whole" if all(isinstance(value, str) and value.lstrip("-").isdigit() for value in known) else "words"


def label_column(times: np.ndarray, columns: Sequence[tuple[Any, np.ndarray]], known: Assets | None) -> int | None:
    """Which column names the asset of each row, or None if the table is not long."""
    moments, rows = np.unique(times, return_inverse=True)
    repeats = len(times) - len(moments)

    def rank(at: int) -> tuple[Any, ...] | None:
        name, values = columns[at]
        kind = holds(values)
        if kind not in ("words", "whole"):
            return None
        codes, labels = factorised(values)
        # A wide table may have a stray row twice, or a column of remarks.
        if 4 * repeats < len(times) and not (
            len(columns) == 2 and codes.min() >= 0 and all(re.match(r"\w*[^\W\d]", str(label)) for label in labels)
        ):
            return None
        matches = known is not None and bool((known.find(labels) >= 0).any())
        apart = len(np.unique(rows * (len(labels) + 1) + codes)) > 0.75 * len(times)
        return matches, apart, is_label_name(name), kind == "words", -at

    ranks = {at: found for at in range(len(columns)) if len(columns) > 1 and (found := rank(at))}
    return max(ranks, key=lambda at: ranks[at], default=None)


def is_label_name(name: Any) -> bool:
    return bool(_LABEL_NAME.search(str(name).lower()))


def pick_values(names: Sequence[Any], table: str, field: str | None, advice: str) -> int:
    """Which of a long table's columns of numbers to read."""
    found = [at for at, name in enumerate(names) if field is None or str(name).casefold() == field.casefold()]
    if not found:
        raise InputError(f"field={shown(field)}: must be one of the columns of numbers of {table}, {listed(names)}")
    if len(found) > 1:
        raise InputError(f"{table} is a long table with several columns of numbers ({listed(names)}): pick one{advice}")
    return found[0]


def refuse_sides(columns: Iterable[tuple[Any, np.ndarray]], numbers: Floats, table: str) -> None:
    """Sizes beside a column of Long and Short would all be read as longs."""
    if (numbers < 0).any():
        return
    for name, values in columns:
        if values.dtype.kind in "OU":
            words = {str(word).strip().lower() for word in factorised(values)[1]}
            if words <= _SHORTS | _LONGS and words & _SHORTS:
                raise InputError(
                    f"column {shown(name)} of {table} marks shorts, but no number beside it is negative: "
                    "a short must have a minus sign"
                )


def _batches(times: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row that stands for each time, and each row's time. An export that stamps its rows as it writes them
    is one time, its last: a run of stamps close together, in which no asset comes twice."""
    moments, firsts, rows = np.unique(times, return_index=True, return_inverse=True)
    if times.dtype.kind != "M" or (apart := np.diff(moments) > _BATCH_PAUSE).all():
        return firsts, rows
    runs, width = np.append(0, np.cumsum(apart)), int(codes.max()) + 1
    cells = np.sort(runs[rows] * width + codes)
    ends = np.append(apart, True) | np.isin(runs, cells[1:][cells[1:] == cells[:-1]] // width)
    return firsts[ends], (np.cumsum(ends) - ends)[rows]


def pivot(
    times: np.ndarray, labels: np.ndarray, numbers: Floats, absent: float, table: str, row_name: Callable[[int], str]
) -> tuple[np.ndarray, list[Any], Floats]:
    """A row of the long table for each time, oldest first; the assets; and the times by the assets."""
    codes, distinct = factorised(labels)
    assets = [whole(label) for label in distinct]
    if (blank := np.flatnonzero(codes < 0)).size:
        raise InputError(f"a row of {table} at {row_name(int(blank[0]))} has no asset: every row needs one")
    refuse_too_many(len(assets))
    firsts, rows = _batches(times, codes)
    cells = np.sort(rows * len(assets) + codes)
    if (twice := cells[1:][cells[1:] == cells[:-1]]).size:
        row, column = divmod(int(twice[0]), len(assets))
        raise InputError(
            f"{table} has duplicate rows for {shown(assets[column])} at {row_name(int(firsts[row]))}: "
            "each pair of date and asset must appear once"
        )
    block = np.full((len(firsts), len(assets)), absent, order="F")
    block[rows, codes] = numbers
    _warn_of_respellings(assets, block, table)
    return firsts, assets, block


def _warn_of_respellings(assets: list[Any], block: Floats, table: str) -> None:
    """Two labels that look alike and share no date are one asset, typed two ways."""
    seen: dict[str, int] = {}
    for at, asset in enumerate(assets):
        twin = seen.setdefault(unicodedata.normalize("NFKC", str(asset)).casefold().strip(" ."), at)
        if twin != at and np.isnan(block[:, twin] + block[:, at]).all():
            warn(f"{table} has both {shown(assets[twin])} and {shown(asset)}, as two assets: spell each one way")
            return
