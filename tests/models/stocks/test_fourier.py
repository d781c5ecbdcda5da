import math
from itertools import pairwise

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import gamma, poisson

from desksim.models import BlackScholes, Kou, Vanilla
from desksim.models.stocks.fourier import fourier_quote
from tests.models.cases import HESTON, KOU, SPOT

DAY = 1 / 365


def along_the_real_line(model, strike, time):
    """A call by QUADPACK's rule for waves, on pieces of the real line that double in length."""

    def integrand(w, part):
        exponent = model.exponent(np.array([w - 0.5j]), time)
        total = exponent.constant
        if exponent.per_variance is not None:
            total = total + exponent.per_variance * model.variance
        return part(np.exp(total[0])) / (w * w + 0.25)

    x, total, ends = math.log(100 / strike), 0.0, [0, *4.0 ** np.arange(12)]
    for piece in pairwise(ends):
        for part, weight, sign in [(np.real, "cos", 1), (np.imag, "sin", -1)]:
            total += sign * quad(integrand, *piece, (part,), weight=weight, wvar=x, epsabs=1e-13)[0]
    return 100 - math.sqrt(100 * strike) * total / math.pi


@given(st.floats(-3, 0.5), st.floats(-5, 1.5))
def test_it_gives_black_scholes_from_minutes_to_decades(log_vol, log_time):
    model, time = BlackScholes(vol=10**log_vol), 10**log_time
    deviation = model.vol * math.sqrt(time)
    spots = 100 * np.exp(np.linspace(-8, 8, 33) * min(deviation, 0.5))
    option = Vanilla(1, 100, time, 0.02, dividend_yield=0.02)
    found, exact = fourier_quote(model, option, spots, None), model.quote(option, spots)
    assert_allclose(found.value, exact.value, atol=1e-9)
    assert_allclose(found.delta, exact.delta, atol=1e-9)
    assert_allclose(found.gamma, exact.gamma, atol=1e-8 * exact.gamma.max() + 1e-10)
    assert_allclose(found.theta, exact.theta, atol=1e-7 * np.abs(exact.theta).max() + 1e-9)


@pytest.mark.parametrize(
    ("model", "strike", "time"),
    [
        (evolve(HESTON, variance=0), 100.02, DAY),
        (evolve(HESTON, variance=1e-5), 99.7, DAY),
        (HESTON, 97, DAY),
        (evolve(HESTON, spot_vol_correlation=-0.99), 108, 0.25),
        (evolve(HESTON, spot_vol_correlation=0.95, vol_of_vol=3, reversion=0.2), 99, 5),
        (KOU, 80, DAY),
        (Kou(vol=0.023, jump_intensity=70, up_probability=0.19, up_rate=9.5, down_rate=89), 82, 1),
    ],
)
def test_hard_cases_agree_with_adaptive_quadrature(model, strike, time):
    option, expected = Vanilla(1, strike, time, 0), along_the_real_line(model, strike, time)
    assert model.quote(option, SPOT).value == pytest.approx(expected, abs=1e-9)
    assert model.value(option, SPOT) == pytest.approx(expected, abs=1e-9)


def test_a_stock_that_only_jumps_down_has_its_gamma_mixture_price():
    model, strikes = evolve(KOU, vol=0, up_probability=0), np.array([60, 100, 118, 118.2, 130])
    top, counts = 100 * math.exp(1 / 6), np.arange(1, 30)[:, None]
    fall = np.maximum(np.log(top / strikes), 0)
    shares = top * (5 / 6) ** counts * gamma.sf(fall, counts, scale=1 / 6)
    jumped = poisson.pmf(counts, 1) * (strikes * gamma.sf(fall, counts, scale=1 / 5) - shares)
    expected = jumped.sum(axis=0) + math.exp(-1) * np.maximum(strikes - top, 0)
    assert_allclose(model.value(Vanilla(-1, strikes, 1, 0), SPOT), expected, atol=1e-9)
