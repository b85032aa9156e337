"""Reads positions as brokers export them, and refuses whatever could mean two things."""

import importlib.util
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from trp._errors import InputError, shown
from trp._inputs.assets import make_table
from trp._inputs.date_text import looks_like_date
from trp._inputs.files.labels import spellings_of, unguarded
from trp._inputs.numerals import CURRENCY, is_blank, is_numeral, read_numbers
from trp._inputs.origin import Origin
from trp._inputs.position_files import TOTAL, Export, heading, read_export
from trp._inputs.table import Hints, checked_hints

_CASH = re.compile(rf"(?i:(.* )?cash( .*|:)?)|{CURRENCY}")
_TICKER = re.compile(r"[A-Z][A-Z0-9./-]*")
_SIGNS = {
    **dict.fromkeys(("long", "l", "buy", "b", "bot", "bought"), 1),
    **dict.fromkeys(("short", "s", "sell", "ss", "sld", "sold", "sell short", "short sell", "short sale"), -1),
}
_SIDE = r"(.* )?(side|direction)|l s|ls|long (or )?short.*|buy sell|b s|(is )?short"
_SHORTS = re.compile(r"shorts?\b(?! term)")
_KIND = r"(.* )?(type|class|category|position)|put call|right"
# Tax lots are short or long by their age, and an analyst may say sell.
_NO_SIDE = re.compile(r"term|period|gain|rating|recommend")
_ACCOUNT = r"(client )?(account|acct|portfolio|fund)( (name|number|no|id|code))?"
_IDENTITY = r"currency|ccy|isin|cusip|sedol|strike.*|expir.*|maturity.*|multiplier|(asset|sec|security) (class|type)"


@dataclass
class Statement:
    """What a file of positions says."""

    origin: Origin
    shares: dict[str, float]
    date: np.datetime64 | InputError | None


