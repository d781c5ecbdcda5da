"""The smiles and the counts of terms, against Merton's series written out."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm, poisson

from desksim.study import series


def call(strike, rate, vol):
    d1 = (math.log(100 / strike) + rate) / vol + vol / 2
    return 100 * norm.cdf(d1) - strike * math.exp(-rate) * norm.cdf(d1 - vol)


def merton_terms(strike, rate, vol, intensity, mean, jump_vol):
    """Merton (1976): Black-Scholes prices at shifted rates, here at one year and a spot of 100."""
    growth, n = mean + jump_vol**2 / 2, np.arange(60)
    rates = rate - intensity * math.expm1(growth) + n * growth
    prices = [call(strike, rates[k], math.hypot(vol, jump_vol * k**0.5)) for k in n]
    return poisson.pmf(n, intensity * math.exp(growth)) * prices


@pytest.mark.parametrize("strike", [60, 100, 150])
def test_a_smile_is_the_implied_volatility_of_mertons_price(strike):
    price = merton_terms(strike, 0.05, 0.1, 0.25, -0.125, 0.4).sum()
    expected = brentq(lambda vol: call(strike, 0.05, vol) - price, 0.01, 2)
    assert series.SMILE_VALUES["jump_vol"][3] == 0.4
    assert series.smiles("jump_vol", np.array([strike]))[3, 0] == pytest.approx(100 * expected)


@pytest.mark.parametrize("intensity", [0.1, 5.0])
def test_the_terms_counted_are_the_fewest_within_the_tolerance(intensity):
    terms = merton_terms(100, 0.1, 0.2, intensity, -0.125, 0.1)
    count = int(series.terms("jump_intensity", [intensity], 1e-4)["value"][0])
    assert terms[count:].sum() <= 1e-4 < terms[count - 1 :].sum()
