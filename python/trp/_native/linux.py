"""How the library is loaded on Linux."""

import ctypes
import os
import resource
from collections.abc import Generator
from pathlib import Path

from trp._errors import TooLargeError

FILE = "libtrp.so"

# Much quicker than os.environ, which raises and catches an error for a name that is not set.
getenv = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.c_char_p)(("getenv", ctypes.pythonapi))

# A Go runtime maps this much as it starts, and ends the process if it cannot.
_RUNTIME_NEEDS = (
    (resource.RLIMIT_AS, b"VmSize:", 1_800_000_000, "ulimit -v"),
    (resource.RLIMIT_DATA, b"VmData:", 200_000_000, "ulimit -d"),
)


def load(path: Path) -> ctypes.CDLL:
    for kind, key, needed, command in _RUNTIME_NEEDS:
        limit = resource.getrlimit(kind)[0]
        if limit == resource.RLIM_INFINITY or not os.path.exists("/proc/self/status"):
            continue
        status = Path("/proc/self/status").read_bytes().split()
        room = limit - 1024 * int(status[status.index(key) + 1])
        if room < needed:
            raise TooLargeError(
                f"the engine reserves {needed // 10**6} MB of address space as it starts, but the limit of "
                f"{limit // 10**6} MB ({command}) leaves {max(room, 0) // 10**6} MB: raise the limit",
                "memory",
            )
    return ctypes.CDLL(str(path))


def copies(path: Path) -> Generator[Path, None, None]:
    """Names for one copy of the library: dlopen knows libraries by name, and an ancestor may have used the first."""
    opened = [os.memfd_create("libtrp")]
    try:
        with open(opened[0], "wb", closefd=False) as copy:
            copy.write(path.read_bytes())
        while True:
            yield Path(f"/proc/self/fd/{opened[-1]}")
            opened.append(os.dup(opened[0]))
    finally:
        for descriptor in opened:
            os.close(descriptor)
