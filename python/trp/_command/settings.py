"""Flags and the config, both made from the one table of options."""

import argparse
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import trp
from trp._command.sources import Setting
from trp._command.values import FORMS
from trp._errors import InputError, shown
from trp._inputs.files.delimited import decode
from trp._inputs.numbers import bad_option
from trp._inputs.origin import Origin
from trp._options import OPTIONS, check_names

_SHARED = {
    "prices": ("FILE", "Prices by date and ticker, wide or long."),
    "returns": ("FILE", "Simple returns, in place of prices."),
    "signal": ("FILE", "A signed number for each asset, or for each date and asset."),
    "as_of": ("DATE", "Use nothing dated after this day, written as 2024-01-31."),
    "window": ("N", "The rows of returns that each book uses. Default 252."),
    "out": ("FILE", "The file to write instead of standard output: .csv, .tsv, .parquet, .feather, .arrow or .xlsx."),
    "report": ("FILE", "Also write a self-contained HTML page."),
    "strict": ("", "Fail on any warning."),
    "allow": ("KIND", "A kind of warning that does not fail --strict. Each warning is printed with its kind."),
    "covariance": ("FILE", "Your own risk model, in place of --risk: annual covariances, assets by assets."),
    "loadings": ("FILE", "The loadings of your own factor model, in place of --risk: assets by factors."),
    "factor_covariance": ("FILE", "That model's annual covariances of factors."),
    "specific_variance": ("FILE", "That model's annual specific variance of each asset."),
}
OWN = {
    "weights": {
        **_SHARED,
        "positions": ("FILE", "The shares held, as a broker exports them or as --out wrote them. It adds the orders."),
        "cash": ("X", "The account's cash, with the proceeds of short sales."),
        "capital": ("X", "The account's value, in place of --cash. It adds the orders."),
        "multiplier": ("X|FILE", "What one unit of price is worth in the account's currency. Default 1."),
        "quotes": ("FILE", "Prices at which to value and to order, in place of the last row of --prices."),
        "lot": ("X|FILE", "Shares in a lot. Default 1, and 0 allows fractions."),
        "min_order": ("X|FILE", "The smallest order, in money. Default 0."),
        "max_age": ("N", "Fail if the prices, signal, positions or quotes are over N weekdays older than the book."),
    },
    "backtest": {
        **_SHARED,
        "lag": ("N", "Rows from a book's date to its trade. Default 1."),
        "cost_bps": ("X|FILE", "The cost of turnover, in basis points. Default 5."),
        "borrow_bps": ("X|FILE", "The annual fee on shorts, in basis points. Default 0."),
        "tree_every": ("N", "Refit the tree only at every N-th rebalance."),
    },
}
FACTOR_MODEL = ("loadings", "factor_covariance", "specific_variance")
RISK_FILES = ("covariance", *FACTOR_MODEL)
# Each tuple has several ways to say one thing.
_ALTERNATIVES = [
    ({"prices"}, {"returns"}),
    ({"positions"}, {"holdings"}),
    ({"cash"}, {"capital"}),
    ({"risk"}, {"covariance"}, {*FACTOR_MODEL}),
]
_PURPOSES = {
    "weights": "Make one book, as CSV of asset and weight.",
    "backtest": "Compare strategies on dated signals.",
}
_NOTES = (
    "Each flag is also a key of the config, and flags win; 'none' unsets a key. FILE:COLUMN picks a column, and "
    "FILE:HINT=VALUE gives a field, sheet, dayfirst, decimal or encoding. A GROUPING is market, anchors, a level of "
    "the hierarchy or a FILE. A BAND is LOW,HIGH, or X for -X,X."
)

Settings = dict[str, Setting]


@dataclass
class Job:
    settings: Settings
    strategies: dict[str, Settings]  # each with all that applies to it
    config: Path | None


def _add_flag(group: Any, name: str, usage: str, meaning: str) -> None:
    how: dict[str, Any] = {"metavar": usage} if usage else {"action": argparse.BooleanOptionalAction}
    if name in FORMS and FORMS[name].repeats:
        how["action"], meaning = "append", f"{meaning} May be repeated."
    group.add_argument("--" + name.replace("_", "-"), help=meaning.replace("`", "").replace("%", "%%"), **how)


