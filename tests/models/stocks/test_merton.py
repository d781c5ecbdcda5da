import math
import tracemalloc

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_allclose

from desksim.errors import InputError
from desksim.models import BlackScholes, Merton, Vanilla
from desksim.models.stocks.fourier import fourier_quote
from tests.models.cases import BLACK_SCHOLES, MERTON, SPOT, STRESSED, price_of, published, slope

CALL = Vanilla(1, 95, 1, 0.1)


def first_terms(model, option, spot, count):
    """Merton's own form of the series: Black-Scholes prices, each at its own spot and vol."""
    time, total = option.time_left, 0.0
    expected, growth = model.jump_intensity * time, model.jump_mean + model.jump_vol**2 / 2
    for n in range(count):
        weight = math.exp(n * math.log(expected) - expected - math.lgamma(n + 1))
        given = BlackScholes(vol=math.sqrt(model.vol**2 + n * model.jump_vol**2 / time))
        moved = spot * math.exp(n * growth - expected * math.expm1(growth))
        total += weight * given.value(option, moved)
    return total


@pytest.mark.parametrize("table", ["merton_haug", "merton_large_jumps"])
def test_prices_match_the_published_table(table):
    for row in published(table):
        model = Merton.from_table({key: getattr(row, key) for key in Merton.searches})
        assert abs(price_of(row, model) - row.price) <= row.tolerance, row


@pytest.mark.parametrize(
    ("model", "value", "delta"), [(MERTON, 1662.3360, 0.801614), (STRESSED, 1860.9328, 0.806960)]
)
def test_the_papers_call_has_its_independently_computed_value(model, value, delta):
    """Merton's (1976) series: Black-Scholes values and deltas, weighted by the number of jumps."""
    quote = model.quote(CALL, SPOT)
    assert 100 * quote.value == pytest.approx(value, abs=5e-5)
    assert quote.delta == pytest.approx(delta, abs=5e-7)


def test_the_papers_call_and_hedge_put_have_their_sensitivities_to_intensity():
    """The derivative of Merton's series by the intensity, which also moves the drift. Per share."""
    both = Vanilla(np.array([1, -1]), np.array([95, 90]), 1, 0.1)
    assert_allclose(MERTON.quote(both, SPOT).jump, [1.824587, 1.555603], atol=5e-7)


def test_eight_hundred_jumps_of_size_zero_change_nothing():
    """The figure is the Black-Scholes price on the same terms."""
    model = Merton(vol=0.2, jump_intensity=800, jump_mean=0, jump_vol=0)
    value = model.value(Vanilla(1, 100, 1, 0.03, dividend_yield=0.01), np.array([120.0]))
    assert value == pytest.approx(23.50586700486, abs=1e-11)


@pytest.mark.parametrize(
    "model",
    [
        evolve(MERTON, jump_intensity=0),
        Merton(vol=0.1, jump_intensity=5_000, jump_mean=-0.002, jump_vol=0.004),
        Merton(vol=0.3, jump_intensity=2, jump_mean=0.5, jump_vol=0.8),
    ],
)
def test_the_series_agrees_with_the_fourier_integral(model):
    option, spots = Vanilla(-1, 95, 2, 0.03, dividend_yield=0.01), np.array([40.0, 90, 100, 250])
    expected = fourier_quote(model, option, spots, None).fields()
    for name, figure in model.quote(option, spots).fields().items():
        assert_allclose(figure, expected[name], rtol=1e-8, atol=1e-8, err_msg=name)


def test_at_zero_intensity_the_sensitivity_is_that_to_one_compensated_jump():
    calm, growth = BLACK_SCHOLES.quote(CALL, SPOT), math.exp(-0.125 + 0.1**2 / 2)
    jumped = BlackScholes(vol=math.hypot(0.2, 0.1)).value(CALL, SPOT * growth)
    expected = jumped - calm.value - (growth - 1) * SPOT * calm.delta
    assert_allclose(evolve(MERTON, jump_intensity=0).quote(CALL, SPOT).jump, expected, rtol=1e-12)


def test_with_no_diffusion_the_jumps_alone_give_the_price():
    model = evolve(STRESSED, vol=0)
    assert_allclose(model.value(CALL, SPOT), first_terms(model, CALL, SPOT, 30), rtol=1e-13)


@pytest.mark.parametrize("name", ["jump_intensity", "jump_mean", "jump_vol"])
@pytest.mark.parametrize("model", [STRESSED, evolve(MERTON, jump_intensity=40)])
def test_sensitivities_agree_with_finite_differences(model, name):
    option, spots = Vanilla(-1, 95, 0.7, 0.05, dividend_yield=0.02), np.array([50.0, 95, 180])
    bumped = slope(
        lambda x: evolve(model, **{name: x}).value(option, spots), getattr(model, name), 1e-4
    )
    assert_allclose(getattr(model.sensitivities(option, spots), name), bumped, atol=1e-7)


def test_deep_in_the_money_the_sensitivity_to_intensity_keeps_its_digits():
    call, put, spot = Vanilla(1, 95, 0.05, 0.1), Vanilla(-1, 95, 0.05, 0.1), np.array([450.0])
    expected = slope(
        lambda rate: first_terms(evolve(MERTON, jump_intensity=rate), put, spot, 30), 0.1, 1e-4
    )
    assert 0 < expected < 1e-12
    assert_allclose(MERTON.quote(call, spot).jump, expected, rtol=1e-5)


@pytest.mark.parametrize("intensity", [0.1, 5, 900])
@pytest.mark.parametrize("tolerance", [1e-4, 1e-9])
def test_the_terms_needed_reach_the_tolerance_and_one_fewer_does_not(intensity, tolerance):
    model = Merton(vol=0.2, jump_intensity=intensity, jump_mean=-0.01, jump_vol=0.02)
    count = model.terms_needed(CALL, 100.0, tolerance)["value"]
    whole, enough, fewer = (first_terms(model, CALL, SPOT, count + n) for n in (200, 0, -1))
    assert whole - enough <= tolerance < whole - fewer


def test_a_tolerance_of_zero_is_refused():
    with pytest.raises(InputError, match="tolerance: cannot be 0"):
        MERTON.terms_needed(CALL, 100.0, 0)


def test_memory_does_not_grow_with_paths_times_terms():
    model, spots = evolve(MERTON, jump_intensity=3_000, jump_mean=0), np.linspace(50, 150, 2_000)
    model.quote(CALL, SPOT)
    tracemalloc.start()
    model.quote(CALL, spots)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6e6  # One array of 2,000 paths by 900 terms is 14e6 bytes.


@pytest.mark.parametrize(
    ("key", "bad"),
    [("sign", 7), ("sign", "call"), ("strike", -95), ("time_left", -1), ("rate", np.nan)],
)
def test_an_option_with_impossible_terms_is_refused_by_key(key, bad):
    with pytest.raises(InputError, match=f"^{key}: cannot be"):
        Vanilla(**{"sign": 1, "strike": 95, "time_left": 1, "rate": 0.1} | {key: bad})


def test_a_spot_that_is_no_price_is_refused():
    with pytest.raises(InputError, match=r"^spot: cannot be"):
        MERTON.implied_vol(CALL, np.array([100.0, -1.0]))
