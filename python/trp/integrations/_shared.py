"""What the adapters have in common."""

from collections.abc import Mapping
from typing import Any

from trp._errors import UnknownOptionError
from trp._inputs.assets import Assets
from trp._inputs.dated_signal import signal_for
from trp._options import BacktesterOptions, TradeOptions, check_names


def check_options(options: Mapping[str, Any], owner: str, source: str) -> None:
    if "holdings" in options:
        raise UnknownOptionError(
            f"{owner} does not take the option 'holdings': it trades from {source}", "option", options=["holdings"]
        )
    check_names(options, BacktesterOptions.__annotations__, owner)


def limits_trades(options: Mapping[str, Any]) -> bool:
    return any(options.get(name) is not None for name in TradeOptions.__annotations__)


def for_target(options: Mapping[str, Any]) -> dict[str, Any]:
    """A first book has no holdings, and is its target."""
    return {name: value for name, value in options.items() if name not in TradeOptions.__annotations__}


def window_signal(signal: Any, window: Any) -> Any:
    """A dated table may cover more assets than the window, as after a selection."""
    row = signal_for(signal, window)
    if row is None or callable(signal):
        return row
    known = Assets("pandas", window.columns).find(row.index) >= 0
    return row[known] if known.any() else row
