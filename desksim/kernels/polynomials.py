"""Polynomials in two variables, with their derivatives by the second."""

import numpy as np

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel

TILE = 512


@kernel
def add_polynomial(coefficients: Floats, u: Floats, x: Floats, out: Floats) -> None:
    """Add p = Σ coefficients[a, b] uᵃ xᵇ to out[0], by Horner's rule.

    `out` is (1, path), or (3, path) to add ∂p/∂x and ∂²p/∂x² as well. Paths go by in tiles that
    stay in the cache.
    """
    work = np.empty((4, TILE))
    for first in range(0, x.size, TILE):
        us, xs = u[first : first + TILE], x[first : first + TILE]
        size = xs.size
        term, value, slope, bend = work[0], work[1], work[2], work[3]
        work[:] = 0.0
        for b in range(coefficients.shape[1] - 1, -1, -1):
            highest = coefficients[-1, b]
            for i in range(size):
                term[i] = highest
            for a in range(coefficients.shape[0] - 2, -1, -1):
                coefficient = coefficients[a, b]
                for i in range(size):
                    term[i] = term[i] * us[i] + coefficient
            if out.shape[0] > 1:
                for i in range(size):
                    bend[i] = bend[i] * xs[i] + 2 * slope[i]
                    slope[i] = slope[i] * xs[i] + value[i]
            for i in range(size):
                value[i] = value[i] * xs[i] + term[i]
        for row in range(out.shape[0]):
            target, source = out[row, first : first + TILE], work[row + 1]
            for i in range(size):
                target[i] += source[i]


@kernel
def exponential_series(weights: Floats, rates: Floats, terms: int) -> Floats:
    """The first Taylor coefficients in x of Σ weights[i] exp(rates[i] x), lowest power first."""
    coefficients, scaled = np.zeros(terms), weights.copy()
    for power in range(terms):
        total, inverse = 0.0, 1 / (power + 1)
        for i in range(scaled.size):
            total += scaled[i]
            scaled[i] *= rates[i] * inverse
        coefficients[power] = total
    return coefficients