def read_positions(
    path: Any,
    *,
    assets: Iterable[Any] | None = None,
    field: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Any:
    """Read a broker's file of positions, and refuse what could be read two ways.

    Lines for one asset are added up, as tax lots are. Titles, cash and totals are skipped. A short has a minus
    sign, parentheses, or its side in a column of sides.

    Parameters
    ----------
    path : path or open file
        In any format that `read_prices` takes.
    assets : iterable, optional
        The tickers that you trade, such as ``prices.columns``. They show which column has the tickers, and
        that a ticker such as CASH is not a line of cash. Other tickers are still returned.
    field : str, optional
        The heading of the quantities, if it is not quantity, qty, shares, position or units.
    sheet, decimal, encoding
        As for `read_prices`.

    Returns
    -------
    Series
        Signed shares by asset, for `Account`. Without pandas, a pyarrow Table of ``asset, shares``.
    """
    known = spellings_of([] if assets is None else list(map(str, assets)))
    shares = read_statement(path, checked_hints(field, sheet, None, decimal, encoding), known).shares
    kind: Any = "pandas" if importlib.util.find_spec("pandas") else "pyarrow"
    table = make_table(kind, "asset", list(shares), {"shares": np.array(list(shares.values()), np.float64)})
    return table["shares"] if kind == "pandas" else table


def read_statement(path: Any, hints: Hints, known: Mapping[str, str]) -> Statement:
    """known gives the asset for each way in which a file may spell it."""
    export = read_export(path, hints, known.keys())
    labels, rows = export.columns[export.label], _position_rows(export, known)
    date = export.date(rows)
    if not export.delimiter:  # only delimited text guards its labels
        exact = {*known.values()} | ({*labels} - known.keys())
        known = {**known, **{label: label for label in exact}}
    lots = defaultdict[str, dict[int, Decimal]](dict)
    for row, quantity in zip(rows, _signed(export, rows, _quantities(export, rows)), strict=True):
        lots[known.get(labels[row], unguarded(labels[row]))][row] = Decimal(repr(quantity))
    _refuse_other_holdings(export, rows)
    _refuse_double_counting(export, [lines for lines in lots.values() if len(lines) > 1])
    return Statement(export.origin, {asset: float(sum(lines.values())) for asset, lines in lots.items()}, date)


def _refuse(export: Export, row: int, problem: str, kind: str = "value") -> InputError:
    where, label = export.place(row), export.columns[export.label][row]
    return where.error(f"{where} {problem}", kind, assets=[label] if label else [])


def _position_rows(export: Export, known: Mapping[str, str]) -> list[int]:
    labels, quantities = export.columns[export.label], export.columns[export.quantity]
    counted = {label for label, quantity in zip(labels, quantities, strict=True) if is_numeral(quantity)}
    rows, notes = list[int](), list[int]()
    for row, (label, quantity) in enumerate(zip(labels, quantities, strict=True)):
        if TOTAL.fullmatch(label) and label not in known and is_numeral(quantity):
            if not rows and re.search("[1-9]", quantity):
                notes.append(row)
            if _is_sum(export, rows, row):
                continue
        if export.cells(row) == export.names or _is_cash_or_total(export, row, known):
            continue
        is_prose = not re.search(r"\d", quantity) or (looks_like_date(quantity) and not is_numeral(quantity))
        if is_blank(quantity) and label:
            _check_blank(export, row, label in known or label in counted, label in counted, bool(known))
        if is_blank(quantity) or (is_prose and label not in known and re.search(r"^$|^#| |:$", label)):
            notes.append(row)
        elif label:
            rows.append(row)
        elif row < len(labels) - 1 or not _is_sum(export, rows, row):
            raise _refuse(export, row, "has a quantity and no asset: every position needs one", "labels")
    if notes and not rows:
        problem = "is not a position, and no other line is: for an empty account, give only a header"
        raise _refuse(export, notes[0], problem, "file")
    return rows


def _check_blank(export: Export, row: int, is_asset: bool, has_lots: bool, knows_assets: bool) -> None:
    """A line without a quantity is a note or the heading of some lots, unless it is a position that lost its number."""
    cells = export.cells(row)
    label, heads_lots = cells[export.label], has_lots and len(cells) > 2 and sum(map(bool, cells)) == 1
    if (is_asset and not heads_lots) or cells[export.quantity].startswith("#"):
        raise _refuse(export, row, f"has no quantity for {shown(label)}: write 0 if it is not held", "missing")
    if not (knows_assets or is_asset) and _TICKER.fullmatch(label):
        where = export.place(row)
        where.warn(f"{where} has no quantity for {shown(label)}, and is left out", "unread-line")


def _is_sum(export: Export, rows: list[int], row: int) -> bool:
    *parts, total = _quantities(export, [*rows, row])
    return len(parts) > 1 and bool(np.isclose(sum(parts), total, rtol=1e-12, atol=0))


def _is_cash_or_total(export: Export, row: int, known: Mapping[str, str]) -> bool:
    """CASH, USD and TOTAL are tickers too. Only a price tells those from what their names say."""
    cells = export.cells(row)
    label = cells[export.label]
    if not any(_CASH.fullmatch(cell) or TOTAL.fullmatch(cell) for cell in ([label] if label else cells)):
        return False
    if is_blank(cells[export.quantity]):
        return True
    prices = [cells[at] for at in export.headed(r"(.* )?price|last|close|mark") if is_numeral(cells[at])]
    if prices:
        return all(re.fullmatch(r"\D*1([.,]0*)?\D*", price) for price in prices)
    if label in known and cells[export.quantity].strip("0.,"):
        problem = f"has {shown(label)}, which could be a ticker, cash or a total: remove it, or add a column of prices"
        raise _refuse(export, row, problem, "labels")
    if not known and _TICKER.fullmatch(label):
        where = export.place(row)
        where.warn(f"{where} has {shown(label)}, and is left out: if that is a ticker, pass assets=", "unread-line")
    return True


def _quantities(export: Export, rows: list[int]) -> list[float]:
    cells, name = [export.columns[export.quantity][row] for row in rows], export.names[export.quantity]
    if not cells:
        return []
    # Only a file of commas is sure to have no thousands in 1.200.
    delimiter = ";" if export.delimiter.strip(",") else export.delimiter
    texts = pa.chunked_array([cells], pa.string())
    values, signs = read_numbers(texts, lambda at: export.place(rows[at]), delimiter, export.decimal(rows))
    for wrong in (*signs.values(), ~np.isfinite(values)):
        if wrong.any():
            at = int(wrong.argmax())
            raise _refuse(export, rows[at], f"has {shown(cells[at])} for a quantity: it must be a number of shares")
    if "position" in heading(name) and not export.hints.field and 0 < np.abs(values).max() < 1:
        message = f"column {shown(name)} of {export.origin} is all under 1, as weights are: if it is shares, name it"
        raise export.origin.error(f"{message} with field=", "value", options=["field"])
    return list(values.tolist())


def _signed(export: Export, rows: list[int], quantities: list[float]) -> list[float]:
    sides = export.headed(_SIDE) or [
        at for at in export.headed(_KIND) if {heading(export.columns[at][row]) for row in rows} <= {"long", "short"}
    ]
    has_minus, signed = min(quantities, default=0) < 0, []
    others = [at for at in range(len(export.names)) if at not in (export.label, export.quantity, *sides)]
    marks = [at for at in others if not _NO_SIDE.search(heading(export.names[at]))]
    kinds = export.headed(_KIND)
    coded = [at for at in marks if _are_sides({export.columns[at][row].casefold() for row in rows})]
    values = export.headed(r"(market|mkt|position) val.*")
    shorts = export.headed(r"short (quantity|qty|shares|position|units)|(quantity|qty|shares) short")
    for row, quantity in zip(rows, quantities, strict=True):
        cells = export.cells(row)
        for at in sides if quantity else ():
            said = f"has the side {shown(cells[at])} beside {cells[export.quantity]}"
            if (sign := _SIGNS.get(heading(cells[at]))) is None:
                raise _refuse(export, row, f"{said}: a side must be long, short, buy or sell")
            if sign * quantity < 0 and (has_minus or at != sides[0]):
                raise _refuse(export, row, f"{said}: the sides and the signs of a file must agree")
            quantity = sign * abs(quantity)
        hints = [at for at in marks if re.fullmatch(r"short|sell|sell short|short sale", heading(cells[at]))]
        hints += [at for at in marks if at in kinds and _SHORTS.match(heading(cells[at]))]
        hints += [at for at in coded if cells[at] == "-" or _SIGNS.get(cells[at].casefold()) == -1]
        hints += [at for at in values if re.match(r"\D*[-(\u2212]\D*[\d.,]*[1-9]", cells[at])]
        hints = [at for at in shorts if at in others and re.search("[1-9]", cells[at])] + hints * (quantity > 0)
        if hints and quantity >= 0:
            found = f"has {shown(cells[hints[0]])} under {shown(export.names[hints[0]])}, as a short would"
            raise _refuse(export, row, f"{found}: a short needs a minus sign, or a column headed side")
        signed.append(quantity)
    _check_sections(export, dict(zip(rows, signed, strict=True)))
    return signed


def _are_sides(cells: set[str]) -> bool:
    return cells == {"+", "-"} or cells <= _SIGNS.keys()


def _check_sections(export: Export, quantities: Mapping[int, float]) -> None:
    """A title can change what the lines under it mean."""
    title = export.titles[-1] if export.titles else ""
    for row in range(len(export.columns[0])):
        cells = export.cells(row)
        if row not in quantities:
            title = title if cells == export.names else " ".join(cells)
            if re.match(r"(?i)\s*error\b", title):
                raise _refuse(export, row, f"says {shown(title.strip())}: export the positions again", "file")
        elif re.fullmatch(r"(\w+ )?(orders|trades|transactions)", heading(title)):
            raise _refuse(export, row, f"is under {shown(title.strip(' ,'))}: keep only the positions", "layout")
        elif quantities[row] > 0 and _SHORTS.match(heading(title)):
            raise _refuse(export, row, f"is under {shown(title.strip(' ,'))}: a short needs a minus sign")


def _refuse_other_holdings(export: Export, rows: list[int]) -> None:
    """Those of another account, and options under the ticker of their stock."""
    for at in export.headed(_ACCOUNT):
        accounts = [row for row in rows if export.columns[at][row]]
        if other := [row for row in accounts if export.columns[at][row] != export.columns[at][accounts[0]]]:
            found = f"has a second account, {shown(export.columns[at][other[0]])}"
            raise _refuse(export, other[0], f"{found}: keep the lines of one or, to add them up, drop that column")
    for at in export.headed(_KIND):
        for row in rows:
            label, kind = export.columns[export.label][row], export.columns[at][row]
            if re.fullmatch(r"(.* )?(options?|opt|call|put|warrants?)", heading(kind)) and not re.search(r"\d", label):
                raise _refuse(export, row, f"has {shown(kind)} as {shown(label)}: an option needs its own ticker")


def _refuse_double_counting(export: Export, repeated: list[dict[int, Decimal]]) -> None:
    """The lines of one asset must be tax lots, and neither their own sum, nor a copy, nor other instruments."""
    headers = [row for row in range(len(export.columns[0])) if export.cells(row) == export.names]
    identities, sums = export.headed(_IDENTITY), []
    for lines in repeated:
        first, *_, last = lines
        again = f"has {shown(export.columns[export.label][last])} again"
        if any(first < row < last for row in headers):
            raise _refuse(export, last, f"{again}, under a second header: keep one table", "labels")
        for at in identities:
            if len({export.columns[at][row] for row in lines} - {""}) > 1:
                problem = f"{again}, with another {shown(export.names[at])}: each instrument needs its own ticker"
                raise _refuse(export, last, problem, "labels")
        sums += [(row, lines) for row in (first, last) if 2 * lines[row] == sum(lines.values()) != 0]
    # Two equal lots are common. A file in which every asset that repeats has them is not.
    is_pattern = len({min(lines) for _, lines in sums}) == len(repeated) > 1
    for row, lines in sums:
        cells, rest = export.cells(row), [export.cells(other) for other in lines if other != row]
        stands_out = any(
            all(other[at] != cell for other in rest) and (is_blank(cell) or TOTAL.fullmatch(cell))
            for at, cell in enumerate(cells)
        )
        if is_pattern or stands_out:
            problem = f"equals the sum of the other lines of {shown(cells[export.label])}, so it could be their total"
            raise _refuse(export, row, f"{problem} or one more lot: keep either the totals or the lots", "labels")