def parse(arguments: list[str]) -> dict[str, Any]:
    parser = argparse.ArgumentParser(prog="trp", description="Topological Risk Parity.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"trp {trp.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for command, purpose in _PURPOSES.items():
        sub = commands.add_parser(
            command,
            help=purpose,
            description=purpose,
            epilog=_NOTES,
            usage="%(prog)s (--prices FILE | --returns FILE) --signal FILE [options]",
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )
        _add_flag(sub, "config", "FILE", "A TOML file of these options, whose paths are relative to it.")
        for name, (usage, meaning) in OWN[command].items():
            _add_flag(sub, name, usage, meaning)
        group = sub.add_argument_group("options of the book")
        for name, option in OPTIONS.items():
            plain = {float: "X", int: "N", bool: "", str: "|".join(option.choices)}
            default = "" if option.default is None else f" Default {option.default}."
            usage = FORMS[name].usage if name in FORMS else plain.get(option.kind or float, "")
            _add_flag(group, name, usage, option.meaning + default)
    demo = commands.add_parser("demo", help="Show the paper's book and ours, on a simulated market or your prices.")
    demo.add_argument("prices", nargs="?", help="A file of prices by date and ticker: CSV, Parquet, Feather or xlsx.")
    joined: list[str] = []
    for argument in arguments:  # argparse would take -0.1,0.1 for a flag
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-([\d.]|inf)", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return vars(parser.parse_args(joined))


def _settings(values: Any, allowed: set[str], folder: Path, where: str) -> Settings:
    if not isinstance(values, Mapping):
        raise InputError(f"{where} is {shown(values)}: it must be a table of options", "option")
    named = {key.replace("-", "_"): value for key, value in values.items()}
    if len(named) < len(values):
        raise InputError(f"{where} has a key twice, with - and with _: each must appear once", "option")
    check_names(named, allowed, where)
    return {name: Setting(name, value, folder) for name, value in named.items()}


def _merged(*layers: Settings) -> Settings:
    """A later layer wins, also over the alternatives to what it sets."""
    merged: Settings = {}
    for layer in layers:
        unset = {name for name, setting in layer.items() if setting.value in ("none", "None")}
        given = layer.keys() - unset
        for ways in _ALTERNATIVES:
            if any(given & way for way in ways):
                unset |= {name for way in ways if not given & way for name in way}
        merged = {name: setting for name, setting in (merged | layer).items() if name not in unset}
    for ways in _ALTERNATIVES:
        if len(names := [min(merged.keys() & way) for way in ways if merged.keys() & way]) > 1:
            flags = " and ".join("--" + name.replace("_", "-") for name in names)
            raise InputError(f"{flags} are alternatives: give one of them", "option", options=names)
    return merged


def _read_config(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(path.read_bytes(), Origin(str(path), {"file": str(path)}))[0])
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}", "file", file=str(path)) from None


def job_for(command: str, flags: dict[str, Any]) -> Job:
    path = Path(flags.pop("config")).expanduser() if "config" in flags else None
    config, folder = (_read_config(path), path.parent) if path else ({}, Path())
    flags = {name: value[0] if isinstance(value, list) and len(value) == 1 else value for name, value in flags.items()}
    given = {name: Setting(name, value, Path()) for name, value in flags.items()}
    sections = {c: _settings(config.pop(c, {}), {*OPTIONS, *OWN[c]}, folder, f"[{c}] of {path}") for c in OWN}
    strategies = config.pop("strategies", {})
    if not isinstance(strategies, Mapping):
        raise bad_option("strategies", strategies, f"each in {path} must be a table, such as [strategies.signal]")
    top = _settings(config, {*OPTIONS, *OWN["weights"], *OWN["backtest"]}, folder, str(path))
    shared = [{name: s for name, s in top.items() if name in OPTIONS or name in OWN[command]}, sections[command]]
    own = {
        name: _settings(values, {*OPTIONS, *RISK_FILES, "tree_every"}, folder, f"strategy {shown(name)} of {path}")
        for name, values in (strategies or {"trp": {}}).items()
    }
    if command == "weights":
        return Job(_merged(*shared, given), {}, path)
    return Job(_merged(*shared, given), {name: _merged(*shared, layer, given) for name, layer in own.items()}, path)
