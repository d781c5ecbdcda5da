"""The dates of a run."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, Indices

MOST_DATES = 20_000
SAME_TIME = 1e-7
"""Times closer than this, about three seconds, are one date."""


@frozen
class TimeGrid:
    """Times in years. Step 0 is today, and the last step ends the last netting set."""

    times: tuple[float, ...]

    @classmethod
    def of(cls, steps_per_year: int, maturities: Iterable[float]) -> Self:
        """Regular steps, with every maturity as a date whether or not it falls on one."""
        ends = sorted(set(maturities))
        fixed = [0.0]
        for maturity in ends:
            if maturity - fixed[-1] > SAME_TIME:
                fixed.append(maturity)
        anchors = cls(tuple(fixed))
        regular = (step / steps_per_year for step in range(math.ceil(ends[-1] * steps_per_year)))
        between = [t for t in regular if abs(fixed[anchors.nearest(t)] - t) > SAME_TIME]
        return cls(tuple(sorted(fixed + between)))

    @property
    def steps(self) -> int:
        """The number of intervals."""
        return len(self.times) - 1

    def interval(self, step: int) -> float:
        """The time since the date before, and zero today."""
        return self.times[step] - self.times[max(step - 1, 0)]

    def nearest(self, time: float) -> int:
        """The step closest to a time."""
        after = min(max(bisect_left(self.times, time), 1), self.steps)
        return after if self.times[after] - time <= time - self.times[after - 1] else after - 1

    def steps_from(self, times: Floats) -> Indices:
        """The first step at or after each time. Past the last date it is `steps + 1`."""
        return np.searchsorted(self.times, times - SAME_TIME)

    def steps_until(self, times: Floats) -> Indices:
        """The last step at or before each time."""
        return np.searchsorted(self.times, times + SAME_TIME, "right") - 1
