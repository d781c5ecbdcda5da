"""The mean and spread over paths of every metric, for each desk and the bank, on every date."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import numpy as np
from attrs import frozen

from desksim.analysis.metrics import Metrics
from desksim.analysis.pnl import Sheet
from desksim.arrays import Floats, Indices


@frozen
class Moments:
    """Arrays of (date, metric, desk and then bank)."""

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


def sheet_moments(sheet: Sheet, metrics: Metrics, desks: int, segments: Sequence[slice]) -> Floats:
    """The moments of a closed sheet: (segment, metric, desk and then bank, mean or squares).

    One more metric than `metrics.formulas` comes last: the gap.
    """
    sums, pairs, places = _program(metrics, desks, tuple(sheet.rows.used))
    moments = np.array([sheet.rows.moments(sums, pairs, paths) for paths in segments])
    return moments.reshape(len(segments), -1, 2)[:, places]


@lru_cache(maxsize=256)
def _program(
    metrics: Metrics, desks: int, rows: tuple[int, ...]
) -> tuple[Indices, Indices, Indices]:
    """What `Rows.moments` must add up and measure, given the rows of the sheet that are in use.

    That kernel keeps a *slot* of numbers for each row, fills further slots with the sum or the
    difference of two earlier ones, and measures slots in pairs: the first, the second and their
    sum. So the desks are measured in a chain. The first two are a pair, their sum is paired with
    the third, and the last sum is the bank.

    Returns the `sums` and the `pairs` for the kernel, and the places (metric, desk and then bank)
    of the wanted moments in its flattened answer. Equal metrics share a place, which saves most of
    the work, since in most runs most lines are zero.
    """
    desk_of_row, line_of_row = np.divmod(np.array(rows, dtype=np.intp), len(metrics.lines))
    formulas = (*metrics.formulas.values(), metrics.gap)
    signs = np.array([[each.get(metrics.lines[n], 0) for n in line_of_row] for each in formulas])
    slots, pairs = _Slots(len(rows)), dict[tuple[int, int], int]()
    places = np.zeros((len(formulas), desks + 1), dtype=np.intp)
    # Short formulas go first, so that longer ones can be built from them.
    for metric in np.argsort(np.abs(signs).sum(axis=1), kind="stable"):
        own = [
            slots.holding(signs[metric] * (desk_of_row == desk)) for desk in range(max(desks, 2))
        ]
        so_far = own[0]
        for desk in range(1, len(own)):
            if desk > 1:
                so_far = slots.holding(signs[metric] * (desk_of_row < desk))
            first = 3 * pairs.setdefault((so_far, own[desk]), len(pairs))
            if desk == 1:
                places[metric, 0] = first
            places[metric, desk], places[metric, -1] = first + 1, first + 2
    sums = np.array(slots.sums, dtype=np.intp).reshape(-1, 3)
    return sums, np.array(list(pairs), dtype=np.intp), places


class _Slots:
    """Plans the kernel's slots. Slot 0 is zero, and the next are the sheet's rows."""

    def __init__(self, rows: int) -> None:
        self._contents = np.eye(1 + rows, rows, -1)
        """(slot, row): how many times each slot counts each row."""
        self.sums: list[tuple[int, int, int]] = []
        """Each fills the next slot with: first slot + sign × second slot."""

    def holding(self, wanted: Indices) -> int:
        """The slot with this signed sum of rows.

        If there is none yet, it is built greedily: starting from zero, add or subtract the slot
        that leaves the fewest rows still to be counted, until none is left.
        """
        slot = 0
        while (left := wanted - self._contents[slot]).any():
            misses = np.abs(left - np.stack([self._contents, -self._contents])).sum(axis=-1)
            is_negative, nearest = divmod(int(misses.argmin()), len(self._contents))
            is_first_term = slot == 0 and not is_negative
            slot = nearest if is_first_term else self._filled(slot, nearest, 1 - 2 * is_negative)
        return slot

    def _filled(self, first: int, second: int, sign: int) -> int:
        self.sums.append((first, second, sign))
        content = self._contents[first] + sign * self._contents[second]
        self._contents = np.vstack([self._contents, content])
        return len(self._contents) - 1
