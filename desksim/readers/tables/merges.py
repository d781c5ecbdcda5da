"""A workbook's merged cells, each of which stands for every cell of its range."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable
from typing import NamedTuple

from desksim.errors import InputError
from desksim.readers.tables.cells import MOST_CELLS, Cell, Row


class Merge(NamedTuple):
    """A merged range, ends included. Rows are numbered from 1, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int
    value: Cell


def filled(
    rows: list[Row], merges: Iterable[Merge], known: Collection[int], source: str
) -> list[Row]:
    """The data rows, with each merged value written into every cell of its range.

    A row that a range reaches from above, and that has nothing of its own in a `known` column, is
    the second line of the row above. It is dropped, since filling it would repeat that row.
    """
    numbers = [row.number for row in rows]
    is_bare = [all(row.cells[column] == "" for column in known) for row in rows]
    second_lines, cells = set(), 0
    for merge in merges:
        for index in range(bisect_left(numbers, merge.top), bisect_right(numbers, merge.bottom)):
            row = rows[index]
            width = len(row.cells[merge.left : merge.right + 1])
            row.cells[merge.left : merge.left + width] = [merge.value] * width
            if is_bare[index] and row.number > merge.top:
                second_lines.add(index)
            if (cells := cells + max(width, 1)) > MOST_CELLS:
                raise InputError(f"{source}: has merged cells that overlap. Save it as CSV.")
    return [row for index, row in enumerate(rows) if index not in second_lines]
