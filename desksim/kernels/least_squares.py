"""A small least-squares problem at each of many points, solved side by side."""

import numpy as np

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel

TILE = 256


@kernel
def ridge_fit(vectors: Floats, ridges: Floats) -> Floats:
    """At each point, the x that minimises |target − Σ x[k] column[k]|² + Σ ridge[k] x[k]².

    `vectors` is (the columns and then the targets, row, point), `ridges` is (column, point) and
    the answer is (target, column, point). A column that those before it may span needs a ridge.
    The normal equations are solved by elimination, with no pivot allowed under its ridge.
    """
    count, rows, points = vectors.shape
    columns = ridges.shape[0]
    out = np.empty((count - columns, columns, points))
    products, factors = np.empty((columns, count, TILE)), np.empty(TILE)
    for first in range(0, points, TILE):
        tile, size = slice(first, first + TILE), min(TILE, points - first)
        products.fill(0.0)
        for k in range(columns):
            for other in range(k, count):
                for row in range(rows):
                    _add(products[k, other], vectors[k, row][tile], vectors[other, row][tile])
        for k in range(columns):
            pivots, ridge = products[k, k], ridges[k][tile]
            for i in range(size):
                pivots[i] = 1 / (max(pivots[i], 0.0) + ridge[i])
            for below in range(k + 1, columns):
                for i in range(size):
                    factors[i] = -pivots[i] * products[k, below, i]
                for other in range(below, count):
                    _add(products[below, other], factors[:size], products[k, other])
        for target in range(count - columns):
            for k in range(columns - 1, -1, -1):
                found, left = out[target, k][tile], products[k, columns + target]
                for i in range(size):
                    found[i] = left[i] * products[k, k, i]
                    factors[i] = -found[i]
                for above in range(k):
                    _add(products[above, columns + target], factors[:size], products[above, k])
    return out


@kernel
def _add(total: Floats, first: Floats, second: Floats) -> None:
    for i in range(first.size):
        total[i] += first[i] * second[i]
