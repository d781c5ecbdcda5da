import math

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from desksim.market.streams import Stream
from desksim.models import BlackScholes, Heston, Vanilla
from tests.models.cases import HESTON, SPOT, price_of, published, standard_errors

PATHS = range(100_000)
WILD = Heston(
    variance=0.04, mean_variance=0.04, reversion=0.5, vol_of_vol=1, spot_vol_correlation=-0.9
)
"""Feller's condition fails by a factor of 25."""


def streams():
    return Stream(1, "stock", PATHS), Stream(1, "model", PATHS)


def test_prices_match_the_published_table():
    for row in published("heston"):
        model = Heston(
            variance=row.v0,
            mean_variance=row.theta,
            reversion=row.kappa,
            vol_of_vol=row.vol_of_vol,
            spot_vol_correlation=row.rho,
        )
        assert abs(price_of(row, model) - row.price) <= row.tolerance, row


@pytest.mark.parametrize(
    "model", [HESTON, WILD, evolve(WILD, reversion=0.1, vol_of_vol=2, spot_vol_correlation=0.9)]
)
def test_the_exponent_solves_its_riccati_equations_also_off_the_strip(model):
    u = np.array([0.1 - 0.5j, 3 - 0.99j, 20, 8 + 3j, 8 - 4j, 40 + 16j, 40 - 17j])
    sigma, pull = model.vol_of_vol, model.reversion
    pull = pull - 1j * model.spot_vol_correlation * sigma * u

    def rates(_, state):
        d = state[: u.size]
        return np.concatenate([sigma**2 * d**2 / 2 - pull * d - u * (u + 1j) / 2, d])

    end = solve_ivp(rates, (0, 10), np.zeros(2 * u.size, complex), rtol=1e-10, atol=1e-12).y[:, -1]
    exponent = model.exponent(u, 10)
    assert_allclose(exponent.per_variance, end[: u.size], rtol=1e-7)
    assert_allclose(exponent.constant, model.reversion * model.mean_variance * end[u.size :], 1e-7)


@pytest.mark.parametrize("reversion", [0, 1.5])
@pytest.mark.parametrize("vol_of_vol", [0, 1e-12])
def test_without_vol_of_vol_it_is_black_scholes_at_the_mean_variance(reversion, vol_of_vol):
    model = evolve(HESTON, vol_of_vol=vol_of_vol, reversion=reversion)
    mean = 0.06 - 0.02 * (-math.expm1(-reversion) / reversion if reversion else 1)
    option = Vanilla(1, np.array([70, 100, 150]), 1, 0.03)
    expected = BlackScholes(vol=math.sqrt(mean)).value(option, SPOT)
    assert_allclose(model.value(option, SPOT), expected, atol=1e-10)
    driver, own = streams()
    normal = driver.normal()
    assert_allclose(model.step(None, 1e-4, normal, own)[0], 0.002 * normal - 2e-6, atol=1e-6)


def test_each_path_is_priced_at_its_own_variance():
    option, variances = Vanilla(1, 95, 0.5, 0.03), np.array([0, 1e-6, 0.04, 1])
    expected = [evolve(HESTON, variance=each).value(option, SPOT)[0] for each in variances]
    assert list(HESTON.quote(option, SPOT, variances).value) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("correlation", [-0.9, 0.5])
def test_paths_stay_sound_where_fellers_condition_fails(correlation):
    model, (driver, own) = evolve(WILD, spot_vol_correlation=correlation), streams()
    final, variance = 100.0, None
    for _ in range(40):
        moved, variance = model.step(variance, 1 / 40, driver.normal(), own)
        final = final * np.exp(moved)
        assert variance.min() >= 0
    assert np.mean(variance == 0) > 0.1
    assert standard_errors(variance, 0.04) < 4
    assert standard_errors(final, 100) < 4
    for strike in (70, 100, 110):
        price = model.value(Vanilla(-1, strike, 1, 0), SPOT)
        assert standard_errors(np.maximum(strike - final, 0), price) < 4


@pytest.mark.parametrize("variance", [0, 0.002, 0.04, 0.5])
@pytest.mark.parametrize("correlation", [-0.9, 0.3])
def test_a_long_step_is_a_martingale_to_far_below_monte_carlo_error(variance, correlation):
    """Both normals run over a grid, so the mean is an integral."""
    line = np.linspace(-9, 9, 601)
    first, second = (each.ravel() for each in np.meshgrid(line, line))
    weights = np.exp(-(first**2 + second**2) / 2)

    class Grid:
        def normal(self):
            return second

    model = evolve(WILD, spot_vol_correlation=correlation)
    moved, _ = model.step(np.full(first.size, float(variance)), 0.25, first, Grid())
    assert np.average(np.exp(moved), weights=weights) == pytest.approx(1, abs=2e-6)


def test_the_given_normal_drives_the_stock_and_the_variance_moves_with_it_as_stated():
    (driver, own), interval = streams(), 1e-4
    normal = driver.normal()
    moved, variance = HESTON.step(None, interval, normal, own)
    vol_of_vol, correlation = HESTON.variance_risk
    change = variance - variance.mean()
    assert np.corrcoef(moved, normal)[0, 1] > 0.999
    assert standard_errors(change**2, vol_of_vol**2 * 0.04 * interval) < 4
    assert standard_errors(change * moved, correlation * vol_of_vol * 0.04 * interval) < 4


def test_a_step_that_is_split_is_still_driven_by_the_given_normal():
    model = evolve(HESTON, mean_variance=0.04, reversion=5, vol_of_vol=0, spot_vol_correlation=0)
    driver, own = streams()
    normal = driver.normal()
    assert_allclose(model.step(None, 1.0, normal, own)[0], 0.2 * normal - 0.02, atol=1e-9)
