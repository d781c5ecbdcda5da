import numpy as np
import pytest
from numpy.polynomial.polynomial import polyder, polyval, polyval2d

from desksim.kernels.polynomials import add_polynomial, exponential_series


def test_a_polynomial_and_its_derivatives_are_added_to_what_is_there():
    random = np.random.default_rng(1)
    coefficients, (u, x), out = (
        random.normal(size=(3, 6)),
        random.normal(size=(2, 700)),
        np.ones((3, 700)),
    )
    add_polynomial(coefficients, u, x, out)
    for order, found in enumerate(out):
        assert found == pytest.approx(1 + polyval2d(u, x, polyder(coefficients, order, axis=1)))


def test_the_series_of_exponentials_adds_up_to_them():
    weights, rates = np.array([2.0, -5.0]), np.array([-9.0, 0.5])
    series = exponential_series(weights, rates, 20)
    assert polyval(0.1, series) == pytest.approx(weights @ np.exp(0.1 * rates), rel=1e-14)
