import numpy as np

from desksim.kernels.growth import grow


def test_a_price_is_the_exponential_of_its_log_to_the_last_digits():
    log_price = np.random.default_rng(1).uniform(-99, 99, 100_000)
    moved, price = np.full(log_price.size, 0.25), np.empty(log_price.size)
    grow(log_price, moved, 0.5, 100.0, price)
    np.testing.assert_array_equal(moved, 0.75 + log_price)
    np.testing.assert_allclose(price, np.exp(moved), rtol=5e-16)


def test_a_log_price_stops_at_its_bounds():
    moved, price = np.array([-np.inf, -500.0, 500.0]), np.empty(3)
    grow(np.zeros(3), moved, 0.0, 100.0, price)
    np.testing.assert_allclose(price, np.exp([-100.0, -100.0, 100.0]), rtol=5e-16)
