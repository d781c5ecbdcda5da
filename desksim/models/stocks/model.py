"""What every model of a stock provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Complexes, Floats
from desksim.errors import InputError
from desksim.models.stocks.fourier import fourier_quote
from desksim.models.stocks.quote import Exponent, Quote, Vanilla
from desksim.parameters import Parameters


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

    A user's own model gives `diffusion_variance`, `step` and `log_characteristic`.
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
        total = self.log_characteristic(np.array([u + 0j]), time)
        return max(-2 * float(total[0].real) / u**2, 0.0)

    @abstractmethod
    def diffusion_variance(self, variance: Floats | None) -> Amount:
        """The variance per year of the log return's continuous part."""

    def log_characteristic(self, u: Complexes, time: float) -> Complexes:
        """ln E[exp(i u X)], where X is the log return over the forward up to a time in years.

        For the Fourier pricer it must continue analytically to every `u` off the imaginary axis.
        """
        if type(self).exponent is Model.exponent:
            raise InputError(f"{type(self).__name__} needs a method log_characteristic(u, time).")
        exponent, variance = self.exponent(u, time), self.initial_variance
        if exponent.per_variance is None or variance is None:
            return exponent.constant
        return exponent.constant + exponent.per_variance * variance

    def exponent(self, u: Complexes, time: float) -> Exponent:
        """`log_characteristic`, split by what it depends on. The built-in models give this."""
        return Exponent(self.log_characteristic(u, time))

    @abstractmethod
    def step(
        self, variance: Floats | None, interval: float, normal: Floats, randomness: Randomness
    ) -> tuple[Floats, Floats | None]:
        """The log return over the forward, and the next variance.

        `normal` drives the diffusion, and is correlated with the rest of the market.
        """

    def quote(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Quote:
        """The option's price and Greeks. With no time left, those of its payoff."""
        return fourier_quote(self, option, spot, variance)

    def value(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Floats:
        """The option's price alone, which a model may have a quicker way to."""
        return self.quote(option, spot, variance).value
