"""Credit protection against a calculation by hand, on eight dates a year."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from desksim.instruments import Cds
from desksim.market import CreditState, DefaultRisk, RateState, RiskFactor, Snapshot, TimeGrid
from desksim.models.credit.hazard_curve import HazardCurve
from desksim.models.credit.stochastic_hazard import StochasticHazard
from desksim.models.curves import RateCurve
from desksim.models.rates.hull_white import FIXED_RATES
from desksim.pricing.cds import CdsValuer
from desksim.pricing.marks import Move
from tests.cases import flows, holdings, paper, prices, run_of
from tests.traces import trace_of

HAZARD, RATE, LOSS = 0.6, 0.1, 0.7
XVA, CDS = "xVA desk", "Client CDS"
CASE = paper(
    paths=100,
    steps=8,
    client={"hazard_rate": HAZARD, "recovery": 1 - LOSS},
    hedging={"credit": "cds"},
    costs={"cds": 0.002},
)


def legs(step, survival=lambda years: math.exp(-HAZARD * years)):
    """Protection, and a premium of 1 a year. Even steps pay a quarter, and odd ones accrue."""
    protection = annuity = 0.0
    for later in range(step + 1, 9):
        years = (later - step) / 8
        stood, discount = survival(years - 1 / 8), math.exp(-RATE * years)
        defaults = stood - survival(years)
        protection += discount * LOSS * defaults
        annuity += discount * (defaults / 8 if later % 2 else stood / 4)
    return protection, annuity


PAR = legs(0)[0] / legs(0)[1]


@pytest.fixture(scope="module")
def run():
    return run_of(CASE)


def test_the_coupon_is_the_par_spread_so_nothing_is_paid_at_inception(run):
    assert run.summary["cds_coupons"] == {"Client": pytest.approx(PAR, rel=1e-12)}
    assert (holdings(run, XVA, CDS)[0] > 0).all()
    assert_allclose(flows(run, XVA, kind="hedge_rebalance", subject=CDS)[0], 0, atol=1e-9)


def test_later_trades_are_settled_upfront_at_the_value_of_the_legs(run):
    standing = (run.terminal.default_step < 0).to_numpy()
    paid = flows(run, XVA, kind="hedge_rebalance", subject=CDS)
    bought = flows(run, XVA, CDS, kind="hedge_rebalance")
    for step in range(1, 8):
        value = legs(step)[0] - PAR * legs(step)[1]
        assert_allclose(prices(run, CDS)[step, standing], value, atol=1e-12)
        assert_allclose(paid[step], -value * bought[step], atol=1e-9)


def test_the_premium_is_paid_quarterly_on_the_notional_held(run):
    expected = np.zeros((9, 100))
    expected[2::2] = -PAR / 4 * holdings(run, XVA, CDS)[1::2]
    assert_allclose(flows(run, XVA, kind="cds_premium"), expected, atol=1e-9)


def test_a_default_pays_the_loss_less_the_accrued_premium_and_ends_the_contract(run):
    notional, steps = holdings(run, XVA, CDS), run.terminal.default_step.to_numpy()
    assert set(steps) == {-1, *range(1, 9)}
    expected = np.zeros((9, 100))
    for step in range(1, 9):
        struck = steps == step
        expected[step, struck] = notional[step - 1, struck] * (LOSS - PAR / 8 * (step % 2))
        assert not notional[step:, struck].any()
    assert_allclose(flows(run, XVA, kind="cds_payout"), expected, atol=1e-9)


def test_the_notional_makes_good_a_default_net_of_the_cva_released(run):
    standing = (run.terminal.default_step < 0).to_numpy()
    cva = prices(run, "Client CVA protection")[:8, standing]
    value = prices(run, "Client trades")[:8, standing] + cva
    for step in range(8):
        gain = LOSS - PAR / 8 * (step % 2) - (legs(step)[0] - PAR * legs(step)[1])
        covered = gain * holdings(run, XVA, CDS)[step, standing]
        assert_allclose(covered, LOSS * value[step] - cva[step], rtol=1e-9, atol=1e-6)


def test_half_the_spread_is_charged_for_the_contracts_remaining_life(run):
    traded = np.abs(flows(run, XVA, CDS, kind="hedge_rebalance"))
    annuities = np.array([legs(step)[1] - (step % 2) / 8 for step in range(9)])
    expected = -0.002 * traded * annuities[:, None]
    assert_allclose(flows(run, XVA, kind="transaction_cost"), expected, atol=1e-9)
    assert run.summary["desks"]["xva"]["turnover"]["cds"] == pytest.approx(traded.sum() / 100)


def test_a_single_desk_buys_the_protection_itself():
    trace = trace_of(CASE | {"bank": {"structure": "single_desk"}})
    assert (trace.gained("Trading desk")[CDS][0] > 0).all()


def cir_bond(years, factor, reversion, mean, vol):
    """Cox, Ingersoll and Ross's closed form of E[exp(−∫ factor dt)]."""
    root = math.sqrt(reversion**2 + 2 * vol**2)
    below = 2 * root + (reversion + root) * math.expm1(root * years)
    level = 2 * root * math.exp((reversion + root) * years / 2) / below
    return level ** (2 * reversion * mean / vol**2) * np.exp(
        -2 * math.expm1(root * years) / below * factor
    )


@pytest.mark.parametrize("vol", [0.1, 0.4, 1.5])
def test_with_a_random_hazard_rate_the_marks_equal_the_direct_sum(vol):
    dynamics = StochasticHazard(reversion=0.5, vol=vol)
    risk = DefaultRisk(HazardCurve.flat(HAZARD), 1 - LOSS, dynamics, TimeGrid.of(8, [1.0]))
    valuer = CdsValuer.of(Cds("Client", (2, 4, 6, 8)), risk, RateCurve.flat(RATE))
    assert valuer.coupon == pytest.approx(PAR, rel=1e-7)

    def shifted(time):
        return math.exp(-HAZARD * time) / cir_bond(time, HAZARD, 0.5, HAZARD, vol)

    def direct(step, factor):
        protection, annuity = legs(
            step,
            lambda years: (
                cir_bond(years, factor, 0.5, HAZARD, vol)
                * shifted(step / 8 + years)
                / shifted(step / 8)
            ),
        )
        return protection - PAR * annuity

    factor = np.linspace(0, risk.high_factor, 9)
    for step in range(8):
        credit = CreditState(np.ones(9), np.zeros(0, np.intp), factor)
        rates = RateState(curve=RateCurve.flat(0.0), model=FIXED_RATES, factor=np.zeros(9))
        today = Snapshot(step, {}, {"Client": credit}, rates)
        mark = valuer.start()(Move(today, today))
        assert_allclose(mark.value, direct(step, factor), atol=1e-6)
        slope = (direct(step, factor + 1e-5) - direct(step, factor - 1e-5)) / 2e-5
        assert_allclose(mark.greeks.deltas[RiskFactor.hazard("Client")], slope, atol=1e-5)
