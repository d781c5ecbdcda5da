"""Swaps through the desks: coupons, closeouts and the ladder hedge."""

import math
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

import desksim
from tests import rates
from tests.cases import RISKLESS, changed, flows, holdings, prices, profile, run_of, trade
from tests.rates import case, swap

TRADING, XVA = "Trading desk", "xVA desk"
ALL = {"keep_paths": "all"}


def riskless(**tables):
    return changed(case(client=RISKLESS, simulation=ALL), **tables)


def test_a_coupon_between_two_dates_is_paid_on_the_later_with_interest_under_its_trade():
    table = riskless(
        trades=[swap(id="A", maturity=0.6), swap(id="B", maturity=0.7, side="receiver")]
    )
    del table["market"]["hull_white"]
    run = run_of(table)
    assert (run.summary["steps"], run.summary["horizon"]) == (3, 0.75)
    for name, sign, end in (("A", 1, 0.6), ("B", -1, 0.7)):
        owed = sign * 1e7 * (math.expm1(0.03 * end) - 0.03 * end) * math.exp(0.03 * (0.75 - end))
        assert_allclose(flows(run, TRADING, kind="coupon", trade=name)[:, 0], [0, 0, 0, owed])


def test_an_overnight_leg_compounds_the_treasurys_rate_and_a_term_leg_is_fixed_in_advance():
    trades = [swap(id="ON", maturity=2), swap(id="TERM", maturity=2, index="1Y")]
    run = run_of(riskless(trades=trades, simulation={"steps_per_year": 1}))
    account = prices(run, "bank account")
    earned = 1e7 * (account[1:] / account[:-1] - 1.03)
    assert earned[1].std() > 5e4
    for name in ("ON", "TERM"):  # On yearly steps, the treasury's rate is the one-year rate.
        assert_allclose(flows(run, TRADING, kind="coupon", trade=name)[1:], earned, atol=1e-6)


@pytest.mark.parametrize("dated", [False, True])
def test_a_par_swap_on_the_ladder_leaves_the_desk_no_risk_and_needs_one_trade(dated):
    table = riskless(trades=[swap(maturity=5, fixed_rate="par")], costs={"swap": 1e-5})
    if dated:
        table["market"] = rates.market_table("SOFR", hull_white=rates.HULL_WHITE)
        table["valuation_date"] = rates.TODAY["SOFR"]
    run = run_of(table)
    fills = run.events[(run.events.kind == "hedge_rebalance") & (run.events.asset != "cash")]
    assert set(zip(fills.step, fills.asset, strict=True)) == {
        (0, f"{'SOFR' if dated else 'overnight'} swap 5Y")
    }
    assert_allclose(fills.amount, 1e7)
    assert profile(run, "trading", "waterfall_rates")[1].max() < 1e-4
    periods = [(row["accrual"], row["discount_factor"]) for row in rates.rows("cashflows")[:5]]
    periods = periods if dated else [(1, math.exp(-0.03 * t)) for t in range(1, 6)]
    annuity = sum(float(accrual) * float(discount) for accrual, discount in periods)
    assert run.summary["desks"]["trading"]["cost"] == pytest.approx(100 * annuity)


class Recorder:
    def __init__(self):
        self.risks = []

    def rate_targets(self, risk):
        self.risks.append(risk)
        return {}


@pytest.mark.parametrize("name", ["SOFR_offmarket_8y", "SOFR_forward_2y5y"])
def test_a_policy_sees_the_dv01_of_each_quote_when_the_ladder_is_the_curves_own(name):
    row = next(each for each in rates.rows("swaps") if each["swap"] == name)
    dv01 = {r["tenor"]: float(r["dv01"]) for r in rates.rows("dv01") if r["swap"] == name}
    policy, hedging = Recorder(), {"swaps": list(dv01)[:13]}
    table = riskless(trades=[rates.reference_swap(row)], valuation_date=rates.TODAY["SOFR"])
    table["market"] = rates.market_table("SOFR", hull_white=rates.HULL_WHITE)
    run_of(table | {"hedging": hedging | {"policy": policy}})
    seen = {asset.split()[-1]: each[0] for asset, each in policy.risks[0].dv01.items()}
    total = abs(sum(dv01.values()))
    # A bucket ends with its swap's last period, and a curve's pillar up to four days later. In a
    # bucket of two years or more, that moves at most 4 / 730 of the risk to the next one.
    assert seen == pytest.approx({tenor: dv01[tenor] for tenor in seen}, abs=4 / 730 * total)
    assert sum(seen.values()) == pytest.approx(sum(dv01.values()), rel=1e-3)


