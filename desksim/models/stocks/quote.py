"""What a model is asked to price, and what it answers."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from attrs import field, frozen

from desksim.arrays import Amount, Complexes, Floats
from desksim.errors import InputError, shown


def demand(key: str, given: object, wanted: str, holds: Callable[[Any], Any] = np.isfinite) -> None:
    """Refuse a number, or an array of them, unless all are finite and meet a condition."""
    numbers = np.asarray(given) if isinstance(given, Real | np.ndarray) else np.array(np.nan)
    if numbers.dtype.kind not in "fiu" or not (np.isfinite(numbers) & holds(numbers)).all():
        raise InputError(f"{key}: cannot be {shown(given)}. Give {wanted}.")


@frozen
class Vanilla:
    """European options on one share with a common expiry. Arrays broadcast against the spot."""

    sign: Amount
    """1 for a call, -1 for a put."""
    strike: Amount
    time_left: float
    """The time to expiry, in years."""
    rate: float
    dividend_yield: float = field(default=0.0, kw_only=True)
    """The rate and the yield are continuously compounded averages until the expiry."""

    def __attrs_post_init__(self) -> None:
        demand("sign", self.sign, "1 for a call or -1 for a put", lambda sign: abs(sign) == 1)
        demand("strike", self.strike, "a price from 0", lambda strike: strike >= 0)
        demand("time_left", self.time_left, "a number of years from 0", lambda years: years >= 0)
        demand("rate", self.rate, "a number such as 0.03")
        demand("dividend_yield", self.dividend_yield, "a number such as 0.02")

    @property
    def discount(self) -> float:
        """Today's value of one unit of cash at expiry."""
        return math.exp(-self.rate * self.time_left)

    @property
    def growth(self) -> float:
        """The forward price over the spot."""
        return math.exp((self.rate - self.dividend_yield) * self.time_left)


@frozen
class Quote:
    """A value in currency and its sensitivities, each with an entry per path or per option."""

    value: Floats
    delta: Floats
    gamma: Floats
    """Delta and gamma are the first and second derivatives by the spot."""
    theta: Floats
    """The change in value per year, as time passes and nothing else moves."""
    vega: Floats | None = None
    """The derivative by the variance (not by the volatility), in a model whose variance moves."""
    jump: Floats | None = None
    """The derivative by the jump intensity, in a model with jumps."""

    def fields(self) -> dict[str, Floats]:
        """The value and the Greeks that this quote has, by name."""
        names = ("value", "delta", "gamma", "theta", "vega", "jump")
        return {name: array for name in names if (array := getattr(self, name)) is not None}


@frozen
class Exponent:
    """The characteristic function of X, the log return over the forward up to some time.

    ln E[exp(i u X)] = constant + per_variance × variance
    """

    constant: Complexes
    per_variance: Complexes | None = None
    """The coefficient of today's variance, in a model whose variance moves."""
    per_intensity: Complexes | None = None
    """The derivative by the jump intensity, in a model with jumps."""
