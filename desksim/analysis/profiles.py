"""The mean and spread over paths of every figure, on every date."""

from functools import cache
from typing import Self

import numpy as np
from attrs import frozen

from desksim.analysis.figures import FIGURES, GAP, LINES
from desksim.analysis.pnl import Sheet
from desksim.arrays import Floats, Indices
from desksim.kernels.moments import accumulate

_FORMULAS = (*FIGURES.values(), GAP)


@frozen
class Moments:
    """Arrays of (date, figure, desk). The desks are trading, xVA and their sum."""

    paths: int
    mean: Floats
    squares: Floats
    """The sum of squared deviations from the mean."""

    @property
    def std(self) -> Floats:
        """The sample standard deviation, which is zero for a single path."""
        return np.sqrt(self.squares / max(self.paths - 1, 1))

    def merged(self, other: Self) -> Self:
        """Those of two blocks together, by the formula of Chan, Golub and LeVeque."""
        paths, apart = self.paths + other.paths, other.mean - self.mean
        squares = self.squares + other.squares + apart**2 * (self.paths * other.paths / paths)
        return type(self)(paths, self.mean + apart * (other.paths / paths), squares)


def sheet_moments(sheet: Sheet) -> Floats:
    """(figure, desk, mean or squares) of a closed sheet, with the gap as the last figure."""
    terms, signs, places = _sums(tuple(frozenset(each.written) for each in sheet.desks.values()))
    distinct = np.zeros((len(terms) + 1, 3, 2))
    accumulate(sheet.rows, terms, signs, distinct[1:])
    return distinct[places]


@cache
def _sums(written: tuple[frozenset[str], ...]) -> tuple[Indices, Floats, Indices]:
    """The distinct sums of today's lines, and which of them each figure is, counting from 1.

    In most runs most lines are zero, so that many figures are zero or equal to another.
    """
    distinct: dict[tuple[tuple[tuple[int, int], ...], ...], int] = {}
    places = []
    for formula in _FORMULAS:
        by_desk = tuple(
            tuple(
                (desk * len(LINES) + row, formula[line])
                for row, line in enumerate(LINES)
                if line in formula and line in lines
            )
            for desk, lines in enumerate(written)
        )
        places.append(distinct.setdefault(by_desk, len(distinct) + 1) if any(by_desk) else 0)
    shape = (len(distinct), 2, 3 * (len(LINES) // 3 + 1))
    terms, signs = np.zeros(shape, dtype=np.intp), np.zeros(shape)
    for figure, by_desk in enumerate(distinct):
        for desk, summed in enumerate(by_desk):
            if summed:
                rows, weights = zip(*summed, strict=True)
                terms[figure, desk] = rows[0]
                terms[figure, desk, : len(rows)], signs[figure, desk, : len(rows)] = rows, weights
    return terms, signs, np.array(places)
