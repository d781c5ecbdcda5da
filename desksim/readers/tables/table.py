"""One reader for every table, whether it comes as CSV, text or a workbook.

A reader names the columns that it knows, takes each as text, numbers or dates, and calls
`check`. Bad cells come back as `None` meanwhile, so that all of them are reported at once:

    table = read_table(path, Columns({"price": ("price", "close")}, required=["price"]), options)
    prices = table.numbers(table.column("price"))
    table.check()
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import NoReturn

from attrs import evolve

from desksim.errors import InputError, shown, warn
from desksim.readers.contents import read_bytes
from desksim.readers.file_names import label
from desksim.readers.tables.cells import (
    Cell,
    ErrorCell,
    is_blank,
    text_of,
    unusable,
)
from desksim.readers.tables.columns import (
    IGNORED,
    MOST_COLUMNS,
    Columns,
    column_name,
    word,
)
from desksim.readers.tables.dates import (
    DATES,
    DAY_FIRST,
    DAY_ZERO,
    FIRST_SERIAL,
    LAST_SERIAL,
    MONTH_FIRST,
)
from desksim.readers.tables.headers import Layout, TableOptions, find_layout, no_column
from desksim.readers.tables.numerals import NUMBERS
from desksim.readers.tables.readings import Spelling, Value, evidence, is_ambiguous
from desksim.readers.tables.rows import rows_of

MOST_ROWS = 200_000
MOST_PROBLEMS = 1_000
"""Reading stops at so many, since the file is then not what it was taken for."""


class Table:
    """The `rows` under a header, and the lines `above` it.

    Rows and columns are indexed from 0, and named as users see them.
    """

    def __init__(
        self, layout: Layout, columns: Columns, options: TableOptions, most_rows: int
    ) -> None:
        self.source = layout.source
        self.header = [text_of(cell) for cell in layout.header.cells]
        self.columns = options.applied_to(columns)
        self.found = self.columns.find(self.header)
        """The positions of each known column: by preferred name, then from left to right."""
        self.ignored = set(self.found.pop(IGNORED, ()))
        self.sheet = layout.sheet
        self._options = options
        self._separator = layout.separator
        self._problems: dict[tuple[int, int], str] = {}
        self._file_evidence: dict[str, Counter[str]] = {}
        self.above, self.rows = rows_of(layout, self.known(), most_rows, self._note_of_row)
        if not self.rows:
            self.check()
            raise InputError(f"{self.source}: has a header and no rows below it. Add the data.")

    def known(self) -> set[int]:
        """The positions of all the columns whose headers the reader knows."""
        return {column for columns in self.found.values() for column in columns}

    def unread(self, read: Iterable[int]) -> list[int]:
        """The columns that hold something, but for those in `read` and those to be ignored."""
        left = set(range(len(self.header[:MOST_COLUMNS]))).difference(read, self.ignored)
        return [n for n in sorted(left) if any(row.cells[n] != "" for row in self.rows)]

    def name(self, column: int) -> str:
        """A column's header, as `[files]` would name it."""
        return column_name(self.header, column)

    def is_chosen(self, column: int) -> bool:
        """Whether the user has said under `[files]` what a column is."""
        return self.name(column).casefold() in self.columns.chosen

    def column(self, key: str) -> int:
        """The position of a column that the table has, under its most preferred name."""
        first, *others = self.found[key]
        for other in others:
            twin = word(self.header[other]) == word(self.header[first])
            if (
                twin
                and self.is_chosen(other) == self.is_chosen(first)
                and self.cells(other) != self.cells(first)
            ):
                raise InputError(
                    f"{self.source}: has two columns called {shown(self.header[first])} that "
                    "differ. Remove or rename one."
                )
        return first

    def cells(self, column: int) -> list[Cell]:
        """A column as it stands in the file."""
        return [row.cells[column] for row in self.rows]

    def values(self, column: int) -> set[Cell]:
        """The distinct cells of a column, but for the blank ones."""
        return {cell for cell in set(self.cells(column)) if not is_blank(cell)}

    def texts(self, column: int) -> list[str]:
        """A column as text, on one line and with single spaces."""
        texts = (" ".join(text_of(cell).split()) for cell in self.cells(column))
        return [text if text.isascii() else unicodedata.normalize("NFC", text) for text in texts]

    def numbers(
        self,
        column: int,
        *,
        blanks: bool = False,
        skip: Collection[int] = (),
        spelling: Spelling[float] = NUMBERS,
    ) -> list[float | None]:
        """A column as finite numbers. Rows in `skip`, and `blanks` if allowed, are left `None`."""
        return self._read(column, spelling, blanks, skip)

    def dates(
        self,
        column: int,
        *,
        blanks: bool = False,
        skip: Collection[int] = (),
        spelling: Spelling[date] = DATES,
    ) -> list[date | None]:
        """A column as dates. Rows in `skip`, and `blanks` if allowed, are left `None`."""
        return self._read(column, self._in_date_system(column, spelling), blanks, skip)

    def _in_date_system(self, column: int, spelling: Spelling[date]) -> Spelling[date]:
        """A workbook's serial numbers count days from its own day zero, which may be in 1904."""
        if self.sheet is None or self.sheet.day_zero == DAY_ZERO:
            return spelling
        serials = {
            cell
            for cell in self.cells(column)
            if isinstance(cell, float) and FIRST_SERIAL <= cell <= LAST_SERIAL
        }
        if self.sheet.day_zero is None:
            if serials:
                warn(
                    f"{self.column_place(column)}: has numbers for dates, which were counted from "
                    "1900. If the workbook counts from 1904, save it as .xlsx."
                )
            return spelling
        shifted: dict[Cell, Cell] = {
            cell: cell + (self.sheet.day_zero - DAY_ZERO).days for cell in serials
        }
        return evolve(spelling, readings=lambda cell: spelling.readings(shifted.get(cell, cell)))

    def refuse_errors(self, columns: Iterable[int], skip: Collection[int] = ()) -> None:
        """Complain of each error cell of a workbook in these columns."""
        for column in columns if self.sheet else ():
            for index, cell in enumerate(self.cells(column)):
                if isinstance(cell, ErrorCell) and index not in skip:
                    why = f"{unusable(cell)}. Mend its formula, and calculate and save the sheet."
                    self.complain(index, column, why)

    def _read(
        self, column: int, spelling: Spelling[Value], blanks: bool, skip: Collection[int]
    ) -> list[Value | None]:
        cells = {
            index: cell
            for index, cell in enumerate(self.cells(column))
            if index not in skip and not (blanks and is_blank(cell))
        }
        self.refuse_errors([column], skip=set(range(len(self.rows))) - cells.keys())
        readings = {cell: spelling.readings(cell) for cell in dict.fromkeys(cells.values())}
        doubtful = [cell for cell, each in readings.items() if is_ambiguous(each)]
        votes = evidence(readings.values())
        convention = self._convention(column, spelling, votes, doubtful)
        values: list[Value | None] = [None] * len(self.rows)
        for index, cell in cells.items():
            allowed = readings[cell]
            if not allowed:
                self.complain(index, column, f"{unusable(cell)}. Give {spelling.wanted}.")
            elif convention is not None and convention in allowed:
                values[index] = allowed[convention]
            elif convention is not None:
                own, usual = (spelling.described[each] for each in (*allowed, convention))
                why = f"{shown(cell)} has {own}, and other rows have {usual}."
                self.complain(index, column, f"{why} Write them all alike.")
            elif not is_ambiguous(allowed):
                values[index] = next(iter(allowed.values()))
            elif cell == doubtful[0]:
                self.complain(index, column, _doubt(cell, allowed, spelling))
                doubtful[0] = ""  # One key settles them all, so one message is enough.
        return values

    def _convention(
        self, column: int, spelling: Spelling[Value], votes: Counter[str], doubtful: list[Cell]
    ) -> str | None:
        """Decided by the column, else the file, else the user, else a custom that is safe."""
        stated: str | None = getattr(self._options, spelling.key)
        if doubtful and not votes:
            votes = self._evidence_in_file(spelling)
            votes = votes if len(votes) == 1 else Counter()
        if stated in votes or (stated and not votes):
            return stated
        place = self.column_place(column)
        if votes:
            [(convention, _)] = votes.most_common(1)
            if stated and doubtful:
                warn(
                    f"{place}: was read with {spelling.described[convention]}, against "
                    f"files.{spelling.key}, since some cells allow nothing else."
                )
            return convention
        if not doubtful:
            return None
        if spelling.key == NUMBERS.key:  # Where commas part the cells, a point is a decimal one.
            has_commas = any("," in str(cell) for cell in doubtful)
            return "." if self._separator == "," and not has_commas else None
        if hint := re.search(r"\b(d+\W*m+|m+\W*d+)\W*yy", self.header[column].lower()):
            return DAY_FIRST if hint[0][0] == "d" else MONTH_FIRST
        if all(re.match(r"\d+\. ?\d+\.", str(cell)) for cell in doubtful):
            warn(
                f"{place}: {shown(doubtful[0])} was read with the day first, as is usual with "
                'dots. If it is not, set date_order = "month_first" under [files].'
            )
            return DAY_FIRST
        return None

    def _evidence_in_file(self, spelling: Spelling[Value]) -> Counter[str]:
        """From the columns that hold nothing but values of this kind, and no names."""
        if spelling.key not in self._file_evidence:
            votes: Counter[str] = Counter()
            for column, name in enumerate(self.header):
                cells = {row.cells[column] for row in self.rows[:1000]}
                readings = [spelling.readings(cell) for cell in cells if not is_blank(cell)]
                if (
                    all(readings)
                    and column not in self.ignored
                    and not word(name).endswith(("id", "ref", "version"))
                ):
                    votes += evidence(readings)
            self._file_evidence[spelling.key] = votes
        return self._file_evidence[spelling.key]

    def place(self, index: int) -> str:
        """A row as messages name it."""
        return f"{self.source}, row {self.rows[index].number}"

    def column_place(self, column: int) -> str:
        """A column as messages name it."""
        return f"{self.source}, column {shown(self.name(column))}"

    def lacks(self, wanted: str, key: str) -> NoReturn:
        """Refuse the table for want of the column with this key, which `wanted` describes."""
        raise InputError(f"{self.source}: {no_column(wanted, key, self.header)}")

    def complain(self, index: int, column: int, why: str) -> None:
        """Note what is wrong with a cell, and the remedy. Only a cell's first problem is kept."""
        self._note(self.rows[index].number, column, f", column {shown(self.name(column))}: {why}")

    def _note_of_row(self, number: int, why: str) -> None:
        self._note(number, -1, f": {why}")

    def _note(self, number: int, column: int, rest: str) -> None:
        self._problems.setdefault((number, column), f"{self.source}, row {number}{rest}")
        if len(self._problems) >= MOST_PROBLEMS:
            self.check()

    def check(self) -> None:
        """Raise all the problems noted so far, in the order of the file."""
        if self._problems:
            raise InputError(*(problem for _, problem in sorted(self._problems.items())))


def _doubt(cell: Cell, allowed: Mapping[str, object], spelling: Spelling[Value]) -> str:
    settings = (
        f'{spelling.key} = "{convention}" for '
        + (f"{value:.15g}" if isinstance(value, float) else str(value))
        for convention, value in allowed.items()
    )
    return (
        f"{shown(cell)} is ambiguous, and nothing in the file settles it. "
        f"Under [files], set {', or '.join(settings)}."
    )


def read_table(
    path: Path, columns: Columns, options: TableOptions, *, most_rows: int = MOST_ROWS
) -> Table:
    """The table of a file, under the row that best matches the columns."""
    layout = find_layout(read_bytes(path), label(path), columns, options)
    return Table(layout, columns, options, most_rows)
