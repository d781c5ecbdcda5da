"""Linear interpolation on the whole numbers, using only those that lie next to some point."""

import numpy as np

from desksim.arrays import Floats, Indices
from desksim.kernels.compiler import kernel


@kernel
def surround(places: Floats) -> tuple[Floats, Indices, Floats]:
    """The nodes that interpolation at `places` needs, and where each place lies among them.

    The nodes are the whole numbers on either side of any place, in order. The other two results
    have an entry per place: the index of the node below it, and its distance above that node.
    """
    below, fractions = np.empty(places.size, np.intp), np.empty(places.size)
    lowest = highest = np.floor(places[0])
    for i in range(places.size):
        whole = np.floor(places[i])
        fractions[i] = places[i] - whole
        lowest, highest = min(lowest, whole), max(highest, whole)
    ranks = np.zeros(int(highest - lowest) + 2, np.intp)
    for i in range(places.size):
        cell = below[i] = int(np.floor(places[i]) - lowest)
        ranks[cell] = ranks[cell + 1] = 1
    nodes, count = np.empty(ranks.size), 0
    for cell in range(ranks.size):
        if ranks[cell]:
            nodes[count], ranks[cell] = lowest + cell, count
            count += 1
    for i in range(places.size):
        below[i] = ranks[below[i]]
    return nodes[:count], below, fractions


@kernel
def add_interpolated(
    out: Floats, weights: Floats, values: Floats, below: Indices, fractions: Floats
) -> None:
    """Add weights × the interpolated values to `out`, which has the shape (field, place).

    `values` is (field, node), at the nodes from `surround`, which also gives the two arguments
    after it.
    """
    for field in range(out.shape[0]):
        total, known = out[field], values[field]
        for i in range(below.size):
            low, high = known[np.uintp(below[i])], known[np.uintp(below[i] + 1)]
            total[i] += weights[i] * (low + fractions[i] * (high - low))
