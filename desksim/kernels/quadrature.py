"""Many integrals along one contour in the complex plane."""

import math

import numpy as np

from desksim.arrays import Complexes, Floats
from desksim.kernels.compiler import kernel

NEGLIGIBLE = -30.0
"""The log of a term at which a sum stops."""
DIGITS = 34.0
"""The log of the ratio between a term and its rounding."""


@kernel
def sum_exponentials(
    exponents: Complexes,
    weights: Complexes,
    first: Floats,
    second: Floats,
    sums: Floats,
    log_errors: Floats,
) -> None:
    """The real part of Σ weight × exp(a + b × first + c × second) over a contour's nodes.

    `exponents` is (node, a b c), `weights` is (node, integral) and `sums` is (point, integral).
    `first`, `second` and `log_errors` have an entry for each point.

    A sum stops once its terms are negligible, or once they change by more than a full turn from
    node to node, since nodes that far apart say nothing of what lies between them. The error is
    estimated by the last term, by the rounding of the largest, and by how far the first integral's
    even and odd nodes disagree: halving a trapezoid rule's spacing nearly squares its error.
    """
    nodes, integrals = weights.shape
    total = np.empty(integrals)
    for i in range(first.size):
        total[:] = 0
        last = exponents[0, 0] + exponents[0, 1] * first[i] + exponents[0, 2] * second[i]
        largest, alternating = last.real, 0.0
        for j in range(nodes):
            power = exponents[j, 0] + exponents[j, 1] * first[i] + exponents[j, 2] * second[i]
            change = power - last
            if not change.real**2 + change.imag**2 < (2 * math.pi) ** 2:
                break
            last, largest = power, max(largest, power.real)
            if not NEGLIGIBLE < power.real < DIGITS:
                break
            size = math.exp(power.real)
            real, imaginary = size * math.cos(power.imag), size * math.sin(power.imag)
            for k in range(integrals):
                total[k] += weights[j, k].real * real - weights[j, k].imag * imaginary
            alternating = weights[j, 0].real * real - weights[j, 0].imag * imaginary - alternating
        for k in range(integrals):
            sums[i, k] = total[k]
        coarse = 1.5 * math.log(abs(alternating) + 1e-300)
        log_errors[i] = max(last.real, largest - DIGITS, coarse)
