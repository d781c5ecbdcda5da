"""Term structures: a rate that is flat between its maturities, and the discount factors it gives.

One shape serves interest rates, dividend yields and hazard rates. With f(u) the forward rate,

    discount(t, T) = exp(−∫ f(u) du from t to T)

so the log of the discount factor is linear between maturities. Times are in years from inception.
Rates are decimals per year, continuously compounded. Times may be numbers or arrays that broadcast.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats


@frozen
class RateCurve:
    """A forward rate that is flat between its maturities, and beyond the last.

    >>> curve = RateCurve(maturities=(1.0, 2.0), rates=(0.02, 0.04))
    >>> float(curve.average(0.0, 2.0))
    0.03
    """

    maturities: tuple[float, ...]
    rates: tuple[float, ...]
    """Each holds up to its own maturity, from the one before."""

    @classmethod
    def flat(cls, rate: float) -> Self:
        """One rate for all time."""
        return cls((1.0,), (rate,))

    @classmethod
    def through(cls, maturities: Sequence[float], integrals: Sequence[float]) -> Self:
        """The curve whose integral from today to each maturity is given."""
        rates = np.diff([0.0, *integrals]) / np.diff([0.0, *maturities])
        return cls(tuple(maturities), tuple(rates.tolist()))

    def raised(self, start: float, amount: float) -> Self:
        """The curve with an amount added to every forward rate from a time on."""
        knots = sorted({*self.maturities[:-1], start})
        rates = [float(self.forward(t)) + amount * (t >= start) for t in (-np.inf, *knots)]
        return type(self)((*knots, max(self.maturities[-1], knots[-1] + 1)), tuple(rates))

    def integral(self, start: Amount, end: Amount) -> Floats:
        """The forward rate integrated from `start` to `end`."""
        if len(self.rates) == 1:
            return floats((end - floats(start)) * self.rates[0])
        lows, highs = [-np.inf, *self.maturities[:-1]], [*self.maturities[:-1], np.inf]
        first, last = (np.clip(floats(time)[..., None], lows, highs) for time in (start, end))
        return floats(((last - first) * self.rates).sum(axis=-1))

    def discount(self, start: Amount, end: Amount) -> Floats:
        """The value at `start` of one unit paid at `end`."""
        return np.exp(-self.integral(start, end))

    def forward(self, time: Amount) -> Floats:
        """The instantaneous forward rate just after a time."""
        return floats(floats(self.rates)[np.searchsorted(self.maturities[:-1], time, "right")])

    def average(self, start: Amount, end: Amount) -> Floats:
        """The one rate that discounts as the curve does from `start` to `end`."""
        first, length = self.forward(start), floats(end) - start
        beyond_first = self.integral(start, end) - first * length  # Exactly zero on a flat curve.
        return first + beyond_first / np.where(length == 0, 1.0, length)
