"""How long a netting set outlives its trades: until the last of its collateral has come back."""

import math

from attrs import evolve

from desksim.instruments import NettingSet
from desksim.market import TimeGrid
from desksim.market.time_grid import SAME_TIME


def with_last_margin_period(
    time_grid: TimeGrid, netting_sets: tuple[NettingSet, ...], steps_per_year: int, most_steps: int
) -> tuple[TimeGrid, tuple[NettingSet, ...]]:
    """The dates and the sets, once each set lasts a margin period beyond its last payment.

    Where that passes the book's last maturity the regular steps go on, up to `most_steps` in all.
    No earlier date moves, so no path changes.
    """
    ends = [_return_time(each, time_grid, steps_per_year) for each in netting_sets]
    first = math.floor((time_grid.times[-1] + SAME_TIME) * steps_per_year) + 1
    later = range(first, math.ceil(max(ends) * steps_per_year) + 1)
    room = max(most_steps - time_grid.steps, 0)
    longer = TimeGrid((*time_grid.times, *(step / steps_per_year for step in later[:room])))
    lasting = tuple(
        each if each.csa is None else evolve(each, last_return=longer.nearest(end))
        for each, end in zip(netting_sets, ends, strict=True)
    )
    steps = max(time_grid.steps, *(each.last_step for each in lasting))
    return TimeGrid(longer.times[: steps + 1]), lasting


def is_cut_short(netting_set: NettingSet, time_grid: TimeGrid, steps_per_year: int) -> bool:
    """Whether the run ends before the set's last margin period does."""
    end = _return_time(netting_set, time_grid, steps_per_year)
    return end > time_grid.times[-1] + 0.5 / steps_per_year + SAME_TIME


def _return_time(netting_set: NettingSet, time_grid: TimeGrid, steps_per_year: int) -> float:
    lag = 0 if netting_set.csa is None else netting_set.csa.steps_to_settle(steps_per_year)
    return time_grid.times[netting_set.last_payment] + lag / steps_per_year
