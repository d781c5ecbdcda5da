"""Straight lines between whole numbers, of which only those next to some point are needed."""

import numpy as np

from desksim.arrays import Floats, Indices
from desksim.kernels.compiler import kernel


@kernel
def surround(places: Floats) -> tuple[Floats, Indices, Floats]:
    """The whole numbers around some places, in order. Then for each place, the index among them
    of the one below it, and how far it is from there to the next."""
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
    out: Floats, weights: Floats, figures: Floats, below: Indices, fractions: Floats
) -> None:
    """out (figure, place) += weights × figures (figure, node), read between the nodes."""
    for figure in range(out.shape[0]):
        total, known = out[figure], figures[figure]
        for i in range(below.size):
            low, high = known[np.uintp(below[i])], known[np.uintp(below[i] + 1)]
            total[i] += weights[i] * (low + fractions[i] * (high - low))
