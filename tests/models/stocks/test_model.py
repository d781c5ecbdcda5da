"""What holds under every model."""

import math

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_allclose, assert_array_equal

from desksim.errors import InputError
from desksim.market.streams import Stream
from desksim.models import MODELS, Vanilla
from tests.models.cases import (
    BLACK_SCHOLES,
    HESTON,
    KOU,
    MERTON,
    ONE_OF_EACH,
    SPOT,
    slope,
    standard_errors,
)

each_model = pytest.mark.parametrize("model", ONE_OF_EACH, ids=lambda model: model.name)
MOTIONLESS = [
    evolve(BLACK_SCHOLES, vol=0),
    evolve(MERTON, vol=0, jump_intensity=0),
    evolve(KOU, vol=0, jump_intensity=0),
    evolve(HESTON, variance=0, mean_variance=0),
]
SPOTS = np.array([60.0, 85, 100, 115, 170])


def simulated(model, time, steps, paths=range(100_000)):
    driver, own = Stream(1, "stock", paths), Stream(1, "model", paths)
    log_return, variance = 0.0, None
    for _ in range(steps):
        moved, variance = model.step(variance, time / steps, driver.normal(), own)
        log_return = log_return + moved
    return log_return


def test_these_tests_range_over_every_registered_model():
    assert {model.name for model in ONE_OF_EACH} == set(MODELS)


@each_model
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("time", [0.02, 1.5])
def test_greeks_agree_with_finite_differences(model, sign, time):
    option = Vanilla(sign, 95, time, 0.05, dividend_yield=0.02)
    quote = model.quote(option, SPOTS)
    by_spot = slope(lambda spot: model.quote(option, spot).value, SPOTS, 0.02)
    curve = slope(lambda spot: model.quote(option, spot).delta, SPOTS, 0.02)
    by_time = slope(lambda t: model.value(evolve(option, time_left=t), SPOTS), time, time / 300)
    assert_allclose(quote.delta, by_spot, atol=1e-8)
    assert_allclose(quote.gamma, curve, atol=1e-8)
    assert_allclose(quote.theta, -by_time, atol=1e-6)
    assert (quote.jump is None) == (model.jumps is None)
    assert (quote.vega is None) == (model.initial_variance is None) == (not model.variance_risk)
    if quote.jump is not None:
        bumped = slope(
            lambda rate: evolve(model, jump_intensity=rate).value(option, SPOTS),
            model.jump_intensity,
            1e-3,
        )
        assert_allclose(quote.jump, bumped, atol=1e-8)
    if quote.vega is not None:
        bumped = slope(lambda v: model.value(option, SPOTS, v), np.full(5, 0.04), 1e-4)
        assert_allclose(quote.vega, bumped, atol=1e-6)


@each_model
def test_a_call_less_a_put_is_a_forward(model):
    call, put = (
        model.quote(Vanilla(sign, 95, 2, 0.05, dividend_yield=0.02), SPOTS) for sign in (1, -1)
    )
    assert_allclose(call.value - put.value, SPOTS * math.exp(-0.04) - 95 * math.exp(-0.1))
    assert_allclose(call.delta - put.delta, math.exp(-0.04))


@each_model
def test_with_no_time_left_an_option_is_its_payoff(model):
    at_the_money = model.quote(Vanilla(1, 100, 0, 0.05), SPOT)
    assert at_the_money.value == 0
    assert all(np.isfinite(figure) for figure in at_the_money.fields().values())
    deep = model.quote(Vanilla(1, 500, 0, 0.05), np.array([2076.65]))
    assert deep.value == pytest.approx(1576.65, abs=1e-12)
    assert (deep.delta, deep.gamma) == (1, 0)
    assert model.value(Vanilla(-1, 120, 0, 0.05), SPOT) == 20


@pytest.mark.parametrize("model", MOTIONLESS, ids=lambda model: model.name)
def test_without_volatility_an_option_is_its_discounted_payoff_on_the_forward(model):
    """The call is worth 100 − 100 exp(−0.05)."""
    assert model.quote(Vanilla(-1, 100, 1, 0), np.array([120.0])).delta == 0
    call = model.quote(Vanilla(1, 100, 1, 0.05), SPOT)
    assert call.value == pytest.approx(4.877057549929, abs=1e-11)
    kink = model.quote(Vanilla(1, 100, 1, 0), SPOT)
    assert_allclose([kink.value, kink.delta, kink.gamma], [[0], [0.5], [0]], atol=1e-9)


