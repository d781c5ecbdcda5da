"""Steps of the chain rule, each of which array arithmetic would take several passes over."""

import numpy as np

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel

TILE = 512


@kernel
def norm(x: Floats, matrix: Floats, least: float, out: Floats) -> None:
    """s = √(xᵀ matrix x + least²) at each point, where `x` is (entry, point).

    It fills the first row of `out`. If there are more, they get ∂s/∂x and ∂²s/∂x² for each entry.
    """
    entries, points = x.shape
    mixed = np.empty((entries, TILE))
    for first in range(0, points, TILE):
        tile = slice(first, first + TILE)
        level = out[0][tile]
        level.fill(least * least)
        mixed.fill(0.0)
        for n in range(entries):
            for other in range(entries):
                weight, row = matrix[n, other], x[other][tile]
                for i in range(row.size if weight else 0):
                    mixed[n, i] += weight * row[i]
            row = x[n][tile]
            for i in range(row.size):
                level[i] += mixed[n, i] * row[i]
        for i in range(level.size):
            level[i] = np.sqrt(level[i])
        for n in range(out.shape[0] // 2):
            slope, bend, own = out[1 + 2 * n][tile], out[2 + 2 * n][tile], matrix[n, n]
            for i in range(level.size):
                inverse = 1 / level[i]
                found = slope[i] = mixed[n, i] * inverse
                bend[i] = (own - found * found) * inverse


@kernel
def combination(weight: float, first: Floats, other_weight: float, second: Floats) -> Floats:
    """weight × first + other_weight × second."""
    out = np.empty(first.size)
    for i in range(out.size):
        out[i] = weight * first[i] + other_weight * second[i]
    return out


@kernel
def add_squared_difference(
    out: Floats, weight: Floats, first: Floats, ratio: Floats, second: Floats
) -> None:
    """out += weight × (first − ratio × second)²."""
    for i in range(out.size):
        out[i] += weight[i] * (first[i] - ratio[i] * second[i]) ** 2
