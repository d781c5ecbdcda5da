"""Black-Scholes: a stock with constant volatility.

    dS = μ S dt + σ S dW

This is equation (4.5) of van der Zwaard, Grzelak and Oosterlee (arXiv 2005.10504). The market adds
the drift μ. The paper takes Euler steps, whereas the step here is exact.
"""

import math
from typing import ClassVar

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Complexes, Floats, floats
from desksim.models.stocks.model import Exponent, Model, Quote, Randomness, Search, Vanilla
from desksim.parameters import number, parameter

volatility = number(0, 100, like=0.2)
PERCENT_VOL = 3.0


@frozen
class Lognormal:
    """The parts of Black's formula, for a forward F, a strike K and a total deviation s.

        value = sign × (F N(sign d1) − K N(sign d2)),   d1, d2 = ln(F/K) / s ± s / 2

    Each is undiscounted. With no deviation they are those of the payoff, and at its kink the
    slope is a half and the density zero.
    """

    value: Floats
    slope: Floats
    """∂value/∂F, which is sign × N(sign d1)."""
    density: Floats
    """n(d1) / s, which is F × ∂²value/∂F²."""


def lognormal(sign: Amount, forward: Floats, strike: Amount, deviation: Amount) -> Lognormal:
    """Black's formula. Each side is priced as itself, so a far option keeps its digits."""
    from scipy.special import ndtr

    s = np.maximum(deviation, 1e-100)
    d1 = np.log(forward / strike) / s + s / 2
    slope = sign * ndtr(sign * d1)
    value = forward * slope - sign * strike * ndtr(sign * (d1 - s))
    density = np.exp(-0.5 * d1 * d1) * (floats(deviation) > 0) / (math.sqrt(2 * math.pi) * s)
    return Lognormal(np.maximum(value, 0.0), slope, density)


def black_scholes(option: Vanilla, spot: Floats, vol: Amount) -> Quote:
    """The price and Greeks of an option on one share, at a volatility that may differ by path.

    They are Black's formula at the forward F = S exp((r − q) τ) and s = σ √τ, discounted.
    """
    parts = lognormal(
        option.sign, spot * option.growth, option.strike, vol * math.sqrt(option.time_left)
    )
    value = option.discount * parts.value
    delta = option.discount * option.growth * parts.slope
    gamma = option.discount * option.growth * parts.density / spot
    return Quote(value, delta, gamma, diffusion_theta(option, spot, vol, value, delta, gamma))


def diffusion_theta(
    option: Vanilla, spot: Floats, vol: Amount, value: Floats, delta: Floats, gamma: Floats
) -> Floats:
    """Theta per year, from the pricing equation: Θ = r V − (r − q) S Δ − σ² S² Γ / 2."""
    carry = option.rate - option.dividend_yield
    return floats(option.rate * value - spot * (carry * delta + 0.5 * vol * vol * spot * gamma))


@frozen(kw_only=True)
class BlackScholes(Model):
    """Geometric Brownian motion.

    >>> call = Vanilla(sign=1, strike=95, time_left=1, rate=0.1)
    >>> BlackScholes(vol=0.2).quote(call, np.array([100.0])).value.round(6)
    array([16.438644])
    """

    name: ClassVar[str] = "black_scholes"
    searches: ClassVar[dict[str, Search]] = {"vol": Search(0.001, 20, (1.0,), vol_power=1)}

    vol: float = parameter(volatility, percent_from=PERCENT_VOL)

    def diffusion_variance(self, variance: Floats | None) -> float:
        return self.vol**2

    def exponent(self, u: Complexes, time: float) -> Exponent:
        """ln E[exp(i u X)] = −σ² × time × u (u + i) / 2."""
        return Exponent(-0.5 * self.vol**2 * time * u * (u + 1j))

    def step(
        self, variance: Floats | None, interval: float, normal: Floats, randomness: Randomness
    ) -> tuple[Floats, None]:
        """The log return over the forward is σ √Δt × normal − σ² Δt / 2."""
        log_return = normal * (self.vol * math.sqrt(interval))
        log_return -= 0.5 * self.vol**2 * interval
        return log_return, None

    def quote(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Quote:
        return black_scholes(option, spot, self.vol)
