"""Heston's model: a stock whose variance is a square-root process.

dS / S = (r − q) dt + √v dW
dv = reversion × (mean_variance − v) dt + vol_of_vol √v dZ,   dW dZ = spot_vol_correlation dt
"""

import math
from typing import ClassVar

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Complexes, Floats, floats
from desksim.models.square_root import moments, riccati
from desksim.models.stocks.fourier import fourier_quote, fourier_value
from desksim.models.stocks.model import (
    Exponent,
    Model,
    Quote,
    Randomness,
    Search,
    Vanilla,
    VarianceRisk,
)
from desksim.parameters import number, parameter

LONGEST_STEP = 0.25
"""The most that reversion × interval and vol_of_vol × interval may be. Longer steps are split,
which bounds the scheme's bias and keeps the martingale correction finite."""
LEAST_VOL_OF_VOL = 1e-12
"""The step divides by it. This little still carries the correlated part of the stock's noise."""

yearly_variance = number(0, 100, like=0.04)


@frozen(kw_only=True)
class Heston(Model):
    """Stochastic volatility. A quote without a variance is at today's.

    >>> model = Heston(
    ...     variance=0.04, mean_variance=0.25, reversion=4, vol_of_vol=1, spot_vol_correlation=-0.5
    ... )
    >>> call = Vanilla(sign=1, strike=100, time_left=1, rate=0.01, dividend_yield=0.02)
    >>> model.quote(call, np.array([100.0])).value.round(6)
    array([16.070155])
    """

    name: ClassVar[str] = "heston"
    searches: ClassVar[dict[str, Search]] = {
        "variance": Search(0, 25, (1.0, 1.5), vol_power=2),
        "mean_variance": Search(0, 25, (1.0, 0.5), vol_power=2),
        "reversion": Search(0.01, 50, (1.5, 6.0)),
        "vol_of_vol": Search(0.001, 15, (2.0, 6.0), vol_power=1),
        "spot_vol_correlation": Search(-0.999, 0.999, (-0.6, -0.3)),
    }

    variance: float = parameter(yearly_variance, percent_from=4)
    """Today's: the square of the volatility."""
    mean_variance: float = parameter(yearly_variance, percent_from=4)
    reversion: float = parameter(number(0, 100, like=1.5))
    vol_of_vol: float = parameter(number(0, 100, like=0.5), percent_from=16)
    spot_vol_correlation: float = parameter(number(-1, 1, like=-0.7))

    @property
    def initial_variance(self) -> float:
        return self.variance

    @property
    def variance_risk(self) -> VarianceRisk:
        return VarianceRisk(self.vol_of_vol, self.spot_vol_correlation)

    def expected_variance(self, variance: Floats, interval: float) -> Floats:
        (level, kept), _ = moments(self.reversion, self.mean_variance, self.vol_of_vol, interval)
        return level + kept * variance

    def diffusion_variance(self, variance: Floats | None) -> Amount:
        return self.variance if variance is None else variance

    def exponent(self, u: Complexes, time: float) -> Exponent:
        pull = self.reversion - 1j * self.spot_vol_correlation * self.vol_of_vol * u
        b, integral = riccati(0.5 * u * (u + 1j), pull, self.vol_of_vol, floats(time))
        constant: Complexes = integral * complex(-self.reversion * self.mean_variance)
        return Exponent(constant, -b)

    def step(
        self, variance: Floats | None, interval: float, normal: Floats, randomness: Randomness
    ) -> tuple[Floats, Floats]:
        if variance is None:
            variance = np.full(normal.shape, self.variance)
        parts = math.ceil(interval * max(self.reversion, self.vol_of_vol) / LONGEST_STEP)
        if parts <= 1:
            return self._short_step(variance, interval, normal, randomness)
        # A Brownian bridge shares `normal` out, so that the stock keeps its correlations.
        log_return, to_go = np.zeros(normal.shape), normal * math.sqrt(parts)
        for left in range(parts, 0, -1):
            share = to_go / left + math.sqrt(1 - 1 / left) * randomness.normal()
            moved, variance = self._short_step(variance, interval / parts, share, randomness)
            log_return += moved
            to_go -= share
        return log_return, variance

    def _short_step(
        self, variance: Floats, interval: float, normal: Floats, randomness: Randomness
    ) -> tuple[Floats, Floats]:
        """Andersen's quadratic-exponential step, with his martingale correction.

        The stock's noise is in two parts. The one that it shares with the variance is read off
        the variance's move, and the other is normal given that move. Each has an exponential
        with a mean of exactly one.
        """
        from desksim.models.quadratic_exponential import quadratic_exponential

        rho, vol_of_vol = self.spot_vol_correlation, max(self.vol_of_vol, LEAST_VOL_OF_VOL)
        apart, other = math.sqrt(1 - rho**2), randomness.normal()
        shared, own = rho * normal + apart * other, apart * normal - rho * other
        tilt = rho / vol_of_vol * (1 + self.reversion * interval / 2) - rho**2 * interval / 4
        mean, spread = moments(self.reversion, self.mean_variance, vol_of_vol, interval)
        following, log_return = np.empty(variance.size), np.empty(variance.size)
        quadratic_exponential(variance, mean, spread, shared, tilt, following, log_return)
        deviation = variance + following
        deviation *= apart**2 * interval / 2
        np.sqrt(deviation, out=deviation)
        own -= 0.5 * deviation
        own *= deviation
        log_return += own
        return log_return, following

    def quote(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Quote:
        return fourier_quote(self, option, spot, floats(self.diffusion_variance(variance)))

    def value(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Floats:
        return fourier_value(self, option, spot, floats(self.diffusion_variance(variance)))
