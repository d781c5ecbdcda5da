"""A pandas DataFrame as a table, so that it is checked as a file is."""

import sys
from datetime import date, datetime, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.errors import InputError
from desksim.readers.tables.cells import MOST_CELLS, Cell, Row, text_of, trimmed
from desksim.readers.tables.columns import Columns
from desksim.readers.tables.headers import Layout, layout_under

if TYPE_CHECKING:
    import pandas as pd

SOURCE = "DataFrame"


def is_frame(value: object) -> "TypeGuard[pd.DataFrame]":
    """Whether a value is a DataFrame. Whoever has one has imported pandas, so this need not."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def frame_layout(frame: "pd.DataFrame", columns: Columns) -> Layout:
    """The rows of a frame under its column labels. An index that has a name counts as a column.

    Rows are named by their labels if those are distinct integers, and else by position from 0.
    """
    if frame.size > MOST_CELLS:
        raise InputError(
            f"{SOURCE}: has {frame.size:,} cells, past the limit of {MOST_CELLS:,}. Cut it down."
        )
    is_numbered = frame.index.is_unique and frame.index.inferred_type == "integer"
    numbers = frame.index.tolist() if is_numbered else range(len(frame))
    if named := [each for each in frame.index.names if each is not None and each not in frame]:
        frame = frame.reset_index(named)
    header: list[Cell] = [
        " ".join(text_of(_cell(level)) for level in label).strip()
        if isinstance(label, tuple)
        else _cell(label)
        for label in frame.columns
    ]
    values = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    rows = (Row(n, list(map(_cell, cells))) for n, cells in zip(numbers, values, strict=True))
    filled = [row for row in rows if any(cell != "" for cell in row.cells)]
    return layout_under(Row(min(numbers, default=0) - 1, header), filled, SOURCE, columns)


def _cell(value: object) -> Cell:
    """A value as a workbook would hold it. A span of time is in years, and | parts a list."""
    if isinstance(value, bool | Integral):  # As text, an id of twenty digits keeps them all.
        return str(value)
    if isinstance(value, Real | Decimal):
        return float(value)
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if isinstance(value, timedelta):
        return value / timedelta(days=DAYS_PER_YEAR)
    if isinstance(value, list | tuple | np.ndarray) and np.iterable(value):
        # With an exponent and every digit, a point cannot be taken for a thousands mark.
        parts = (f"{each:.16e}" if isinstance(each, float) else str(each) for each in value)
        return "|".join(parts)
    return trimmed(str(value))
