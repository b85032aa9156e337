"""Names a file, with the columns to take from it and what it cannot say for itself."""

import os
import re
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from trp._errors import listed
from trp._inputs.numbers import bad_option
from trp._inputs.table import Hints

HINTS = [hint.name for hint in fields(Hints)]
_FILE_LIKE = re.compile(r"[/\\]|\.(csv|tsv|txt|gz|zip|parquet|feather|arrow|xls[xmb]?|ods)(:|$)", re.IGNORECASE)


@dataclass
class Setting:
    name: str
    value: Any
    folder: Path  # to which its paths are relative


@dataclass
class Source:
    path: Path
    hints: Hints


def path_in(folder: Path, option: str, given: Any) -> Path:
    if not isinstance(given, str) or not given or "\0" in given:
        raise bad_option(option, given, "must be the name of a file")
    return folder / os.path.expanduser(given)


def names_a_file(folder: Path, text: str) -> bool:
    """As opposed to a level of the hierarchy."""
    return bool(_FILE_LIKE.search(text)) or ("." in text and os.path.isfile(folder / text.partition(":")[0]))


def source(folder: Path, option: str, given: Any) -> Source:
    """FILE, FILE:column,column or FILE:hint=value, with as many hints as are needed."""
    path, parts = path_in(folder, option, given), list[str]()
    while not os.path.exists(path) and ":" in given[2:]:  # C: is a drive
        given, _, part = given.rpartition(":")
        path, parts = path_in(folder, option, given), [part, *parts]
    hints = Hints()
    for part in parts:
        key, marked, value = part.partition("=")
        if marked and key not in HINTS:
            raise bad_option(option, part, f"after its file it takes columns, or one of {listed(HINTS)}")
        hint: Any = value if marked else part
        if marked and key == "dayfirst" and (hint := {"true": True, "false": False}.get(value.lower())) is None:
            raise bad_option(option, part, "dayfirst must be true or false")
        hints = replace(hints, **{key if marked else "field": hint})
    return Source(path, hints)
