"""Cubic B-splines on `CELLS` equal cells, which go on as straight lines beyond both ends.

A point's `place` is its distance from the lower end, in cells. A spline has `SIZE` coefficients,
of which four bear on each point. Every sum is in a fixed order, whatever the threads or the
points beside it.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats, Indices
from desksim.kernels.compiler import kernel

CELLS = 12
SIZE = CELLS + 3
TILE = 256
"""Points located at once, in a loop that the compiler can vectorise."""
Cells: TypeAlias = NDArray[np.int32]


@kernel
def polynomials(coefficients: Floats) -> Floats:
    """(cell, power): a spline as a cubic in each cell, between its two straight ends."""
    table = np.zeros((CELLS + 2, 4))
    for cell in range(CELLS + 1):
        a, b, c = coefficients[cell : cell + 3]
        table[cell + 1, 0], table[cell + 1, 1] = (a + 4 * b + c) / 6, (c - a) / 2
        if cell < CELLS:
            table[cell + 1, 2] = (a - 2 * b + c) / 2
            table[cell + 1, 3] = (coefficients[cell + 3] - a) / 6 + (b - c) / 2
    table[0, 0], table[0, 1] = table[1, 0] - table[1, 1], table[1, 1]
    return table


@kernel
def _locate(low: float, density: float, x: Floats, cells: Cells, within: Floats) -> None:
    """Each x's row in a table of polynomials, and its distance from that cell's start."""
    for i in range(x.size):
        place = (x[i] - low) * density + 1
        cell = cells[i] = np.int32(min(place, CELLS + 1.0) if place > 0 else 0.0)
        within[i] = place - cell


@kernel
def add_values(
    table: Floats, low: float, density: float, x: Floats, w: Floats, out: Floats
) -> None:
    """out += w g(x), for the spline g of a table. The place of x is (x − low) × density.

    An empty w stands for 1.
    """
    cells, within = np.empty(TILE, np.int32), np.empty(TILE)
    for first in range(0, x.size, TILE):
        tile = slice(first, first + TILE)
        _locate(low, density, x[tile], cells, within)
        total, weights = out[tile], w[tile]
        for i in range(total.size):
            n, t = np.uint32(cells[i]), within[i]
            height = table[n, 0] + t * (table[n, 1] + t * (table[n, 2] + t * table[n, 3]))
            total[i] += height * weights[i] if w.size else height


@kernel
def with_derivatives(table: Floats, low: float, density: float, x: Floats) -> Floats:
    """(3, point): g(x), g'(x) and g''(x)."""
    out, cells, within = np.empty((3, x.size)), np.empty(TILE, np.int32), np.empty(TILE)
    for first in range(0, x.size, TILE):
        tile = slice(first, first + TILE)
        _locate(low, density, x[tile], cells, within)
        heights, slopes, bends = out[0][tile], out[1][tile], out[2][tile]
        for i in range(heights.size):
            n, t = np.uint32(cells[i]), within[i]
            linear, square, cube = table[n, 1], table[n, 2], t * table[n, 3]
            heights[i] = table[n, 0] + t * (linear + t * (square + cube))
            slopes[i] = (linear + t * (2 * square + 3 * cube)) * density
            bends[i] = (2 * square + 6 * cube) * (density * density)
    return out


@kernel
def _basis(place: float, on_value: float, on_slope: float) -> tuple[int, tuple[float, ...]]:
    """The first of the four B-splines at a place, and on_value × B + on_slope × B' for each."""
    inside = min(place, float(CELLS)) if place > 0 else 0.0
    cell = min(int(inside), CELLS - 1)
    t = inside - cell
    u, value, slope = 1 - t, on_value / 6, (on_slope + on_value * (place - inside)) / 2
    return cell, (
        u * u * (value * u - slope),
        value * (4 + t * t * (3 * t - 6)) + slope * t * (3 * t - 4),
        value * (4 + u * u * (3 * u - 6)) - slope * u * (3 * u - 4),
        t * t * (value * t + slope),
    )


@kernel
def add_equations(splines: Indices, rows: Floats, target: Floats, normal: Floats) -> None:
    """Add to the normal equations of a least-squares fit, for each point, the equation

        Σ over n of (on_value × g[n](place) + on_slope × g[n]'(place)) = target

    `splines` lists the n in rising order, and `rows` is (spline, place or on_value or on_slope,
    point). `normal` gets the lower triangle of XᵀX, and Xᵀy in a last row.
    """
    first, entries = np.empty(splines.size, np.uintp), np.empty((splines.size, 4))
    one, two, three = np.uintp(1), np.uintp(2), np.uintp(3)
    for i in range(target.size):
        for n in range(splines.size):
            cell, (a, b, c, d) = _basis(rows[n, 0, i], rows[n, 1, i], rows[n, 2, i])
            column = first[n] = np.uintp(SIZE * splines[n] + cell)
            entries[n, 0], entries[n, 1], entries[n, 2], entries[n, 3] = a, b, c, d
            for k, entry in enumerate((a, b, c, d)):
                row = column + np.uintp(k)
                normal[-1, row] += entry * target[i]
                for other in range(n + 1):
                    start = first[other]
                    normal[row, start] += entry * entries[other, 0]
                    normal[row, start + one] += entry * entries[other, 1]
                    normal[row, start + two] += entry * entries[other, 2]
                    normal[row, start + three] += entry * entries[other, 3]


@kernel
def solve(normal: Floats) -> Floats:
    """The coefficients that solve those equations, by Cholesky's method. It overwrites them."""
    size = normal.shape[1]
    for k in range(size):
        least = 1e-14 * normal[k, k]
        for row in range(k, size + 1):
            left = normal[row, k]
            for j in range(k):
                left -= normal[row, j] * normal[k, j]
            normal[row, k] = np.sqrt(max(left, least)) if row == k else left / normal[k, k]
    found: Floats = normal[size].copy()
    for k in range(size - 1, -1, -1):
        found[k] /= normal[k, k]
        for j in range(k):
            found[j] -= found[k] * normal[k, j]
    return found
