"""How old the inputs of one book are."""

from datetime import datetime
from pathlib import Path

import numpy as np

from trp._command.files import Files
from trp._errors import InputError
from trp._show.record import Input

_AGED = ("prices", "returns", "signal", "positions", "holdings", "quotes")


def _saved(path: Path) -> np.datetime64:
    return np.datetime64(datetime.fromtimestamp(path.stat().st_mtime).date())


def inputs_of(files: Files) -> list[Input]:
    dates = [files.dates.get((use, str(path))) for use, path in files.read]
    return [
        Input(use, str(path), str(date) if isinstance(date, np.datetime64) else f"none; saved on {_saved(path)}")
        for (use, path), date in zip(files.read, dates, strict=True)
    ]


def refuse_old(files: Files, most: int) -> None:
    """A file without dates is at least as old as the day on which it was saved."""
    dates = {(use, path): files.dates.get((use, str(path))) for use, path in files.read if use in _AGED}
    # Prices that have stopped would otherwise date the book, and so never be old.
    day = max([files.day, *(date for date in dates.values() if isinstance(date, np.datetime64))])
    for (use, path), date in dates.items():
        if isinstance(date, InputError):
            raise date
        known = _saved(path) if date is None else date
        if (age := int(np.busday_count(known + 1, day + 1))) > most:
            found = "has no date, and was saved on" if date is None else "is dated"
            raise InputError(
                f"{path}, the file for {use}, {found} {known}, which is {age} weekday{'s' * (age > 1)} before the "
                f"book of {day}: --max-age allows {most}",
                "dates",
                options=["max_age", use],
                file=str(path),
                date=known.item(),
            )
