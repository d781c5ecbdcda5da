"""From sums of waves exp(z x) in the log spot x to spline coefficients, by inverse FFT."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, floats
from desksim.kernels.lookup import ORDER

VALUE, DELTA, GAMMA, THETA = range(4)
MARGIN = 2
"""The nodes before a spline's first cell."""


def contour(period: float, modes: int) -> Complexes:
    """z = 1/2 + i u at multiples u of 2π / period. A mode stands for itself and its conjugate."""
    return 0.5 + 2j * math.pi / period * np.arange(modes)


def periodic_line(low: Floats, high: Floats, period: float) -> Floats:
    """The straight line to take from a function so that what is left, over √S, repeats.

    Lines are (..., cash or shares), and the function follows `low` below one period and `high`
    above it. Less low's cash and high's shares, and over √S, it dies away on both sides. Its images
    from the other periods then add up to a line, as a geometric series.
    """
    images = (high - low) * [-1, 1] / math.expm1(period / 2)
    return np.stack([low[..., 0], high[..., 1]], axis=-1) + images


def line_figures(lines: Sequence[Floats]) -> Floats:
    """(..., intercept or slope, figure), from the lines of a value and of its theta and so on."""
    value, *others = lines
    delta = value[..., ::-1] * [1, 0]
    return np.stack([value, delta, np.zeros_like(value), *others], axis=-1)


@frozen(slots=False)
class FourierGrid:
    """The waves that so many evenly spaced points of a period can carry."""

    period: float
    points: int

    @property
    def spacing(self) -> float:
        """Of the points."""
        return self.period / self.points

    @cached_property
    def z(self) -> Complexes:
        """The exponents."""
        return contour(self.period, self.points // 2)

    @cached_property
    def _weights(self) -> Complexes:
        """For value, delta and gamma, whose waves are exp((z − 0, 1 and 2) x)."""
        z = self.z
        half = (z - np.arange(3)[:, None]) * (self.spacing / 2)
        return np.array([np.ones_like(z), z, z * (z - 1)]) * (half / np.sinh(half)) ** ORDER

    def coefficients(
        self, amplitudes: Sequence[Complexes], lines: Sequence[Floats], start: Floats, count: int
    ) -> Floats:
        """(figure, row, node) for the first nodes from each row's start.

        The amplitudes (row, mode) of exp(z (x − start)) and the lines (row, cash or shares) are
        those of a value, of its theta and of any further figure. A spline turns coefficients
        exp(w × node) into that times (sinh(w/2) / (w/2))^6, so each wave is divided by this first.
        """
        value, *others = amplitudes
        waves = np.empty((THETA + len(others), start.size, self.z.size + 1), complex)
        waves[..., -1] = 0
        np.multiply(value, self._weights[:, None], out=waves[:THETA, :, :-1])
        for figure, other in enumerate(others, THETA):
            np.multiply(other, self._weights[VALUE], out=waves[figure, :, :-1])
        growth = np.exp(self.spacing * np.arange(count))
        figures = np.fft.irfft(waves, self.points, norm="forward")[..., :count]
        root, spot = np.sqrt(growth), np.exp(start)[:, None]
        figures[DELTA] *= 1 / spot * (1 / root)
        figures[DELTA] += lines[VALUE][:, 1:]
        figures[GAMMA] *= spot**-2 * root**-3
        growth *= (self.spacing / 2 / math.sinh(self.spacing / 2)) ** ORDER
        for figure, line in zip([VALUE, *range(THETA, len(figures))], lines, strict=True):
            figures[figure] *= root
            if line.any():
                figures[figure] += line[:, :1] + line[:, 1:] * spot * growth
        return floats(figures)
