"""Makes one call into the engine: its errors, its warnings, Ctrl-C and progress."""

import contextlib
import ctypes
import threading
from collections.abc import Callable
from typing import Any, Protocol

import pyarrow as pa

from trp._errors import InfeasibleError, InputError, TooLargeError
from trp._native import abi
from trp._native.library import PATH, getenv, library

# In multiply-adds: 20 ms of the fastest kernel, and 0.3 s of the slowest.
_WORTH_INTERRUPTING = 2e9

Namer = Callable[[int], str | None]


class Bar(Protocol):
    def show(self, fraction: float) -> None: ...

    def close(self, complete: bool) -> None: ...


def warnings_in(report: abi.Report) -> list[str]:
    text = report.warnings
    return text.decode(errors="replace").split("\n") if text else []


class Call:
    """Holds the options and whatever they point at until the engine returns."""

    def __init__(self) -> None:
        loaded = library()
        self.functions = loaded.functions
        self.control = abi.Control()
        self.options = abi.Options.from_buffer_copy(loaded.defaults)
        self.options.control = ctypes.addressof(self.control)
        # The library read the environment once, as it loaded.
        self.options.kernel = getenv(b"TRP_KERNEL") or b"auto"
        self.options_pointer = ctypes.byref(self.options)
        self._kept: list[Any] = []

    def point_at(self, array: Any) -> int:
        self._kept.append(array)
        return int(pa.py_buffer(array).address)

    def run(
        self,
        name: str,
        *arguments: Any,
        work: float = 0,
        bar: Bar | None = None,
        row_name: Namer | None = None,
        rebalance_name: Namer | None = None,
        report: abi.Report | None = None,
    ) -> list[str]:
        """Call a function whose last argument is the report, and return its warnings."""
        report = report or abi.Report()
        function = getattr(self.functions, name)
        if work < _WORTH_INTERRUPTING and bar is None:
            status = function(*arguments, ctypes.byref(report))
        else:
            status = self._run_aside(lambda: function(*arguments, ctypes.byref(report)), bar)
        if status == abi.OK:
            return warnings_in(report)
        message = report.error.decode(errors="replace")
        for noun, index, namer in (("rebalance", report.rebalance, rebalance_name), ("row", report.row, row_name)):
            if index >= 0 and namer and (known_as := namer(index)):
                message = message.replace(f"{noun} {index}", f"{noun} {known_as}", 1)
        errors = {abi.ERROR_INPUT: InputError, abi.ERROR_MEMORY: TooLargeError, abi.ERROR_INFEASIBLE: InfeasibleError}
        raise errors.get(status, RuntimeError)(message)

    def _run_aside(self, work: Callable[[], int], bar: Bar | None) -> int:
        """Python handles no signal inside a foreign call, so wait for it from outside."""
        outcome: list[int | BaseException] = []
        finished = threading.Event()
        control = ctypes.byref(self.control)

        # It holds self, and so the buffers, even if a second Ctrl-C ends the wait.
        def target(_: Call = self) -> None:
            try:
                outcome.append(work())
            except BaseException as error:
                outcome.append(error)
            finally:
                finished.set()

        thread = threading.Thread(target=target, name="trp")
        try:
            try:
                thread.start()
            except RuntimeError:  # no thread is to be had, as at interpreter exit
                target()
            while not finished.wait(0.1):
                if bar:
                    bar.show(self.functions.trp_progress(control))
        except BaseException:
            self.functions.trp_cancel(control)
            with contextlib.suppress(RuntimeError):  # it was interrupted before it started
                thread.join()
            raise
        finally:
            if bar:
                bar.close(outcome == [abi.OK])
        if isinstance(outcome[0], BaseException):
            raise outcome[0]
        return outcome[0]


def info() -> dict[str, Any]:
    """Describe the engine that calls will use.

    Returns
    -------
    dict
        ``version``; ``kernel`` ("avx512", "avx2", "neon" or "portable", which the environment variable
        ``TRP_KERNEL`` can force); ``threads``; and ``library``, the path of the shared library.
    """
    call, about = Call(), abi.About()
    call.run("trp_info", call.options_pointer, ctypes.byref(about))
    return {
        "version": about.version.decode(),
        "kernel": about.kernel.decode(),
        "threads": about.threads,
        "library": str(PATH),
    }
