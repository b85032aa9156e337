"""Times, peak memory, and tables of them."""

import ctypes
import math
import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROUNDS, SECONDS_PER_BLOCK, ENOUGH_SECONDS = 8, 0.25, 10
PAUSE = 0.3  # OpenBLAS's threads spin for a while after a call


@dataclass
class Timing:
    seconds: list[float] = field(default_factory=list)
    result: Any = None

    @property
    def best(self) -> float:
        return min(self.seconds)

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)


def race(calls: Mapping[str, Callable[[], Any]]) -> dict[str, Timing]:
    """Time each call in blocks of its own, in turn, so that a slow spell of the machine falls on all."""
    timings = {name: Timing() for name in calls}
    for _ in range(ROUNDS):
        for name, timing in timings.items():
            if sum(timing.seconds) > ENOUGH_SECONDS:
                continue
            time.sleep(PAUSE)
            block_ends, first = time.perf_counter() + SECONDS_PER_BLOCK, len(timing.seconds)
            # A second call finds its memory warm, which halves NumPy's time at 10,000 assets.
            while (start := time.perf_counter()) < block_ends or len(timing.seconds) < first + 2:
                if sum(timing.seconds) > ENOUGH_SECONDS:
                    break
                timing.result = calls[name]()
                timing.seconds.append(time.perf_counter() - start)
    return timings


def _megabytes(key: str) -> float:
    words = Path("/proc/self/status").read_text().split()
    return int(words[words.index(key) + 1]) * 1024 / 1e6


def _growth(call: Callable[[], Any], warm_up: Callable[[], Any]) -> float:
    warm_up()
    ctypes.CDLL(None).malloc_trim(0)  # or the call could reuse, unseen, what unpickling its input freed
    Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    before = _megabytes("VmRSS:")
    call()
    return _megabytes("VmHWM:") - before


def peak_megabytes(call: Callable[[], Any], warm_up: Callable[[], Any]) -> float:
    """How far one call raises resident memory, in a fresh process that holds the input and has done its imports."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_growth, call, warm_up).result()


def figure(value: float) -> str:
    """Three significant digits."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}" if value else "0"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    for cells in (header, [":--", *["--:"] * (len(header) - 1)], *rows):
        print(f"| {' | '.join(cells)} |", flush=True)


def print_race(title: str, calls: dict[str, Callable[[], Any]], against: str) -> dict[str, Timing]:
    timings = race(calls)
    base = timings[against].best
    rows = [[name, figure(1e3 * t.best), figure(t.best / base), figure(base / t.best)] for name, t in timings.items()]
    print_table(title, ["", "ms", f"times the cost of {against}", "times faster"], rows)
    return timings
