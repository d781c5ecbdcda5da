"""Paths made of past returns, one row of history a step.

Stocks are aligned on the dates that they all have, and a path takes the same rows for each of
them. So the paths keep history's correlations, in calm and in a crash.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.market.history import History
from desksim.market.streams import Stream

BLOCK_LENGTH = 20
"""About a month of trading days: long enough to keep a burst of volatility together."""


@frozen(eq=False)
class Replay:
    """The returns of several stocks between their common dates."""

    dates: tuple[date, ...]
    """With fewer than two there is no return, and nothing to sample."""
    log_returns: Mapping[str, Floats]
    """Entry i is from `dates[i]` to `dates[i + 1]`."""
    dropped: Mapping[str, tuple[date, ...]]
    """For each stock that lost any, its dates that another stock lacks."""

    @classmethod
    def of(cls, histories: Mapping[str, History]) -> Self:
        """Align histories. The return over a dropped date joins that of the next common one."""
        common = set.intersection(*(set(history.dates) for history in histories.values()))
        log_returns, dropped = {}, {}
        for stock, history in histories.items():
            kept = np.array([day in common for day in history.dates])
            log_returns[stock] = np.diff(np.log(np.array(history.prices)[kept]))
            if not kept.all():
                dropped[stock] = tuple(day for day in history.dates if day not in common)
        return cls(tuple(sorted(common)), log_returns, dropped)

    @property
    def rows_per_year(self) -> float:
        """About 252 for daily prices. A step lasts as long as a row only if the two rates agree."""
        return (len(self.dates) - 1) * 365.25 / (self.dates[-1] - self.dates[0]).days

    def correlation(self, first: str, second: str) -> float | None:
        """The correlation of two stocks' log returns, or `None` if either never varies."""
        returns = self.log_returns[first], self.log_returns[second]
        if len(returns[0]) < 3 or min(each.std() for each in returns) < 1e-12:
            return None
        return float(np.corrcoef(*returns)[0, 1])

    def window_starts(self, steps: int) -> tuple[date, ...]:
        """The start date of each window of so many steps that fits, by path number."""
        return self.dates[: max(len(self.dates) - steps, 0)]

    def windows(self, stock: str, paths: range, steps: int) -> Iterator[Floats]:
        """A stock's log return on each step, where path i starts from the i-th oldest row."""
        if paths.stop + steps > len(self.dates):
            raise IndexError(f"Only {len(self.window_starts(steps)):,} windows fit the history.")
        returns = self.log_returns[stock]
        return (returns[paths.start + step : paths.stop + step].copy() for step in range(steps))

    def bootstrap(
        self, stock: str, paths: range, steps: int, *, seed: int, block_length: int = BLOCK_LENGTH
    ) -> Iterator[Floats]:
        """A stock's log return on each step, from blocks of rows that start at random.

        A block that passes the newest row goes on from the oldest, so that every return is as
        likely as any other on every step (the circular bootstrap of Politis and Romano). The
        stream's name leaves the stock out, so all stocks draw the same rows.
        """
        returns = self.log_returns[stock]
        stream = Stream(seed, "history/blocks", paths)
        for first_step in range(0, steps, block_length):
            uniform = stream.draw(lambda generator, count: generator.random(count))
            first_rows = (uniform * len(returns)).astype(np.intp)
            for offset in range(min(block_length, steps - first_step)):
                yield returns.take(first_rows + offset, mode="wrap")
