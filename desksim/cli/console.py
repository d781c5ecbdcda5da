"""What every command says and how it ends: results, warnings, errors and exit codes."""

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import TextIO

import typer

from desksim.errors import InputError, InputWarning, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def show(text: str) -> None:
    """A result, for people to read."""
    _write(sys.stdout, text)


def tell(text: str) -> None:
    """A remark, which is no part of the result."""
    _write(sys.stderr, text)


def export(text: str) -> None:
    """A file's contents. Piped or redirected, they are UTF-8 whatever the locale."""
    if sys.stdout is None or sys.stdout.isatty():
        show(text.removesuffix("\n"))
        return
    with suppress(BrokenPipeError):
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()


def can_show(text: str) -> bool:
    """Whether the terminal has these letters."""
    return _encodable(text, sys.stdout) == text


def plus_minus() -> str:
    """The sign, or its spelling on a terminal that lacks it."""
    return "±" if can_show("±") else "+/-"


def reported(command: Callable[..., None]) -> Callable[..., None]:
    """Make a command's warnings and errors into short lines, and the errors into exit codes."""

    @wraps(command)
    def reporting(**arguments: object) -> None:
        try:
            with warnings.catch_warnings():
                _show_warnings_once()
                command(**arguments)
        except typer.Exit:
            raise
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None
        except Exception as error:
            if os.environ.get("DESKSIM_TRACEBACK"):
                raise
            for line in _explained(error).split("\n"):
                tell(line if line.startswith(" ") else f"error: {line}")
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        finally:
            _let_go_of_broken_streams()

    return reporting


def _explained(error: Exception) -> str:
    if isinstance(error, InputError | RunError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Use fewer workers or paths."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return (
        f"desksim has a fault ({type(error).__name__}: {' '.join(str(error).split())[:300]}). "
        "To report it, run this again with DESKSIM_TRACEBACK=1 in the environment."
    )


def _show_warnings_once() -> None:
    said = set()

    def say(message: object, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            tell(f"warning: {message}")

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = say


def _write(stream: TextIO | None, text: str) -> None:
    """A name cannot move the cursor, nor stop a terminal that lacks its letters."""
    if stream is None:
        return
    if not text.replace("\n", "").isprintable():
        text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    with suppress(BrokenPipeError):  # Its reader has seen enough, and the exit code stands.
        stream.write(_encodable(text, stream) + "\n")
        stream.flush()


def _encodable(text: str, stream: TextIO | None) -> str:
    encoding = getattr(stream, "encoding", None) or "ascii"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _let_go_of_broken_streams() -> None:
    """Python would try them again as it exits, and complain."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
