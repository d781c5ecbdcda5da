"""What a position that is hedged in delta gains at each size of jump."""

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel


@kernel
def add_gains(
    out: Floats, returns: Floats, after: Floats, before: Floats, hedge: Floats, weight: Floats
) -> None:
    """out += weight × (return × hedge + after − before).

    `out` and the value `after` a jump are (jump, point), and `returns` has an entry for each jump.
    The value `before`, the worth of the shares that `hedge` it and `weight` are by point.
    """
    for jump in range(returns.size):
        total, size, jumped = out[jump], returns[jump], after[jump]
        for i in range(total.size):
            total[i] += (size * hedge[i] + jumped[i] - before[i]) * weight[i]


@kernel
def add_parabola(out: Floats, heights: Floats, weight: Floats) -> None:
    """out (jump, point) += height (jump) × weight (point)."""
    for jump in range(heights.size):
        total, height = out[jump], heights[jump]
        for i in range(total.size):
            total[i] += height * weight[i]
