"""Where two CVA methods apply they agree: in marks, in Greeks and in the hedges that follow.

A hazard rate that is random in name only makes the regression value what a closed form or the
grid otherwise would.
"""

import math
from functools import cache

import numpy as np
import pytest

import desksim
from desksim.engine.plan import Plan
from desksim.market import RiskFactor
from tests.cases import KOU
from tests.pricing.cva import books
from tests.pricing.cva.books import marks_along, miss

BARELY_RANDOM = {"stochastic_hazard": {"reversion": 0.5, "vol": 0.001}}
BOUGHT = [books.CALL, books.trade("put", 90, 0.5, 60)]
IMPLIED = {"hedging": {"model": "black_scholes"}}
CASES = {
    "grid": {"trades": books.NETTED},
    "grid, merton": {"trades": books.NETTED, "stocks": {"ACME": books.MERTON}},
    "grid, kou": {"trades": books.NETTED, "stocks": {"ACME": {"spot": 100} | KOU}},
    "grid, no jumps yet": {
        "trades": books.NETTED,
        "stocks": {"ACME": books.MERTON | {"jump_intensity": 0}},
    },
    "closed form, heston": {"trades": BOUGHT, "stocks": {"ACME": books.HESTON}},
    "closed form, implied": {"trades": BOUGHT, "stocks": {"ACME": books.MERTON}} | IMPLIED,
}


@pytest.mark.parametrize("case", CASES)
def test_marks_and_every_greek_agree_along_the_paths(case):
    exact, fitted = (Plan.of(books.scenario(**CASES[case], client=c)) for c in ({}, BARELY_RANDOM))
    expected, found = (marks_along(p, p.world.snapshots(range(2_000))) for p in (exact, fitted))
    first = fitted.prices.inception["Client"]
    assert first.cva_method != exact.prices.inception["Client"].cva_method
    assert abs(found[0].value[0] - expected[0].value[0]) < 4 * first.cva_error
    for step in (5, 9, 12, 18):
        greeks, wanted = found[step].greeks, expected[step].greeks
        assert miss(found[step].value, expected[step].value) < 0.015
        assert greeks.deltas.keys() == {*wanted.deltas, RiskFactor.hazard("Client")}
        for factor, delta in wanted.deltas.items():
            # A vega fades to nothing by expiry, so its miss counts against its largest size.
            sizes = expected[: step + 1] if factor.kind == "variance" else [expected[step]]
            size = max(np.linalg.norm(mark.greeks.deltas[factor]) for mark in sizes)
            assert np.linalg.norm(greeks.deltas[factor] - delta) < 0.05 * size, (step, factor)
        for factor, gamma in wanted.gammas.items():
            assert miss(greeks.gammas[factor], gamma) < 0.2


JUMPY = {"spot": 100, "model": "merton", "vol": 0.15}
JUMPY |= {"jump_intensity": 0.5, "jump_mean": -0.25, "jump_vol": 0.1}
PUT = {"type": "put", "underlying": "ACME", "strike": 90, "maturity": 1.25}


def sold_forward(policy, credit):
    return books.scenario(
        [books.trade("forward", 103, 1, -1000)],
        stocks={"ACME": JUMPY},
        rate=0.03,
        client={"hazard_rate": 0.03, "recovery": 0.4} | credit,
        steps=50,
        paths=2_000,
        hedging={"policy": policy, "options": [PUT] * (policy != "delta")},
    )


@cache
def runs(policy):
    """On the grid, and by regression."""
    return [desksim.simulate(sold_forward(policy, c), workers=1) for c in ({}, BARELY_RANDOM)]


def first_hedges(run):
    """The xVA desk's puts and shares."""
    journal = run.journal(path=0).query("step == 0")
    signs = 1.0 * (journal.receiver == "xVA desk") - (journal.sender == "xVA desk")
    held = (journal.amount * signs).groupby(journal.asset).sum()
    return held[held.index.str.contains("put")].item(), held["ACME"]


def test_the_sensitivity_to_jump_intensity_is_the_grids():
    plan = Plan.of(sold_forward("jump", BARELY_RANDOM))
    (mark,) = marks_along(plan, [next(plan.world.snapshots(range(1)))])
    assert mark.greeks.deltas[RiskFactor.jump_intensity("ACME")] == pytest.approx(61.55, rel=0.05)


@pytest.mark.parametrize(("policy", "puts"), [("jump", 12.2), ("min_variance", 29.3)])
def test_under_jumps_the_first_hedges_are_the_grids(policy, puts):
    """Shares are compared on the scale of the CVA's delta, which is about 7."""
    (exact_puts, exact_shares), (found_puts, found_shares) = map(first_hedges, runs(policy))
    assert exact_puts == pytest.approx(puts, rel=0.02)
    assert found_puts == pytest.approx(puts, rel=0.05)
    assert found_shares == pytest.approx(exact_shares, abs=0.05 * 7)


@pytest.mark.parametrize("policy", ["delta", "jump", "min_variance"])
def test_under_jumps_a_policy_leaves_about_the_risk_that_it_does_with_the_grid(policy):
    exact, found = (
        math.sqrt(np.mean(books.profile(run, "waterfall_spot")["std"] ** 2)) for run in runs(policy)
    )
    assert found < 1.2 * exact


def test_a_desks_hedging_model_reaches_a_cva_that_the_grid_would_otherwise_value():
    """The client always owes, so CVA is a fixed share of the value, and so are its Greeks."""
    trades = [books.CALL, books.trade("forward", 1, 1, 1)]
    terms = {"trades": trades, "stocks": {"ACME": JUMPY}}
    market, implied = (Plan.of(books.scenario(**terms | each)) for each in ({}, IMPLIED))
    assert market.prices.inception["Client"].cva_method == "backward induction"
    deltas = {}
    for name, plan in (("market", market), ("implied", implied)):
        marks = list(plan.prices.pricer.follow(plan.world.snapshots(range(500))))[10][1].valuations
        value, cva = (marks[f"Client {each}"].greeks.deltas for each in ("value", "CVA"))
        deltas[name] = cva[RiskFactor.spot("ACME")]
        assert miss(deltas[name], 0.5 * -math.expm1(-0.1) * value[RiskFactor.spot("ACME")]) < 0.015
    assert miss(deltas["implied"], deltas["market"]) > 0.03
