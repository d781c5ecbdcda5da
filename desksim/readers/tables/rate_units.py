"""How the units of rates and of tenors are written: `3.9%`, `25bp`, `10 years`."""

import re
from collections.abc import Iterable

from desksim.readers.tables.cells import Cell, plain, text_of

PERCENT, BASIS_POINTS = 100.0, 10_000.0
"""What a number in each unit is divided by."""
_UNITS = {"%": PERCENT, "pct": PERCENT, "percent": PERCENT, "bp": BASIS_POINTS, "bps": BASIS_POINTS}
_UNIT = re.compile(rf"(?P<number>.*?) ?(?P<unit>{'|'.join(_UNITS)})(?P<closed>\)?)", re.IGNORECASE)
_TERM = (
    r"(?![0-9]{1,3}[.,][0-9]{3}[ -]?d)"  # The mark in "1,095 days" is no decimal one.
    r"([0-9]{1,5}(?:[.,][0-9]{1,6})?)[ -]?"
    r"(?:(y)(?:r|ear)?|(m)(?:o|th|onth)?|(w)(?:k|eek)?|(d)(?:ay)?)s? ?"
)


def with_units(headers: Iterable[str]) -> list[str]:
    """Each header, and then each with a unit after it."""
    headers = list(headers)
    units = [before + unit for unit in _UNITS for before in ("", "in ")]
    return headers + [f"{header} {unit}" for header in headers for unit in units]


def split_unit(cell: Cell) -> tuple[Cell, float | None]:
    """A cell without the percent sign or the like that it ends in, and that unit if it has one."""
    if isinstance(cell, str) and len(cell) < 100 and (found := _UNIT.fullmatch(plain(cell))):
        return found["number"] + found["closed"], _UNITS[found["unit"].lower()]
    return cell, None


def tenor_of(cell: Cell) -> str | None:
    """A cell such as `10 years` or `1y 6m` as a tenor, or `None` if it is not one."""
    text = plain(text_of(cell)[:100]).lower()
    if not re.fullmatch(f"(?:{_TERM}){{1,3}}", text):
        return None
    terms = re.findall(_TERM, text)
    return "".join(count.replace(",", ".") + "".join(units) for count, *units in terms).upper()
