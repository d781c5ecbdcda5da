"""A high quantile over all of a run's paths, gathered a block at a time in bounded memory.

Neither kind of summary depends on the order of the values, or on how they are cut into blocks.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol, Self

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from desksim.arrays import Floats
from desksim.kernels.histogram import BINS, SHIFT, count_down

MOST_EXACT, ALWAYS_EXACT = 2_501, BINS // 2
"""Values kept for one quantile. The second takes no more room than a histogram."""
MOST_KEPT = 8_000_000
"""Values kept for all of a run's quantiles."""


class Tail(Protocol):
    """The upper end of some values."""

    def merged(self, other: Self) -> Self:
        """That of both sets of values together."""

    def quantile(self) -> float:
        """Once all the values are in. It is zero if it would be negative."""


def tail_maker(level: float, paths: int, quantiles: int) -> Callable[[Floats], Tail]:
    """What sums up a block's values, in a run that needs so many quantiles over so many paths.

    The quantile is the value at index ⌊level × paths⌋ in ascending order.
    """
    rank = paths - int(level * paths)
    is_exact = rank <= max(min(MOST_EXACT, MOST_KEPT // quantiles), ALWAYS_EXACT)
    return partial(Largest.of if is_exact else Histogram.of, rank)


@frozen(eq=False)
class Largest:
    """The `rank` largest values, which give the quantile exactly."""

    rank: int
    values: Floats

    @classmethod
    def of(cls, rank: int, values: Floats) -> Self:
        """They are kept in no order."""
        if len(values) > rank:
            values = np.partition(values, -rank)[-rank:]
        return cls(rank, values[values > 0])

    def merged(self, other: Self) -> Self:
        return self.of(self.rank, np.concatenate([self.values, other.values]))

    def quantile(self) -> float:
        return float(self.values.min()) if len(self.values) == self.rank else 0.0


@frozen(eq=False)
class Histogram:
    """Counts of the positive values, in bins at most 1/64 wide relative to their lower edge.

    The quantile is interpolated within its bin, so that width bounds its error. A bin is the
    leading bits of a float, and the bins reach down to 2⁻³² of the largest value.
    """

    rank: int
    largest: float
    ties: int
    """How many values equal the largest: all at inception, and many under a capped payoff."""
    counts: NDArray[np.int32]
    """From the largest value's bin downwards."""

    @classmethod
    def of(cls, rank: int, values: Floats) -> Self:
        """In two passes over the values."""
        largest, counts = max(0.0, float(values.max())), np.zeros(BINS + 1, dtype=np.int32)
        ties = count_down(np.ascontiguousarray(values).view(np.int64), _bits(largest), counts)
        return cls(rank, largest, ties, counts[:BINS])

    def merged(self, other: Self) -> Self:
        high, low = (self, other) if self.largest >= other.largest else (other, self)
        apart = min((_bits(high.largest) >> SHIFT) - (_bits(low.largest) >> SHIFT), BINS)
        counts = high.counts.copy()
        counts[apart:] += low.counts[: BINS - apart]
        ties = high.ties + low.ties * (low.largest == high.largest)
        return type(self)(self.rank, high.largest, ties, counts)

    def quantile(self) -> float:
        if self.ties >= self.rank:
            return self.largest
        reached = np.cumsum(self.counts)
        place = int(np.searchsorted(reached, self.rank))
        if place == BINS:
            return 0.0
        number = (_bits(self.largest) >> SHIFT) - place
        low, high = np.array([number << SHIFT, (number + 1) << SHIFT], np.int64).view(np.float64)
        share = (reached[place] - self.rank + 0.5) / self.counts[place]
        return float(low + share * (min(high, self.largest) - low))


def _bits(value: float) -> int:
    return int(np.float64(value).view(np.int64))
