"""A book as a pandas DataFrame, with a trade a row."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from desksim.errors import InputError
from desksim.instruments.contracts import MOST_TRADES, Trade
from desksim.instruments.swap import Swap
from desksim.parameters import Refusal, listed, refuse, table
from desksim.readers.books.products import book_of_any_table
from desksim.readers.options import FileOptions
from desksim.readers.tables.frames import SOURCE, frame_layout, is_frame

if TYPE_CHECKING:
    import pandas as pd


def trades_from_frame(frame: "pd.DataFrame", options: FileOptions) -> tuple[Trade | Swap, ...]:
    """The trades of a DataFrame, under the same headers and checks as a book in CSV.

    NaN, None and NaT are empty cells, and a Timestamp is its date.
    """
    try:
        return book_of_any_table(
            lambda columns: frame_layout(frame, options.applied_to(columns)), options
        ).trades
    except InputError as error:
        if any("[files]" in problem for problem in error.problems):
            how = "give the keys of [files] as in desksim.load_book(frame, files={...})."
            raise InputError(*error.problems, f"{SOURCE}: {how}") from None
        raise


def _trade(value: Any) -> Any:
    """A trade's `type` says which product it is."""
    if isinstance(value, Swap) or (isinstance(value, Mapping) and value.get("type") == "swap"):
        return table(Swap)(value)
    if isinstance(value, Mapping) and "type" not in value and "fixed_rate" in value:
        raise Refusal([("type", 'is missing. Give "swap".')])
    return table(Trade)(value)


def trade_list(value: object) -> tuple[Trade | Swap, ...]:
    """The rule for a scenario's `trades`: a list of trades or of their tables, or a DataFrame."""
    if is_frame(value):
        try:
            return trades_from_frame(value, FileOptions())
        except InputError as error:
            raise Refusal(("", problem) for problem in error.problems) from None
    if isinstance(value, str | PathLike):
        refuse(value, "a file as `book` in a scenario file, and in Python desksim.load_book(file)")
    trades: tuple[Trade | Swap, ...] = listed(_trade, most=MOST_TRADES, like="[[trades]]")(value)
    return trades
