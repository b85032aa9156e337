"""Replaces files whole, or not at all."""

import contextlib
import ctypes
import errno
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from trp._errors import InputError, shown


@contextlib.contextmanager
def replacing(contents: Mapping[Any, bytes]) -> Iterator[None]:
    """Write each file beside its path, and move them all into place if the block ends without an error."""
    drafts: dict[Path, Path] = {}
    streams: dict[Path, bytes] = {}
    try:
        for given, content in contents.items():
            if not isinstance(given, str | os.PathLike):
                raise InputError(f"path={shown(given)}: must be a file's path", "option", options=["path"])
            with _named(path := Path(given).expanduser()):
                if path.is_char_device() or path.is_fifo():  # such as /dev/stdout, which must not be replaced
                    streams[path] = content
                    continue
                path = Path(os.path.realpath(path))  # a link stays a link
                drafts[path] = path.parent / f".trp-{secrets.token_hex(8)}.tmp"
                _write_draft(drafts[path], path, content)
        yield
        for path, content in streams.items():
            with _named(path):
                path.write_bytes(content)
        for path, draft in drafts.items():
            with _named(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, path: Path, content: bytes) -> None:
    if path.exists():
        # A folder, a read-only file or one that Excel holds fails here, before any other file is replaced.
        path.open("r+b").close()
        _refuse_if_open(path)
    elif path.is_symlink():
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
    with draft.open("xb") as file:
        if path.exists():
            shutil.copymode(path, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _refuse_if_open(path: Path) -> None:
    """Windows cannot replace a file that any program has open, even only to read it."""
    if sys.platform == "win32":
        generic_read, unshared, open_existing = ctypes.c_uint32(1 << 31), 0, 3
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateFileW.restype = ctypes.c_ssize_t
        handle = kernel.CreateFileW(str(path), generic_read, unshared, None, open_existing, 0, None)
        if handle == -1:
            raise OSError(errno.EACCES, "it is open in another program, which must close it first")
        kernel.CloseHandle(ctypes.c_ssize_t(handle))


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths name one file, or would once it is written. The file system decides if case matters."""
    first, second = Path(os.path.realpath(first)), Path(os.path.realpath(second))
    if first == second:
        return True
    try:
        if first.exists() or second.exists():
            return _same_entry(first, second)
        if not _same_entry(first.parent, second.parent):
            return False
        with tempfile.TemporaryDirectory(prefix=".trp-", dir=first.parent) as trial:
            Path(trial, first.name).touch()
            return Path(trial, second.name).exists()
    except OSError:  # only one of them exists, or writing will fail with a message of its own
        return False


def _same_entry(first: Path, second: Path) -> bool:
    """Some network drives number every file 0."""
    return first == second or (first.samefile(second) and first.stat().st_ino != 0)


@contextlib.contextmanager
def _named(path: Path) -> Iterator[None]:
    """An error names the user's file, and not its draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def saved(text: str, path: Any) -> str:
    with replacing({} if path is None else {path: text.encode()}):
        return text
