"""Heston's model (1993): a stock whose variance V is a square-root process.

    dS / S = (r − q) dt + √V dW_S
    dV = κ (θ − V) dt + ε √V dW_V,   dW_S dW_V = ρ dt

The parameters call κ `reversion`, θ `mean_variance`, ε `vol_of_vol` and ρ `spot_vol_correlation`.
Prices come from the characteristic function. Paths take Andersen's quadratic-exponential step,
whose source is cited in `models.quadratic_exponential`.
"""

import math
from typing import ClassVar

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Complexes, Floats, floats
from desksim.models.square_root import moments, riccati
from desksim.models.stocks.fourier import fourier_quote, fourier_value
from desksim.models.stocks.model import Model, Randomness, Search, VarianceRisk
from desksim.models.stocks.quote import Exponent, Quote, Vanilla
from desksim.parameters import number, parameter

LONGEST_STEP = 0.25
"""The most that κ and ε may be, each times the length of a step. Longer steps are split, which
bounds the scheme's bias and keeps its martingale correction finite."""
LEAST_VOL_OF_VOL = 1e-12
"""The step divides by ε, so it uses at least this. The variance then moves just enough for the
stock's correlated noise to be recovered from it."""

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
    """Today's variance per year, which is the square of the volatility."""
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
        m, _ = moments(self.reversion, self.mean_variance, self.vol_of_vol, interval)
        return m[0] + m[1] * variance

    def diffusion_variance(self, variance: Floats | None) -> Amount:
        return self.variance if variance is None else variance

    def exponent(self, u: Complexes, time: float) -> Exponent:
        """ln E[exp(i u X)] = −κ θ ∫ B dt − B × V, where B(0) = 0 and

        B' = u (u + i) / 2 − (κ − i ρ ε u) B − ε² B² / 2

        X = ln(S / F) is the log of the spot after `time` years over its forward.
        """
        reversion = self.reversion - 1j * self.spot_vol_correlation * self.vol_of_vol * u
        b, integral = riccati(0.5 * u * (u + 1j), reversion, self.vol_of_vol, floats(time))
        constant: Complexes = integral * complex(-self.reversion * self.mean_variance)
        return Exponent(constant, -b)

    def step(
        self, variance: Floats | None, interval: float, normal: Floats, randomness: Randomness
    ) -> tuple[Floats, Floats]:
        """ln(S' / F), for the next spot S' and its forward F, and the next variance, by path.

        A long interval is split into n equal sub-steps. `normal` stands for the move of W_S over
        the whole interval, and carries the stock's correlation with the rest of the market. So the
        sub-steps' normals are drawn from a Brownian bridge, to add up to √n × `normal`.
        """
        if variance is None:
            variance = np.full(normal.shape, self.variance)
        count = math.ceil(interval * max(self.reversion, self.vol_of_vol) / LONGEST_STEP)
        if count <= 1:
            return self._qe_step(variance, interval, normal, randomness)
        log_return, remaining_sum = np.zeros(normal.shape), normal * math.sqrt(count)
        for left in range(count, 0, -1):
            # Given the sum of k standard normals, each has mean sum / k and variance 1 − 1 / k.
            z_stock = remaining_sum / left + math.sqrt(1 - 1 / left) * randomness.normal()
            sub_return, variance = self._qe_step(variance, interval / count, z_stock, randomness)
            log_return += sub_return
            remaining_sum -= z_stock
        return log_return, variance

    def _qe_step(
        self, variance: Floats, interval: float, z_stock: Floats, randomness: Randomness
    ) -> tuple[Floats, Floats]:
        """One step of length Δ, from the variance V to V', with Andersen's martingale correction.

        Write dW_S = ρ dW_V + √(1 − ρ²) dW, where W is independent of the variance. The equation of
        the variance gives ε ∫ √V dW_V = V' − V − κ θ Δ + κ ∫ V dt. So once V' is drawn, the noise
        that the stock shares with it is known, and the rest is normal. Taking ∫ V dt as
        (V + V') Δ / 2 gives Andersen's equation (33), with his weights γ1 = γ2 = 1/2:

            log return = K0 + K1 V + K2 V' + √(K3 V + K4 V') Z
            K2 = ρ / ε + (κ ρ / ε − 1/2) Δ / 2,   K3 = K4 = (1 − ρ²) Δ / 2

        The martingale correction replaces K0 + K1 V by the amount for which exp(log return) has a
        mean of exactly one, so that the stock keeps to its forward. That leaves

            log return = (A V' − ln E[exp(A V')]) + (w Z − w² / 2)
            A = K2 + K4 / 2,   w² = K3 V + K4 V'

        The exponential of the first bracket has a mean of one, and so has that of the second, given
        V'. The kernel draws V' and works out the first bracket. The second is added here.
        """
        from desksim.models.quadratic_exponential import quadratic_exponential

        kappa, theta, rho = self.reversion, self.mean_variance, self.spot_vol_correlation
        epsilon, rho_bar = max(self.vol_of_vol, LEAST_VOL_OF_VOL), math.sqrt(1 - rho**2)

        # The market supplies the normal of W_S. A rotation with a fresh normal gives the two
        # independent ones of W_V and W, for which z_stock = ρ z_variance + √(1 − ρ²) z.
        fresh = randomness.normal()
        z_variance, z = rho * z_stock + rho_bar * fresh, rho_bar * z_stock - rho * fresh

        A = rho / epsilon * (1 + kappa * interval / 2) - rho**2 * interval / 4
        m, s2 = moments(kappa, theta, epsilon, interval)
        next_variance, log_return = np.empty(variance.size), np.empty(variance.size)
        quadratic_exponential(variance, m, s2, z_variance, A, next_variance, log_return)

        # log_return += w × (z − w / 2), done in place because new arrays would cost more.
        w = variance + next_variance
        w *= rho_bar**2 * interval / 2
        np.sqrt(w, out=w)
        z -= 0.5 * w
        z *= w
        log_return += z
        return log_return, next_variance

    def quote(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Quote:
        return fourier_quote(self, option, spot, floats(self.diffusion_variance(variance)))

    def value(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Floats:
        return fourier_value(self, option, spot, floats(self.diffusion_variance(variance)))
