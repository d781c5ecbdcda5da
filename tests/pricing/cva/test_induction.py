import math
import pickle

import numpy as np
import pytest
from attrs import evolve
from scipy.special import ndtr

from desksim.market import TimeGrid
from desksim.models import BlackScholes
from desksim.pricing.cva import claims
from desksim.pricing.cva.adjustment import Adjustment
from desksim.pricing.cva.induction import expected_exposures, induct
from desksim.pricing.tables import tabulate
from tests.pricing.tables.portfolios import (
    BLACK_SCHOLES,
    CALL,
    HESTON,
    KOU,
    MERTON,
    at,
    on_sloped_curves,
    portfolio_of,
    sloped_integrals,
)

NETTED = [("call", 95, 1.0, 100), ("call", 110, 1.0, -150), ("put", 90, 182 / 365, -80)]


def survival_of(portfolio, hazard_rate=0.2):
    return np.exp(-hazard_rate * np.array(portfolio.time_grid.times))


def cva_of(portfolio, hazard_rate=0.2):
    return induct(
        portfolio,
        tabulate(portfolio),
        Adjustment.of_default(0.5, survival_of(portfolio, hazard_rate)),
    )


def forward_exposures(portfolio, strike, quantity):
    """The discounted EPE and ENE of a bought forward are a call and a put, by Black's formula."""
    times = np.array(portfolio.time_grid.times)
    shares = 100 * portfolio.stock.dividend_curve.discount(0, times[-1])
    cash = strike * portfolio.discount_curve.discount(0, times[-1])
    deviation = np.maximum(0.2 * np.sqrt(times), 1e-12)
    d1 = math.log(shares / cash) / deviation + deviation / 2
    call = shares * ndtr(d1) - cash * ndtr(d1 - deviation)
    return quantity * call, quantity * (call - shares + cash)


