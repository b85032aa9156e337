"""How a label is written so that no spreadsheet runs it, and how it comes back."""

import re

_FORMULA = re.compile(r"'*[=+\-@\s\uff1d\uff0b\uff0d\uff20]")


def guarded(label: str) -> str:
    """After an apostrophe, a spreadsheet takes a cell as text."""
    return "'" + label if _FORMULA.match(label) else label


def unguarded(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def spellings_of(assets: list[str]) -> dict[str, str]:
    """The asset for each cell that may stand for it. The reader trims cells, and unifies line ends."""
    written = {guarded(a).replace("\r\n", "\n").replace("\r", "\n").strip(): a for a in assets}
    return {a.strip(): a for a in assets} | {a: a for a in assets} | written
