"""Runs the command: what goes to which stream, and the exit status."""

import contextlib
import errno
import io
import os
import signal
import sys
import warnings

from trp._command.demo import demonstrate
from trp._command.jobs import make
from trp._command.settings import job_for, parse
from trp._command.sources import HINTS
from trp._command.values import allowed_kinds
from trp._errors import InputError, TRPWarning
from trp._inputs.numbers import bad_option
from trp._show.report import printable
from trp._show.saving import replacing

FAILED, WARNED, INTERRUPTED, PIPE_CLOSED = 1, 3, 130, 141


def _say(level: str, message: object) -> None:
    text = str(message)
    if hint := next((option for option in getattr(message, "options", ()) if option in HINTS), None):
        text += f" (written after the file's name, as FILE:{hint}=...)"
    if isinstance(message, TRPWarning):
        text += f" [{message.kind}]"
    if sys.stderr is not None:  # or print would use standard output
        with contextlib.suppress(OSError):
            print(f"{level}: {printable(text)}", file=sys.stderr, flush=True)


def _print(content: bytes) -> None:
    if content and sys.stdout is None:
        raise OSError("standard output is closed")
    try:
        while content:  # an unbuffered stream may take only a part
            content = content[sys.stdout.buffer.write(content) :]
            sys.stdout.buffer.flush()
    except OSError:
        _drop_output()
        raise


def _drop_output() -> None:
    """Python would flush it again as it exits, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(arguments: list[str]) -> int:
    flags, warned = parse(arguments), dict[str, TRPWarning]()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if isinstance(message, TRPWarning) and str(message) not in warned:
            warned[str(message)] = message
            _say("warning", message)

    # A library's notice of a coming change must not stop a strict run, nor PYTHONWARNINGS hide one of ours.
    warnings.simplefilter("ignore")
    warnings.simplefilter("always", TRPWarning)
    warnings.showwarning = show
    if (command := flags.pop("command")) == "demo":
        demonstrate(flags["prices"])
        return 0
    job = job_for(command, flags)
    strict = "strict" in job.settings and job.settings["strict"].value
    if not isinstance(strict, bool):
        raise bad_option("strict", strict, "must be true or false")
    allowed = allowed_kinds(job.settings["allow"]) if "allow" in job.settings else set()
    products = make(command, job, warned.values())
    if strict and (kinds := {warning.kind for warning in warned.values()} - allowed):
        _say("error", f"--strict allows no warning, so nothing was written: see --allow {','.join(sorted(kinds))}")
        return WARNED
    with replacing(products.files):
        _print(products.printed)
    return 0


def main(arguments: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Windows would write a file in its code page
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # As an exception, a scheduler's SIGTERM leaves no draft behind.
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with warnings.catch_warnings():
            return _run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return INTERRUPTED
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and not error.filename):
            _drop_output()
            return PIPE_CLOSED
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except (InputError, ImportError) as error:
        _say("error", error)
    except Exception as error:
        _say("error", f"{type(error).__name__}: {error}")
    finally:
        signal.signal(signal.SIGTERM, before)
    return FAILED
