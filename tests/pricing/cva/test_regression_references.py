"""The regression against closed forms and independent simulations."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

from desksim.engine.plan import Plan
from desksim.market import RiskFactor
from tests.pricing.cva import books
from tests.pricing.cva.books import marks_along, miss

CLIENT = {"hazard_rate": 0.02, "recovery": 0.4}


def plan_of(trades, stocks, steps, seed, **terms):
    terms |= {"rate": 0.03, "client": CLIENT, "simulation": {"seed": seed}}
    return Plan.of(books.scenario(trades, stocks=stocks, steps=steps, **terms))


def test_two_forwards_over_ten_years_have_margrabes_marks_and_deltas_along_the_paths():
    """The exposure is an option to exchange B for A, at a volatility of 0.3."""
    trades = [
        books.trade("forward", 100, 10, size, name) for size, name in ((100, "A"), (-100, "B"))
    ]
    stocks = {name: {"spot": 100, "vol": 0.3} for name in "AB"}
    plan = plan_of(trades, stocks, steps=12, seed=2, correlation=0.5)
    snapshots = list(plan.world.snapshots(range(2_000)))
    marks = marks_along(plan, snapshots)
    for step in (30, 60, 108):
        times = np.arange(121 - step)[:, None] / 12
        weights = 100 * 0.6 * -np.diff(np.exp(-0.02 * times), axis=0)
        deviation = 0.3 * np.sqrt(times[1:])
        a, b = (snapshots[step].stocks[name].spot for name in "AB")
        d1 = np.log(a / b) / deviation + deviation / 2
        by_a, by_b = (weights * ndtr(d1)).sum(axis=0), -(weights * ndtr(d1 - deviation)).sum(axis=0)
        assert miss(marks[step].value, by_a * a + by_b * b) < 0.015
        assert miss(marks[step].greeks.deltas[RiskFactor.spot("A")], by_a) < 0.03
        assert miss(marks[step].greeks.deltas[RiskFactor.spot("B")], by_b) < 0.03


def test_a_forward_under_heston_has_the_vega_of_a_strip_of_calls():
    """The exposure at t is a call that expires then, struck at 109 exp(−0.03 (3 − t)).

    Price one for each of the 36 months by Heston's formula, and weight it by 1,000 × 0.6 × the
    chance of default in that month. The figure is a central difference in today's variance.
    """
    stocks = {"ACME": books.HESTON | {"vol_of_vol": 0.6}}
    plan = plan_of([books.trade("forward", 109, 3, 1000)], stocks, steps=12, seed=2)
    (mark,) = marks_along(plan, [next(plan.world.snapshots(range(1)))])
    assert mark.greeks.deltas[RiskFactor.variance("ACME")] == pytest.approx(1478, rel=0.05)


def test_thirty_years_at_a_high_volatility_are_within_their_error():
    stocks = {"ACME": {"spot": 100, "vol": 0.6}}
    plan = plan_of([books.trade("forward", 100, 30, 1000)], stocks, steps=4, seed=4)
    times = np.arange(121) / 4
    strike, deviation = 100 * math.exp(-0.03 * 30), 0.6 * np.sqrt(times[1:])
    d1 = math.log(100 / strike) / deviation + deviation / 2
    calls = 100 * ndtr(d1) - strike * ndtr(d1 - deviation)
    exact = 1000 * 0.6 * -np.diff(np.exp(-0.02 * times)) @ calls
    found = plan.prices.inception["Client"]
    assert exact == pytest.approx(21_813, abs=1)
    assert abs(found.amounts["cva"] - exact) < 3 * found.cva_error < 0.01 * exact
