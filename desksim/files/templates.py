"""The commented scenarios that a user starts from."""

import tomllib
from pathlib import Path
from typing import Any

from desksim.errors import InputError, shown, suggestion

_PACKAGE = Path(__file__).parents[1]
_PLACES = _PACKAGE / "templates", _PACKAGE.parent / "scenarios"
"""A wheel carries the checkout's `scenarios` folder inside the package."""


def templates() -> dict[str, Path]:
    """Their files, by name."""
    files = next(filter(None, (sorted(place.glob("*.toml")) for place in _PLACES)), [])
    return {file.stem: file for file in files}


def catalogue() -> list[str]:
    """A line for each template, with its title."""
    known = templates()
    width = max(map(len, known), default=0)
    return [f"{name:<{width}}  {_read(file).get('name', '')}" for name, file in known.items()]


def write_template(name: str, folder: Path) -> list[Path]:
    """Copy a template and the files that it names, unless that would overwrite anything."""
    known = templates()
    if (template := known.get(name.removesuffix(".toml"))) is None:
        nearest = suggestion(name, known)
        remedy = f"{nearest} They are:" if nearest.endswith("?") else "Use one of:"
        listed = (f"  {line}" for line in catalogue())
        raise InputError(f"{shown(name)} is not a template. {remedy}", *listed)
    names = [template.name, *_files_named(template)]
    if taken := [name for name in names if (folder / name).exists()]:
        remedy = "Rename it, or run this in another folder."
        raise InputError(*(f"{folder / name}: is already there. {remedy}" for name in taken))
    for each in names:
        try:
            (folder / each).parent.mkdir(parents=True, exist_ok=True)
            with (folder / each).open("xb") as copy:
                copy.write((template.parent / each).read_bytes())
        except OSError as error:
            reason = f"cannot be written ({error.strerror})"
            raise InputError(f"{folder / each}: {reason}. Use another folder.") from None
    return [folder / each for each in names]


def _read(file: Path) -> dict[str, Any]:
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _files_named(template: Path) -> list[str]:
    tables = _read(template)
    market = tables["market"]
    named = [
        tables.get("book"),
        *(each.get("history") for each in market.get("stocks", {}).values()),
        *(market.get("curve", {}).get(key) for key in ("file", "fixings")),
    ]
    return list(dict.fromkeys(name for name in named if isinstance(name, str)))
