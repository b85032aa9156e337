"""Writes the table in docs/options.md. Run it with `make docs` after changing trp/_options.py."""

from pathlib import Path

from trp import _options
from trp._options import Option

PAGE = Path(__file__).resolve().parents[1] / "docs/options.md"

_START, _END = "<!-- `make docs` writes this table. -->\n", "<!-- End of the table. -->\n"
_STAGES: dict[str, list[type]] = {
    "[Active assets](method.md#active-assets)": [_options.FilterOptions],
    "[Correlation](method.md#correlation)": [_options.CorrelationOptions],
    "[The tree](method.md#the-tree)": [_options.ShapeOptions],
    "[Factors](method.md#factors)": [_options.PropagationOptions],
    "[Risk](risk.md)": [_options.RiskOptions],
    "[Limits](method.md#limits)": [_options.LimitOptions],
    "[Trading](method.md#trading)": [_options.HoldingOptions, _options.TradeOptions],
    "[Orders](orders.md)": [_options.OrderOptions],
    "[Threads](data.md#processes-and-threads)": [_options.RunOptions],
}


def _literal(value: object) -> str:
    return f'`"{value}"`' if isinstance(value, str) else f"`{value}`".replace("e-0", "e-")


def _row(option: Option) -> str:
    choices = f" Choices: {', '.join(map(_literal, option.choices))}." if option.choices else ""
    dated = "yes" if option.dated else ""
    return f"| `{option.name}` | {_literal(option.default)} | {option.unit} | {dated} | {option.meaning}{choices} |"


def generate(page: str) -> str:
    """The page, with the table between its two markers written afresh."""
    lines = ["| Option | Default | Unit | Dated | Meaning |", "|:--|:--|:--|:--|:--|"]
    for title, classes in _STAGES.items():
        lines.append(f"| **{title}** | | | | |")
        lines += [_row(option) for options in classes for option in _options.table(options).values()]
    before, rest = page.split(_START)
    _, after = rest.split(_END)
    return before + _START + "\n" + "\n".join(lines) + "\n\n" + _END + after


if __name__ == "__main__":
    PAGE.write_text(generate(PAGE.read_text("utf-8")), "utf-8")
