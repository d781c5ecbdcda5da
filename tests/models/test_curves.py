import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from desksim.models.curves import RateCurve

SLOPED = RateCurve(maturities=(1.0, 3.0, 4.0), rates=(0.02, 0.05, -0.01))


@pytest.mark.parametrize(
    ("start", "end", "integral"),
    [(0, 0.5, 0.01), (0, 1, 0.02), (0.5, 2, 0.06), (0, 4, 0.11), (2, 10, -0.02), (2, 0.5, -0.06)],
)
def test_each_rate_holds_up_to_its_maturity_and_the_last_for_ever(start, end, integral):
    assert SLOPED.integral(start, end) == pytest.approx(integral)
    assert SLOPED.discount(start, end) == pytest.approx(math.exp(-integral))
    assert SLOPED.average(start, end) == pytest.approx(integral / (end - start))


def test_the_forward_rate_at_a_maturity_is_the_one_that_follows_it():
    times = np.array([0, 0.99, 1, 3, 4, 50])
    assert SLOPED.forward(times).tolist() == [0.02, 0.02, 0.05, -0.01, -0.01, -0.01]


def test_the_average_over_no_time_is_the_forward_rate():
    times = np.array([0.0, 1.0, 3.5])
    assert SLOPED.average(times, times).tolist() == [0.02, 0.05, -0.01]


def test_a_flat_curve_gives_back_its_rate_to_the_last_bit():
    start, end = np.random.default_rng(1).uniform(0, 30, (2, 100))
    assert (RateCurve.flat(0.037).average(start, end) == 0.037).all()
    assert (RateCurve.flat(0.037).integral(start, end) == 0.037 * (end - start)).all()


def test_times_broadcast():
    integrals = SLOPED.integral(np.array([[0.0], [1.0]]), np.array([1.0, 2.0, 3.0]))
    assert_allclose(integrals, [[0.02, 0.07, 0.12], [0, 0.05, 0.1]])
