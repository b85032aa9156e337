"""Where an input came from, for the errors and warnings about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trp._errors import InputError, TRPWarning, warn


@dataclass
class Origin:
    """An argument, a file, or a part of one. It prints as its name."""

    name: str
    fields: dict[str, Any]  # of an InputError

    @classmethod
    def of(cls, argument: "str | Origin") -> "Origin":
        if isinstance(argument, Origin):
            return argument
        return cls(argument, {"options": [argument]} if argument.isidentifier() else {})

    def __str__(self) -> str:
        return self.name

    @property
    def is_file(self) -> bool:
        return "file" in self.fields

    def part(self, name: str, **fields: Any) -> "Origin":
        return Origin(name, self._with(fields))

    def line(self, number: int, **fields: Any) -> "Origin":
        return self.part(f"line {number} of {self}", line=int(number), **fields)

    def error(self, message: str, kind: str, **fields: Any) -> InputError:
        return InputError(message, kind, **self._with(fields))

    def warning(self, message: str, kind: str, **fields: Any) -> TRPWarning:
        return TRPWarning(message, kind, **self._with(fields))

    def warn(self, message: str, kind: str, **fields: Any) -> None:
        warn(self.warning(message, kind, **fields))

    def _with(self, fields: dict[str, Any]) -> dict[str, Any]:
        if isinstance(fields.get("date"), np.datetime64):
            fields["date"] = fields["date"].astype("datetime64[us]").item()
        return self.fields | fields
