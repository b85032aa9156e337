"""How a book was made, for its page."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from trp._errors import TRPWarning


class Input(NamedTuple):
    name: str
    file: str | None
    date: str


class Record(NamedTuple):
    options: dict[str, str]
    warnings: list[tuple[str, str]]  # the kind and the message of each
    inputs: list[tuple[str, str | None, str]]

    @classmethod
    def of(cls, options: Mapping[str, str], warnings: Iterable[TRPWarning], inputs: Iterable[Input]) -> "Record":
        """Of plain values, which a pickle can hold without naming a private class."""
        heard = dict.fromkeys((warning.kind, str(warning)) for warning in warnings)
        return cls(dict(options), list(heard), [(name, file, date) for name, file, date in inputs])
