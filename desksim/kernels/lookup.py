"""Looks up quintic B-splines on uniform grids, for several fields (a value and Greeks) at once.

    nodes    (field, node): the B-spline coefficients of all splines, end to end
    grid     one spline: where its first cell starts, cells per unit of x, cells, and first node
    ends     (below or above, intercept or slope, field): beyond its cells, a field is a straight
             line in `level`
    x, level (path,): where to look. For prices they are the log spot and the spot
    out      (field, path): the result, which may have room for the first fields only

`grids` and `ends` gain a first axis where there is a stack of splines. NaN in a table marks what it
does not cover, and the kernels return whether any path met one. tests/kernels/test_lookup.py says
the same in plain NumPy.

Polynomials take six times the memory of nodes and half the time to evaluate, so each call makes
its own. Paths then go by in tiles: finding all the cells first lets that loop be vectorised.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from desksim.arrays import Floats, Indices
from desksim.kernels.compiler import kernel
from desksim.kernels.simd import WIDTH, broadcast, extract, load, multiply_add

ORDER = 6
"""The nodes that bear on one cell, and the splines that bear on one point between splines."""
TILE = 256
"""The number of paths that are located and evaluated together."""
Cells: TypeAlias = NDArray[np.int32]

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
    """Fill `out` with one spline's fields at each `x`."""
    polynomials = _expand(nodes, grid, ends, out.shape[0])
    cells, places = np.empty(TILE, np.int32), np.empty(TILE)
    for first in range(0, x.size, TILE):
        tile = slice(first, first + TILE)
        _evaluate(
            polynomials, _locate(grid, x[tile], level[tile], cells, places), places, out, first
        )
    return _any_nan(out[0])


@kernel
def look_up_between(
    nodes: Floats, grids: Floats, ends: Floats, x: Floats, level: Floats, y: Floats, out: Floats
) -> bool:
    """Fill `out` from a stack of splines, at each `x` and fractional row number `y`.

    The result is the Lagrange polynomial through the six nearest rows. Above the last it is NaN.
    With the paths sorted by their lowest row, each spline is expanded once and read in one go.
    """
    rows, fields = grids.shape[0], out.shape[0]
    bounds, ranks, ordered = _sort(x, level, y, rows)
    totals, on_row = np.zeros((fields, x.size)), np.empty((fields, TILE))
    cells, places = np.empty(TILE, np.int32), np.empty(TILE)
    for row in range(rows):
        groups = range(max(row - ORDER + 1, 0), min(row, rows - ORDER) + 1)
        if bounds[groups.start] == bounds[groups.stop]:
            continue
        polynomials = _expand(nodes, grids[row], ends[row], fields)
        for lowest in groups:
            for first in range(bounds[lowest], bounds[lowest + 1], TILE):
                tile = slice(first, min(first + TILE, bounds[lowest + 1]))
                found = _locate(grids[row], ordered[0][tile], ordered[1][tile], cells, places)
                _evaluate(polynomials, found, places, on_row, 0)
                heights = ordered[2][tile]
                for i in range(found.size):
                    weight = _LAGRANGE[ORDER - 1, row - lowest]
                    for power in range(ORDER - 2, -1, -1):
                        weight = multiply_add(weight, heights[i], _LAGRANGE[power, row - lowest])
                    places[i] = weight
                for field in range(fields):
                    total = totals[field][tile]
                    for i in range(found.size):
                        total[i] = multiply_add(places[i], on_row[field, i], total[i])
    for field in range(fields):
        for i in range(x.size):
            out[field, i] = totals[field, ranks[i]]
    return _any_nan(out[0])


@kernel
def _sort(
    x: Floats, level: Floats, y: Floats, rows: int
) -> tuple[Indices, NDArray[np.uintp], Floats]:
    """Sort the paths by the lowest of their six rows, with a counting sort.

    The results are where each group starts, each path's rank, and a sorted array (3, path) of x,
    level, and y measured from the third of the six rows.
    """
    ranks, bounds = np.empty(x.size, np.uintp), np.zeros(rows + 2, np.intp)
    for i in range(x.size):
        ranks[i] = min(y[i] - 2, rows - ORDER) if y[i] > 2 else 0.0
    for i in range(x.size):
        bounds[int(ranks[i]) + 2] += 1
    for row in range(rows):
        bounds[row + 2] += bounds[row + 1]
    ordered = np.empty((3, x.size))
    for i in range(x.size):
        lowest = np.intp(ranks[i])
        rank = ranks[i] = np.uintp(bounds[lowest + 1])
        bounds[lowest + 1] += 1
        ordered[0, rank], ordered[1, rank] = x[i], level[i]
        ordered[2, rank] = y[i] - (lowest + 2) if y[i] <= rows - 1 else np.nan
    return bounds, ranks, ordered


@kernel
def _expand(nodes: Floats, grid: Floats, ends: Floats, fields: int) -> Floats:
    """One spline as (cell, power, field). The first and last cells hold its straight ends."""
    count = int(grid[2])
    polynomials = np.empty((count + 2, ORDER, fields))
    for field in range(fields):
        for power in range(ORDER):
            polynomials[0, power, field] = ends[0, power, field] if power < 2 else 0.0
            polynomials[count + 1, power, field] = ends[1, power, field] if power < 2 else 0.0
        own, inner = nodes[field][int(grid[3]) :], polynomials[1:]
        for cell in range(count):
            near = own[cell], own[cell + 1], own[cell + 2], own[cell + 3], own[cell + 4]
            for power in range(ORDER):
                total = own[cell + 5] * _B_SPLINE[power, 5] if power == 5 else 0.0
                for node in range(ORDER - 1):
                    total = multiply_add(near[node], _B_SPLINE[power, node], total)
                inner[cell, power, field] = total
    return polynomials


@kernel
def _locate(grid: Floats, x: Floats, level: Floats, cells: Cells, places: Floats) -> Cells:
    """The cell of each point, with the argument of that cell's polynomial in `places`."""
    start, density, last = grid[0], grid[1], grid[2] + 1
    for i in range(x.size):
        place, beyond = (x[i] - start) * density, level[i]
        place = min(place + 1 if place >= 0 else 0.0, last)
        cell = cells[i] = np.int32(place)
        places[i] = place - cell if (place > 0) & (place < last) else beyond
    return cells[: x.size]


@kernel
def _evaluate(polynomials: Floats, cells: Cells, places: Floats, out: Floats, first: int) -> None:
    """Horner's rule on a tile of paths: four fields side by side, and any others one by one."""
    fields = out.shape[0]
    together = WIDTH if fields >= WIDTH else 0
    if together:
        for i in range(cells.size):
            start, place = cells[i] * ORDER * fields, broadcast(places[i])
            totals = load(polynomials, start + (ORDER - 1) * fields)
            for power in range(ORDER - 2, -1, -1):
                totals = multiply_add(totals, place, load(polynomials, start + power * fields))
            for field in range(WIDTH):
                out[field, np.uintp(first + i)] = extract(totals, field)
    for field in range(together, fields):
        own = np.uintp(field)
        for i in range(cells.size):
            cell = np.uint32(cells[i])
            total = polynomials[cell, ORDER - 1, own]
            for power in range(ORDER - 2, -1, -1):
                total = multiply_add(total, places[i], polynomials[cell, power, own])
            out[own, np.uintp(first + i)] = total


@kernel
def _any_nan(fields: Floats) -> bool:
    found = False
    for i in range(fields.size):
        found |= np.isnan(fields[i])
    return found
