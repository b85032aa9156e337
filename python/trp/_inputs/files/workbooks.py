"""Reads a workbook's sheets as lines of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, time
from typing import Any
from xml.etree import ElementTree

from trp._errors import listed, shown
from trp._inputs.files.delimited import Sheet
from trp._inputs.numerals import fits
from trp._inputs.origin import Origin
from trp._inputs.table import Hints

_ERROR = re.compile(rb'<c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)(\d+)"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>(#[^<]*)')
_STYLED = re.compile(rb'<c (?=[^>]*\bs="(\d+)")[^>]*\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?:<f[^<]*(?:</f>)?)?<v>[^<]')
_BUILT_IN_PERCENTAGES = ("9", "10")
_NO_VALUE = re.compile(rb'<c (?![^>]*\bt="str")[^>]*\br="([A-Z]+)(\d+)"[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>()')


def read_workbook(data: bytes, origin: Origin, hints: Hints, unit: str) -> Iterator[Sheet]:
    """The sheet that is asked for, or else each visible one. unit is that of its numbers."""
    try:
        import python_calamine as calamine
    except ImportError:
        advice = "pip install 'topological-risk-parity[xlsx]'"
        raise ImportError(f"{origin} is a workbook, which needs python-calamine: {advice}") from None
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        tabs = [s.name for s in book.sheets_metadata if s.visible == calamine.SheetVisibleEnum.Visible]
        for tab in tabs if hints.sheet is None else [_tab(book.sheet_names, hints.sheet, origin)]:
            content = book.get_sheet_by_name(tab)
            rows = content.to_python(skip_empty_area=False)
            for (top, left), (bottom, _) in content.merged_cell_ranges or ():
                for row in rows[top + 1 : bottom + 1] if rows and left < len(rows[0]) else ():
                    row[left] = rows[top][left]
            cells, styles = _xml_parts(data, tab)
            for at, column in _percentages(cells, styles) if unit == "bps" else ():  # 10% is stored as 0.1
                if isinstance(fraction := rows[at][column], float):
                    rows[at][column] = f"{100 * fraction:.12g}%"
            for at, column, code in _broken_formulas(cells):
                if at < len(rows):
                    rows[at] += [""] * (column + 1 - len(rows[at]))
                    rows[at][column] = code
            # Stored numbers are written with the decimal mark of those that were typed as text.
            texts = {cell.strip() for row in rows for cell in row if isinstance(cell, str) and "," in cell}
            point = hints.decimal or ("," if any(fits(text, ",") and not fits(text, ".") for text in texts) else ".")
            lines = [(number, [_text(value, point) for value in row]) for number, row in enumerate(rows, 1)]
            yield Sheet(origin.part(f"sheet {shown(tab)} of {origin}"), [line for line in lines if any(line[1])])
    except calamine.CalamineError as error:
        message = f"{origin} cannot be read as a workbook, nor as an archive of one file: {error}"
        raise origin.error(message, "file") from None


def _tab(tabs: list[str], wanted: str | int, origin: Origin) -> str:
    """A sheet's name wins over its number."""
    if isinstance(wanted, str) and wanted in tabs:
        return wanted
    if re.fullmatch(r"[0-9]{1,4}", str(wanted)) and int(wanted) < len(tabs):
        return tabs[int(wanted)]
    raise origin.error(
        f"sheet={shown(wanted)}: must be one of those in {origin}, {listed(tabs)}", "option", options=["sheet"]
    )


def _xml_parts(data: bytes, tab: str) -> tuple[bytes, bytes]:
    """A sheet's cells and the workbook's styles, for what calamine does not tell. Both are empty unless it is xlsx."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
        link = next(value for s in sheets if s.get("name") == tab for key, value in s.items() if key.endswith("}id"))
        parts = {
            r.get("Id"): r.get("Target", "") for r in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        }
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
        return archive.read("xl/" + parts[link].removeprefix("/xl/")), styles
    except (zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):
        return b"", b""


def _place(letters: bytes, row: bytes) -> tuple[int, int]:
    return int(row) - 1, sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _percentages(cells: bytes, styles: bytes) -> Iterator[tuple[int, int]]:
    """The row and column of each value that is shown as a percentage."""
    root = ElementTree.fromstring(styles or b"<none/>")
    own = {f.get("numFmtId") for f in root.iterfind(".//{*}numFmt") if "%" in f.get("formatCode", "")}
    formats = [style.get("numFmtId") for style in root.iterfind("{*}cellXfs/{*}xf")]
    shown_so = {at for at, code in enumerate(formats) if code in {*own, *_BUILT_IN_PERCENTAGES}}
    return (_place(letters, row) for style, letters, row in _STYLED.findall(cells) if int(style) in shown_so)


def _broken_formulas(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """The row, column and code of each error, and of each formula with no stored value. calamine gives blanks."""
    for pattern, mark in ((_ERROR, b't="e"'), (_NO_VALUE, b"<f")):
        for letters, row, code in pattern.findall(xml) if mark in xml else ():
            yield *_place(letters, row), code.decode() or "#UNCALCULATED!"


def _text(value: Any, point: str) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value).replace(".", point)
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()
