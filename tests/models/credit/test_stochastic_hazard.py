import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import ncx2

from desksim.errors import InputError
from desksim.models.credit.stochastic_hazard import StochasticHazard
from tests.models.cases import standard_errors

TIMES = np.array([0, 0.01, 1, 30])


def test_the_bond_is_that_of_cox_ingersoll_and_ross():
    log_a, b = StochasticHazard(reversion=0.5, vol=0.4).bond(0.2, TIMES)
    h = math.sqrt(0.5**2 + 2 * 0.4**2)
    below = 2 * h + (0.5 + h) * np.expm1(h * TIMES)
    assert_allclose(b, 2 * np.expm1(h * TIMES) / below)
    power = 2 * 0.5 * 0.2 / 0.4**2
    assert_allclose(log_a, power * np.log(2 * h * np.exp((0.5 + h) * TIMES / 2) / below))


@pytest.mark.parametrize("tiny", [0, 1e-12])
def test_the_bond_has_its_limits_without_vol_and_without_reversion(tiny):
    log_a, b = StochasticHazard(reversion=0.5, vol=tiny).bond(0.2, TIMES)
    assert_allclose([log_a, b], [0.2 * (b - TIMES), -np.expm1(-0.5 * TIMES) / 0.5])
    log_a, b = StochasticHazard(reversion=tiny, vol=0.4).bond(0.2, TIMES)
    scale = 0.4 / math.sqrt(2)
    assert_allclose([log_a, b], [0 * TIMES, np.tanh(scale * TIMES) / scale], atol=1e-10)
    still = StochasticHazard(reversion=tiny, vol=tiny).bond(0.2, TIMES)
    assert_allclose(still, [0 * TIMES, TIMES], atol=1e-9)


@pytest.mark.parametrize("factor", [0, 0.001, 0.01, 0.03, 0.1, 2])
def test_a_step_rises_with_its_normal_and_has_the_exact_mean_and_variance(factor):
    normal, interval = np.linspace(-10, 10, 40_001), 0.02
    hazard, weights = StochasticHazard(reversion=0.5, vol=1), np.exp(-(normal**2) / 2)
    drawn = hazard.step(np.full(normal.size, float(factor)), 0.05, interval, normal)
    assert drawn[0] >= 0
    assert (np.diff(drawn) >= 0).all()
    kept = math.exp(-0.5 * interval)
    scale = (1 - kept) / (4 * 0.5)
    exact = ncx2(df=4 * 0.5 * 0.05, nc=factor * kept / scale, scale=scale)
    assert np.average(drawn, weights=weights) == pytest.approx(exact.mean(), rel=1e-5)
    variance = np.average((drawn - exact.mean()) ** 2, weights=weights)
    assert variance == pytest.approx(exact.var(), rel=1e-5)


@pytest.mark.parametrize(("reversion", "vol"), [(0.5, 0.4), (0.5, 1.5), (0, 0.6)])
def test_simulated_survival_agrees_with_the_bond_even_where_feller_fails(reversion, vol):
    hazard, random = StochasticHazard(reversion=reversion, vol=vol), np.random.default_rng(1)
    factor, integral = np.full(50_000, 0.1), 0.0
    for _ in range(50):
        following = hazard.step(factor, 0.2, 0.04, random.standard_normal(factor.size))
        factor, integral = following, integral + 0.04 * (factor + following) / 2
    log_a, b = hazard.bond(0.2, 2.0)
    assert standard_errors(np.exp(-integral), math.exp(log_a - 0.1 * b)) < 4


def test_without_vol_a_step_is_pure_reversion_and_zero_stays_zero():
    factors, normal = np.array([0.0, 0.3]), np.array([3.0, -3.0])
    calm = StochasticHazard(reversion=2, vol=0).step(factors, 0.1, 0.5, normal)
    assert_allclose(calm, 0.1 + (factors - 0.1) / math.e)
    assert StochasticHazard(reversion=2, vol=1).step(factors, 0.0, 0.5, normal)[0] == 0


def test_a_correlation_is_refused_by_the_stocks_name():
    with pytest.raises(InputError, match=r"correlation\.ACME: cannot be 60"):
        StochasticHazard(reversion=0.5, vol=0.4, correlation={"ACME": 60})
