"""Loads libtrp at first use, and again in each forked child."""

import contextlib
import ctypes
import os
import sys
import threading
from pathlib import Path

from trp._native import abi

if sys.platform == "win32":
    from trp._native import windows as system
elif sys.platform == "darwin":
    from trp._native import darwin as system
else:
    from trp._native import linux as system

PATH = Path(__file__).parents[1] / system.FILE
getenv = system.getenv


class Library:
    def __init__(self, path: Path) -> None:
        self.functions = _declare(system.load(path))
        self.defaults = abi.Options()
        status = self.functions.trp_options_init(ctypes.byref(self.defaults), ctypes.sizeof(self.defaults))
        self.inherited = status == abi.ERROR_FORKED


def _declare(functions: ctypes.CDLL) -> ctypes.CDLL:
    for name, (result, *arguments) in abi.FUNCTIONS.items():
        function = getattr(functions, name)
        function.restype, function.argtypes = result, arguments
    return functions


_loaded: Library | None = None
_lock = threading.Lock()


def library() -> Library:
    global _loaded
    if _loaded is None:
        with _lock:
            if _loaded is None:
                _loaded = _load()
    return _loaded


def _load() -> Library:
    if not PATH.exists():
        raise ImportError(f"{PATH} is missing: install the package with `pip install .`, which builds it")
    loaded = Library(PATH)
    return _load_copy() if loaded.inherited else loaded


def _load_copy() -> Library:
    """Start a new Go runtime: the one inherited through fork has lost its threads."""
    try:
        with contextlib.closing(system.copies(PATH)) as copies:
            return next(loaded for loaded in map(Library, copies) if not loaded.inherited)
    except (OSError, AttributeError) as error:
        raise RuntimeError(
            f"trp was used before this process forked, and cannot load itself again here ({error}): "
            'start workers with multiprocessing.get_context("spawn") or "forkserver"'
        ) from error


def _forget() -> None:
    global _loaded, _lock
    _loaded, _lock = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)
