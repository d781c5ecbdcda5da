"""Telling a table's data from the titles, totals and footnotes around it."""

import re

from desksim.readers.tables.cells import Cell, is_blank
from desksim.readers.tables.numerals import number_readings

_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|totale|totaal):?", re.IGNORECASE)


def is_remark(cells: list[Cell]) -> bool:
    """Whether a row is a line of totals, a comment or a footnote."""
    first, *rest = (cell for cell in cells if cell != "")
    if not isinstance(first, str):
        return False
    if _TOTAL.fullmatch(first):
        return all(number_readings(cell) or is_blank(cell) for cell in rest)
    is_prose = not rest and re.match(r"#|[^\d,;|\t]+[ :][^,;|\t]*$", first)
    return bool(is_prose) or first.startswith("# ")


def looks_like_data(cells: list[Cell], header: list[str]) -> bool:
    """Whether a row has the look of data. Sorting a sheet can leave its header in the middle."""
    count = len(cells) - cells.count("")
    is_wide = 0.7 <= count / (len(header) - header.count("")) <= 1
    return is_wide and any(map(number_readings, cells))
