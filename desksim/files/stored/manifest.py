"""The list of the files that desksim wrote into a folder, with their sizes and checksums.

It shows accidents and careless edits. It is not a signature: whoever can change a file can change
the list too.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Self

from attrs import asdict, field, frozen

from desksim.engine.results import FORMAT_VERSION
from desksim.errors import InputError
from desksim.readers.contents import read_bytes
from desksim.readers.file_names import label

MANIFEST = "manifest.json"
REMEDY = "Restore it from a copy, or run the scenario again."

_INSIDE = re.compile(r"(\w[^/\\:\0]*/)*\w[^/\\:\0]*")


class Damage(InputError):
    """Files of a stored run are not as they were written."""


@frozen
class Checksum:
    """What shows whether one file has changed."""

    size: int
    sha256: str

    @classmethod
    def of(cls, file: BinaryIO) -> Self:
        """Read an open file from its start to its end."""
        digest = hashlib.sha256()
        while block := file.read(2**20):
            digest.update(block)
        return cls(file.tell(), digest.hexdigest())


@frozen
class Manifest:
    """What a folder held when it was written."""

    folder: Path
    files: Mapping[str, Checksum]
    """By name within the folder, with forward slashes."""
    _verified: set[tuple[object, ...]] = field(factory=set, init=False, repr=False)

    @classmethod
    def write(cls, folder: Path) -> Self:
        """List all that is in a folder now."""
        files = {}
        for name in names_in(folder):
            with (folder / name).open("rb") as file:
                files[name] = Checksum.of(file)
        listing = {
            "written_by": "desksim",
            "format_version": FORMAT_VERSION,
            "files": {name: asdict(checksum) for name, checksum in files.items()},
        }
        (folder / MANIFEST).write_bytes(json.dumps(listing, indent=2).encode() + b"\n")
        return cls(folder, files)

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The list of a folder that desksim wrote, in a format that this release knows."""
        data = read_bytes(folder / MANIFEST)
        try:
            listing = json.loads(data)
            check_format(listing, folder)
            files = {name: Checksum(**entry) for name, entry in listing["files"].items()}
            sound = all(_INSIDE.fullmatch(name) and files[name].size >= 0 for name in files)
            if sound and listing["written_by"] == "desksim":
                return cls(folder, files)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            pass
        raise Damage(f"{label(folder / MANIFEST)}: is damaged, or is not desksim's. {REMEDY}")

    @contextmanager
    def opened(self, name: str, *, verify: bool = True) -> Iterator[BinaryIO]:
        """A listed file. It is checked when first opened, and again if it has been touched."""
        path = self.folder / name
        if name not in self.files:
            raise Damage(f"{label(self.folder / MANIFEST)}: does not list {name}. {REMEDY}")
        try:
            if not path.is_file():
                raise Damage(f"{label(path)}: is missing. {REMEDY}")
            file = path.open("rb")
        except OSError as error:
            reason = f"cannot be read ({error.strerror})"
            raise InputError(f"{label(path)}: {reason}. Check its permissions.") from None
        with file:
            if verify:
                self._verify(name, file)
            yield file

    def damage(self, name: str) -> str | None:
        """What is wrong with a file, if anything is."""
        try:
            with self.opened(name):
                return None
        except Damage as damage:
            return str(damage)

    def _verify(self, name: str, file: BinaryIO) -> None:
        status, listed = os.fstat(file.fileno()), self.files[name]
        stamp = name, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        if stamp in self._verified:
            return
        if status.st_size != listed.size:
            how = f"it has {status.st_size:,} bytes, not {listed.size:,}"
        elif Checksum.of(file) != listed:
            how = "its checksum differs"
        else:
            file.seek(0)
            self._verified.add(stamp)
            return
        place = label(self.folder / name)
        raise Damage(f"{place}: has changed since it was written ({how}). {REMEDY}")


def check_format(listing: Mapping[str, Any], folder: Path) -> None:
    """Refuse a manifest or a summary that a later release wrote."""
    if (version := listing["format_version"]) > FORMAT_VERSION:
        raise InputError(
            f"{label(folder)}: is in format {version}, and this release of desksim reads up to "
            f"format {FORMAT_VERSION}. Upgrade desksim to open it."
        )


def names_in(folder: Path) -> list[str]:
    """The names in a folder, but for folders that hold something. Links are not followed."""
    names = []
    for entry in sorted(folder.iterdir()):
        inner = names_in(entry) if entry.is_dir() and not entry.is_symlink() else []
        names += [f"{entry.name}/{name}" for name in inner] or [entry.name]
    return names
