"""Writes one file where a user asked for it."""

from pathlib import Path

from desksim.errors import InputError
from desksim.readers.file_names import label


def write_file(file: Path, content: bytes) -> None:
    """Make its folder if need be. A place that cannot be written to is bad input."""
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    except OSError as error:
        reason = f"cannot be written ({error.strerror})"
        raise InputError(f"{label(file)}: {reason}. Choose another place.") from None
