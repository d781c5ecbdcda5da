"""Sums of quadratic splines of one variable each: least squares, and reading the result.

A spline has rising `knots`, and goes on as a straight line beyond the first and the last. With n
knots it has n + 1 B-splines, three of which bear on any point.

Sums over paths run in order on one thread, so a fit is the same in every process. With a linear
algebra library it would depend on the number of threads.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel

MOST_KNOTS = 9
BEARING = 3
Columns: TypeAlias = NDArray[np.uint32]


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
    cells = np.zeros(x.size, np.uint32)
    for knot in knots[1:-1]:  # With so few, counting beats searching.
        for i in range(x.size):
            cells[i] += np.uint32(x[i] >= knot)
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
def add_penalties(knots: Floats, stiffness: float, shrinkage: float, gram: Floats) -> None:
    """Draw each coefficient towards zero, and towards the line through its two neighbours."""
    for n in range(knots.size + 1):
        gram[n, n] *= 1 + shrinkage
    for n in range(knots.size - 1):
        below = knots[n + 1] - knots[max(n - 1, 0)]
        above = knots[min(n + 2, knots.size - 1)] - knots[n]
        miss = -above / (below + above), 1.0, -below / (below + above)
        for row in range(BEARING):
            for column in range(row + 1):
                gram[n + row, n + column] += stiffness * miss[row] * miss[column]


@kernel
def spline_terms(knots: Floats, coefficients: Floats) -> Floats:
    """A spline as a straight line plus half a square that sets in at each knot.

    The rows are the knots, padded with the last, the changes in the second derivative at them,
    and: the value and the slope at the first knot, and the slope gained by the last.
    """
    terms, bend, slope = np.zeros((3, MOST_KNOTS)), 0.0, 0.0
    for n in range(knots.size):
        width = knots[n] - knots[max(n - 1, 0)]
        span = knots[min(n + 1, knots.size - 1)] - knots[max(n - 1, 0)]
        before, slope = slope, 2 * (coefficients[n + 1] - coefficients[n]) / span
        if n:
            terms[1, n - 1] = (slope - before) / width - bend
            bend += terms[1, n - 1]
        else:
            terms[2, 0], terms[2, 1] = coefficients[0], slope
    terms[2, 2] = slope - terms[2, 1]
    for n in range(MOST_KNOTS):
        terms[0, n] = knots[min(n, knots.size - 1)]
    return terms


@kernel
def add_spline(terms: Floats, x: Floats, total: Floats) -> None:
    """Add the spline at each point to `total`. With no search for a piece, it is vectorised."""
    own = terms.copy()  # The compiler can tell that no store changes a copy.
    for i in range(x.size):
        within, squares = min(x[i], own[0, MOST_KNOTS - 1]), 0.0
        for n in range(MOST_KNOTS - 1):
            past = max(within - own[0, n], 0.0)
            squares += own[1, n] * past * past
        line = own[2, 0] + own[2, 1] * (x[i] - own[0, 0]) + own[2, 2] * (x[i] - within)
        total[i] += line + 0.5 * squares


@kernel
def add_spline_with_slopes(
    terms: Floats, x: Floats, total: Floats, slopes: Floats, bends: Floats
) -> None:
    """As `add_spline`, and fill in the first and second derivatives."""
    own = terms.copy()
    for i in range(x.size):
        within, squares, slope, bend = min(x[i], own[0, MOST_KNOTS - 1]), 0.0, own[2, 1], 0.0
        for n in range(MOST_KNOTS - 1):
            past, change = within - own[0, n], own[1, n]
            change = change if past > 0 else 0.0
            bend += change
            slope += change * past
            squares += change * past * past
        line = own[2, 0] + own[2, 1] * (x[i] - own[0, 0]) + own[2, 2] * (x[i] - within)
        slopes[i], bends[i] = slope, bend if x[i] == within else 0.0
        total[i] += line + 0.5 * squares
