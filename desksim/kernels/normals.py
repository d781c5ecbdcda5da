"""Standard normals by the ziggurat method of Marsaglia and Tsang, from the SFC64 generator.

They are NumPy's own draws to within rounding, in a third of its time, because the generator is
compiled into the loop. They also stay the same if a later NumPy draws in another way.
"""

import math

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel

LAYERS = 256
EDGE = 3.6541528853610088
"""Where the tail begins, for which layers of equal area end exactly at the top."""


def _ziggurat() -> tuple[Floats, Floats, NDArray[np.int64]]:
    """Each layer's width per unit drawn, its density, and the draws that are surely under it."""
    area = EDGE * math.exp(-0.5 * EDGE**2) + math.sqrt(math.pi / 2) * math.erfc(EDGE / 2**0.5)
    edges = np.zeros(LAYERS)
    edges[-1] = EDGE
    for layer in range(LAYERS - 1, 1, -1):
        height = math.exp(-0.5 * edges[layer] ** 2) + area / edges[layer]
        edges[layer - 1] = math.sqrt(-2 * math.log(height))
    widths = np.append(area / math.exp(-0.5 * EDGE**2), edges[1:])
    inside = np.roll(edges, 1) / widths
    densities = np.array([math.exp(-0.5 * edge**2) for edge in edges])
    return widths / 2**52, densities, (inside * 2**52).astype(np.int64)


_WIDTHS, _DENSITIES, _INSIDE = _ziggurat()
_SIGNED_WIDTHS = np.append(_WIDTHS, -_WIDTHS)

State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


@kernel
def _next(state: State) -> tuple[np.uint64, State]:
    """One step of SFC64: 64 random bits, and the next state."""
    a, b, c, count = state
    bits = a + b + count
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (
        b ^ (b >> np.uint64(11)),
        c + (c << np.uint64(3)),
        turned + bits,
        count + np.uint64(1),
    )


@kernel
def _uniform(state: State) -> tuple[float, State]:
    """A uniform draw from [0, 1), made of the top 53 bits."""
    bits, state = _next(state)
    return np.int64(bits >> np.uint64(11)) / 2.0**53, state


@kernel
def _beyond_the_edge(state: State) -> tuple[float, State]:
    """A normal draw given that it is above `EDGE`, by Marsaglia's rejection method."""
    while True:
        first, state = _uniform(state)
        second, state = _uniform(state)
        excess = -math.log1p(-first) / EDGE
        if -2 * math.log1p(-second) > excess * excess:
            return EDGE + excess, state


@kernel
def draw_normals(states: NDArray[np.uint64], out: Floats) -> None:
    """Fill each row of `out` (stream, draw) from that row of `states` (stream, 4), and move it on.

    The ziggurat covers the density with layers of equal area. Of 64 random bits, 8 choose a layer,
    1 the sign and 52 a point along the layer. Nearly all points lie under the density for certain.
    The others are tested against it, or in the bottom layer are drawn from the tail.
    """
    for row in range(out.shape[0]):
        state = states[row, 0], states[row, 1], states[row, 2], states[row, 3]
        filled = np.uint64(0)
        while filled < out.shape[1]:
            bits, state = _next(state)
            layer = bits & np.uint64(LAYERS - 1)
            size = np.int64((bits >> np.uint64(9)) & np.uint64(2**52 - 1))
            normal = size * _SIGNED_WIDTHS[bits & np.uint64(2 * LAYERS - 1)]
            if size >= _INSIDE[layer]:
                if layer == 0:
                    normal, state = _beyond_the_edge(state)
                    normal = -normal if (size >> 8) & 1 else normal
                else:
                    height, state = _uniform(state)
                    low, high = _DENSITIES[layer], _DENSITIES[np.int64(layer) - 1]
                    if low + height * (high - low) >= math.exp(-0.5 * normal * normal):
                        continue
            out[row, filled] = normal
            filled += np.uint64(1)
        states[row, 0], states[row, 1], states[row, 2], states[row, 3] = state
