"""Sums over paths."""

import numpy as np

from desksim.arrays import Floats, Indices
from desksim.kernels.compiler import summing_kernel

TILE = 512


@summing_kernel
def absolute_sum(amounts: Floats) -> float:
    """The sum of the sizes."""
    total = 0.0
    for i in range(amounts.size):
        total += abs(amounts[i])
    return total


@summing_kernel
def signed_sums(amounts: Floats) -> tuple[float, float]:
    """The sum of the positive amounts, and of the sizes of the negative ones."""
    size, net = 0.0, 0.0
    for i in range(amounts.size):
        size += abs(amounts[i])
        net += amounts[i]
    return max(size + net, 0.0) / 2, max(size - net, 0.0) / 2


@summing_kernel
def accumulate(rows: Floats, terms: Indices, signs: Floats, out: Floats) -> None:
    """Mean and sum of squared deviations, over paths, of signed sums of rows.

    `rows` is (row, path). `terms` and `signs` are (figure, 2, term): the rows that each of two
    groups adds up, in threes, padded with a sign of zero. `out` is (figure, 3, 2), for each group
    and for their sum. Paths go by in tiles that stay in the cache. Deviations are taken from the
    first path, so a figure that is the same on every path has a variance of exactly zero.
    """
    figures, _, most_terms = terms.shape
    paths = rows.shape[1]
    shifts, sums = np.zeros((figures, 2)), np.zeros((figures, 3, 2))
    tiles = np.zeros((3, TILE))
    for start in range(0, paths, TILE):
        stop = min(start + TILE, paths)
        for figure in range(figures):
            left = right = tiles[2, : stop - start]
            for group in range(2):
                term, sign = terms[figure, group], signs[figure, group]
                if sign[0] == 0:
                    continue
                tile = rows[term[0], start:stop]
                if sign[0] != 1 or sign[1] != 0:
                    tile = tiles[group, : stop - start]
                    for n in range(0, most_terms, 3):
                        if sign[n] == 0:
                            break
                        a, x = sign[n], rows[term[n], start:stop]
                        b, y = sign[n + 1], rows[term[n + 1], start:stop]
                        c, z = sign[n + 2], rows[term[n + 2], start:stop]
                        if n == 0:
                            for i in range(tile.size):
                                tile[i] = a * x[i] + b * y[i] + c * z[i]
                        else:
                            for i in range(tile.size):
                                tile[i] += a * x[i] + b * y[i] + c * z[i]
                if start == 0:
                    shifts[figure, group] = tile[0]
                left, right = (tile, right) if group == 0 else (left, tile)
            left_shift, right_shift = shifts[figure, 0], shifts[figure, 1]
            left_sum = right_sum = left_squares = right_squares = both_squares = 0.0
            for i in range(left.size):
                u, v = left[i] - left_shift, right[i] - right_shift
                left_sum += u
                right_sum += v
                left_squares += u * u
                right_squares += v * v
                both_squares += (u + v) * (u + v)
            sums[figure, 0, 0] += left_sum
            sums[figure, 1, 0] += right_sum
            sums[figure, 2, 0] += left_sum + right_sum
            sums[figure, 0, 1] += left_squares
            sums[figure, 1, 1] += right_squares
            sums[figure, 2, 1] += both_squares
    for figure in range(figures):
        for group in range(3):
            shift = shifts[figure, 0] * (group != 1) + shifts[figure, 1] * (group != 0)
            first, second = sums[figure, group, 0], sums[figure, group, 1]
            out[figure, group, 0] = shift + first / paths
            out[figure, group, 1] = max(second - first * first / paths, 0.0)
