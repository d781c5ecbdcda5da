"""Growth and decay, with an exponential that any processor can vectorise."""

import math

import numpy as np

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel

_ROUNDER = 1.5 * 2.0**52
"""Adding it rounds to a whole number, and leaves that number in the lowest bits."""
_LOG_2 = 0.6931471803691238, 1.9082149292705877e-10
"""In two parts. The first has so few bits that its whole multiples are exact."""
_C = tuple(1 / math.factorial(power) for power in range(14))
"""The Taylor coefficients of the exponential, which are summed by Estrin's scheme."""


@kernel
def grow(log_price: Floats, moved: Floats, drift: float, widest: float, price: Floats) -> None:
    """Turn `moved` from a log return into the next log price, and put its exponential in `price`.

    Each array has an entry per path. The next log price is x = log_price + moved + drift, held
    within ±`widest`.
    """
    for i in range(moved.size):
        x = moved[i] + drift + log_price[i]
        x = moved[i] = widest if x > widest else -widest if x < -widest else x
        price[i] = _exp(x)


@kernel
def decay(weight: float, rate: float, x: Floats) -> Floats:
    """weight × exp(−rate × x), where rate × x is not negative."""
    out = np.empty(x.size)
    for i in range(x.size):
        exponent = -rate * x[i]
        out[i] = weight * _exp(exponent if exponent > -700.0 else -700.0)
    return out


@kernel
def _exp(x: float) -> float:
    """With x = n ln 2 + r and |r| ≤ ln 2 / 2, exp(x) is 2^n times a short Taylor series in r."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LOG_2[0] - (rounded - _ROUNDER) * _LOG_2[1]
    r2 = r * r
    r4 = r2 * r2
    low = _C[2] + _C[3] * r + r2 * (_C[4] + _C[5] * r)
    middle = _C[6] + _C[7] * r + r2 * (_C[8] + _C[9] * r)
    high = _C[10] + _C[11] * r + r2 * (_C[12] + _C[13] * r)
    # Writing n + 1023 into the exponent bits of a float makes 2^n.
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return float((1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power)
