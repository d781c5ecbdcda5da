"""A book of trades, from a table or an ORE portfolio."""

from pathlib import Path

from desksim.readers.books.ore import book_from_portfolio
from desksim.readers.books.products import book_of_any_table
from desksim.readers.books.tickets import Book
from desksim.readers.contents import read_bytes
from desksim.readers.file_names import label
from desksim.readers.options import FileOptions
from desksim.readers.tables.headers import find_layout
from desksim.readers.xml_records import is_xml


def read_book(path: Path, options: FileOptions, *, counterparty: str | None = None) -> Book:
    """The trades of a CSV, text, Excel or ORE XML file, told apart by content and not by name.

    `counterparty` faces the trades of an ORE portfolio that name none.
    """
    data = read_bytes(path)
    if is_xml(data):
        return book_from_portfolio(data, label(path), options, counterparty)
    return book_of_any_table(lambda each: find_layout(data, label(path), each, options), options)