def test_a_policys_unusable_answer_is_refused():
    class Wrong:
        def rate_targets(self, risk):
            return {"overnight swap 11Y": 1.0}

    with pytest.raises(
        desksim.InputError, match=r"Wrong\.rate_targets gave 'overnight swap 11Y'.*swap 1Y"
    ):
        run_of(riskless(hedging={"policy": Wrong()}))


def test_the_ladder_takes_out_nearly_all_the_risk_of_swaps_that_are_not_on_it():
    trades = [*rates.THREE_SWAPS[1:], swap(maturity=8.3, fixed_rate=0.06, start=0.4)]
    table = changed(
        riskless(trades=trades), simulation={"paths": 500, "keep_paths": 0, "steps_per_year": 26}
    )
    hedged, naked = (run_of(changed(table, hedging={"policy": p})) for p in ("delta", "none"))
    spread = [run.summary["desks"]["trading"]["terminal_wealth"]["std"] for run in (hedged, naked)]
    assert spread[0] < spread[1] / 100
    assert not profile(hedged, "trading", "attribution_rate_delta")[1].max() > 1e-3
    moved, delta, gamma, rest = (
        profile(naked, "trading", line)[1].max()
        for line in (
            "waterfall_rates",
            *(f"attribution_{n}" for n in ("rate_delta", "rate_gamma", "residual")),
        )
    )
    assert delta == pytest.approx(moved, rel=0.02)
    assert rest < gamma / 20 < delta / 200


def test_a_ladder_swap_that_outlives_the_book_is_closed_and_a_slow_hedge_stands_between_dates():
    run = run_of(riskless(trades=[swap(maturity=4)], hedging={"rebalance_every": 3}))
    held = holdings(run, TRADING, "overnight swap 5Y")
    assert held[:-1].all()
    assert_allclose(held[-1], 0, atol=1e-6)
    assert set(np.flatnonzero(np.diff(held[:, 0])) + 1) == {3, 6, 9, 12, 15, 16}


def test_options_and_swaps_net_in_one_set_where_rates_are_not_random():
    market = {
        "curve": {"zero_rates": {"1Y": 0.02, "3Y": 0.05}},
        "stocks": {"ACME": {"spot": 100, "vol": 0.2}},
    }
    table = riskless(trades=[trade(), swap(maturity=2, notional=1e5)]) | {"market": market}
    run, alone = run_of(table), run_of(table | {"trades": [trade()]})
    assert flows(run, TRADING, kind="coupon", trade="T2")[4].all()
    assert_allclose(
        flows(run, TRADING, kind="settlement")[:5], flows(alone, TRADING, kind="settlement")
    )
    for line in ("waterfall_spot", "pnl_unexplained"):
        assert_allclose(
            profile(run, "trading", line)[1][:5], profile(alone, "trading", line)[1], atol=1e-6
        )


def test_a_stored_run_of_swaps_opens_audits_and_regenerates(tmp_path):
    table = case(trades=[swap(start=date(2025, 3, 17), maturity=date(2027, 3, 17))], paths=30)
    table = changed(table, valuation_date=rates.TODAY["SOFR"], simulation={"keep_paths": 5})
    table["market"] = rates.market_table("SOFR", hull_white=rates.HULL_WHITE)
    table["counterparties"]["Client"] |= {"hazard_rate": 0.5, "csa": {"threshold": 5e4}}
    run = run_of(table | {"hedging": {"credit": "cds"}, "costs": {"swap": 1e-5}})
    run.save(tmp_path / "run")
    stored = desksim.load_run(tmp_path / "run")
    assert stored.audit().passed
    assert stored.scenario == run.scenario
    assert stored.journal(path=29).equals(run.journal(path=29))
    assert "Rate gamma" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


def test_the_end_of_a_swap_forces_a_rebalance_of_the_ladder():
    trades = [swap(maturity=4), swap(maturity=1.25, side="receiver")]
    run = run_of(riskless(trades=trades, hedging={"rebalance_every": 100}))
    held = holdings(run, TRADING, "overnight swap 2Y")[:, 0]
    assert np.flatnonzero(np.diff(held))[0] + 1 == 5
