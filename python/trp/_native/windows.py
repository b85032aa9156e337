"""How the library is loaded on Windows."""

import ctypes
import os
from collections.abc import Generator
from pathlib import Path

FILE = "trp.dll"


def getenv(name: bytes) -> bytes | None:
    return os.environ.get(name.decode(), "").encode(errors="replace") or None


def load(path: Path) -> ctypes.CDLL:
    return ctypes.CDLL(str(path))


def copies(path: Path) -> Generator[Path, None, None]:
    raise OSError("Windows has no fork")
