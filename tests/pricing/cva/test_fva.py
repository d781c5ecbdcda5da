"""FVA by each method, against formulas and a brute force."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from desksim.engine.plan import Plan
from desksim.market import RiskFactor
from tests import rates
from tests.cases import (
    HESTON,
    MERTON,
    RISKLESS,
    changed,
    holdings,
    paper,
    profile,
    run_of,
    scenario_of,
    trade,
)

EQUAL = {"borrow_spread": 0.02, "lend_spread": 0.02, "repo_spread": 0, "fva": "hedged"}
UNEQUAL = EQUAL | {"lend_spread": 0.005}
QUICK = {"regression_paths": 2_500, "keep_paths": 1}
STEPS, SPOT = 12, RiskFactor.spot("ACME")
FORWARD = [trade(type="forward", strike=105)]


def plan_of(table):
    return Plan.of(scenario_of(changed(table, simulation=QUICK)))


def weights(spread, hazard=0.2, steps=STEPS):
    """Of the discounted balance on each date but the last."""
    return -math.expm1(-spread / STEPS) * np.exp(-(spread + hazard) * np.arange(steps) / STEPS)


def call(spot, strike, left):
    deviation = 0.2 * np.sqrt(np.maximum(left, 1e-20))
    d = (np.log(spot / strike) + 0.1 * left) / deviation + deviation / 2
    return 100 * (spot * norm.cdf(d) - strike * np.exp(-0.1 * left) * norm.cdf(d - deviation))


@pytest.mark.parametrize(("sign", "spread"), [(1, 0.02), (-1, 0.005), (-1, -0.01)])
def test_options_on_one_side_cost_their_premiums_times_the_spread_to_each_maturity(sign, spread):
    book = [trade(quantity=100 * sign), trade(quantity=100 * sign, maturity=0.5)]
    bank = EQUAL | {"lend_spread": spread if sign < 0 else 0.001}
    found = plan_of(paper(steps=STEPS, trades=book, bank=bank)).prices.inception["Client"]
    expected = sum(call(100, 95, n / STEPS) * weights(spread, steps=n).sum() for n in (6, 12))
    assert found.fva.method == "closed form"
    assert found.amounts["fva"] == pytest.approx(sign * expected, rel=1e-9)


def of_the_forward(spot, hazard=0.2):
    """Its exposures are a call and a put, struck at the discounted strike."""
    times = np.arange(STEPS) / STEPS
    owed = call(spot, 105 * np.exp(-0.1 * (1 - times)), times)
    owing = owed - 100 * (spot - 105 * math.exp(-0.1))
    return weights(0.02, hazard) @ owed - weights(0.005, hazard) @ owing


@pytest.mark.parametrize(
    ("client", "method", "tolerance"),
    [
        ({}, "backward induction", 1e-3),
        (RISKLESS, "backward induction", 1e-3),
        ({"csa": {"threshold": 1e9}}, "regression Monte Carlo", 0.02),
        ({"stochastic_hazard": {"reversion": 0.5, "vol": 0.4}}, "regression Monte Carlo", 0.02),
    ],
)
def test_a_forward_costs_a_strip_of_calls_less_a_strip_of_puts(client, method, tolerance):
    plan = plan_of(paper(steps=STEPS, trades=FORWARD, client=client, bank=UNEQUAL))
    mark, hazard = (
        next(plan.follow(range(1)))[1].valuations["Client FVA"],
        0.2 * (client != RISKLESS),
    )
    assert plan.prices.inception["Client"].fva.method == method
    assert mark.value[0] == pytest.approx(of_the_forward(100, hazard), rel=tolerance)
    bumped = (of_the_forward(100.01, hazard) - of_the_forward(99.99, hazard)) / 0.02
    fixed = 100 * weights(0.02)[0]  # The first step's spread is known, so it has no delta.
    assert mark.greeks.deltas[SPOT][0] == pytest.approx(bumped - fixed, rel=2 * tolerance)


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_with_collateral_only_what_is_left_unsecured_is_funded(lag):
    times = np.arange(STEPS + 1) / STEPS
    moves = np.random.default_rng(1).normal(size=(STEPS, 200_000)) * 0.2 / math.sqrt(STEPS)
    logs = np.vstack([np.zeros(moves.shape[1]), moves.cumsum(axis=0)]) + 0.08 * times[:, None]
    value = 100 * (100 * np.exp(logs) - 105 * np.exp(-0.1 * (1 - times))[:, None])
    value[-1] = 0
    none = np.zeros((lag, value.shape[1]))
    funded = np.vstack([value, none]) - np.vstack([none, value - value.clip(-400, 400)])
    steps = STEPS + lag
    funded = funded[:steps] * np.exp(-0.1 * np.arange(steps) / STEPS)[:, None]
    costs = weights(0.02, 0.2, steps) @ funded.clip(0) + weights(0.005, 0.2, steps) @ funded.clip(
        None, 0
    )
    csa = {"threshold": 400, "margin_period_days": lag * 365 / STEPS}
    plan = plan_of(paper(steps=STEPS, trades=FORWARD, client={"csa": csa}, bank=UNEQUAL))
    found = plan.prices.inception["Client"]
    error = math.hypot(found.fva.error, costs.std() / math.sqrt(costs.size))
    assert found.amounts["fva"] == pytest.approx(costs.mean(), abs=3 * error)
    assert error < 0.02 * costs.mean()


@pytest.mark.parametrize(
    ("csa", "lowest", "highest"),
    [
        ({"client_threshold": math.inf, "bank_threshold": 0}, 0, math.inf),
        ({"client_threshold": 0, "bank_threshold": math.inf}, -math.inf, 0),
        ({"threshold": 100, "independent_amount": 500, "opening_balance": "called"}, -600, -400),
    ],
)
def test_one_way_terms_and_an_independent_amount_leave_their_own_balance(csa, lowest, highest):
    """Calls settle at once, so what is funded is the value between two bounds."""
    times = np.arange(STEPS)[:, None] / STEPS
    normal = norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    spots = 100 * np.exp(0.08 * times + 0.2 * np.sqrt(times) * normal)
    value = 100 * (spots - 105 * np.exp(-0.1 * (1 - times)))
    funded = value.clip(lowest, highest) * np.exp(-0.1 * times)
    costs = weights(0.02) @ funded.clip(0) + weights(0.005) @ funded.clip(None, 0)
    run = run_of(
        paper(steps=STEPS, trades=FORWARD, client={"csa": csa}, bank=UNEQUAL, simulation=QUICK)
    )
    found = run.summary["netting_sets"]["Client"]
    assert found["fva"] == pytest.approx(costs.mean(), abs=3 * found["fva_error"] + 1e-3)


@pytest.mark.parametrize("lag", [1, 3])
def test_a_margin_call_that_has_been_made_has_no_delta(lag):
    """With no threshold, all that is funded comes back a margin period later. So at equal spreads
    the costs cancel but for interest, and a hedge of the call itself would be the only risk."""
    client = RISKLESS | {"csa": {"margin_period_days": lag * 365 / STEPS}}
    table = paper(paths=200, steps=STEPS, rate=0, trades=FORWARD, client=client, bank=EQUAL)
    run = run_of(changed(table, simulation=QUICK))
    one_step = 100 * weights(0.02)[0]  # The shares that stand for one step's spread.
    assert np.abs(holdings(run, "xVA desk", "ACME")).max() < 0.1 * one_step
    desk = run.summary["desks"]["xva"]
    assert desk["terminal_wealth"]["std"] < 0.1 * one_step * 100 * 0.2
    assert desk["pnl_unexplained"]["std"] < 0.1 * one_step * 100 * 0.2 / math.sqrt(STEPS)


def test_a_set_that_is_fully_collateralised_at_once_has_no_fva():
    table = paper(trades=FORWARD, client=RISKLESS | {"csa": {}}, bank=UNEQUAL)
    assert plan_of(table).prices.inception["Client"].amounts["fva"] == pytest.approx(0, abs=1e-9)


def test_with_equal_spreads_a_swap_costs_the_spread_on_its_forward_values():
    table = rates.case(steps=1, trades=[rates.swap(fixed_rate=0.015)], client=RISKLESS, bank=EQUAL)
    found, bonds = plan_of(table).prices.inception["Client"], np.exp(-0.03 * np.arange(11))
    values = [1e7 * (bonds[k] - bonds[10] - 0.015 * bonds[k + 1 :].sum()) for k in range(10)]
    expected = -math.expm1(-0.02) * np.exp(-0.02 * np.arange(10)) @ values
    assert found.amounts["fva"] == pytest.approx(expected, abs=3 * found.fva.error)
    assert found.fva.error < 0.005 * expected


@pytest.mark.parametrize("sold", [60, 99.9])
def test_desks_share_fva_by_what_their_own_trades_cost(sold):
    """The second case all but cancels. The set is always owed, so each part pays that spread."""
    table = paper(steps=STEPS, trades=[trade(desk="A"), trade(desk="B", quantity=-sold)])
    table["bank"] = UNEQUAL | {"desks": [{"name": "A"}, {"name": "B"}, {"type": "xva"}]}
    own = run_of(table).summary["netting_sets"]["Client"]
    parts, whole = (
        [each["fva"] for each in own["desks"].values()],
        call(100, 95, 1) * weights(0.02).sum(),
    )
    assert_allclose(parts, [whole, -sold / 100 * whole], rtol=0.015)
    assert sum(parts) == pytest.approx(own["fva"], rel=1e-9)


@pytest.mark.parametrize(
    "terms",
    [
        {"model": MERTON},
        {"model": MERTON, "client": RISKLESS | {"csa": {"threshold": 500}}},
        {"model": HESTON},
    ],
)
def test_the_marks_are_fair_on_every_date(terms):
    """The xVA desk's Π + w stays at zero, within 2% of the charge and the paths' own error."""
    table = paper(
        paths=2_500, steps=STEPS, trades=FORWARD, bank=EQUAL, **{"client": RISKLESS} | terms
    )
    run = run_of(changed(table, simulation=QUICK))
    mean, std = profile(run, "xva", "total")
    assert (np.abs(mean) < 0.02 * run.summary["inception"]["fva"] + 3 * std / 50).all()


def test_a_shock_to_the_hazard_rate_moves_fva_on_the_line_of_credit():
    """Doubling it halfway shortens the funding of the call. Nothing is hedged but the call."""
    bank, shock = (
        EQUAL | {"cva": "ignored", "fva": "marked"},
        {"time": 0.5, "hazard": {"Client": 2}},
    )
    run = run_of(paper(paths=10_000, steps=STEPS, bank=bank, shocks=[shock], simulation=QUICK))
    mean, std = profile(run, "xva", "attribution_credit_spread")
    saved = weights(0.02, 0.2, 6).sum() - weights(0.02, 0.4, 6).sum()
    expected = call(100, 95, 1) * math.exp((0.1 - 0.2) * 0.5) * saved
    assert mean[6] == pytest.approx(expected, abs=3 * std[6] / 100)


def test_a_desk_that_hedges_by_black_scholes_marks_the_same_fva_under_jumps():
    table = paper(model=MERTON, trades=[trade(), trade(maturity=0.5)], bank=EQUAL)
    own, implied = (
        profile(
            run_of(
                changed(table, bank={"fva": "marked", "cva": "ignored"}, hedging={"model": model})
            ),
            "xva",
            "portfolio",
        )[0]
        for model in ("market", "black_scholes")
    )
    assert own[0] < 0
    assert_allclose(implied, own, rtol=1e-5, atol=1e-6)
