"""Tells a table's rows of data from its titles, totals, repeated headers and broken lines."""

from collections import Counter
from collections.abc import Callable
from typing import TypeAlias

from desksim.errors import InputError, shown, some, warn
from desksim.readers.tables.cells import MOST_CELLS, ErrorCell, Row, text_of
from desksim.readers.tables.columns import is_unit
from desksim.readers.tables.headers import Layout
from desksim.readers.tables.merges import filled
from desksim.readers.tables.remarks import is_remark, looks_like_data

Complain: TypeAlias = Callable[[int, str], None]
"""It is told the number of a row that cannot be read, and why."""


def rows_of(
    layout: Layout, known: set[int], most_rows: int, complain: Complain
) -> tuple[list[Row], list[Row]]:
    """The lines above the header, and the rows of data below it, padded to the header's width.

    `known` has the positions of the columns that the reader knows.
    """
    source, header = layout.source, [text_of(cell) for cell in layout.header.cells]
    above, data = list[Row](), list[Row]()
    remarks, rows = [], iter(layout.rows)
    for count, row in enumerate(rows):
        if row.number < layout.header.number:
            above.append(row)
        elif row.broken:
            complain(row.number, 'has a quote (") that does not pair up. Mend it.')
        elif is_remark(row.cells):
            remarks.append(f"{row.number} ({shown(next(filter(None, row.cells)))})")
        elif _is_data(row, layout.header, known):
            data.append(row)
        if len(data) > most_rows or count > 2 * most_rows + len(above):
            total = count - len(above) + sum(1 for _ in rows)
            raise InputError(
                f"{source}: has {total:,} rows, past the limit of {most_rows:,} rows. Cut it down."
            )
    if remarks:
        warn(f"{source}: left out as a total or a remark: row {some(remarks)}.")
    if stray := [row.number for row in above if looks_like_data(row.cells, header)]:
        warn(f"{source}: row {some(stray)} is above the header, and was not read as data.")
    if (cells := len(data) * len(header)) > MOST_CELLS:
        raise InputError(
            f"{source}: has {cells:,} cells, past the limit of {MOST_CELLS:,} cells. Cut it down."
        )
    if layout.separator:
        data = _of_sound_width(data, header, layout, complain)
    for row in data:
        row.cells.extend([""] * (len(header) - len(row.cells)))
    if layout.sheet:
        merges = (each for each in layout.sheet.merges if each.top > layout.header.number)
        data = filled(data, merges, known, source)
    return above, data


def _is_data(row: Row, header: Row, known: set[int]) -> bool:
    """Whether a row is more than the header again, units, or errors that no reader needs."""
    if row.number == header.number or row.cells == header.cells:
        return False
    return not all(
        is_unit(cell) or (isinstance(cell, ErrorCell) and column not in known)
        for column, cell in enumerate(row.cells)
    )


def _of_sound_width(
    rows: list[Row], header: list[str], layout: Layout, complain: Complain
) -> list[Row]:
    """The rows that fit the header. A separator too many shifts every later cell to the right."""
    named = max(position for position, name in enumerate(header) if name) + 1
    widths = Counter(len(row.cells) for row in rows)
    widest = max(len(header), max(widths, key=widths.__getitem__, default=0))
    sound, short = [], []
    for row in rows:
        width = len(row.cells)
        if width > widest or any(row.cells[named:]) or (width < named and layout.separator == " "):
            remedy = f"Put quotes around any cell that holds {layout.separator!r}."
            complain(row.number, f"has {width} cells under a header of {named}. {remedy}")
            continue
        sound.append(row)
        if width < named:
            short.append(row.number)
    if short:
        warn(
            f"{layout.source}: row {some(short)} has fewer cells than the header. "
            "Its last columns were taken to be empty."
        )
    return sound
