"""How the library is loaded on macOS."""

import ctypes
import os
import signal
from collections.abc import Generator
from pathlib import Path

FILE = "libtrp.dylib"


def getenv(name: bytes) -> bytes | None:
    return os.environb.get(name)


def load(path: Path) -> ctypes.CDLL:
    """Go's threads keep the mask that it was loaded with, and so leave Ctrl-C to Python's."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    try:
        return ctypes.CDLL(str(path))
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def copies(path: Path) -> Generator[Path, None, None]:
    raise OSError("macOS does not support starting threads and libraries after a fork")
