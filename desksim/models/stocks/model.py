"""What every model of a stock provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from attrs import field, frozen

from desksim.arrays import Amount, Complexes, Floats
from desksim.errors import InputError, shown
from desksim.parameters import Parameters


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


@frozen
class Jumps:
    """A quadrature of a model's jumps: log sizes, and how often each comes in a year."""

    sizes: Floats
    intensities: Floats


class VarianceRisk(NamedTuple):
    """How a variance v moves beside its stock. Per year, and for the log of the spot,

    Var(dv) = vol_of_vol² × v,   Cov(d ln S, dv) = correlation × vol_of_vol × v
    """

    vol_of_vol: float
    correlation: float


@frozen
class Search:
    """Where a calibration looks for one parameter."""

    least: float
    most: float
    starts: tuple[float, ...]
    """The n-th search of a model starts from the n-th value of each of its parameters."""
    vol_power: int = 0
    """The starts are multiples of this power of the flat volatility that fits best."""


class Randomness(Protocol):
    """A model's own random numbers, one per path of a block."""

    def normal(self) -> Floats:
        """Independent standard normals."""

    def draw(self, sampler: Callable[[np.random.Generator, int], Floats]) -> Floats:
        """Independent draws from `sampler(generator, count)`."""


class Model(Parameters, ABC):
    """The risk-neutral dynamics of a stock over its forward, which is a martingale.

    `variance` is the path's own instantaneous variance, and `None` in a model where it is
    constant. The market adds the carry, so no model deals with rates, dividends or drifts
    when it steps.
    """

    __slots__ = ()
    name: ClassVar[str]
    """The model's name in a scenario file."""
    searches: ClassVar[dict[str, Search]]
    """How to calibrate each parameter."""

    @property
    def initial_variance(self) -> float | None:
        """Where the variance starts, in a model where it moves."""
        return None

    @property
    def quoted(self) -> tuple[str, ...]:
        """The fields that its quotes have."""
        vega = ("vega",) * (self.initial_variance is not None)
        return "value", "delta", "gamma", "theta", *vega, *("jump",) * (self.jumps is not None)

    @property
    def jumps(self) -> Jumps | None:
        """The jumps, in a model that has them, even at an intensity of zero."""
        return None

    @property
    def variance_risk(self) -> VarianceRisk | None:
        """The variance's own noise, in a model where it moves."""
        return None

    def expected_variance(self, variance: Floats, interval: float) -> Floats:
        """The mean of the variance one interval on, in a model where it moves."""
        return variance

    def log_variance(self, time: float) -> float:
        """The variance of the log return from today up to some time, jumps included."""
        u = 1e-6  # Near zero, the real part of the exponent is −variance × u² / 2.
        exponent = self.exponent(np.array([u + 0j]), time)
        total = exponent.constant
        if exponent.per_variance is not None and self.initial_variance is not None:
            total = total + exponent.per_variance * self.initial_variance
        return max(-2 * float(total[0].real) / u**2, 0.0)

    @abstractmethod
    def diffusion_variance(self, variance: Floats | None) -> Amount:
        """The variance per year of the log return's continuous part."""

    @abstractmethod
    def exponent(self, u: Complexes, time: float) -> Exponent:
        """The characteristic function at `u`, whose imaginary part is from -1 to 0.

        For the Fourier pricer it must also continue analytically off the imaginary axis.
        """

    @abstractmethod
    def step(
        self, variance: Floats | None, interval: float, normal: Floats, randomness: Randomness
    ) -> tuple[Floats, Floats | None]:
        """The log return over the forward, and the next variance.

        `normal` drives the diffusion, and is correlated with the rest of the market.
        """

    @abstractmethod
    def quote(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Quote:
        """The option's price and Greeks. With no time left, those of its payoff."""

    def value(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Floats:
        """The option's price alone, which a model may have a quicker way to."""
        return self.quote(option, spot, variance).value
