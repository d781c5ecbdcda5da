import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from desksim.errors import InputError
from desksim.models import Vanilla
from desksim.models.stocks import implied
from desksim.models.stocks.black import black_scholes
from desksim.models.stocks.implied import implied_vol, readable
from tests.models.cases import MERTON, SPOT

CALL = Vanilla(1, 95, 1, 0.1)


def far_and_wide(time):
    """Options out of the money by up to twelve deviations, at total deviations of 1e-4 to 5."""
    random = np.random.default_rng(1)
    deviations = 10 ** random.uniform(-4, 0.7, 20_000)
    strikes = 100 * np.exp(deviations * random.uniform(-12, 12, deviations.size))
    option = Vanilla(np.where(strikes > 100, 1, -1), strikes, time, 0.02, dividend_yield=0.02)
    vols = deviations / math.sqrt(time)
    return option, black_scholes(option, SPOT, vols).value, vols


def test_the_papers_merton_call_has_its_independently_computed_implied_vol():
    """The volatility at which Black-Scholes gives 16.623360, the sum of Merton's series."""
    assert implied_vol(CALL, SPOT, MERTON.value(CALL, SPOT)) == pytest.approx(0.206622, abs=5e-7)


@pytest.mark.parametrize("time", [1e-5, 30])
@pytest.mark.parametrize("error", [None, 1.0, 1.02, 0.6, 1e-9, 1e9, 0.0, -1.0, math.nan])
def test_a_vol_comes_back_from_its_price_whatever_the_guess(time, error):
    option, prices, vols = far_and_wide(time)
    guess = None if error is None else error * vols
    assert_allclose(implied_vol(option, SPOT, prices, guess=guess), vols, rtol=1e-10)


def test_deep_in_the_money_a_vol_is_either_right_or_said_to_be_unreadable():
    option, spots = Vanilla(1, 95, 0.005, 0.1), np.linspace(95, 130, 2_000)
    prices = black_scholes(option, spots, 0.2).value
    sound = readable(option, spots, prices)
    assert sound[spots < 103].all()
    assert not sound[spots > 107].any()
    vols = implied_vol(option, spots, prices, otherwise=-spots)
    assert_allclose(vols, np.where(sound, 0.2, -spots), rtol=1e-4)


@pytest.mark.parametrize(
    ("price", "time", "remedy"),
    [
        (1576.65, 93 / 360, "above 1576.65 and below 2076.65"),
        (1500.0, 93 / 360, "above 1576.65"),
        (2076.65, 93 / 360, "below 2076.65"),
        (math.nan, 93 / 360, "above 1576.65"),
        (1600.0, 0, "time left"),
    ],
)
def test_a_price_that_holds_no_vol_is_refused(price, time, remedy):
    arguments = Vanilla(1, 500, time, 0), np.array([2076.65]), np.array([price])
    with pytest.raises(InputError, match=f"No implied volatility .* call at 500 .*{remedy}"):
        implied_vol(*arguments)
    assert implied_vol(*arguments, otherwise=0.3) == 0.3


def test_no_vol_depends_on_its_neighbours():
    option, prices, vols = far_and_wide(1)
    guesses = vols * np.linspace(0.5, 2, vols.size)
    together = implied_vol(option, SPOT, prices, guess=guesses)
    for n in range(0, vols.size, 499):
        alone = Vanilla(option.sign[n], option.strike[n], 1, 0.02, dividend_yield=0.02)
        assert_array_equal(implied_vol(alone, SPOT, prices[[n]], guess=guesses[n]), together[n])


def test_the_vol_of_the_day_before_leaves_at_most_two_evaluations_a_path(monkeypatch):
    spots = np.linspace(60, 170, 1_000)
    yesterday = implied_vol(CALL, 1.02 * spots, MERTON.value(CALL, 1.02 * spots))
    sizes, step = [], implied._step
    monkeypatch.setattr(implied, "_step", lambda k, *rest: sizes.append(k.size) or step(k, *rest))
    implied_vol(CALL, spots, MERTON.value(CALL, spots), guess=yesterday)
    assert spots.size <= sum(sizes) <= 2 * spots.size
