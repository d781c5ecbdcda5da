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
"""Quintic splines then miss the delta of a lognormal option by under 1e-7."""
WIDEST_SPACING = 0.1
"""At which they miss the spot itself by 4e-11 of it."""
DELTA_ERROR = 3e-7
"""The bound, for each of the two directions, in a model whose variance moves."""
MOST_ROWS = 300

_RUNG = math.log(2) / 4
_FREQUENCIES = np.exp(_RUNG * np.arange(-8, 100))
_SPACINGS = WIDEST_SPACING * np.exp(-_RUNG * np.arange(80))
# A spline mistakes a wave for the two nearest that agree with it on the nodes.
_TURNS = np.minimum(np.outer(_FREQUENCIES, _SPACINGS) / (2 * math.pi), 0.5)
_WAVE_ERRORS = (_TURNS / (1 - _TURNS)) ** ORDER + (_TURNS / (1 + _TURNS)) ** ORDER
_WIDEST_STEP = 0.25
_LAGRANGE_ERROR = 5 / 1024
"""Times the sixth difference, in the middle of six points."""


def diffusion_spacing(model: Model, times_left: Floats) -> Floats:
    """The spacing where the variance is constant. Jumps can only smooth a price further."""
    deviations = np.sqrt(model.diffusion_variance(None) * times_left)
    return np.minimum(deviations / NODES_PER_DEVIATION, WIDEST_SPACING)


def highest_variance(model: Model, start: float, horizon: float) -> float:
    """A variance that paths will hardly reach: well above the highest of a trial run."""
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
    """Rows at even steps of ln(variance + shift) from a variance of zero, each with its spacing."""

    shift: float
    step: float
    spacings: Floats
    """Zero where none would do."""

    @classmethod
    def of(cls, model: Model, time_left: float, highest: float) -> Self:
        """The error in a delta is at most (1/π) ∫ |error in E[exp(i u X)]| du / u."""
        exponent = model.exponent(_FREQUENCIES - 0.5j, time_left)
        constant, slope = exponent.constant, exponent.per_variance
        assert slope is not None
        # With this shift, variance + shift is in proportion to the variance expected until expiry.
        shift = max(float(constant[0].real / slope[0].real), 1e-5 * highest)
        span = math.log1p(highest / shift)
        rows = max(math.ceil(span / _WIDEST_STEP) + 1, ORDER + 1)
        while True:
            variances = shift * np.expm1(np.linspace(0, span, rows))
            waves = np.exp(constant + np.outer(variances, slope)) * (_RUNG / math.pi)
            errors = _LAGRANGE_ERROR * np.abs(np.diff(waves, ORDER, axis=0)).sum(axis=1)
            if (excess := errors.max() / DELTA_ERROR) <= 1 or rows == MOST_ROWS:
                break
            rows = min(math.ceil(rows * excess ** (1 / ORDER)) + 1, MOST_ROWS)
        too_wide = np.einsum("ru,us->rs", np.abs(waves), _WAVE_ERRORS) > DELTA_ERROR
        spacings = np.append(_SPACINGS, 0.0)[np.count_nonzero(too_wide, axis=1)]
        if excess > 1:  # The roughest rows are the lowest.
            spacings[: np.flatnonzero(errors > DELTA_ERROR)[-1] + ORDER] = 0
        return cls(shift, span / (rows - 1), spacings)

    @property
    def variances(self) -> Floats:
        """Of the rows."""
        return floats(self.shift * np.expm1(self.step * np.arange(self.spacings.size)))

    def row(self, variance: Amount) -> Floats:
        """The row number of a variance, with its fraction."""
        rows = floats(variance * (1 / self.shift))
        rows += 1
        np.log(rows, out=rows)
        rows *= 1 / self.step
        return rows
