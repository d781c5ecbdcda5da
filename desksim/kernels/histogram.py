"""Counts positive floats by their leading bits, which are in the same order as the floats."""

import numpy as np
from numpy.typing import NDArray

from desksim.kernels.compiler import kernel

SHIFT = 46
"""It leaves the exponent and 6 of the mantissa's 52 bits, so there are 64 bins to a doubling."""
BINS = 32 * 64


@kernel
def count_down(bits: NDArray[np.int64], largest: int, counts: NDArray[np.int32]) -> int:
    """Count each float in its bin, from that of the largest down. Returns how many equal that.

    `counts` has one more entry than `BINS`, for all that are lower or not positive.
    """
    top, ties = largest >> SHIFT, 0
    for i in range(bits.size):
        counts[min(top - (bits[i] >> SHIFT), BINS) if bits[i] > 0 else BINS] += 1
        ties += bits[i] == largest
    return ties
