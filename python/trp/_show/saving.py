"""Replaces files whole, or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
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
    elif path.is_symlink():
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
    with draft.open("xb") as file:
        if path.exists():
            shutil.copymode(path, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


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
