import numpy as np
import pytest
from scipy.interpolate import BSpline

from desksim.kernels import additive

KNOTS = [np.array([-1.0, 2.0]), np.array([-2, -1.5, -0.2, 0, 0.1, 0.5, 1.2, 1.3, 2.5])]


def clamped(knots):
    return np.r_[knots[0], knots[0], knots, knots[-1], knots[-1]]


def design(knots, x, first=0):
    columns, basis = np.empty(x.size, np.uint32), np.empty((x.size, additive.BEARING))
    additive.spline_basis(knots, x, np.ones_like(x), first, columns, basis)
    return columns, basis


@pytest.mark.parametrize("knots", KNOTS)
def test_a_spline_is_scipys_within_its_knots_and_straight_beyond(knots):
    coefficients = np.random.default_rng(1).normal(size=knots.size + 1)
    x = np.linspace(-4.01, 4, 101)
    spline, within = BSpline(clamped(knots), coefficients, 2), np.clip(x, knots[0], knots[-1])
    expected = spline(within) + (x - within) * spline(within, 1)
    terms, (alone, value, slope, bend) = (
        additive.spline_terms(knots, coefficients),
        np.zeros((4, 101)),
    )
    additive.add_spline(terms, x, alone)
    additive.add_spline_with_slopes(terms, x, value, slope, bend)
    columns, basis = design(knots, x)
    from_basis = (basis * coefficients[columns[:, None] + np.arange(3)]).sum(axis=1)
    for found in (alone, value, from_basis):
        assert found == pytest.approx(expected)
    assert slope == pytest.approx(spline(within, 1))
    assert bend == pytest.approx(spline(within, 2) * (x == within))


def test_the_normal_equations_give_the_least_squares_of_a_sum_of_splines():
    """Each spline can be a constant, so one unknown is left over."""
    generator = np.random.default_rng(2)
    x = [generator.uniform(knots[0], knots[-1], 500) for knots in KNOTS]
    target = np.sin(x[0]) + np.abs(x[1]) + generator.normal(size=500)
    dense = np.hstack(
        [BSpline.design_matrix(at, clamped(k), 2).toarray() for at, k in zip(x, KNOTS, strict=True)]
    )
    columns, basis = map(np.array, zip(*map(design, KNOTS, x, (0, 3)), strict=True))
    gram, solution = np.zeros((13, 13)), np.zeros(13)
    additive.normal_equations(columns, basis, target, gram, solution)
    additive.solve_positive(gram, solution)
    assert dense @ solution == pytest.approx(dense @ np.linalg.lstsq(dense, target, rcond=1e-9)[0])


def test_the_penalty_on_bends_spares_a_straight_line():
    knots, lower = KNOTS[1], np.zeros((10, 10))
    additive.add_penalties(knots, 1.0, 0.0, lower)
    penalty = lower + np.tril(lower, -1).T
    line = np.convolve(clamped(knots)[1:-1], [0.5, 0.5], "valid")
    assert penalty @ (3 * line + 1) == pytest.approx(0, abs=1e-12)
    assert np.linalg.matrix_rank(penalty) == 8
