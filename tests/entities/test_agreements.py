"""Opening balances, a threshold for each side, independent amounts, and an agreement per set."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import desksim
from desksim.engine.plan import Plan
from desksim.market import RiskFactor
from tests.cases import RISKLESS, holdings, paper, prices, run_of, trade

pytestmark = pytest.mark.filterwarnings("ignore::desksim.errors.InputWarning")
RISKY = {"hazard_rate": 0.03, "recovery": 0.4}
FORWARD = trade(type="forward", strike=90)
"""At a rate of zero it is worth 100 × (spot − 90)."""


def held_and_value(**csa):
    client = RISKLESS | {"csa": {"margin_period_days": 60} | csa}
    run = run_of(paper(paths=30, steps=12, rate=0, trades=[FORWARD], client=client))
    return -holdings(run, "xVA desk", "Client collateral"), 100 * (prices(run) - 90)


def plan_of(csa, trades, *, spot=100, steps=100, rate=0.03, **more):
    table = {
        "simulation": {"paths": 10, "steps_per_year": steps, "seed": 1},
        "market": {"rate": rate, "stocks": {"A": {"spot": spot, "vol": 0.25}}},
        "counterparties": {"C": RISKY | {"csa": csa}},
        "trades": [
            {"underlying": "A", "maturity": 1, "quantity": 1000, "counterparty": "C"} | each
            for each in trades
        ],
    }
    return Plan.of(desksim.Scenario.from_table(table | more))


def cva(plan):
    return plan.prices.inception["C"].amounts["cva"]


@pytest.mark.parametrize(("given", "balance"), [("called", 700), (-250, -250)])
def test_the_opening_balance_is_held_until_the_first_call_settles(given, balance):
    held, _ = held_and_value(threshold=300, opening_balance=given)
    assert_allclose(held[:2], balance, atol=1e-6)
    assert_allclose(held[2], 700, atol=1e-6)
    assert_allclose(held[-1], 0, atol=1e-9)


@pytest.mark.parametrize(
    ("client", "bank", "amount"),
    [(500, 100, 0), (math.inf, 0, 0), (0, math.inf, 200), (9, 9, -800)],
)
def test_each_side_posts_beyond_its_own_threshold_after_the_independent_amount(
    client, bank, amount
):
    held, value = held_and_value(
        client_threshold=client, bank_threshold=bank, independent_amount=amount
    )
    owed = value[:10] + amount
    assert held.any()
    assert_allclose(
        held[2:12], np.maximum(owed - client, 0) + np.minimum(owed + bank, 0), atol=1e-6
    )


def test_opening_as_called_takes_a_third_off_the_cva_as_the_warning_foretells():
    call, csa = [{"type": "call", "strike": 70}], {"margin_period_days": 14.6}
    without, called = plan_of(csa, call), plan_of(csa | {"opening_balance": "called"}, call)
    assert cva(without) == pytest.approx(50.6, rel=0.01)
    assert cva(called) == pytest.approx(33.9, rel=0.01)
    (warning,) = (each for each in without.prices.warnings if "opening_balance" in each)
    foretold = float(warning.partition("to about ")[2].partition(". ")[0])
    assert foretold == pytest.approx(33.9, rel=0.01)
    assert not any("opening_balance" in each for each in called.prices.warnings)


def test_a_client_who_never_posts_to_a_bank_that_never_owes_has_the_cva_of_no_agreement():
    call, csa = [{"type": "call", "strike": 100}], {"client_threshold": math.inf}
    assert cva(plan_of(csa | {"margin_period_days": 14}, call)) == cva(plan_of(None, call))


def forward_cva(spot, low, high, opening):
    """With monthly dates and calls that take three, by quadrature over the spot at the call."""
    z = np.linspace(-7, 7, 4001)
    total = 0.0
    for step in range(1, 16):
        then, now = max(step - 3, 0) / 12, step / 12
        start = spot * np.exp(0.25 * then**0.5 * z - 0.25**2 * then / 2)
        value = 1000 * (start - 90) * (step - 3 < 12)
        held = value - np.clip(value, low, high) if step >= 3 else np.full_like(z, opening)
        strike, width = np.maximum(90 + held / 1000, 1e-9), 0.25 * (now - then) ** 0.5
        d = np.log(start / strike) / width + width / 2
        owed = 1000 * (start * norm.cdf(d) - strike * norm.cdf(d - width))
        chance = math.exp(-0.03 * (now - 1 / 12)) - math.exp(-0.03 * now)
        total += chance * np.average(owed if step <= 12 else (-held).clip(0), weights=norm.pdf(z))
    return 0.6 * total


@pytest.mark.parametrize(
    ("csa", "low", "high", "opening"),
    [
        ({"opening_balance": "called"}, 0, 0, 10_000),
        ({"client_threshold": math.inf}, 0, math.inf, 0),
        ({"bank_threshold": math.inf, "independent_amount": 4000}, -math.inf, -4000, 0),
        ({"threshold": 1000, "independent_amount": -5000, "opening_balance": 3e3}, 4e3, 6e3, 3e3),
    ],
)
def test_a_forwards_cva_and_its_delta_match_quadrature(csa, low, high, opening):
    forward = [{"type": "forward", "strike": 90}]
    plan = plan_of(csa | {"margin_period_days": 91}, forward, steps=12, rate=0)
    _, marks = next(plan.prices.pricer.follow(plan.world.snapshots(range(1))))
    down, exact, up = (forward_cva(spot, low, high, opening) for spot in (99.5, 100, 100.5))
    assert cva(plan) == pytest.approx(exact, abs=4 * plan.prices.inception["C"].cva_error)
    delta = marks.valuations["C CVA"].greeks.deltas[RiskFactor.spot("A")][0]
    assert delta == pytest.approx(up - down, rel=0.1)


@pytest.mark.parametrize("terms", [{"independent_amount": -9000}, {"opening_balance": 5000}])
def test_desks_with_the_same_trade_share_the_cva_by_its_size(terms):
    forward = {"type": "forward", "strike": 100}
    trades = [forward | {"desk": "One"}, forward | {"desk": "Two", "quantity": 3000}]
    bank = {"desks": [{"name": "One"}, {"name": "Two"}, {"type": "xva"}]}
    plan = plan_of(terms | {"margin_period_days": 91}, trades, steps=12, rate=0, bank=bank)
    assert plan.prices.cva_shares["C"] == pytest.approx({"One": 0.25, "Two": 0.75})


def test_a_netting_sets_own_agreement_replaces_the_counterpartys_and_is_stored(tmp_path):
    csa = {"margin_period_days": 30, "opening_balance": "called"}
    own = {"B": csa | {"bank_threshold": math.inf, "opening_balance": 70}, "C": False}
    client = RISKLESS | {"csa": csa, "csa_by_netting_set": own}
    trades = [FORWARD | {"netting_set": name} for name in "ABC"]
    run = run_of(paper(paths=4, steps=12, rate=0, trades=trades, client=client))
    assert_allclose(holdings(run, "xVA desk", "A collateral")[0], -1000, atol=1e-6)
    assert_allclose(holdings(run, "xVA desk", "B collateral")[0], -70)
    run.save(tmp_path / "run")
    stored = desksim.load_run(tmp_path / "run").scenario.counterparties["Client"]
    assert stored.agreement("B").bank_threshold == math.inf
    assert stored.agreement("C") is None


def test_an_agreement_without_the_newer_terms_has_the_table_of_release_1():
    assert desksim.Csa().to_table() == dict.fromkeys(
        ("threshold", "minimum_transfer", "margin_period_days"), 0
    )
