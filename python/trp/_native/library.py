"""Loads libtrp at first use, and again in each forked child."""

import ctypes
import os
import threading
from pathlib import Path

from trp._errors import TooLargeError
from trp._native import abi

PATH = Path(__file__).parents[1] / "libtrp.so"

# A Go runtime maps this much as it starts, and ends the process if it cannot.
_RUNTIME_NEEDS = (
    ("RLIMIT_AS", "VmSize:", 1_800_000_000, "ulimit -v"),
    ("RLIMIT_DATA", "VmData:", 200_000_000, "ulimit -d"),
)


class Library:
    def __init__(self, path: str) -> None:
        _check_room()
        self.functions = _declare(ctypes.CDLL(path))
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
    loaded = Library(str(PATH))
    return _load_copy() if loaded.inherited else loaded


def _load_copy() -> Library:
    """Start a new Go runtime: the one inherited through fork has lost its threads."""
    opened = []
    try:
        opened.append(os.memfd_create("libtrp"))
        with open(opened[0], "wb", closefd=False) as copy:
            copy.write(PATH.read_bytes())
        # dlopen knows libraries by name, and an ancestor may have used this one.
        while (loaded := Library(f"/proc/self/fd/{opened[-1]}")).inherited:
            opened.append(os.dup(opened[0]))
        return loaded
    except (OSError, AttributeError) as error:
        raise RuntimeError(
            f"trp was used before this process forked, and cannot load itself again here ({error}): "
            'start workers with multiprocessing.get_context("spawn") or "forkserver"'
        ) from error
    finally:
        for descriptor in opened:
            os.close(descriptor)


def _check_room() -> None:
    import resource

    for name, key, needed, command in _RUNTIME_NEEDS:
        limit = resource.getrlimit(getattr(resource, name))[0]
        if limit == resource.RLIM_INFINITY or not os.path.exists("/proc/self/status"):
            continue
        status = Path("/proc/self/status").read_bytes().split()
        room = limit - 1024 * int(status[status.index(key.encode()) + 1])
        if room < needed:
            raise TooLargeError(
                f"the engine maps {needed // 10**6} MB as it starts, most of it never used, but the limit of "
                f"{limit // 10**6} MB ({command}) leaves {max(room, 0) // 10**6} MB: raise the limit"
            )


def _forget() -> None:
    global _loaded, _lock
    _loaded, _lock = None, threading.Lock()


os.register_at_fork(after_in_child=_forget)
