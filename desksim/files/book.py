"""A book of trades, from a table or an ORE portfolio."""

from pathlib import Path

from desksim.files.book_table import book_from_table
from desksim.files.contents import read_bytes
from desksim.files.file_names import label
from desksim.files.options import FileOptions
from desksim.files.ore import book_from_portfolio
from desksim.files.tickets import Book
from desksim.files.xml_records import is_xml


def read_book(path: Path, options: FileOptions, *, counterparty: str | None = None) -> Book:
    """The trades of a CSV, text, Excel or ORE XML file, told apart by content and not by name.

    `counterparty` faces the trades of an ORE portfolio that name none.
    """
    data = read_bytes(path)
    if is_xml(data):
        return book_from_portfolio(data, label(path), options, counterparty)
    return book_from_table(data, label(path), options)
