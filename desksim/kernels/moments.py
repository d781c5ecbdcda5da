"""Means and variances over paths."""

import numpy as np

from desksim.arrays import Floats
from desksim.kernels.compiler import summing_kernel

TILE = 512


@summing_kernel
def accumulate(rows: Floats, weights: Floats, out: Floats) -> None:
    """Mean and sum of squared deviations, over paths, of weighted sums of rows.

    `rows` is (group, row, path) and `weights` is (group, figure, row). `out` is
    (group + 1, figure, 2), where the last group is the sum of the others. Paths go by in tiles
    that stay in the first-level cache. Deviations are taken from the first path, so a figure
    that is the same on every path has a variance of exactly zero.
    """
    groups, figures, count = weights.shape
    paths = rows.shape[2]
    sums = np.zeros((groups + 1, figures, 3))
    tiles = np.empty((groups + 1, TILE))
    for start in range(0, paths, TILE):
        size = min(TILE, paths - start)
        for figure in range(figures):
            total = tiles[groups, :size]
            total[:] = 0
            for group in range(groups + 1):
                tile = tiles[group, :size]
                if group < groups:
                    tile[:] = 0
                    for row in range(count):
                        weight = weights[group, figure, row]
                        if weight != 0:
                            source = rows[group, row, start : start + size]
                            for i in range(size):
                                tile[i] += weight * source[i]
                    for i in range(size):
                        total[i] += tile[i]
                if start == 0:
                    sums[group, figure, 0] = tile[0]
                shift, first, second = sums[group, figure, 0], 0.0, 0.0
                for i in range(size):
                    first += tile[i] - shift
                    second += (tile[i] - shift) ** 2
                sums[group, figure, 1] += first
                sums[group, figure, 2] += second
    for group in range(groups + 1):
        for figure in range(figures):
            shift, first, second = sums[group, figure]
            out[group, figure, 0] = shift + first / paths
            out[group, figure, 1] = max(second - first * first / paths, 0.0)
