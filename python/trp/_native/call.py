"""Makes one call into the engine: its errors, its warnings, Ctrl-C and progress."""

import contextlib
import ctypes
import threading
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from trp._errors import TRPWarning
from trp._native import abi
from trp._native.diagnostics import NO_NAMES, Names, error_from, warnings_from
from trp._native.library import PATH, getenv, library

# In multiply-adds: 20 ms of the fastest kernel, and 0.3 s of the slowest.
_WORTH_INTERRUPTING = 2e9

_ELEMENTS: dict[np.dtype[Any], Any] = {
    np.dtype(kind): kind for kind in (ctypes.c_double, ctypes.c_int64, ctypes.c_int32, ctypes.c_uint8)
}


class Bar(Protocol):
    def show(self, fraction: float) -> None: ...

    def close(self, complete: bool) -> None: ...


class Call:
    """Holds the options and whatever they point at until the engine returns."""

    def __init__(self) -> None:
        loaded = library()
        self.functions = loaded.functions
        self.control = abi.Control()
        self.options = abi.Options.from_buffer_copy(loaded.defaults)
        self.options.control = ctypes.addressof(self.control)
        self._diagnostics = abi.Output()
        self.options.diagnostics = ctypes.addressof(self._diagnostics)
        # The library read the environment once, as it loaded.
        self.options.kernel = getenv(b"TRP_KERNEL") or b"auto"
        self.options_pointer = ctypes.byref(self.options)
        self._kept: list[Any] = []

    def point_at(self, array: Any) -> Any:
        """A pointer of the array's own type. ctypes refuses it wherever trp.h declares another."""
        self._kept.append(array)
        if isinstance(array, ctypes.Array | ctypes.Structure):
            return ctypes.addressof(array)
        if array.dtype not in _ELEMENTS or not array.flags.c_contiguous:
            raise TypeError(f"an array of {array.dtype} with strides {array.strides} cannot be passed to C")
        return ctypes.pointer(_ELEMENTS[array.dtype].from_address(pa.py_buffer(array).address))

    def run(
        self,
        name: str,
        *arguments: Any,
        work: float = 0,
        bar: Bar | None = None,
        names: Names = NO_NAMES,
        reports: int = 1,
    ) -> list[TRPWarning]:
        """Call a function whose last argument is the report, and return its warnings."""
        report, function = (abi.Report * reports)(), getattr(self.functions, name)
        if work < _WORTH_INTERRUPTING and bar is None:
            status = function(*arguments, report)
        else:
            status = self._run_aside(lambda: function(*arguments, report), bar)
        if status != abi.OK:
            raise error_from(status, report[0], self._diagnostics, names)
        return warnings_from(self._diagnostics, names) if self._diagnostics.array.release else []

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
