"""At-the-money normal swaption volatilities: a quote a row, or a grid of expiries by tenors."""

import re
from pathlib import Path

from desksim.conventions.tenors import tenor_years
from desksim.errors import InputError, warn
from desksim.models.rates.calibration import SwaptionQuote
from desksim.readers.options import FileOptions
from desksim.readers.tables.cells import Cell, unusable
from desksim.readers.tables.columns import word
from desksim.readers.tables.rate_units import BASIS_POINTS, PERCENT, tenor_of
from desksim.readers.tables.rates import largest_bare, rate_readings, read_rates
from desksim.readers.tables.table import Table, read_table
from desksim.readers.vocabulary.rate_words import SWAPTION_COLUMNS

HIGHEST_VOL = 0.05
"""500 basis points a year. A higher quote is a lognormal volatility."""
LONGEST = 60.0
_VOL = "a normal volatility such as 95bp or 0.0095, and not a lognormal one"


def read_swaptions(path: Path, options: FileOptions) -> list[SwaptionQuote]:
    """A file's quotes. Empty cells are left out."""
    table = read_table(path, SWAPTION_COLUMNS, options, most_rows=2_000)
    expiries = _years_in(table, table.column("expiry"))
    if table.found.keys() >= {"tenor", "vol"}:
        tenors = {table.column("vol"): _years_in(table, table.column("tenor"))}
    else:
        headed = {n: _years(table.header[n]) for n in table.unread(table.known())}
        tenors = {n: [years] * len(expiries) for n, years in headed.items() if years}
    if not tenors:
        key = "vol" if "tenor" in table.found else "tenor"
        table.lacks(f"{key!r}, nor a column for each tenor such as '5Y'", key)
    if any(re.search("lognormal|black", word(name)) for name in table.header):
        warn(f"{table.source}: its volatilities are read as normal ones, whatever its header says.")

    unit, quotes = _unit(table, list(tenors)), dict[tuple[float, float], float]()
    for column, lengths in tenors.items():
        vols = read_rates(table, column, unit=unit, blanks=True, wanted=_VOL)
        for n, (expiry, tenor, vol) in enumerate(zip(expiries, lengths, vols, strict=True)):
            if vol is not None and not 0 < vol <= HIGHEST_VOL:
                table.complain(n, column, f"comes to {vol:.4g} a year. Give {_VOL}.")
            elif expiry and tenor and vol and quotes.setdefault((expiry, tenor), vol) != vol:
                why = "is a second volatility for one expiry and tenor. Keep the one at the money."
                table.complain(n, column, why)
    table.check()
    if not quotes:
        raise InputError(f"{table.source}: holds no volatilities. Add them.")
    return [SwaptionQuote(*terms, vol) for terms, vol in sorted(quotes.items())]


def _years(cell: Cell) -> float | None:
    years = tenor_years(tenor_of(cell)) or min(rate_readings(cell).values(), default=0.0)
    return years if 1e-3 < years <= LONGEST else None


def _years_in(table: Table, column: int) -> list[float | None]:
    found = list(map(_years, cells := table.cells(column)))
    for n in (n for n, years in enumerate(found) if years is None):
        wanted = f"a tenor such as 6M or 10Y, or years up to {LONGEST:g}"
        table.complain(n, column, f"{unusable(cells[n])}. Give {wanted}.")
    return found


def _unit(table: Table, columns: list[int]) -> float | None:
    """The unit of the bare numbers. Normal volatilities are near 0.01, which gives it away."""
    largest = max(largest_bare(table, column) for column in columns)
    if largest <= HIGHEST_VOL:
        return None
    unit, called = (BASIS_POINTS, "basis points") if largest > 5 else (PERCENT, "percent")
    if not any(word(table.header[n]).startswith("bp") for n in columns):
        warn(f"{table.source}: has {largest:g}, so it was read as normal volatilities in {called}.")
    return unit
