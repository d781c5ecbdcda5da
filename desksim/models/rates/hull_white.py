"""The one-factor model of Hull and White, fitted to today's curve.

The short rate is r(t) = f(t) + x(t), where f is today's forward curve and x is the *factor*:

    dx = (y(t) − a x) dt + σ dW,   x(0) = 0,   y(t) = σ² (1 − exp(−2 a t)) / (2 a)

With P₀ today's discount factors and B(τ) = (1 − exp(−a τ)) / a, a zero-coupon bond is worth

    P(t, T) = P₀(T) / P₀(t) × exp(−B(T − t) x − ½ B(T − t)² y(t))

Times are in years, and rates are decimals per year. Arguments may be arrays that broadcast.
"""

import math

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.models.curves import RateCurve
from desksim.parameters import Parameters, number, parameter


def _decayed_length(rate: float, length: Amount) -> Floats:
    """∫ exp(−rate × u) du from 0 to the length. It stays exact as the rate goes to zero."""
    return floats(length) if rate < 1e-100 else -np.expm1(-rate * floats(length)) / rate


@frozen(kw_only=True)
class HullWhite(Parameters):
    """Normal, mean-reverting interest rates. They can be negative."""

    reversion: float = parameter(number(0, 10, like=0.03), percent_from=2)
    """a, per year. At zero the whole curve moves in parallel."""
    vol: float = parameter(number(0, 10, like=0.01), percent_from=0.1)
    """σ, the short rate's normal volatility: 0.01 is 100 basis points a year."""

    def duration(self, length: Amount) -> Floats:
        """B: minus the derivative by the factor of the log price of a bond with so long to run."""
        return _decayed_length(self.reversion, length)

    def variance(self, length: Amount) -> Floats:
        """y: the variance of the factor so long ahead."""
        return self.vol**2 * _decayed_length(2 * self.reversion, length)

    def bond(self, curve: RateCurve, time: Amount, maturity: Amount, factor: Amount) -> Floats:
        """P(t, T), given the factor at time t."""
        duration = self.duration(floats(maturity) - time)
        convexity = duration**2 * self.variance(time) / 2
        return floats(np.exp(-curve.integral(time, maturity) - convexity - duration * factor))

    def expected(self, factor: Floats, time: float, interval: float) -> Floats:
        """The factor's mean one interval on, when the bond that matures then is the numeraire.

        Under that measure the short rate's mean is the forward rate, which gives
        exp(−a Δ) (x + B(Δ) y(t)).
        """
        drift = float(self.duration(interval) * self.variance(time))
        return math.exp(-self.reversion * interval) * (factor + drift)

    def step(self, factor: Floats, time: float, interval: float, normal: Floats) -> Floats:
        """The factor one interval on.

        The treasury rolls a bond from each date to the next, so that is the numeraire. The step is
        exact under its measure, and discounted prices are martingales at any step size.
        """
        return self.expected(factor, time, interval) + math.sqrt(self.variance(interval)) * normal

    def reach(self, time: Amount, deviations: float) -> Floats:
        """The factor's mean at a time, ½ σ² B(t)², plus so many standard deviations."""
        mean = (self.vol * self.duration(time)) ** 2 / 2
        return floats(mean + deviations * np.sqrt(self.variance(time)))


FIXED_RATES = HullWhite(reversion=0.0, vol=0.0)
"""Rates that follow today's forwards. The factor stays at zero, and stands for a parallel shift."""
