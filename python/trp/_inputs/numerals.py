"""Reads a file's text as numbers, with the one decimal mark that fits them all."""

import re
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa

from trp._errors import shown
from trp._inputs.numbers import Floats
from trp._inputs.origin import Origin

CURRENCY = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪]|USD|EUR|GB[PpX]|CHF|JPY|CAD|AUD|HKD|CNY|INR|SEK|NOK|DKK|ZA[Rc]|kr\.?|zł|Kč"
BROKEN_FORMULA = re.compile(r"#(?!N/|NV)[^\W\d][\w/.]*[!?]")  # such as #REF!, but not #N/A, which means missing

_MISSING = re.compile(
    r"|[$€£¥]? *[-\u2013\u2014]+ *[$€£¥]?|\.|\\n|n/?[ad]|n\.a\.?|-?nan|null|none|<na>|#n/a.*|#[^\W\d][\w/.]*[!?]?",
    re.IGNORECASE,
)
_GROUPERS = " '\u2019"
_ORNAMENTS = re.compile(rf"'?(\(?)([-+\u2212]?)\s*(?:{CURRENCY})?\s*(.*?)\s*(%?)\s*(?:{CURRENCY})?(\)?)")
_OTHER_MARK = {".": ",", ",": "."}
_STYLES = {
    point: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}(([{other}{_GROUPERS}]\d{{3}})+|(,\d\d)+,\d{{3}}(?=\.|$))|(?=[{point}]\d))"
        rf"([{point}]\d*)?([eE][-+]?\d+)?"
    )
    for point, other in _OTHER_MARK.items()
}
PLAIN = {point: rf"^-?[0-9]+([{point}][0-9]+)?([eE][-+]?[0-9]+)?$" for point in _STYLES}  # what Arrow can convert


def is_blank(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_numeral(cell: str) -> bool:
    return fits(cell, ".") or fits(cell, ",")


def fits(cell: str, point: str) -> bool:
    return bool(_STYLES[point].fullmatch(_bare(cell)[0]))


def bare_number(cell: str) -> float:
    """Digits alone, as those of dates and counters are, or else NaN."""
    return float(cell.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d*)?([eE]\+?\d+)?", cell) else np.nan


def _is_sure_mark(point: str, cells: Iterable[str], delimiter: str) -> bool:
    """Whether numerals that fit this decimal mark have no other reading. 1,234 has, and after semicolons 1.234."""
    marks, marked = ",." if delimiter == ";" or point == "," else ",", False
    for cell in cells:
        if not fits(cell, _OTHER_MARK[point]):
            return True
        marked = marked or any(mark in cell for mark in marks)
    return not marked


def _bare(text: str) -> tuple[str, bool]:
    """Without its currency, with a plain minus, and whether it is a percentage."""
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)  # full-width digits, and odd spaces
    if (text[:1].isdigit() and text[-1].isdigit()) or not (match := _ORNAMENTS.fullmatch(text)):
        return text, False
    opened, sign, digits, percent, closed = match.groups()
    if bool(opened) != bool(closed):
        return text, False
    return ("-" if opened else "") + sign.replace("\u2212", "-") + digits, bool(percent)


def read_numbers(
    cells: pa.ChunkedArray, place: Callable[[int], Origin], delimiter: str, decimal: str | None
) -> tuple[Floats, dict[str, np.ndarray]]:
    """The numbers, with 5% as 5, and which cells have each sign of percent or of a currency.

    Arrow converts the plain cells, and Python each distinct other one. place describes the cell at a position.
    """
    import pyarrow.compute as pc

    def first(text: str) -> Origin:
        return place(pc.index(cells, text).as_py())

    masks = {point: pc.match_substring_regex(cells, PLAIN[point]) for point in decimal or _STYLES}
    misfits = {}
    for point in sorted(masks, key=lambda point: -np.count_nonzero(masks[point])):
        others = cells.filter(pc.invert(masks[point])).combine_chunks().dictionary_encode()
        texts = others.dictionary.to_pylist()
        misfits[point] = [text for text in texts if not (is_blank(text) or fits(text, point))]
        if not misfits[point]:
            break
    point = min(misfits, key=lambda point: len(misfits[point]))
    if misfits[point]:
        where = first(bad := misfits[point][0])
        rule = f"is not a number with {point!r} as its decimal mark, as the others are, nor blank or #N/A"
        raise where.error(f"{shown(bad)}, {where}, {rule}", "value")
    numerals = (text for cell in cells if not is_blank(text := cell.as_py()))
    usual = point == "." and delimiter != ";" and not any("," in text for text in texts)
    if not (decimal or usual or _is_sure_mark(point, numerals, delimiter)):
        where = first(bad := cells.filter(pc.match_substring_regex(cells, "[0-9][.,]"))[0].as_py())
        rule = "its separator could mark decimals or thousands; write 1234.5, or give the decimal mark"
        raise where.error(f"{shown(bad)}, {where}, is ambiguous: {rule} with decimal=", "value", options=["decimal"])
    if broken := next(filter(BROKEN_FORMULA.fullmatch, texts), None):
        warn_of_formula(broken, first(broken))
    values, plain = np.empty(len(cells)), np.asarray(masks[point])
    values[plain] = pc.replace_substring(cells.filter(masks[point]), ",", ".").cast(pa.float64())
    table = str.maketrans({point: ".", **dict.fromkeys(_GROUPERS + _OTHER_MARK[point])})
    numbers = [np.nan if is_blank(text) else float(_bare(text)[0].translate(table)) for text in texts]
    values[~plain] = np.array(numbers)[others.indices]
    marks = ["" if is_blank(text) else _sign(text) for text in texts]
    signs = {sign: np.zeros(len(cells), bool) for sign in set(marks) - {""}}
    for sign, mask in signs.items():
        mask[~plain] = (np.array(marks) == sign)[others.indices]
    return values, signs


def _sign(numeral: str) -> str:
    found = re.search(f"%|{CURRENCY}", unicodedata.normalize("NFKC", numeral))
    return found[0] if found else ""


def warn_of_formula(code: str, where: Origin) -> None:
    where.warn(f"{where} is {code}, a formula that gave no value, and counts as missing", "broken-formula")
