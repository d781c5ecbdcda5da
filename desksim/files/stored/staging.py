"""Writes a folder whole or not at all.

The files are written beside their destination, flushed, and exchanged with it in one step. For a
destination `out`, the work is done under a lock in `.out.desksim`:

    new   the folder being written. It can always be thrown away.
    old   a whole folder on its way out. It may hold a user's files, so it is only ever emptied
          of what its manifest lists.

Whoever takes the lock next clears up after a writer that was killed.
"""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from functools import cache
from itertools import count
from pathlib import Path

from desksim.errors import InputError, RunError, warn
from desksim.files.stored.manifest import MANIFEST, Manifest, names_in
from desksim.files.stored.system import exchange, flush, locked
from desksim.readers.file_names import label


class Kind(Enum):
    """What a folder holds, by a file that only this kind has. None replaces another kind."""

    RUN = "summary.json"
    COMPARISON = "comparison.json"
    STUDY = "claims.csv"
    VALUATION = "valuation.json"

    @classmethod
    def of(cls, manifest: Manifest) -> "Kind | None":
        """The kind of a folder that desksim wrote."""
        return next((kind for kind in cls if kind.value in manifest.files), None)


def check_destination(folder: Path, kind: Kind | None = None) -> None:
    """Refuse a place that cannot take a result, so that no work is done in vain."""
    try:
        _check_replaceable(folder, kind)
        above = next(each for each in folder.resolve().parents if each.exists())
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{label(folder)}: cannot be used ({reason}). Name another.") from None
    if not above.is_dir():
        raise InputError(f"{label(folder)}: {label(above)} is a file. Name another folder.")
    for place in (above, folder):
        if place.exists() and not os.access(place, os.W_OK | os.X_OK):
            reason = f"there is no permission to write in {label(place)}"
            raise InputError(f"{label(folder)}: {reason}. Name another folder.")


def free_bytes(folder: Path) -> int:
    """The room on the disk that a folder is on, or will be."""
    return shutil.disk_usage(next(each for each in folder.resolve().parents if each.exists())).free


@contextmanager
def written_whole(folder: Path) -> Iterator[Path]:
    """An empty folder to write in, which takes the place of `folder` if all goes well.

    It gains a manifest. Files that a user put in `folder`, or edited there, are carried over.
    """
    check_destination(folder)
    destination = folder.resolve()
    work = _work_folder(destination)
    new, old = work / "new", work / "old"

    @cache
    def say_once() -> None:
        print(f"Waiting for another desksim that is writing {label(folder)}.", file=sys.stderr)

    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
        with locked(work, say_once):
            _clear_up(new, old, destination)
            try:
                new.mkdir()
                yield new
                _check_replaceable(folder, Kind.of(_sealed(new)))
                _replace(new, old, destination)
            finally:
                _clear_up(new, old, destination)
    except OSError as error:
        raise RunError(
            f"{label(folder)}: could not be written ({error.strerror or error}). "
            "Nothing in it is lost. Make room, or name another folder."
        ) from None


def set_aside(folder: Path) -> Path | None:
    """Where a folder is, if its writer was killed between two renames."""
    old = _work_folder(folder.resolve()) / "old"
    return old if old.is_dir() and not folder.exists() else None


def _work_folder(destination: Path) -> Path:
    return destination.parent / f".{destination.name}.desksim"


def _check_replaceable(folder: Path, kind: Kind | None) -> None:
    destination = folder.resolve()
    if not destination.exists():
        return
    if not destination.is_dir():
        raise InputError(f"{label(folder)}: is a file. Name a folder.")
    inside = f"Name a folder inside it, such as {label(folder / 'run')}."
    if any(destination.iterdir()):
        if not (destination / MANIFEST).exists():
            reason = "holds files, and desksim did not write it"
            raise InputError(f"{label(folder)}: {reason}, so will not replace it. {inside}")
        try:
            held = Kind.of(Manifest.read(folder))
        except InputError:
            reason = f"this release of desksim did not write its {MANIFEST}"
            raise InputError(
                f"{label(folder)}: {reason}, so will not replace it. Remove it, or name another."
            ) from None
        if kind and held and held is not kind:
            reason = f"holds a {held.name.lower()}, not a {kind.name.lower()}"
            raise InputError(f"{label(folder)}: {reason}. Name another folder.")
    if Path.cwd().is_relative_to(destination):
        raise InputError(f"{label(folder)}: cannot be replaced while you are in it. {inside}")
    if os.path.ismount(destination):
        raise InputError(f"{label(folder)}: is a mount point, and cannot be replaced. {inside}")


def _sealed(new: Path) -> Manifest:
    manifest = Manifest.write(new)
    for path in [*new.rglob("*"), new]:
        flush(path)
    return manifest


def _replace(new: Path, old: Path, destination: Path) -> None:
    if not destination.exists():
        new.rename(destination)
    else:
        _link_users_files(destination, new)
        with suppress(OSError):  # It may be another user's.
            shutil.copymode(destination, new)
        new.rename(old)
        if not exchange(old, destination):
            old.rename(new)
            destination.rename(old)
            new.rename(destination)
    flush(destination.parent)


def _link_users_files(earlier: Path, new: Path) -> None:
    """So that they are never out of sight. What cannot be linked is moved afterwards."""
    for name in _users_files(earlier):
        with suppress(OSError, NotImplementedError):
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            os.link(earlier / name, new / name, follow_symlinks=False)


def _users_files(folder: Path) -> list[str]:
    """The files that a user added to a folder, or edited in it."""
    if not (folder / MANIFEST).exists():
        return names_in(folder)
    manifest = Manifest.read(folder)
    folders = {each.as_posix() for name in manifest.files for each in Path(name).parents}

    def is_users(name: str) -> bool:
        if name not in manifest.files:
            return name != MANIFEST and not (name in folders and (folder / name).is_dir())
        return not name.endswith(".parquet") and manifest.damage(name) is not None

    return list(filter(is_users, names_in(folder)))


def _clear_up(new: Path, old: Path, destination: Path) -> None:
    if new.exists():
        shutil.rmtree(new)
    if not old.exists():
        return
    if not destination.exists():
        old.rename(destination)
        return
    for name in _users_files(old):
        _carry_over(old, destination, name)
    old.rename(new)
    shutil.rmtree(new)


def _carry_over(old: Path, destination: Path, name: str) -> None:
    source, wanted = old / name, destination / name
    if any(os.path.lexists(each) and not each.is_dir() for each in wanted.parents):
        wanted = destination / source.name
    if os.path.lexists(wanted) and os.path.samestat(source.lstat(), wanted.lstat()):
        return
    if source.is_dir() and not source.is_symlink() and wanted.is_dir():
        return
    others = (wanted.with_name(f"{wanted.stem}.yours-{n}{wanted.suffix}") for n in count(1))
    place = wanted
    while os.path.lexists(place):
        place = next(others)
    place.parent.mkdir(parents=True, exist_ok=True)
    source.rename(place)
    if place != destination / name:
        warn(f"{label(destination / name)}: your own version is kept, as {place.name}.")
