"""Shows a result as plain text or as HTML, in which the user's text stays text."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from numbers import Number
from typing import Any

from trp._inputs.panel import Panel


def counts(by_name: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in by_name.items()) or "none"


def by_grouping(groups: Iterable[dict[str, Any]] | None) -> dict[str, list[dict[str, Any]]]:
    """A summary's groups, in a list for each grouping."""
    found: dict[str, list[dict[str, Any]]] = {}
    for group in groups or ():
        found.setdefault(group["grouping"], []).append(group)
    return found


def printable(text: str) -> str:
    """Spell out newlines and terminal escapes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def shortened(label: object, longest: int) -> str:
    text = printable(str(label))
    return text if len(text) <= longest else text[: longest - 1] + "…"


def described(value: Any) -> str:
    """An option's value in a few words. A table or a long list is given by its size."""
    few = 4
    if isinstance(value, Mapping) and len(value) <= few:
        return "{" + ", ".join(f"{key}: {described(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple) and len(value) <= few:
        return f"({', '.join(map(described, value))})"
    shape = (len(value),) if isinstance(value, Mapping | list | tuple) else getattr(value, "shape", ())
    if isinstance(value, Panel):
        shape = (value.rows, len(value.assets)) if value.dates else (len(value.assets),)
    if not isinstance(shape, tuple) or not (shape or value is None or isinstance(value, str | Number)):
        return type(value).__name__
    if len(shape) > 1:
        return f"{shape[0]:,} by {shape[1]:,} table"
    return f"{shape[0]:,} values" if shape else shortened(value, 60)


def _cell(tag: str, text: str, first: bool) -> str:
    return f'<{tag} style="text-align:{"left" if first else "right"}">{escape(printable(text))}</{tag}>'


@dataclass
class Table:
    header: list[str]
    rows: list[list[str]]
    most: int = 12

    def _rest(self) -> str:
        return f"... and {len(self.rows) - self.most} more" if len(self.rows) > self.most else ""

    def text(self) -> str:
        rows = [[printable(cell) for cell in row] for row in (self.header, *self.rows[: self.most])]
        first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)]) for row in rows]
        return "\n".join([*lines, self._rest()]).rstrip()

    def html(self) -> str:
        def line(tag: str, row: list[str]) -> str:
            return f"<tr>{''.join(_cell(tag, cell, i == 0) for i, cell in enumerate(row))}</tr>"

        body = "".join(line("td", row) for row in self.rows[: self.most])
        return f"<div><table><thead>{line('th', self.header)}</thead><tbody>{body}</tbody></table>{self._rest()}</div>"


@dataclass
class Report:
    title: str
    facts: dict[str, str]
    tables: list[Table]

    def text(self) -> str:
        width = max(map(len, self.facts), default=0)
        head = "\n".join(
            [self.title, *(f"  {name:<{width}}  {printable(value)}" for name, value in self.facts.items())]
        )
        return "\n\n".join([head, *(table.text() for table in self.tables if table.rows)])

    def html(self) -> str:
        facts = " &middot; ".join(
            f"{name} <strong>{escape(printable(value))}</strong>" for name, value in self.facts.items()
        )
        tables = "".join(table.html() for table in self.tables if table.rows)
        # The classes keep MathJax from reading two tickers with a $ as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{self.title}</strong><br>{facts}</p>'
            f'<div style="display:flex;flex-wrap:wrap;gap:2em;align-items:flex-start">{tables}</div></div>'
        )
