"""Sums of quadratic splines of one variable each: least squares, and reading the result.

A spline has rising `knots`, and goes on as a straight line beyond the first and the last. With n
knots it has n + 1 pieces and n + 1 B-splines, three of which bear on any point.

Sums over paths run in order on one thread, so a fit is the same in every process. With a linear
algebra library it would depend on the number of threads.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel

BEARING = 3
Columns: TypeAlias = NDArray[np.uint32]


@kernel
def _pieces_of(knots: Floats, x: Floats) -> Columns:
    """The number of knots at or below each point. With so few, counting beats searching."""
    pieces = np.zeros(x.size, np.uint32)
    for knot in knots:
        for i in range(x.size):
            pieces[i] += np.uint32(x[i] >= knot)
    return pieces


@kernel
def spline_basis(
    knots: Floats, x: Floats, scale: Floats, first: int, columns: Columns, basis: Floats
) -> None:
    """For each point, the B-splines that bear on it, times `scale`, and the column of the lowest.

    The spline's own columns start at `first`.
    """
    widths = np.zeros(knots.size + 1)
    widths[1:-1] = knots[1:] - knots[:-1]
    densities, lows, highs = np.empty((3, knots.size - 1))
    for cell in range(knots.size - 1):
        densities[cell] = 1 / widths[cell + 1]
        lows[cell] = widths[cell + 1] / (widths[cell] + widths[cell + 1])
        highs[cell] = widths[cell + 1] / (widths[cell + 1] + widths[cell + 2])
    cells = _pieces_of(knots[1:-1], x)
    for i in range(x.size):
        cell = cells[i]
        place = (x[i] - knots[cell]) * densities[cell]
        inside = min(max(place, 0.0), 1.0)
        low = lows[cell] * (1 - inside) * (1 + inside - 2 * place)
        high = highs[cell] * inside * (2 * place - inside)
        columns[i] = first + cell
        basis[i, 0], basis[i, 2] = low * scale[i], high * scale[i]
        basis[i, 1] = (1 - low - high) * scale[i]


@kernel
def normal_equations(
    columns: Columns, basis: Floats, target: Floats, gram: Floats, moments: Floats
) -> None:
    """Add each point's products to `moments` and to the lower triangle of `gram`.

    `columns` is (spline, point) and `basis` is (spline, point, B-spline).
    """
    one, two = np.uint32(1), np.uint32(2)
    for down in range(columns.shape[0]):
        rows, left = columns[down], basis[down]
        for i in range(target.size):
            for n in range(BEARING):
                moments[rows[i] + np.uint32(n)] += left[i, n] * target[i]
        for across in range(down + 1):
            starts, right = columns[across], basis[across]
            for i in range(target.size):
                start, low, middle, high = starts[i], right[i, 0], right[i, 1], right[i, 2]
                for n in range(BEARING):
                    row, factor = rows[i] + np.uint32(n), left[i, n]
                    gram[row, start] += factor * low
                    gram[row, start + one] += factor * middle
                    gram[row, start + two] += factor * high


@kernel
def solve_positive(lower: Floats, right: Floats) -> None:
    """Solve in place by Cholesky's method. An unknown that the others account for is zero."""
    for row in range(right.size):
        diagonal = lower[row, row]
        for column in range(row + 1):
            left = lower[row, column]
            for n in range(column):
                left -= lower[row, n] * lower[column, n]
            if column < row:
                lower[row, column] = left / lower[column, column]
                right[row] -= lower[row, column] * right[column]
            else:
                lower[row, row] = np.sqrt(left) if left > 1e-13 * diagonal else np.inf
        right[row] /= lower[row, row]
    for row in range(right.size - 1, -1, -1):
        for later in range(row + 1, right.size):
            right[row] -= lower[later, row] * right[later]
        right[row] /= lower[row, row]


@kernel
def spline_pieces(knots: Floats, coefficients: Floats) -> Floats:
    """For each piece its anchor, and the value, slope and second derivative there."""
    pieces = np.zeros((knots.size + 1, 4))
    for n in range(knots.size):
        before = knots[n] - knots[max(n - 1, 0)]
        after = knots[min(n + 1, knots.size - 1)] - knots[n]
        slope = 2 * (coefficients[n + 1] - coefficients[n]) / (before + after)
        pieces[n + 1, 0], pieces[n + 1, 2] = knots[n], slope
        pieces[n + 1, 1] = coefficients[n] + slope * before / 2
        if n:
            pieces[n, 3] = (slope - pieces[n, 2]) / before
    for figure in range(3):
        pieces[0, figure] = pieces[1, figure]
    return pieces


@kernel
def add_spline(knots: Floats, pieces: Floats, x: Floats, total: Floats) -> None:
    """Add the spline at each point to `total`."""
    found = _pieces_of(knots, x)
    for i in range(x.size):
        n = found[i]
        away = x[i] - pieces[n, 0]
        total[i] += pieces[n, 1] + away * (pieces[n, 2] + 0.5 * away * pieces[n, 3])


@kernel
def add_spline_with_slopes(
    knots: Floats, pieces: Floats, x: Floats, total: Floats, slope: Floats, bend: Floats
) -> None:
    """As `add_spline`, and fill in the first and second derivatives."""
    found = _pieces_of(knots, x)
    for i in range(x.size):
        n = found[i]
        away, start, second = x[i] - pieces[n, 0], pieces[n, 2], pieces[n, 3]
        total[i] += pieces[n, 1] + away * (start + 0.5 * away * second)
        slope[i], bend[i] = start + away * second, second
