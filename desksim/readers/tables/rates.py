"""Columns of interest rates, whose unit may stand in the cells or in the header."""

from collections.abc import Collection

from attrs import evolve

from desksim.errors import warn
from desksim.readers.tables.cells import Cell
from desksim.readers.tables.columns import word
from desksim.readers.tables.numerals import NUMBERS, number_readings
from desksim.readers.tables.rate_units import PERCENT, split_unit
from desksim.readers.tables.table import Table


def header_unit(table: Table, column: int) -> float | None:
    """The unit that a column's header ends in, if it does."""
    return split_unit(word(table.header[column]))[1]


def rate_readings(cell: Cell, unit: float = 1.0) -> dict[str, float]:
    """A cell as a decimal, under each decimal mark. A unit of its own comes before `unit`.

    No rate has a thousands separator, so the mark in `3.875` or `3,875` is a decimal one.
    """
    number, own = split_unit(cell)
    readings, unit = number_readings(number), own or unit
    smallest = min(map(abs, readings.values()), default=0.0)
    return {m: float(f"{v / unit:.15g}") for m, v in readings.items() if abs(v) == smallest}


def read_rates(
    table: Table,
    column: int,
    *,
    unit: float | None = None,
    blanks: bool = False,
    skip: Collection[int] = (),
    wanted: str = "a rate like 0.039 or 3.9%",
) -> list[float | None]:
    """A column as decimals. Bare numbers are in the header's unit, or else in `unit`.

    `wanted` is the remedy for a bad cell.
    """
    stated = header_unit(table, column)
    bare = stated or unit or 1.0
    stored = [abs(cell) for cell in table.values(column) if not isinstance(cell, str)]
    if stated == PERCENT and 0 < max(stored, default=0) < 0.1:
        warn(
            f"{table.column_place(column)}: is in percent by its header, so {max(stored):g} was "
            f"read as {max(stored):g}%. If the cells are formatted as percentages, take the unit "
            "out of the header."
        )
    spelling = evolve(NUMBERS, readings=lambda cell: rate_readings(cell, bare), wanted=wanted)
    return table.numbers(column, blanks=blanks, skip=skip, spelling=spelling)


def largest_bare(table: Table, column: int, skip: Collection[int] = ()) -> float:
    """The size of the largest number for which neither its cell nor the header has a unit."""
    if header_unit(table, column):
        return 0.0
    cells = {cell for n, cell in enumerate(table.cells(column)) if n not in skip}
    sizes = (abs(v) for c in cells if not split_unit(c)[1] for v in rate_readings(c).values())
    return max(sizes, default=0.0)