@each_model
@pytest.mark.parametrize("time", [1e-6, 1, 50])
def test_prices_keep_their_bounds_from_ruin_to_riches(model, time):
    spots = 100 * np.exp(np.linspace(-104, 100, 103))
    for sign in (1, -1):
        quote = model.quote(Vanilla(sign, 100, time, 0), spots)
        assert all(np.isfinite(figure).all() for figure in quote.fields().values())
        assert (quote.value >= np.maximum(sign * (spots - 100), 0) * (1 - 1e-12)).all()
        assert (quote.value <= (spots if sign > 0 else 100) * (1 + 1e-12)).all()
        assert (np.abs(sign * quote.delta - 0.5) <= 0.5 + 1e-12).all()
        assert (quote.gamma >= 0).all()


@each_model
def test_arrays_broadcast_and_no_quote_depends_on_its_neighbours(model):
    signs, strikes = np.array([[[1.0]], [[-1.0]]]), np.array([[80.0], [100], [130]])
    spots = np.linspace(50, 200, 700)
    together = model.quote(Vanilla(signs, strikes, 0.5, 0.03), spots).fields()
    for sign, strike, spot in [(0, 0, 0), (1, 2, 699), (1, 1, 233), (0, 2, 401)]:
        option = Vanilla(signs[sign, 0, 0], strikes[strike, 0], 0.5, 0.03)
        for name, figure in model.quote(option, spots[spot : spot + 1]).fields().items():
            assert np.broadcast_to(together[name], (2, 3, 700))[sign, strike, spot] == figure[0]
    assert model.quote(Vanilla(1, 100, 1, 0), np.empty(0)).value.shape == (0,)


@each_model
@pytest.mark.parametrize("steps", [1, 25])
def test_simulated_payoffs_agree_with_prices_and_the_stock_is_a_martingale(model, steps):
    log_return = simulated(model, 1.0, steps)
    final = 100 * np.exp(log_return)
    assert standard_errors(final, 100) < 4
    assert standard_errors((log_return - log_return.mean()) ** 2, model.log_variance(1)) < 4
    for sign, strike in [(-1, 70), (-1, 95), (1, 105), (1, 130)]:
        price = model.value(Vanilla(sign, strike, 1, 0), SPOT)
        assert standard_errors(np.maximum(sign * (final - strike), 0), price) < 4


@each_model
def test_a_path_does_not_depend_on_its_block(model):
    block = simulated(model, 1.0, 5, range(6_000))
    for path in (0, 2_499, 5_001):
        assert_array_equal(simulated(model, 1.0, 5, range(path, path + 1)), block[path])


@each_model
def test_the_exponent_is_that_of_a_martingale(model):
    exponent = model.exponent(np.array([0, -1j]), 3.0)
    assert_allclose(exponent.constant, 0, atol=1e-15)
    assert exponent.per_variance is None or not exponent.per_variance.any()


@each_model
def test_a_calibration_searches_every_parameter_within_its_rule(model):
    searches = model.searches
    assert list(searches) == model.keys()
    assert len({len(search.starts) for search in searches.values()}) == 1
    for end in ("least", "most"):
        table = {name: getattr(search, end) for name, search in searches.items()}
        assert 0 <= model.from_table(table).value(Vanilla(1, 100, 1, 0), SPOT) <= 100 + 1e-12


@pytest.mark.parametrize(
    ("model", "key", "value", "remedy"),
    [
        (KOU, "up_rate", 1, "no finite mean"),
        (KOU, "up_rate", 0.1, "10 for a mean jump of 1/10"),
        (KOU, "down_rate", 0, "such as 5"),
        (KOU, "up_probability", 40, "from 0 to 1"),
        (MERTON, "jump_intensity", -1, "from 0"),
        (MERTON, "jump_mean", -12.5, "such as -0.125"),
        (HESTON, "spot_vol_correlation", -70, "from -1 to 1"),
        (HESTON, "variance", math.nan, "such as 0.04"),
    ],
)
def test_a_parameter_without_a_price_is_refused_with_its_key_and_remedy(model, key, value, remedy):
    with pytest.raises(InputError, match=f"^{key}: .*{remedy}"):
        evolve(model, **{key: value})


@pytest.mark.parametrize(
    ("model", "key", "value"),
    [
        (MERTON, "vol", 20),
        (MERTON, "jump_mean", -5),
        (KOU, "down_rate", 0.2),
        (HESTON, "variance", 4),
    ],
)
def test_a_likely_slip_draws_a_doubt(model, key, value):
    assert not list(model.warnings())
    assert [name for name, _ in evolve(model, **{key: value}).warnings()] == [key]
