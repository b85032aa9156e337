"""A one-line progress bar for terminals and notebooks."""

import sys
import time

_WIDTH = 30
_LONG_RUN_SECONDS = 2.0


class Bar:
    def __init__(self, label: str, delay: float) -> None:
        self._label, self._delay = label, delay
        self._start = time.monotonic()
        self._drawn = False

    def show(self, fraction: float) -> None:
        elapsed = time.monotonic() - self._start
        if elapsed < self._delay:
            return
        left = f"{elapsed * (1 - fraction) / fraction:.0f} s left" if 0 < fraction < 1 else ""
        filled = "#" * round(_WIDTH * fraction)
        print(f"\r{self._label} [{filled:<{_WIDTH}}] {fraction:4.0%} {left:<14}", end="", file=sys.stderr, flush=True)
        self._drawn = True

    def close(self, complete: bool) -> None:
        if complete:
            self.show(1.0)
        if self._drawn:
            print(file=sys.stderr, flush=True)


def bar_for(label: str, progress: bool | None) -> Bar | None:
    """With None, a bar shows only on a long run that someone is watching."""
    if progress is not None:
        return Bar(label, 0) if progress else None
    watched = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    return Bar(label, _LONG_RUN_SECONDS) if watched else None
