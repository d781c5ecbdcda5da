"""Black's formula for a lognormal forward, and the Black-Scholes price and Greeks that follow."""

import math

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.models.stocks.quote import Quote, Vanilla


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
