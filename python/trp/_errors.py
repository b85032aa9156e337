"""Errors, warnings, and the wording that they share."""

import inspect
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

import numpy as np

FORMAT = 3  # of pickles
_PACKAGE = os.path.dirname(__file__) + os.sep


class Diagnostic(Exception):
    """What errors and warnings share: a message for people, and fields for programs.

    Attributes
    ----------
    kind : str
        A name that stays the same from release to release.
    assets : tuple
        The labels of the assets concerned. ``asset`` is the first, or None.
    options : tuple of str
        The options or arguments concerned.
    row : int or None
        The row of the table concerned, counted from 0 with the oldest first.
    date : label or None
        That row's date or, failing that, the date of the rebalance.
    strategy : label or None
        The strategy of `compare`.
    file, line : str and int, or None
        Where in a file, with lines counted from 1.
    """

    def __init__(
        self,
        message: Any = "",
        kind: str = "input",
        *,
        assets: Iterable[Any] = (),
        options: Iterable[str] = (),
        row: int | None = None,
        date: Any = None,
        strategy: Any = None,
        file: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(message)
        self.kind, self.assets, self.options = kind, tuple(map(plain, assets)), tuple(options)
        self.row, self.date, self.strategy, self.file, self.line = row, date, strategy, file, line

    @property
    def asset(self) -> Any:
        return self.assets[0] if self.assets else None

    def within(self, context: str, **fields: Any) -> Self:
        """A copy whose message starts by saying where it arose, with any further fields."""
        placed = type(self)(f"{context}: {self}")
        vars(placed).update(vars(self), **fields)
        return placed


class InputError(Diagnostic, ValueError):
    """Bad data or a bad option. The message gives the asset or option, the value and the rule.

    Its `kind` is "option" (a bad option or argument), "value" (a bad value in the data), "missing" (an asset lacks a
    value that it needs), "labels", "dates", "layout" (a table's shape or columns), "file", "format" (a stored
    object), "infeasible", "ruin" or "memory". `assets`, `options`, `row`, `date`, `strategy`, `file` and `line`
    say what it concerns.
    """


class InfeasibleError(InputError):
    """No book meets the limits. `options` is a smallest set of those that cannot hold together."""


class TRPWarning(Diagnostic, UserWarning):
    """Suspect input, or a book that is not quite what was asked for. It has a `kind`, and the fields of an error."""


class InternalError(Diagnostic, RuntimeError):
    """A fault of the library, and not of its input. The process is unharmed."""


class UnknownOptionError(InputError, TypeError):
    """A keyword that the function does not take."""


class TooLargeError(InputError, MemoryError):
    """Work that was refused because it would not fit in memory."""


_recorded: ContextVar[list[TRPWarning]] = ContextVar("recorded")


@contextmanager
def recording() -> Iterator[list[TRPWarning]]:
    """Keep a copy of this thread's warnings. They are still given, whatever the filters do with them."""
    found: list[TRPWarning] = []
    token = _recorded.set(found)
    try:
        yield found
    finally:
        _recorded.reset(token)


def warn(*found: TRPWarning) -> None:
    """Warn at the first caller outside this package."""
    if not found:
        return
    _recorded.get([]).extend(found)
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for warning in found:
        warnings.warn(warning, stacklevel=level)


def plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.number | np.str_ | np.bool_) else value


def shown(value: Any) -> str:
    text = repr(plain(value))
    return text if len(text) <= 70 and "\n" not in text else text[:67].split("\n")[0] + "..."


def listed(values: Iterable[Any], most: int = 8) -> str:
    everything: Sequence[Any] = list(values)
    text = ", ".join(shown(value) for value in everything[:most])
    return text if len(everything) <= most else f"{text} and {len(everything) - most} more"


def check_version(state: dict[str, Any], kind: str) -> None:
    if not 1 <= state.get("version", 0) <= FORMAT:
        raise InputError(
            f"this {kind} was stored in format {state.get('version')}, and this release reads "
            f"up to format {FORMAT}: upgrade topological-risk-parity",
            "format",
        )
