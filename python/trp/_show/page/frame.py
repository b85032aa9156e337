"""What every page has. Users' text goes through `text` into an element's content, and never into a script."""

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from typing import Any

from trp._show.report import printable


def text(value: Any) -> str:
    return escape(printable(str(value)))


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def document(title: str, facts: Mapping[str, str], body: str, script_name: str) -> str:
    script = _source("sort.js") + _source(script_name)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    tiles = "".join(f"<div><dt>{name}</dt><dd>{text(value)}</dd></div>" for name, value in facts.items())
    page = f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{text(title)}</title>
<style>{_source("page.css")}</style>
</head>
<body>
<header><p>Topological Risk Parity</p><h1>{text(title)}</h1><dl class="facts">{tiles}</dl></header>
{body}
<script>{script}</script>
</body>
</html>
"""
    # As ASCII, the text survives whatever encoding the caller saves it in.
    return page.encode("ascii", "xmlcharrefreplace").decode()


@dataclass
class Column:
    title: str
    values: Sequence[Any]
    spec: str | None = None  # the format of a column of numbers
    markup: bool = False  # whether the values are HTML already

    def cell(self, row: int) -> str:
        value = self.values[row]
        if value is None or (self.spec is not None and not math.isfinite(value)):
            return "<td></td>"
        if self.spec is None:
            return f'<td class="words">{value if self.markup else text(value)}</td>'
        return f'<td data-value="{float(value)!r}">{number(value, self.spec)}</td>'


def number(value: float, spec: str) -> str:
    """What rounds to zero has no sign."""
    shown = format(value, spec)
    return shown.replace("-", "\u2212") if shown.strip("+-0.%") else shown.lstrip("+-")


def table(
    name: str, columns: Sequence[Column], rows: Sequence[int], classes: Sequence[str] = (), foot: Sequence[int] = ()
) -> str:
    """rows gives the order, and each row carries its number, by which a chart finds it. Those of foot never sort."""
    head = "".join(
        f'<th scope="col" class="{"" if column.spec else "words"}">'
        + (f"<button>{column.title}</button></th>" if column.title else "</th>")
        for column in columns
    )
    body = "\n".join(
        f'<tr data-row="{row}"'
        + (f' class="{classes[row]}">' if classes else ">")
        + "".join(column.cell(row) for column in columns)
        + "</tr>"
        for row in rows
    )
    totals = "".join(f"<tr>{''.join(column.cell(row) for column in columns)}</tr>" for row in foot)
    parts = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>" + (f"<tfoot>{totals}</tfoot>" if totals else "")
    return f'<div class="scroll"><table id="{name}">{parts}</table></div>'
