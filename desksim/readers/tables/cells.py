"""A file's rows and cells, before any of them is known to be a header."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from desksim.errors import InputError, shown

MOST_CELLS = 5_000_000
MOST_LINES = 2_000_000
SEPARATORS = ",;\t|"

Cell: TypeAlias = str | float
"""Trimmed text, which may be empty, or a number that a workbook stores as one."""


class ErrorCell(str):
    """A workbook's cell whose formula failed, as the text that it shows, such as `#REF!`."""

    __slots__ = ()


class Row(NamedTuple):
    """A row that is not blank."""

    number: int
    """As an editor or a spreadsheet shows it."""
    cells: list[Cell]
    broken: bool = False
    """Whether its quotes do not pair up, so that it has no cells."""


def text_of(cell: Cell) -> str:
    """A cell as text. A name that a spreadsheet took for a number gets no decimals."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


_NO_VALUE = re.compile(  # Bloomberg follows #N/A with a reason, and Datastream writes $$ER.
    r"[-–—.…]{0,3}|null|none|nan|nat|missing|<na>|#?n[./]?a\.?|n[./]?d\.?|k\.a\.|#nv"
    r"|#n/a .*|\$\$er.*",
    re.IGNORECASE,
)


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds what data vendors write for a missing value."""
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell))


def unusable(cell: Cell) -> str:
    """The start of a complaint about a cell."""
    if isinstance(cell, ErrorCell):
        return f"holds the error {shown(cell)}"
    return "is empty" if cell == "" else f"cannot be {shown(cell)}"


_DASHES = (*range(0x2010, 0x2015), ord("−"))
_NARROW = {0xFF01 + n: 0x21 + n for n in range(94)} | dict.fromkeys(_DASHES, ord("-"))


def plain(text: str) -> str:
    """Text with ASCII in place of typographic dashes, odd spaces and full-width characters."""
    return " ".join(text.translate(_NARROW).split())


def trimmed(text: str) -> str:
    """Text without the spaces and invisible marks that copying leaves at its ends."""
    return text.strip().strip("\ufeff\u200b\u200e\u200f").strip()


def declared_separator(text: str) -> str | None:
    """The separator that a first line such as `sep=;` names."""
    line = re.match(r'"?sep=([^\n"\w])"?[,;\t ]*\n', text, re.IGNORECASE)
    return line[1] if line else None


def split_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    """The rows of delimited text."""
    for count, most, what in (
        (text.count(separator), MOST_CELLS, "cells"),
        (text.count("\n"), MOST_LINES, "lines"),
    ):
        if count > most:
            raise InputError(
                f"{source}: has {count:,} {what}, past the limit of {most:,} {what}. "
                "Remove the rows and columns that are not needed."
            )
    after_quote = re.compile(rf'" +(?={re.escape(separator)}|$)')
    lines = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader = csv.reader(
        (after_quote.sub('"', line) if '" ' in line else line for line in lines),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,  # Or a quote that is never closed would swallow the rows below it.
    )
    while True:
        number = reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            yield Row(number, [], broken=True)
        else:
            row = Row(number, [cell.strip() if cell.isascii() else trimmed(cell) for cell in cells])
            if any(row.cells):
                yield row
