"""Quintic splines of several figures at once, on uniform grids.

`nodes` is (figure, node) and holds B-spline coefficients. A row of `grids` describes one spline in
it: where its first cell starts, its cells per unit of `x`, its number of cells and its first node.
Beyond its cells a figure is a straight line in `level`, and `ends` is (below or above, intercept
or slope, figure).

The kernels fill `out`, which is (figure, path) and may ask for the first figures only. NaN in a
table marks what it does not cover, and they return whether any path met one.

Polynomials take six times the memory of nodes and half the time to evaluate, so each call makes
its own. Paths then go by in tiles: finding all the cells first lets that loop be vectorised.
"""

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats
from desksim.kernels.compiler import kernel
from desksim.kernels.lanes import WIDTH, lane, load, multiply_add, repeat

ORDER = 6
"""The nodes that bear on one cell, and the splines that bear on one point between splines."""
TILE = 256

# The weight of each node (across) as a polynomial in the place within the cell (down).
_B_SPLINE = (1 / 120) * np.array(
    [
        [1, 26, 66, 26, 1, 0],
        [-5, -50, 0, 50, 5, 0],
        [10, 20, -60, 20, 10, 0],
        [-10, 20, 0, -20, 10, 0],
        [5, -20, 30, -20, 5, 0],
        [-1, 5, -10, 10, -5, 1],
    ]
)
# The same for the polynomial through six points, which stand at -2, -1, ... 3.
_LAGRANGE = (1 / 120) * np.array(
    [
        [0, 0, 120, 0, 0, 0],
        [6, -60, -40, 120, -30, 4],
        [-5, 80, -150, 80, -5, 0],
        [-5, -5, 50, -70, 35, -5],
        [5, -20, 30, -20, 5, 0],
        [-1, 5, -10, 10, -5, 1],
    ]
)


@kernel
def look_up(
    nodes: Floats, grid: Floats, ends: Floats, x: Floats, level: Floats, out: Floats
) -> bool:
    """One spline at `x`."""
    start, density, count = grid[0], grid[1], grid[2]
    polynomials = np.empty((int(count) + 2, ORDER, out.shape[0]))
    _expand(nodes, int(grid[3]), ends, polynomials)
    cells, places = np.empty(TILE, np.int32), np.empty(TILE)
    for first in range(0, x.size, TILE):
        tile, levels = x[first : first + TILE], level[first : first + TILE]
        for i in range(tile.size):
            cells[i], places[i] = _locate((tile[i] - start) * density, count, levels[i])
        _evaluate(polynomials, cells[: tile.size], places, out, first)
    return _any_nan(out[0])


@kernel
def look_up_between(
    nodes: Floats, grids: Floats, ends: Floats, x: Floats, level: Floats, y: Floats, out: Floats
) -> bool:
    """A stack of splines at `x`, and the polynomial through the nearest six at row number `y`."""
    rows, figures = grids.shape[0], out.shape[0]
    lowest, needed = np.empty(x.size, np.uint32), np.zeros(rows, np.bool_)
    for i in range(x.size):
        lowest[i] = min(y[i] - 2, rows - ORDER) if y[i] > 2 else 0
        needed[lowest[i]] = True
    bases = np.zeros(rows + 1, np.int32)
    bases[1:] = np.cumsum(grids[:, 2] + 2)
    polynomials = np.empty((bases[rows], ORDER, figures))
    for row in range(rows):
        if needed[max(row - ORDER + 1, 0) : row + 1].any():
            _expand(nodes, int(grids[row, 3]), ends, polynomials[bases[row] : bases[row + 1]])

    cells, places = np.empty(TILE, np.int32), np.empty(TILE)
    heights, weights, on_row = np.empty(TILE), np.empty(TILE), np.empty((figures, TILE))
    out[:] = 0
    for first in range(0, x.size, TILE):
        tile = slice(first, first + TILE)
        xs, levels, ys, bottoms = x[tile], level[tile], y[tile], lowest[tile]
        for i in range(xs.size):
            heights[i] = ys[i] - (bottoms[i] + 2) if ys[i] <= rows - 1 else np.nan
        for offset in range(ORDER):
            stack, offsets = grids[offset:], bases[offset:]
            for i in range(xs.size):
                row = bottoms[i]
                place = (xs[i] - stack[row, 0]) * stack[row, 1]
                cell, places[i] = _locate(place, stack[row, 2], levels[i])
                cells[i] = offsets[row] + cell
            _evaluate(polynomials, cells[: xs.size], places, on_row, 0)
            for i in range(xs.size):
                weight = _LAGRANGE[ORDER - 1, offset]
                for power in range(ORDER - 2, -1, -1):
                    weight = multiply_add(weight, heights[i], _LAGRANGE[power, offset])
                weights[i] = weight
            for figure in range(figures):
                total = out[figure, tile]
                for i in range(xs.size):
                    total[i] = multiply_add(weights[i], on_row[figure, i], total[i])
    return _any_nan(out[0])


@kernel
def _expand(nodes: Floats, first: int, ends: Floats, polynomials: Floats) -> None:
    """One spline as (cell, power, figure). The first and last cells hold its straight ends."""
    last = polynomials.shape[0] - 1
    for figure in range(polynomials.shape[2]):
        for power in range(ORDER):
            polynomials[0, power, figure] = ends[0, power, figure] if power < 2 else 0.0
            polynomials[last, power, figure] = ends[1, power, figure] if power < 2 else 0.0
        own, inner = nodes[figure, first:], polynomials[1:]
        for cell in range(last - 1):
            near = own[cell], own[cell + 1], own[cell + 2], own[cell + 3], own[cell + 4]
            for power in range(ORDER):
                total = own[cell + 5] * _B_SPLINE[power, 5] if power == 5 else 0.0
                for node in range(ORDER - 1):
                    total = multiply_add(near[node], _B_SPLINE[power, node], total)
                inner[cell, power, figure] = total


@kernel
def _locate(place: float, count: float, level: float) -> tuple[np.int32, float]:
    """The cell of a place, and the argument of that cell's polynomial."""
    from_below = min(place + 1 if place >= 0 else 0.0, count + 1)
    cell = np.int32(from_below)
    return cell, from_below - cell if (from_below > 0) & (from_below < count + 1) else level


@kernel
def _evaluate(
    polynomials: Floats, cells: NDArray[np.int32], places: Floats, out: Floats, first: int
) -> None:
    """Horner's rule on a tile of paths: four figures side by side, and any others one by one."""
    figures = out.shape[0]
    together = WIDTH if figures >= WIDTH else 0
    if together:
        for i in range(cells.size):
            start, place = cells[i] * ORDER * figures, repeat(places[i])
            totals = load(polynomials, start + (ORDER - 1) * figures)
            for power in range(ORDER - 2, -1, -1):
                totals = multiply_add(totals, place, load(polynomials, start + power * figures))
            for figure in range(WIDTH):
                out[figure, np.uintp(first + i)] = lane(totals, figure)
    for figure in range(together, figures):
        own = np.uintp(figure)
        for i in range(cells.size):
            cell = np.uint32(cells[i])
            total = polynomials[cell, ORDER - 1, own]
            for power in range(ORDER - 2, -1, -1):
                total = multiply_add(total, places[i], polynomials[cell, power, own])
            out[own, np.uintp(first + i)] = total


@kernel
def _any_nan(figures: Floats) -> bool:
    found = False
    for i in range(figures.size):
        found |= np.isnan(figures[i])
    return found
