"""Reads cells as numbers, with the one decimal mark that fits them all."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from trp._errors import InputError, shown
from trp._inputs.numbers import Floats

Cell = str | float  # a workbook's numbers arrive as floats
Line = tuple[int, list[Cell]]

_MISSING = re.compile(
    r"|[$€£¥]? *[-\u2013\u2014]+ *[$€£¥]?|\.|\\n|n/?[ad]|n\.a\.?|-?nan|null|none|<na>|#n/a.*|#[^\W\d][\w/.]*[!?]?",
    re.IGNORECASE,
)
_GROUPERS = " '\u2019"
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺₪]|USD|EUR|GB[Pp]|CHF|JPY|CAD|AUD|kr\.?|zł|Kč)"
_ORNAMENTS = re.compile(rf"'?(\(?)([-+\u2212]?)\s*{_CURRENCY}?\s*(.*?)\s*(%?)\s*{_CURRENCY}?(\)?)")
_STYLES = {
    point: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}(([{other}{_GROUPERS}]\d{{3}})+|(,\d\d)+,\d{{3}}(?=\.|$))|(?=[{point}]\d))"
        rf"([{point}]\d*)?([eE][-+]?\d+)?"
    )
    for point, other in (".,", ",.")
}


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_numeral(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(style.fullmatch(_bare(cell)[0]) for style in _STYLES.values())


def is_numeric(cells: list[Cell]) -> bool:
    sample = [cell for cell in cells[:: max(len(cells) // 50, 1)] if not is_blank(cell)]
    sample = sample if len(sample) > 20 else [cell for cell in dict.fromkeys(cells) if not is_blank(cell)]
    return 2 * sum(map(is_numeral, sample)) >= len(sample)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else repr(cell)


def as_texts(cells: list[Cell]) -> np.ndarray:
    return np.array([as_text(cell) or None for cell in cells], object)


def _bare(text: str) -> tuple[str, bool]:
    """Without its currency, with a plain minus, and whether it is a percentage."""
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)  # full-width digits, and odd spaces
    if (text[:1].isdigit() and text[-1].isdigit()) or not (match := _ORNAMENTS.fullmatch(text)):
        return text, False
    opened, sign, digits, percent, closed = match.groups()
    if bool(opened) != bool(closed):
        return text, False
    return ("-" if opened else "") + sign.replace("\u2212", "-") + digits, bool(percent)


def _plain_numbers(cells: Sequence[Cell], delimiter: str, decimal: str | None) -> Floats | None:
    """The usual case, quickly: blanks, and bare digits whose one mark is surely for decimals."""
    import pyarrow.compute as pc

    try:
        texts = pa.array(cells, pa.large_string())
    except (pa.ArrowException, UnicodeError):  # a workbook's numbers
        return None
    for point, other in (".,", ",."):
        fits = pc.match_substring_regex(texts, rf"^-?[0-9]+([{point}][0-9]+)?([eE][-+]?[0-9]+)?$")
        if decimal == other or not all(is_blank(cell.as_py()) for cell in texts.filter(pc.invert(fits)).unique()):
            continue
        numerals = texts.filter(fits)
        sure = decimal or (point == "." and delimiter != ";")
        if sure or not all(_STYLES[other].fullmatch(cell.as_py()) for cell in numerals[:1000]):
            values = np.full(len(cells), np.nan)
            values[np.asarray(fits)] = pc.replace_substring(numerals, ",", ".").cast(pa.float64())
            return values
    return None


def read_numbers(cells: Sequence[Cell], place: Callable[[int], str], delimiter: str, decimal: str | None) -> Floats:
    """place describes the cell at a position. Without decimal, a mark that could be for thousands is refused."""
    if decimal not in (None, *_STYLES):
        raise InputError(f"decimal={shown(decimal)}: must be '.' or ','")
    if (quickly := _plain_numbers(cells, delimiter, decimal)) is not None:
        return quickly
    bare = {cell: _bare(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str) and not is_blank(cell)}

    def misfits(point: str) -> list[str]:
        fits = _STYLES[point].fullmatch
        return [cell for cell, (text, _) in bare.items() if not fits(text)]

    def described(cell: str) -> str:
        return f"{shown(cell)}, {place(cells.index(cell))},"

    point = decimal or "."
    bad = misfits(point)
    if bad and not decimal and len(others := misfits(",")) < len(bad):
        point, bad = ",", others
    if bad:
        raise InputError(
            f"{described(bad[0])} is not a number with {point!r} as its decimal mark, "
            "as the others are, nor blank or #N/A"
        )
    doubtful = next((cell for cell in bare if "," in cell or ("." in cell and delimiter == ";")), None)
    if doubtful and not decimal and point == "." and all(_STYLES[","].fullmatch(text) for text, _ in bare.values()):
        raise InputError(
            f"{described(doubtful)} is ambiguous: its mark could be for decimals or for thousands; "
            "write 1234.5, or say which is the decimal mark with decimal="
        )
    plain = str.maketrans({point: ".", **dict.fromkeys(_GROUPERS + ("," if point == "." else "."))})
    values: dict[Cell, float] = {
        cell: float(text.translate(plain)) / (100 if percent else 1) for cell, (text, percent) in bare.items()
    }
    return np.array([values.get(cell, math.nan) if isinstance(cell, str) else cell for cell in cells], np.float64)
