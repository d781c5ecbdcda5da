import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator, BSpline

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


def by_scipy(nodes, grid, ends, x, level):
    start, density, cells, first = grid[0], grid[1], int(grid[2]), int(grid[3])
    place = (x - start) * density
    inside = BSpline(np.arange(-5, cells + 6), nodes[:, first : first + cells + 5].T, 5)(place).T
    below, above = (end[0][:, None] + end[1][:, None] * level for end in ends)
    return np.where(place < 0, below, np.where(place >= cells, above, inside))


@pytest.mark.parametrize("fields", [1, 4, 5])
def test_a_row_is_a_quintic_spline_with_straight_ends(fields):
    nodes, grids, ends = random_splines(2)
    x = np.append(np.linspace(-2, 7, 700), grids[1, 0])
    out = np.empty((fields, x.size))
    assert not look_up(nodes, grids[1], ends[1], x, np.exp(x), out)
    expected = by_scipy(nodes, grids[1], ends[1], x, np.exp(x))[:fields]
    np.testing.assert_allclose(out, expected, atol=1e-12)


def test_between_rows_runs_the_polynomial_through_the_nearest_six():
    nodes, grids, ends = random_splines(9)
    y = np.random.default_rng(2).permutation(np.linspace(0, 8, 65))
    x = np.linspace(-1.2, 2, y.size)
    out = np.empty((FIELDS, x.size))
    assert not look_up_between(nodes, grids, ends, x, np.exp(x), y, out)
    rows = np.array([by_scipy(nodes, *row, x, np.exp(x)) for row in zip(grids, ends, strict=True)])
    for path, height in enumerate(y):
        six = np.arange(6) + np.clip(int(height) - 2, 0, 3)
        expected = BarycentricInterpolator(six, rows[six, :, path])(height)
        np.testing.assert_allclose(out[:, path], expected, atol=1e-11)


def test_only_the_paths_that_a_table_leaves_out_get_nan():
    nodes, grids, ends = random_splines(7)
    ends[:, 1] = np.nan
    x, y = np.array([-5.0, 50.0, -5.0, -5.0]), np.array([1.0, 1.0, 6.01, np.nan])
    out = np.empty((FIELDS, x.size))
    assert look_up_between(nodes, grids, ends, x, np.exp(x), y, out)
    assert np.isnan(out[0]).tolist() == [False, True, True, True]
    assert look_up(nodes, grids[0], ends[0], x, np.exp(x), out)
    assert np.isnan(out[0]).tolist() == [False, True, False, False]