@pytest.mark.parametrize("sloped", [False, True], ids=["flat", "sloped"])
@pytest.mark.parametrize("model", [BLACK_SCHOLES, MERTON, KOU], ids=lambda model: model.name)
def test_bought_options_lose_a_share_of_their_value_with_each_chance_of_default(model, sloped):
    trades = [("call", 95, 1.0, 100), ("put", 105, 0.4, 60)]
    portfolio = portfolio_of(model, trades, dividend_yield=0.02)
    portfolio = on_sloped_curves(portfolio) if sloped else portfolio
    curve, survival = cva_of(portfolio), survival_of(portfolio)
    state = at([1, 60, 85, 95, 100, 104, 120, 170, 5_000])
    for step in 0, 10, 19, 20, 49:
        expected = {}
        for trade in (trade for trade in portfolio.trades if trade.contract.expiry > step):
            surviving = survival[trade.contract.expiry] / survival[step]
            quote = portfolio.quote_one(trade.contract, step, state)
            fields = {name: (1 - surviving) * each for name, each in quote.fields().items()}
            fields["theta"] -= 0.2 * surviving * quote.value
            for name, field in fields.items():
                expected[name] = expected.get(name, 0) + 0.5 * trade.quantity * field
        quote = curve.quote(step, state)
        assert np.array_equal(curve.value(step, state), quote.value)
        assert quote.fields().keys() == expected.keys()
        # A step before an expiry, its kink costs up to (spacing / deviation)² / 12 of the peak.
        relative = 0.2**2 / 12 if step in (19, 49) else 2e-4
        for name, field in quote.fields().items():
            bound = relative * (np.abs(expected[name][1:-1]).max() + np.abs(expected[name]))
            assert (np.abs(field - expected[name]) < bound)[1:-1].all(), (name, step)
        np.testing.assert_allclose(quote.value, expected["value"], rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(("steps_per_year", "maturity"), [(1, 1), (4, 2), (250, 1), (12, 30)])
@pytest.mark.parametrize("strike", [80, 107.3, 135])
def test_the_error_estimate_covers_the_error_on_a_forward(steps_per_year, maturity, strike):
    trades = [("forward", strike, maturity, 100)]
    portfolio = portfolio_of(BLACK_SCHOLES, trades, steps_per_year, dividend_yield=0.03)
    exposure, _ = forward_exposures(portfolio, strike, 100)
    expected = -0.5 * np.diff(survival_of(portfolio)) @ exposure[1:]
    curve = cva_of(portfolio)
    assert abs(curve.value(0, at(100))[0] - expected) <= curve.error < 2e-3 * expected


def test_on_sloped_curves_a_forward_has_the_cva_and_the_exposures_of_blacks_formula():
    portfolio = on_sloped_curves(portfolio_of(BLACK_SCHOLES, [("forward", 108, 1.0, 100)], 12))
    expected = forward_exposures(portfolio, 108, 100)
    cash, shares = np.exp(-sloped_integrals(1.0))
    assert expected[0][0] - expected[1][0] == pytest.approx(100 * (100 * shares - 108 * cash))
    found = expected_exposures(portfolio, tabulate(portfolio))
    np.testing.assert_allclose(found, expected, rtol=2e-3, atol=1e-5)
    cva, curve = -0.5 * np.diff(survival_of(portfolio)) @ expected[0][1:], cva_of(portfolio)
    assert abs(curve.value(0, at(100))[0] - cva) <= curve.error < 2e-3 * cva


def test_a_grid_that_memory_makes_coarse_reports_its_larger_error(monkeypatch):
    portfolio = portfolio_of(BLACK_SCHOLES, [("forward", 110, 1.0, 100)], 1_000)
    expected = (
        -0.5 * np.diff(survival_of(portfolio)) @ forward_exposures(portfolio, 110, 100)[0][1:]
    )
    fine = cva_of(portfolio)
    monkeypatch.setattr(claims, "MOST_SAMPLES", 1)
    coarse = cva_of(portfolio)
    assert coarse.splines.nodes.size < fine.splines.nodes.size / 3
    assert abs(coarse.value(0, at(100))[0] - expected) <= coarse.error
    assert coarse.error > 5 * fine.error


@pytest.mark.parametrize("steps_per_year", [52, 365])
def test_a_netted_set_has_the_cva_that_the_open_source_risk_engine_gives(steps_per_year):
    """ORE 1.8.17, on weekly dates. test_reference_figures.py defines the figure."""
    curve = cva_of(portfolio_of(BLACK_SCHOLES, NETTED, steps_per_year))
    assert curve.value(0, at(100))[0] == pytest.approx(37.055, rel=0.005)


def test_a_netted_set_has_the_exposures_that_the_open_source_risk_engine_gives():
    """ORE 1.8.17's simulated discounted EPE and ENE. Today's is the Black-Scholes value."""
    portfolio = portfolio_of(BLACK_SCHOLES, NETTED, 365)
    positive, negative = expected_exposures(portfolio, tabulate(portfolio))
    assert positive[[91, 175, 273]] == pytest.approx([360.77, 407.21, 454.71], abs=0.3)
    assert negative[[91, 175, 273]] == pytest.approx([15.93, 62.78, 38.36], abs=0.3)
    assert (positive[0], negative[0]) == pytest.approx((344.658, 0), abs=1e-3)


def test_the_exposures_of_a_forward_are_a_call_and_a_put():
    portfolio = portfolio_of(BLACK_SCHOLES, [("forward", 108, 1.0, 100)], dividend_yield=0.03)
    expected = forward_exposures(portfolio, 108, 100)
    np.testing.assert_allclose(
        expected_exposures(portfolio, portfolio), expected, rtol=2e-3, atol=1e-9
    )


def test_greeks_of_a_netted_set_are_the_slopes_of_its_cva():
    portfolio, spots = portfolio_of(MERTON, NETTED), np.array([80.0, 100.0, 125.0])
    curve = cva_of(portfolio)
    quote = curve.quote(10, at(spots))
    down, up = (curve.value(10, at(spots + bump)) for bump in (-0.01, 0.01))
    np.testing.assert_allclose(quote.delta, (up - down) / 0.02, atol=1e-4)
    np.testing.assert_allclose(quote.gamma, (up - 2 * quote.value + down) / 1e-4, atol=1e-4)
    fewer, more = (
        cva_of(portfolio_of(evolve(MERTON, jump_intensity=intensity), NETTED)).value(10, at(spots))
        for intensity in (0.05, 0.15)
    )
    np.testing.assert_allclose(quote.jump, (more - fewer) / 0.1, rtol=0.01)


def test_theta_of_a_netted_set_is_its_change_over_an_instant():
    times = portfolio_of(BLACK_SCHOLES, NETTED).time_grid.times
    time_grid = TimeGrid((*times[:11], times[10] + 1e-6, *times[11:]))
    curve, state = (
        cva_of(portfolio_of(BLACK_SCHOLES, NETTED, time_grid=time_grid)),
        at([85, 100, 125]),
    )
    time_grid = TimeGrid((*times[:11], times[10] + 2e-6, *times[11:]))
    later = cva_of(portfolio_of(BLACK_SCHOLES, NETTED, time_grid=time_grid))
    change = (later.value(11, state) - curve.value(11, state)) / 1e-6
    np.testing.assert_allclose(curve.quote(11, state).theta, change, rtol=1e-4)


def test_cva_is_never_negative_and_ends_with_the_last_expiry():
    time_grid = portfolio_of(KOU, [("call", 100, 1.5, 1)], 12).time_grid
    portfolio = portfolio_of(KOU, NETTED, time_grid=time_grid)
    curve, state = (
        pickle.loads(pickle.dumps(cva_of(portfolio))),
        at(np.geomspace(1e-40, 1e9, 5_000)),
    )
    for step in range(time_grid.steps + 1):
        quote = curve.quote(step, state)
        assert all(np.isfinite(field).all() for field in quote.fields().values())
        assert quote.value.min() > -1e-12
        assert quote.value.any() == (step < portfolio.last_step)
    assert not expected_exposures(portfolio, tabulate(portfolio))[0][
        portfolio.last_step + 1 :
    ].any()


def test_a_certain_default_loses_its_share_of_the_whole_value():
    portfolio = portfolio_of(BLACK_SCHOLES, CALL, 4)
    curve = induct(portfolio, portfolio, Adjustment.of_default(0.6, np.array([1.0, 0, 0, 0, 0])))
    for step in range(4):
        quote, expected = curve.quote(step, at(100)), portfolio.quote(step, at(100))
        assert quote.value == pytest.approx(0.6 * expected.value, rel=1e-4)
        assert quote.theta == pytest.approx(0.6 * expected.theta, rel=1e-3)


def test_a_name_that_cannot_default_has_no_cva():
    curve = cva_of(portfolio_of(BLACK_SCHOLES, NETTED), hazard_rate=0)
    assert curve.error == 0
    assert not curve.value(3, at([50, 100, 200])).any()


@pytest.mark.parametrize(
    "model",
    [BlackScholes(vol=0), BlackScholes(vol=20), evolve(MERTON, vol=1e-5), HESTON],
    ids=["still", "wild", "nearly pure jumps", "two factors"],
)
def test_no_grid_serves(model):
    portfolio = portfolio_of(model, NETTED, 4)
    assert induct(portfolio, portfolio, Adjustment.of_default(0.5, survival_of(portfolio))) is None
    assert expected_exposures(portfolio, portfolio) is None
