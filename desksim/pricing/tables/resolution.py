"""How close the nodes must be, in log spot and in variance, for a given time to expiry."""

import math
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.kernels.lookup import ORDER
from desksim.market.streams import CHUNK, Stream
from desksim.models import Model

NODES_PER_DEVIATION = 3.2
"""With this many, quintic splines miss the delta of a lognormal option by under 1e-7."""
WIDEST_SPACING = 0.1
"""At this spacing in log spot, they miss the spot itself by 4e-11 of it."""
DELTA_ERROR = 3e-7
"""Where the variance moves, the error allowed in a delta from each of the two interpolations."""
MOST_ROWS = 300
"""The most variances that one date may have."""

_LOG_STEP = math.log(2) / 4
_FREQUENCIES = np.exp(_LOG_STEP * np.arange(-8, 100))
"""The nodes u of the error integral, which are evenly spaced in ln u."""
_SPACINGS = WIDEST_SPACING * np.exp(-_LOG_STEP * np.arange(80))
"""The spacings in log spot from which a row chooses, widest first."""
_CYCLES = np.minimum(np.outer(_FREQUENCIES, _SPACINGS) / (2 * math.pi), 0.5)
_ALIASING = (_CYCLES / (1 - _CYCLES)) ** ORDER + (_CYCLES / (1 + _CYCLES)) ** ORDER
"""The relative error of a spline through exp(i u x), with the shape (frequency, spacing).

At f cycles per cell, the spline also holds the aliases at 1 − f and 1 + f, in these proportions.
"""
_WIDEST_STEP = 0.25
"""The most by which ln(variance + shift) may differ from one row to the next."""
_LAGRANGE_ERROR = 5 / 1024
"""A polynomial through six points errs in their middle by this times the sixth difference."""


def diffusion_spacing(model: Model, times_left: Floats) -> Floats:
    """The spacing in log spot for each time to expiry, in a model whose variance is constant.

    It is a fixed share of the diffusion's deviation σ √τ. Jumps can only smooth a price further.
    """
    deviations = np.sqrt(model.diffusion_variance(None) * times_left)
    return np.minimum(deviations / NODES_PER_DEVIATION, WIDEST_SPACING)


def highest_variance(model: Model, start: float, horizon: float) -> float:
    """A variance that paths will hardly reach: that of 1.5 times a trial run's top volatility."""
    stream, steps = Stream(0, "tables", range(CHUNK)), 12
    variance: Floats | None = np.full(CHUNK, start)
    highest = max(start, 1e-4)
    for _ in range(steps):
        _, variance = model.step(variance, horizon / steps, stream.normal(), stream)
        assert variance is not None
        highest = max(highest, float(variance.max()))
    return 2.25 * highest


@frozen(eq=False)
class VarianceAxis:
    """The variances of one date's rows, from zero and at even steps of ln(variance + shift)."""

    shift: float
    step: float
    spacings: Floats
    """The spacing in log spot that each row needs. It is zero where none would be fine enough."""

    @classmethod
    def of(cls, model: Model, time_left: float, highest: float) -> Self:
        """Enough rows up to the variance `highest`, and close enough nodes, to meet `DELTA_ERROR`.

        A delta is a Fourier integral of the characteristic function φ. So interpolation costs it at
        most (1/π) ∫ |error in φ(u − i/2)| du / u. Rows are added until that bound holds between
        variances. Each row then takes the widest spacing at which it holds between spots.
        """
        exponent = model.exponent(_FREQUENCIES - 0.5j, time_left)
        constant, slope = exponent.constant, exponent.per_variance
        assert slope is not None
        # With this shift, variance + shift is in proportion to the variance expected until expiry.
        shift = max(float(constant[0].real / slope[0].real), 1e-5 * highest)
        span = math.log1p(highest / shift)
        rows = max(math.ceil(span / _WIDEST_STEP) + 1, ORDER + 1)
        while True:
            variances = shift * np.expm1(np.linspace(0, span, rows))
            integrand = np.exp(constant + np.outer(variances, slope)) * (_LOG_STEP / math.pi)
            errors = _LAGRANGE_ERROR * np.abs(np.diff(integrand, ORDER, axis=0)).sum(axis=1)
            if (excess := errors.max() / DELTA_ERROR) <= 1 or rows == MOST_ROWS:
                break
            rows = min(math.ceil(rows * excess ** (1 / ORDER)) + 1, MOST_ROWS)
        too_wide = np.einsum("ru,us->rs", np.abs(integrand), _ALIASING) > DELTA_ERROR
        spacings = np.append(_SPACINGS, 0.0)[np.count_nonzero(too_wide, axis=1)]
        if excess > 1:  # The lowest variances are the roughest, and are left to the formula.
            spacings[: np.flatnonzero(errors > DELTA_ERROR)[-1] + ORDER] = 0
        return cls(shift, span / (rows - 1), spacings)

    @property
    def variances(self) -> Floats:
        """The variance of each row, per year."""
        return floats(self.shift * np.expm1(self.step * np.arange(self.spacings.size)))

    def row(self, variance: Amount) -> Floats:
        """The fractional row number of each variance, which is ln(1 + variance / shift) / step."""
        rows = floats(variance * (1 / self.shift))
        rows += 1
        np.log(rows, out=rows)
        rows *= 1 / self.step
        return rows
