"""Scenarios, books and price histories from users' files."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from desksim.api.arguments import by_key, checked
from desksim.files.scenario_file import read_scenario
from desksim.instruments import Trade
from desksim.instruments.swap import Swap
from desksim.market.history import History
from desksim.parameters import name, table
from desksim.readers.books.book import read_book
from desksim.readers.books.frame import trades_from_frame
from desksim.readers.file_names import as_path
from desksim.readers.market_data.prices import read_history
from desksim.readers.options import FileOptions
from desksim.readers.tables.frames import is_frame
from desksim.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


def load_scenario(
    path: str | PathLike[str], *, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """The scenario of a TOML file, with the book and the price files that it names.

    `overrides` sets values by dotted key, as in `{"market.stocks.ACME.vol": 0.3}`. `None` removes
    one.
    """
    return read_scenario(as_path(path), by_key("overrides", overrides))


def load_book(
    path: "str | PathLike[str] | pd.DataFrame",
    *,
    counterparty: str | None = None,
    files: Mapping[str, Any] | None = None,
) -> tuple[Trade | Swap, ...]:
    """The trades of a CSV, Excel or ORE XML file, or of a DataFrame, for `Scenario(trades=...)`.

    `counterparty` faces the ORE trades that name none. `files` holds the keys of a scenario's
    `[files]` table, such as `{"date_order": "day_first", "skip_unsupported": True}`.
    """
    if is_frame(path):
        return trades_from_frame(path, _options(files))
    return read_book(as_path(path), _options(files), counterparty=counterparty).trades


def load_history(
    path: str | PathLike[str], *, stock: str | None = None, files: Mapping[str, Any] | None = None
) -> History:
    """The closes of a price file, for `Stock(history=...)`.

    `stock` names the one to read, in a file of several stocks. `files` is as for `load_book`.
    """
    column = "" if stock is None else checked("stock", stock, name)
    return read_history(as_path(path), _options(files), stock=column)


def _options(files: Mapping[str, Any] | None) -> FileOptions:
    options: FileOptions = checked("files", {} if files is None else files, table(FileOptions))
    return options
