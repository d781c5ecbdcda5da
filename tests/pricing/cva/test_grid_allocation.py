import math

import numpy as np
import pytest
from attrs import evolve
from scipy.special import ndtr

from desksim.market import Market, World
from desksim.pricing.cva.adjustment import Adjustment
from desksim.pricing.cva.grid_allocation import euler_allocation
from desksim.pricing.cva.induction import induct
from desksim.pricing.tables import tabulate
from tests.pricing.tables.portfolios import (
    BLACK_SCHOLES,
    HESTON,
    KOU,
    MERTON,
    at,
    on_sloped_curves,
    portfolio_of,
    sloped_integrals,
)

NETTED = [("call", 95, 1.0, 100), ("call", 110, 1.0, -150), ("put", 90, 0.5, -80)]
LOSS = 0.6


def survival_of(portfolio):
    return np.exp(-0.2 * np.array(portfolio.time_grid.times))


def shares_of(portfolio, groups=None):
    """By trade, or by groups of the trades' indices."""
    groups = groups or [[index] for index in range(len(portfolio.trades))]
    parts = [evolve(portfolio, trades=[portfolio.trades[i] for i in group]) for group in groups]
    return euler_allocation(portfolio, tabulate(portfolio), parts, LOSS, survival_of(portfolio))


@pytest.mark.parametrize("steps_per_year", [1, 12])
@pytest.mark.parametrize("strike", [70, 91.3, 104])
def test_two_forwards_on_sloped_curves_get_their_shares_by_blacks_formula(steps_per_year, strike):
    """Together they are one forward, and each is paid where that one is in the money."""
    trades = [("forward", strike, 1.0, 300), ("forward", 80, 1.0, -200)]
    portfolio = on_sloped_curves(portfolio_of(BLACK_SCHOLES, trades, steps_per_year))
    cash, shares = np.exp(-sloped_integrals(1.0)) * [1, 100]
    deviation = 0.2 * np.sqrt(portfolio.time_grid.times[1:])
    d1 = math.log(shares / (cash * (3 * strike - 160))) / deviation + deviation / 2
    weights = -LOSS * np.diff(survival_of(portfolio))
    expected = [
        quantity * weights @ (shares * ndtr(d1) - own * cash * ndtr(d1 - deviation))
        for _, own, _, quantity in trades
    ]
    np.testing.assert_allclose(shares_of(portfolio), expected, rtol=2e-4)


def test_bought_options_each_bear_their_own_cva():
    portfolio = portfolio_of(KOU, [("call", 95, 1.0, 100), ("put", 105, 0.5, 60)], 12)
    premiums = np.array(list(map(portfolio.premiums.get, "01")))
    expected = LOSS * premiums * -np.expm1([-0.2, -0.1])
    np.testing.assert_allclose(shares_of(portfolio), expected, rtol=2e-4)


def test_shares_of_a_netted_set_with_jumps_match_a_simulation():
    portfolio = portfolio_of(MERTON, NETTED, 4, dividend_yield=0.02)
    market, times = Market(rate=0.1, stocks={"ACME": portfolio.stock}), portfolio.time_grid.times
    parts = [evolve(portfolio, trades=[trade]) for trade in portfolio.trades]
    weights = -LOSS * np.diff(survival_of(portfolio), prepend=1) * np.exp(-0.1 * np.array(times))
    losses = np.zeros((3, 100_000))
    for snapshot in World(portfolio.time_grid, market, {}, seed=1).snapshots(range(100_000)):
        step, state = snapshot.step, snapshot.stocks["ACME"]
        values = np.array([part.value(step, state) for part in parts])
        for value, part in zip(values, parts, strict=True):
            value += 0 if (due := part.due(step, state.spot)) is None else due
        losses += weights[step] * values * (values.sum(axis=0) > 0)
    errors = losses.std(axis=1) / math.sqrt(100_000)
    assert (np.abs(shares_of(portfolio) - losses.mean(axis=1)) < 4 * errors).all()


@pytest.mark.parametrize("model", [BLACK_SCHOLES, MERTON], ids=lambda model: model.name)
def test_shares_add_up_to_the_cva_however_the_trades_are_grouped(model):
    portfolio = portfolio_of(model, NETTED, 12)
    cva = induct(
        portfolio, tabulate(portfolio), Adjustment.of_default(LOSS, survival_of(portfolio))
    ).value(0, at(100))
    first, second, third = shares_of(portfolio)
    assert first + second + third == pytest.approx(cva[0], rel=1e-13)
    assert shares_of(portfolio, [[0, 2], [1]]) == pytest.approx([first + third, second], rel=1e-6)


@pytest.mark.parametrize("kind", ["call", "forward"])
def test_parts_that_never_leave_an_exposure_are_charged_nothing(kind):
    """With a sold call, a bought call leaves nothing and a bought forward leaves a sold put."""
    portfolio = portfolio_of(BLACK_SCHOLES, [(kind, 95, 1.0, 100), ("call", 95, 1.0, -100)])
    assert shares_of(portfolio) == pytest.approx([0, 0], abs=1e-6)


def test_there_are_no_shares_where_no_grid_serves():
    assert shares_of(portfolio_of(HESTON, NETTED, 2)) is None
