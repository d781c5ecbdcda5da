"""The calculation agent: what a collateral agreement asks for, were nobody to default.

CVA depends on it, so it is worked out with the marks. The parties then move the cash.
"""

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.instruments import Csa
from desksim.market import TimeGrid
from desksim.market.time_grid import SAME_TIME


@frozen
class Margin:
    """A netting set's collateral on one date. Positive when the bank holds it."""

    held: Floats
    """Once the earlier calls that fall due today have settled. A closeout uses this."""
    closing: Floats
    """At the end of the date. It differs where calls settle at once, and on the set's last date,
    when any remainder below the minimum transfer goes back."""
    open_calls: tuple[tuple[int, Floats], ...]
    """The step on which each settles and the balance that it will leave, oldest first."""

    @property
    def promised(self) -> Floats:
        """The balance once every open call has settled."""
        return self.open_calls[-1][1] if self.open_calls else self.closing

    def held_on(self, step: int) -> Floats:
        """What a closeout on a later date would use, were no more calls made."""
        settled = [balance for settles, balance in self.open_calls if settles <= step]
        return settled[-1] if settled else self.closing


@frozen
class MarginAgent:
    """Follows one netting set's agreement from date to date."""

    csa: Csa
    settles_on: tuple[int, ...]
    """For a call on each date up to the set's last."""
    opening: float = 0.0
    """The balance at inception. It is cash in hand, so it moves with no risk factor."""
    required_today: float = 0.0
    """What the agreement requires at inception."""

    @classmethod
    def of(
        cls, csa: Csa, time_grid: TimeGrid, steps_per_year: int, last_step: int, value: float = 0.0
    ) -> "MarginAgent":
        """A call settles on the date nearest to the end of its margin period.

        `value` is the set's at inception.
        """
        lag = csa.steps_to_settle(steps_per_year) / steps_per_year
        never = time_grid.steps + 1
        latest = time_grid.times[-1] + 0.5 / steps_per_year + SAME_TIME

        def settles_on(step: int) -> int:
            time = time_grid.times[step] + lag
            return step if not lag else never if time > latest else time_grid.nearest(time)

        dates = tuple(settles_on(step) for step in range(last_step + 1))
        return cls(csa, dates, csa.opening(value), float(csa.required(value)))

    def margin(self, step: int, value: Floats, last: Margin | None) -> Margin:
        """Settle the calls that fall due, and make today's on the set's risk-free value."""
        held = np.full_like(value, self.opening) if last is None else last.closing
        calls = () if last is None else last.open_calls
        while calls and calls[0][0] <= step:
            held, calls = calls[0][1], calls[1:]
        if step == len(self.settles_on) - 1:
            return Margin(held, np.zeros_like(value), ())
        promised = self.csa.promised(value, calls[-1][1] if calls else held)
        if self.settles_on[step] == step:
            return Margin(held, promised, ())
        return Margin(held, held, (*calls, (self.settles_on[step], promised)))
