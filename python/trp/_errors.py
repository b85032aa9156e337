"""Errors, warnings, and the wording that they share."""

import inspect
import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

_PACKAGE = os.path.dirname(__file__) + os.sep


class InputError(ValueError):
    """Bad data or a bad option. The message gives the asset or option, the value and the rule."""


class InfeasibleError(InputError):
    """No book meets the limits. The message names options that cannot hold together, and in a backtest the date."""


class TRPWarning(UserWarning):
    """Doubtful input, or a book that is not quite what was asked for."""


class UnknownOptionError(InputError, TypeError):
    """A keyword that the function does not take."""


class TooLargeError(InputError, MemoryError):
    """Work that was refused because it would not fit in memory."""


def warn(*messages: str) -> None:
    """Warn at the first caller outside this package."""
    if not messages:
        return
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, TRPWarning, stacklevel=level)


def plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.number | np.str_ | np.bool_) else value


def shown(value: Any) -> str:
    text = repr(plain(value))
    return text if len(text) <= 70 and "\n" not in text else text[:67].split("\n")[0] + "..."


def listed(values: Iterable[Any], most: int = 8) -> str:
    everything: Sequence[Any] = list(values)
    text = ", ".join(shown(value) for value in everything[:most])
    return text if len(everything) <= most else f"{text} and {len(everything) - most} more"


def check_version(state: dict[str, Any], kind: str, newest: int) -> None:
    if not 1 <= state.get("version", 0) <= newest:
        raise InputError(
            f"this {kind} was stored in format {state.get('version')}, and this release reads "
            f"up to format {newest}: upgrade topological-risk-parity"
        )
