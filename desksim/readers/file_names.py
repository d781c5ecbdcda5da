"""The names of files and folders, as callers give them and as messages show them."""

from os import PathLike
from pathlib import Path

from desksim.errors import InputError, shown


def as_path(path: object, key: str = "path") -> Path:
    """A file or folder that a caller names, where `~` is their home."""
    if not isinstance(path, str | PathLike) or path == "" or "\0" in str(path):
        raise InputError(f"{key}: cannot be {shown(path)}. Give its name, as text or a Path.")
    try:
        return Path(path).expanduser()
    except RuntimeError:  # No user has that name, so the tilde is part of the file's.
        return Path(path)


def label(path: Path) -> str:
    """A path as messages name it."""
    text = str(path)
    return text if text.isprintable() and len(text) < 300 else shown(text)
