"""The columns of a book that hold times: maturities, and the starts of swaps."""

from datetime import date

from attrs import evolve

from desksim.readers.tables.dates import DATES, FIRST_SERIAL
from desksim.readers.tables.numerals import number_readings
from desksim.readers.tables.rate_units import tenor_of
from desksim.readers.tables.table import Table


def times_in(
    table: Table, column: int, skip: set[int], *, wanted: str
) -> list[str | float | date | None]:
    """Each cell as a tenor such as "6M", a number of years or a date.

    A number that is large enough is a spreadsheet's date. `wanted` is the remedy for a bad cell.
    """
    cells = table.cells(column)
    tenors = {cell: tenor for cell in set(cells) if (tenor := tenor_of(cell))}
    years = {
        cell
        for cell in set(cells) - tenors.keys()
        if min(number_readings(cell).values(), default=FIRST_SERIAL) < FIRST_SERIAL
    }
    not_years = {index for index, cell in enumerate(cells) if cell not in years}
    not_dates = {index for index, cell in enumerate(cells) if cell in years or cell in tenors}
    numbers = table.numbers(column, skip=skip | not_years)
    dates = table.dates(column, skip=skip | not_dates, spelling=evolve(DATES, wanted=wanted))
    return [
        tenors.get(cell) or day or number
        for cell, number, day in zip(cells, numbers, dates, strict=True)
    ]
