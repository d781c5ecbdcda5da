"""The look-up kernels use SIMD intrinsics. Their twins here say the same in plain NumPy."""

from math import comb, prod

import numpy as np
import pytest

from desksim.kernels.lookup import look_up, look_up_between

FIELDS = 5


def random_splines(rows):
    generator = np.random.default_rng(1)
    cells = generator.integers(3, 30, rows)
    firsts = np.cumsum(cells + 5) - (cells + 5)
    starts, densities = generator.uniform(-1, 0, rows), generator.uniform(5, 20, rows)
    nodes = generator.normal(size=(FIELDS, (cells + 5).sum()))
    ends = generator.normal(size=(rows, 2, 2, FIELDS))
    return nodes, np.column_stack([starts, densities, cells, firsts]), ends


def b_spline(t):
    """The quintic B-spline on the knots 0, 1, ... 6. It is symmetric about 3."""
    t = 3 - np.abs(t - 3)
    return sum((-1) ** k * comb(6, k) * np.maximum(t - k, 0) ** 5 for k in range(3)) / 120


def look_up_in_numpy(nodes, grid, ends, x, level):
    """(field, path): a sum of B-splines within the cells, and a straight line beyond them."""
    start, density, cells, first = grid[0], grid[1], int(grid[2]), int(grid[3])
    place, node = (x - start) * density, np.arange(cells + 5)
    inside = nodes[:, first + node] @ b_spline(place + 5 - node[:, None])
    below, above = (intercept[:, None] + slope[:, None] * level for intercept, slope in ends)
    return np.where(place < 0, below, np.where(place >= cells, above, inside))


def look_up_between_in_numpy(nodes, grids, ends, x, level, y):
    """(field, path): Lagrange's polynomial in y through the six nearest rows."""
    rows = np.array(
        [look_up_in_numpy(nodes, *row, x, level) for row in zip(grids, ends, strict=True)]
    )
    lowest, paths = np.clip(y.astype(int) - 2, 0, len(rows) - 6), np.arange(x.size)
    weights = [prod((y - lowest - j) / (i - j) for j in range(6) if j != i) for i in range(6)]
    return sum(weights[i] * rows[lowest + i, :, paths].T for i in range(6))


@pytest.mark.parametrize("fields", [1, 4, 5])
def test_a_row_is_a_quintic_spline_with_straight_ends(fields):
    nodes, grids, ends = random_splines(2)
    x = np.append(np.linspace(-2, 7, 700), grids[1, 0])
    out = np.empty((fields, x.size))
    assert not look_up(nodes, grids[1], ends[1], x, np.exp(x), out)
    expected = look_up_in_numpy(nodes, grids[1], ends[1], x, np.exp(x))[:fields]
    np.testing.assert_allclose(out, expected, atol=1e-12)


def test_between_rows_runs_the_polynomial_through_the_nearest_six():
    nodes, grids, ends = random_splines(9)
    y = np.random.default_rng(2).permutation(np.linspace(0, 8, 1601))
    x = np.linspace(-1.2, 2, y.size)
    out = np.empty((FIELDS, x.size))
    assert not look_up_between(nodes, grids, ends, x, np.exp(x), y, out)
    expected = look_up_between_in_numpy(nodes, grids, ends, x, np.exp(x), y)
    np.testing.assert_allclose(out, expected, atol=1e-11)


def test_only_the_paths_that_a_table_leaves_out_get_nan():
    nodes, grids, ends = random_splines(7)
    ends[:, 1] = np.nan
    x, y = np.array([-5.0, 50.0, -5.0, -5.0]), np.array([1.0, 1.0, 6.01, np.nan])
    out = np.empty((FIELDS, x.size))
    assert look_up_between(nodes, grids, ends, x, np.exp(x), y, out)
    assert np.isnan(out[0]).tolist() == [False, True, True, True]
    assert look_up(nodes, grids[0], ends[0], x, np.exp(x), out)
    assert np.isnan(out[0]).tolist() == [False, True, False, False]
