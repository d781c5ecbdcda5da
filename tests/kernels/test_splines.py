import numpy as np
import pytest
from scipy.interpolate import BSpline

from desksim.kernels.splines import (
    CELLS,
    SIZE,
    add_equations,
    add_values,
    polynomials,
    solve,
    with_derivatives,
)

RANDOM = np.random.default_rng(1)
COEFFICIENTS = RANDOM.normal(size=(2, SIZE))


def spline(coefficients, places):
    """(3, point): SciPy's value and derivatives, continued as straight lines."""
    inside = places.clip(0, CELLS)
    curve = BSpline(np.arange(-3.0, SIZE + 1), coefficients, 3)
    value, slope, bend = (curve(inside, order) for order in range(3))
    return np.array([value + slope * (places - inside), slope, bend * (places == inside)])


def test_a_spline_and_its_derivatives_are_scipys_and_straight_beyond_its_ends():
    x, weights = RANDOM.uniform(-3, 9, (2, 700))
    table, total = polynomials(COEFFICIENTS[0]), np.ones(700)
    expected = spline(COEFFICIENTS[0], (x + 1) * 1.5) * [[1], [1.5], [1.5**2]]
    assert with_derivatives(table, -1.0, 1.5, x) == pytest.approx(expected)
    add_values(table, -1.0, 1.5, x, weights, total)
    add_values(table, -1.0, 1.5, x, x[:0], total)
    assert total == pytest.approx(1 + (weights + 1) * expected[0])


def test_least_squares_recovers_two_splines_from_mixtures_of_their_values_and_slopes():
    rows = RANDOM.normal(size=(2, 3, 2_000))
    rows[:, 0] = RANDOM.uniform(-2, CELLS + 2, (2, 2_000))
    target = sum(
        (spline(own, row[0])[:2] * row[1:]).sum(axis=0)
        for own, row in zip(COEFFICIENTS, rows, strict=True)
    )
    normal = np.zeros((2 * SIZE + 1, 2 * SIZE))
    add_equations(np.arange(2), rows, target, normal)
    assert solve(normal) == pytest.approx(COEFFICIENTS.ravel())
