"""The columns of a book that hold names: ids, counterparties, netting sets and desks."""

import re
import unicodedata

from desksim.errors import shown
from desksim.readers.tables.table import Table

_ERROR = re.compile(r"#.*[!?]|#.*N/A|#N/A .*")
"""A spreadsheet's error, as it is saved in CSV."""


def folded(name: str) -> str:
    """A name without its letter case. An accent is one with its letter, however it was saved."""
    return unicodedata.normalize("NFC", name).casefold()


def names_in(table: Table, key: str, column: int, skip: set[int]) -> list[str | None]:
    """A column's names. Netting sets and desks that differ only in letter case are spelt alike."""
    names = table.texts(column)
    for index, name in enumerate(names):
        if _ERROR.fullmatch(name) and index not in skip:
            table.complain(index, column, f"holds the error {shown(name)}. Mend its formula.")
        elif key in table.columns.required and not name and index not in skip:
            table.complain(index, column, "is empty. Give a name.")
    if key in ("netting_set", "desk"):
        first: dict[str, str] = {}
        names = [first.setdefault(folded(name), name) for name in names]
    return [name or None for name in names]
