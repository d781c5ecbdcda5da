"""The mean and spread over paths of every figure, on every date."""

from collections.abc import Sequence
from functools import cache
from typing import Self

import numpy as np
from attrs import frozen

from desksim.analysis.metrics import GAP, LINES, METRICS
from desksim.analysis.pnl import Sheet
from desksim.arrays import Floats, Indices

_SIGNS = np.array([[each.get(line, 0) for line in LINES] for each in (*METRICS.values(), GAP)])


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
        """Those of two sets of paths together, by the formula of Chan, Golub and LeVeque."""
        paths, apart = self.paths + other.paths, other.mean - self.mean
        squares = self.squares + other.squares + apart**2 * (self.paths * other.paths / paths)
        return type(self)(paths, self.mean + apart * (other.paths / paths), squares)


def sheet_moments(sheet: Sheet, segments: Sequence[slice]) -> Floats:
    """(segment, figure, desk, mean or squares) of a closed sheet. The last figure is the gap."""
    sums, pairs, places = _recipe(tuple(sheet.rows.used))
    return np.array([sheet.rows.moments(sums, pairs, paths) for paths in segments])[:, places]


@cache
def _recipe(rows: tuple[int, ...]) -> tuple[Indices, Indices, Indices]:
    """The sums and pairs for `Rows.moments`, and which of the pairs each figure is.

    In most runs most lines are zero, so many figures are equal. The distinct ones are built from
    the shortest up, each from whatever before it comes closest.
    """
    desks, lines = np.divmod(rows, len(LINES))
    holds = np.eye(1 + len(rows), len(rows), -1)  # How much each slot holds of each row.
    sums, slots = [], np.zeros((len(_SIGNS), 2), dtype=np.intp)
    for desk in set(desks):
        wanted = _SIGNS[:, lines] * (desks == desk)
        for figure in np.argsort(np.abs(wanted).sum(axis=1), kind="stable"):
            slot = 0
            while (left := wanted[figure] - holds[slot]).any():
                misses = np.abs(left - np.stack([holds, -holds])).sum(axis=-1)
                negative, part = divmod(int(misses.argmin()), len(holds))
                if slot or negative:
                    sums.append((slot, part, -1 if negative else 1))
                    holds = np.vstack([holds, holds[slot] + sums[-1][2] * holds[part]])
                    part = len(holds) - 1
                slot = part
            slots[figure, desk] = slot
    pairs, places = np.unique(slots, axis=0, return_inverse=True)
    return np.array(sums, dtype=np.intp).reshape(-1, 3), pairs.copy(), places.ravel()
