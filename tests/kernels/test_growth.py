import numpy as np

from desksim.kernels.growth import decay, grow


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


def test_decay_is_a_weighted_exponential_to_the_last_digits():
    x = np.random.default_rng(2).uniform(0, 300, 100_000)
    np.testing.assert_allclose(decay(0.5, 2.0, x), 0.5 * np.exp(-2.0 * x), rtol=5e-16)


def test_decay_beyond_the_range_of_a_float_is_as_good_as_zero():
    np.testing.assert_allclose(decay(1.0, 1.0, np.array([800.0, 1e300])), 0, atol=1e-300)
