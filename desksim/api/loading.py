"""Scenarios, books and price histories from users' files."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from desksim.errors import InputError, shown
from desksim.files.book import read_book
from desksim.files.options import FileOptions
from desksim.files.prices import read_history
from desksim.files.scenario_file import read_scenario
from desksim.instruments import Trade
from desksim.market.history import History
from desksim.parameters import Refusal, table
from desksim.scenario import Scenario


def load_scenario(
    path: str | PathLike[str], *, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """The scenario of a TOML file, with the book and the price files that it names.

    `overrides` sets values by dotted key, as in `{"market.stocks.ACME.vol": 0.3}`. `None` removes
    one.
    """
    if overrides is not None and not isinstance(overrides, Mapping):
        remedy = 'Give a dict by dotted key, such as {"market.rate": 0.03}.'
        raise InputError(f"overrides: cannot be {shown(overrides)}. {remedy}")
    return read_scenario(as_path(path), overrides or {})


def load_book(
    path: str | PathLike[str],
    *,
    counterparty: str | None = None,
    files: Mapping[str, Any] | None = None,
) -> tuple[Trade, ...]:
    """The trades of a CSV, Excel or ORE XML file, for `Scenario(trades=...)`.

    `counterparty` faces the ORE trades that name none. `files` holds the keys of a scenario's
    `[files]` table, such as `{"date_order": "day_first", "skip_unsupported": True}`.
    """
    return read_book(as_path(path), _options(files), counterparty=counterparty).trades


def load_history(
    path: str | PathLike[str], *, stock: str = "", files: Mapping[str, Any] | None = None
) -> History:
    """The closes of a price file, for `Stock(history=...)`.

    `stock` names the column, in a file of several stocks. `files` is as for `load_book`.
    """
    return read_history(as_path(path), _options(files), stock=stock)


def as_path(path: object, key: str = "path") -> Path:
    """A file or folder that a caller names, where `~` is their home."""
    if not isinstance(path, str | PathLike) or path == "" or "\0" in str(path):
        raise InputError(f"{key}: cannot be {shown(path)}. Give its name, as text or a Path.")
    try:
        return Path(path).expanduser()
    except RuntimeError:  # No user has that name, so the tilde is part of the file's.
        return Path(path)


def _options(files: Mapping[str, Any] | None) -> FileOptions:
    try:
        options: FileOptions = table(FileOptions)({} if files is None else files)
    except Refusal as refusal:
        raise refusal.within("files") from None
    return options
