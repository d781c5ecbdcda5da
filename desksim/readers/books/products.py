"""Whether a table holds stock trades, swaps or both. Its header says so."""

from collections.abc import Callable

from attrs import evolve

from desksim.errors import InputError
from desksim.readers.books.swap_table import swaps_from_table
from desksim.readers.books.table import book_from_table
from desksim.readers.books.tickets import Book
from desksim.readers.options import FileOptions
from desksim.readers.tables.cells import Row
from desksim.readers.tables.columns import Columns, word
from desksim.readers.tables.headers import Layout
from desksim.readers.vocabulary.book_words import COLUMNS
from desksim.readers.vocabulary.swap_words import SWAP_COLUMNS, SWAP_TYPE


def book_of_any_table(find: Callable[[Columns], Layout], options: FileOptions) -> Book:
    """The trades of a table. `find` gives its layout under a reader's columns, or refuses it."""
    swap_columns = options.applied_to(SWAP_COLUMNS)
    try:
        layout = find(COLUMNS)
    except InputError:
        if not _is_about_swaps(find, options):
            raise
        return swaps_from_table(find(SWAP_COLUMNS), options)
    found = swap_columns.find(layout.header.cells)
    if not found.keys() >= {"type", *SWAP_COLUMNS.required}:
        return book_from_table(layout, options)

    def is_swap(row: Row) -> bool:
        kinds = [word(row.cells[n]) for n in found["type"] if n < len(row.cells) and row.cells[n]]
        return bool(kinds) and all(map(SWAP_TYPE.fullmatch, kinds))

    rows = list(layout.rows)
    top = [row for row in rows if row.number <= layout.header.number]
    swaps = [row for row in rows[len(top) :] if is_swap(row)]
    others = [row for row in rows[len(top) :] if not is_swap(row)]
    books = (
        [book_from_table(evolve(layout, rows=top + others), options)] if others or not swaps else []
    )
    books += [swaps_from_table(evolve(layout, rows=top + swaps), options)] if swaps else []
    return Book(
        tuple(trade for book in books for trade in book.trades),
        tuple(origin for book in books for origin in book.origins),
    )


def _is_about_swaps(find: Callable[[Columns], Layout], options: FileOptions) -> bool:
    """Whether a header names more of a swap's own terms than of a stock trade's."""
    try:
        header = find(evolve(SWAP_COLUMNS, required=())).header.cells
    except InputError as error:
        return any("all have the right columns" in problem for problem in error.problems)
    swaps, stocks = (options.applied_to(each).find(header) for each in (SWAP_COLUMNS, COLUMNS))
    own = swaps.keys() & {"notional", "fixed_rate", "index", "start"}
    return len(own) > len(stocks.keys() & {"underlying", "strike", "quantity"})
