"""Turns a Fourier series in the log spot into the coefficients of a spline, by an inverse FFT.

Over one period of the log spot x = ln S, a value is written as an affine part and a series:

    V(x) = cash + shares × S + Σ c[k] exp(z[k] (x − start)),   z[k] = 1/2 + 2π i k / period

Each term of the sum is a mode. It runs over negative k too, whose modes are the complex conjugates
of the others and are not stored. The real part of 1/2 makes the series √S times a periodic
function, so that it can follow a payoff that grows with the spot (Lewis, 2001).

The fields of a quote (value, delta, gamma, theta, and vega or jump sensitivity) share one grid.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import frozen

from desksim.arrays import Complexes, Floats, floats
from desksim.kernels.lookup import ORDER

VALUE, DELTA, GAMMA, THETA = range(4)
"""The index of each field in an array of fields. Vega or the jump sensitivity comes after them."""
MARGIN = 2
"""The number of nodes that a quintic spline needs before the start of its first cell."""


def contour(period: float, modes: int) -> Complexes:
    """The exponents z[k] of the first modes, with the shape (mode,)."""
    return 0.5 + 2j * math.pi / period * np.arange(modes)


def affine_part(low: Floats, high: Floats, period: float) -> Floats:
    """The cash and shares that, with a Fourier series, make up a value over one period.

    The value equals the holding `low` at all spots below the period, and `high` above it. These
    two and the result have the shape (..., 2), for cash and shares.

    Take away low's cash and high's shares, and divide by √S. What is left dies away on both sides.
    A Fourier series gives the sum of its copies, each shifted by a whole number of periods. The
    unwanted copies are cash and shares that shrink by exp(−period / 2) with each shift, so they are
    summed as a geometric series and taken off here.
    """
    copies = (high - low) * [-1, 1] / math.expm1(period / 2)
    return np.stack([low[..., 0], high[..., 1]], axis=-1) + copies


def affine_fields(affine: Sequence[Floats]) -> Floats:
    """Every field of a quote that is affine in the spot, as (..., intercept or slope, field).

    `affine` holds the value, theta and any later field, each as (..., intercept or slope). Delta is
    then the value's slope, and gamma is zero.
    """
    value, *others = affine
    delta = value[..., ::-1] * [1, 0]
    return np.stack([value, delta, np.zeros_like(value), *others], axis=-1)


@frozen(slots=False)
class FourierGrid:
    """Evenly spaced points over one period of the log spot, which resolve half as many modes."""

    period: float
    points: int

    @property
    def spacing(self) -> float:
        """The distance between two points, in log spot."""
        return self.period / self.points

    @cached_property
    def z(self) -> Complexes:
        """The exponents of the modes, with the shape (mode,)."""
        return contour(self.period, self.points // 2)

    @cached_property
    def _weights(self) -> Complexes:
        """What turns c[k] into a mode of the spline of value, delta and gamma, as (3, mode).

        The derivatives of S^z by the spot are z S^(z − 1) and z (z − 1) S^(z − 2). Each is then
        corrected for the spline's smoothing, as `spline_coefficients` explains.
        """
        z = self.z
        half = (z - np.arange(3)[:, None]) * (self.spacing / 2)
        return np.array([np.ones_like(z), z, z * (z - 1)]) * (half / np.sinh(half)) ** ORDER

    def spline_coefficients(
        self, series: Sequence[Complexes], affine: Sequence[Floats], start: Floats, count: int
    ) -> Floats:
        """The quintic B-spline coefficients of several rows, with the shape (field, row, node).

        `series` holds c[k] as (row, mode), and `affine` holds (row, cash or shares). Each has an
        entry for the value, for theta and for any later field. Delta and gamma are derived from the
        value. A row has `count` nodes, of which the first is at the log spot `start[row]`.

        A spline whose coefficients are exp(w j) at node j is close to that same exponential, times
        (sinh(w/2) / (w/2))^6. So each mode is divided by this factor, and no linear system is
        solved.
        """
        value, *others = series
        modes = np.empty((THETA + len(others), start.size, self.z.size + 1), complex)
        modes[..., -1] = 0  # The Nyquist frequency is not used.
        np.multiply(value, self._weights[:, None], out=modes[:THETA, :, :-1])
        for field, other in enumerate(others, THETA):
            np.multiply(other, self._weights[VALUE], out=modes[field, :, :-1])
        fields = np.fft.irfft(modes, self.points, norm="forward")[..., :count]

        # The FFT gave the periodic factor. Restore the power of the spot, and add the affine part.
        growth = np.exp(self.spacing * np.arange(count))
        root, first_spot = np.sqrt(growth), np.exp(start)[:, None]
        fields[DELTA] *= 1 / first_spot * (1 / root)
        fields[DELTA] += affine[VALUE][:, 1:]
        fields[GAMMA] *= first_spot**-2 * root**-3
        growth *= (self.spacing / 2 / math.sinh(self.spacing / 2)) ** ORDER
        for field, holding in zip([VALUE, *range(THETA, len(fields))], affine, strict=True):
            fields[field] *= root
            if holding.any():
                fields[field] += holding[:, :1] + holding[:, 1:] * first_spot * growth
        return floats(fields)
