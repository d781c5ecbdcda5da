"""Interest rates along a block of paths.

The treasury's rate for an interval is known at its start: cash grows by 1 / P(t, next t). That
rolled account is the numeraire. Between two dates the market stands still, so whatever happens in
between is settled at the forward rates of the earlier one.
"""

import math
from bisect import bisect_right
from functools import partial
from typing import Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Amount, Floats
from desksim.market.time_grid import SAME_TIME
from desksim.models.curves import RateCurve
from desksim.models.rates.hull_white import HullWhite


@frozen(kw_only=True)
class RateState:
    """What money is worth on one date. Where rates are not random, amounts are single numbers."""

    curve: RateCurve
    """As it was at inception, with any shocks to it so far."""
    model: HullWhite
    factor: Floats
    """The short rate less its forward at inception, on each path."""
    step: int = 0
    time: float = 0.0
    """In years from inception."""
    interest: Amount = 0.0
    """What one unit of cash has earned since the date before."""
    numeraire: Amount = 1.0
    """One unit of cash at inception, with its interest since."""
    normal: Floats | None = None
    """The draw that moved the factor since the date before, if one did."""
    past: tuple["RateState", ...] = ()
    """The latest of the dates before, oldest first: those on which a running coupon depends."""

    @property
    def is_random(self) -> bool:
        """Whether the factor moves."""
        return self.model.vol > 0

    def discount(self, maturity: float) -> Amount:
        """P(t, T): this date's value of one unit paid at a time, in years from inception."""
        if not self.is_random:
            return float(self.curve.discount(self.time, maturity))
        return self.model.bond(self.curve, self.time, maturity, self.factor)

    def later(self, time: float, normal: Floats | None = None, memory: float = 0.0) -> Self:
        """The state on the next date, which remembers `memory` years before this one.

        `normal` moves the factor, and is `None` where rates are not random.
        """
        past: tuple[RateState, ...] = ()
        if memory:
            past = (*self.past, evolve(self, normal=None, past=()))
            past = past[max(_last_by(past, self.time - memory), 0) :]
        later = partial(evolve, self, step=self.step + 1, time=time, normal=normal, past=past)
        if normal is None:
            interest = math.expm1(self.curve.integral(self.time, time))
            numeraire = math.exp(self.curve.integral(0.0, time))
            return later(interest=interest, numeraire=numeraire)
        growth = 1 / self.discount(time)
        factor = self.model.step(self.factor, self.time, time - self.time, normal)
        return later(factor=factor, interest=growth - 1, numeraire=self.numeraire * growth)

    def raised(self, amount: float) -> Self:
        """The state once every forward rate from this date on has risen by an amount.

        The dates that it remembers take the new curve too, as the coupons that read them do.
        """
        curve = self.curve.raised(self.time, amount)
        return evolve(self, curve=curve, past=tuple(evolve(s, curve=curve) for s in self.past))

    def on_step(self, step: int) -> "RateState":
        """The state on this date, or on an earlier one that is remembered."""
        return self if step == self.step else self.past[step - self.step]

    def seen_at(self, time: float) -> "RateState":
        """The state on the last date at or before a time."""
        states = (*self.past, self)
        return states[_last_by(states, time)]

    def account(self, time: float) -> Floats:
        """The numeraire at a time that is past, whether or not it is a date."""
        state = self.seen_at(time)
        return np.broadcast_to(state.numeraire / state.discount(time), self.factor.shape)


def _last_by(states: tuple[RateState, ...], time: float) -> int:
    return bisect_right(states, time + SAME_TIME, key=lambda state: state.time) - 1
