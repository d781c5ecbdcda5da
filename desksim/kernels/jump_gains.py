"""What a position that is hedged in delta gains at each size of jump."""

import numpy as np

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel


@kernel
def after_jumps(sizes: Floats, spot: Floats, log_spot: Floats) -> Floats:
    """(spot or log spot, jump, point): where each point is after a jump of each log size."""
    out = np.empty((2, sizes.size, spot.size))
    for jump in range(sizes.size):
        size, growth = sizes[jump], np.exp(sizes[jump])
        for i in range(spot.size):
            out[0, jump, i], out[1, jump, i] = growth * spot[i], size + log_spot[i]
    return out


@kernel
def add_gains(
    out: Floats,
    roots: Floats,
    returns: Floats,
    after: Floats,
    before: Floats,
    hedge: Floats,
    weight: Floats,
) -> None:
    """out += root × weight × (return × hedge + after − before).

    `out` and the value `after` a jump are (jump, point). The `returns`, and the `roots` of the
    intensities, are by jump. The value `before`, the worth of the shares that `hedge` it and
    `weight` are by point.
    """
    for jump in range(returns.size):
        total, root, size, jumped = out[jump], roots[jump], returns[jump], after[jump]
        for i in range(total.size):
            total[i] += root * (size * hedge[i] + jumped[i] - before[i]) * weight[i]


@kernel
def add_parabola(out: Floats, heights: Floats, weight: Floats) -> None:
    """out (jump, point) += height (jump) × weight (point)."""
    for jump in range(heights.size):
        total, height = out[jump], heights[jump]
        for i in range(total.size):
            total[i] += height * weight[i]
