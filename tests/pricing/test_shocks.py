"""What shocks do to a run's marks and results, against closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import desksim
from desksim.engine.plan import Plan
from tests import rates
from tests.cases import MODELS, RISKLESS, history, paper, profile, run_of, scenario_of, trade
from tests.traces import market_of, trace_of

FEW = {"keep_paths": 1}
RANDOM_HAZARD = {"reversion": 0.5, "vol": 0.4}


def call(spot, strike, years, rate, vol):
    d = (np.log(spot / strike) + (rate + vol**2 / 2) * years) / (vol * math.sqrt(years))
    bond = strike * math.exp(-rate * years)
    return spot * norm.cdf(d) - bond * norm.cdf(d - vol * math.sqrt(years))


def marks_of(table):
    """Each date's snapshot and valuations, with no desks."""
    plan = Plan.of(scenario_of(table))
    return [(now, marks.valuations) for now, marks in plan.follow(range(plan.resolved.paths))]


def assert_is_chance(sample, mean=0.0):
    assert abs(sample.mean() - mean) < 4 * sample.std() / math.sqrt(sample.size)


@pytest.mark.parametrize(
    ("shock", "client", "mean"),
    [
        ({"spot": {"ACME": -0.3}}, RISKLESS, 984.60),
        ({"vol": {"ACME": 0.1}}, RISKLESS, 178.39),
        ({"hazard": {"Client": 2}}, {}, -70.77),
        ({"default": ["Client"]}, {}, -743.72),
    ],
)
def test_a_shock_to_the_papers_case_has_the_mean_of_its_closed_form(shock, client, mean):
    """Each is the mean jump in the bank's value at 0.5, with interest to maturity.

    With V the Black-Scholes value then and Δ its delta, the jumps are V(0.7 S) − V(S) + 0.3 S Δ and
    V(vol 0.3) − V(vol 0.2), averaged over the lognormal spot S by quadrature. The credit shocks
    cost 0.5 × 1643.8644 exp(0.1) times the added chance of a default. That is
    exp(−0.2) − exp(−0.3) when the hazard rate doubles, and exp(−0.2) for a certain default.
    """
    shocks = [{"time": 0.5} | shock]
    run = run_of(paper(paths=10_000, steps=200, client=client, shocks=shocks, simulation=FEW))
    assert_is_chance(run.terminal.bank.to_numpy(), mean)
    change = run.summary["shocks"][0]["desks"]["bank"]["change"]
    assert change["mean"] == pytest.approx(mean * math.exp(-0.05), abs=4 * change["stderr"])


def test_each_parameters_jump_is_on_its_own_line():
    shock = {"time": 0.5, "rate": 0.02, "vol": {"ACME": 0.1}, "hazard": {"Client": 3}}
    trace = trace_of(paper(shocks=[shock], simulation={"pricing": "exact"}))
    spots, defaults = market_of(trace)
    spot, stands = spots["ACME"][2], ~np.isin(defaults["Client"], [1, 2])
    calm, raised, widened = (
        100 * call(spot, 95, 0.5, *terms) for terms in ((0.1, 0.2), (0.12, 0.2), (0.12, 0.3))
    )
    loss, trading, xva = -0.5 * math.expm1(-0.1), trace.figures["trading"], trace.figures["xva"]
    assert_allclose(trading["attribution_rates"][2], raised - calm)
    assert_allclose(trading["waterfall_rates"][2], raised - calm)
    assert_allclose(trading["attribution_vega"][2], widened - raised)
    assert_allclose(xva["attribution_vega"][2], -loss * (widened - raised) * stands)
    more = -0.5 * math.expm1(-0.3) - loss
    assert_allclose(xva["attribution_credit_spread"][2], -more * widened * stands)
    for line in ("rates", "vega", "credit_spread"):
        assert not xva[f"attribution_{line}"][[0, 1, 3, 4]].any()


@pytest.mark.parametrize("model", MODELS)
def test_prices_are_fair_again_after_shocks_under_every_model(model):
    """The paths must follow the parameters that the new prices assume."""
    shock = {"time": 0.25, "spot": {"ACME": -0.2}, "vol": {"ACME": 0.2}, "rate": 0.1}
    shocks = [shock, {"time": 0.5, "vol": {"ACME": -0.05}}]
    table = paper(paths=20_000, model=MODELS[model], client=RISKLESS, shocks=shocks)
    value = [marks["Client value"].with_due() / now.numeraire for now, marks in marks_of(table)]
    assert_is_chance(value[4] - value[2])
    assert (value[2] - value[1]).mean() < -20  # The second shock is a surprise too.


def test_hestons_volatility_moves_on_every_path():
    table = paper(model=MODELS["heston"], client=RISKLESS)
    calm, shocked = (
        marks_of(table | {"shocks": shocks})[2][0].stocks["ACME"]
        for shocks in ([], [{"time": 0.5, "vol": {"ACME": 0.1}}])
    )
    assert_allclose(np.sqrt(shocked.variance), np.sqrt(calm.variance) + 0.1)
    assert_array_equal(shocked.spot, calm.spot)


def test_a_shock_comes_on_top_of_history():
    stock = {"history": history(100 * 1.01 ** np.arange(8))}
    trace = trace_of(paper(stock=stock, shocks=[{"time": 0.5, "spot": {"ACME": -0.3}}]))
    expected = 100 * 1.01 ** np.arange(5) * [1, 1, 0.7, 0.7, 0.7]
    assert_allclose(market_of(trace)[0]["ACME"][:, 0], expected)


def test_a_rolled_hedge_option_keeps_the_strike_of_the_day_it_was_listed():
    put = {"type": "put", "underlying": "ACME", "moneyness": 0.9, "tenor": 0.5}
    shocks = [{"time": 0.75, "spot": {"ACME": -0.2}, "vol": {"ACME": 0.1}}]
    hedging = {"policy": "min_variance", "options": [put]}
    dates = marks_of(paper(steps=8, hedging=hedging, shocks=shocks))
    strike, spot = 0.9 * dates[4][0].stocks["ACME"].spot, dates[6][0].stocks["ACME"].spot
    expected = call(spot, strike, 0.25, 0.1, 0.3) - spot + strike * math.exp(-0.025)
    assert_allclose(dates[6][1]["ACME put 90% 0.5y #2"].value, expected, atol=1e-5)


def test_a_policy_is_shown_the_model_that_holds_on_each_date():
    seen = {}

    class Watching:
        def targets(self, risk):
            seen[risk.step] = risk.model.vol
            return {}

    scenario = scenario_of(paper(shocks=[{"time": 0.5, "vol": {"ACME": 0.1}}]))
    desksim.simulate(scenario.replace({"hedging.policy": Watching()}), workers=1)
    assert [seen[step] for step in range(4)] == pytest.approx([0.2, 0.2, 0.3, 0.3])


@pytest.mark.parametrize("client", [{}, {"stochastic_hazard": RANDOM_HAZARD}])
def test_a_cds_keeps_its_coupon_and_is_fair_again_at_the_new_hazard_rate(client):
    shocks = [{"time": 0.25, "hazard": {"Client": 4}}]
    table = paper(paths=40_000, client=client, hedging={"credit": "cds"}, bank={"cva": "ignored"})
    plan = Plan.of(scenario_of(table))
    coupon, dates = plan.prices.cds_coupons["Client"], marks_of(table | {"shocks": shocks})
    alive = [now.credit["Client"].alive for now, _ in dates]
    paid = sum(
        math.exp(-0.025 * (k - 1)) * (0.5 * (alive[k - 1] - alive[k]) - coupon / 4 * alive[k - 1])
        for k in (2, 3, 4)
    )
    assert_is_chance(paid - dates[1][1]["Client CDS"].value)
    assert_is_chance(alive[1], math.exp(-0.05))
    # With a factor, paths that stood through the lower rates are a slightly different sample.
    assert alive[4].sum() / alive[1].sum() == pytest.approx(math.exp(-0.6), abs=0.012)


def test_a_client_that_was_thought_safe_can_be_made_to_default_and_is_not_hedged():
    shocks = [{"time": 0.5, "default": ["Client"]}]
    run = run_of(paper(client=RISKLESS, hedging={"credit": "cds"}, shocks=shocks))
    spot = run.marks.query("asset == 'ACME' and step == 2").price.to_numpy()
    assert_allclose(run.terminal.xva, -50 * call(spot, 95, 0.5, 0.1, 0.2) * math.exp(0.05), 1e-6)
    assert run.summary["inception"]["cva"] == 0
    assert run.summary["cds_coupons"] == {}
    assert (run.terminal.default_step == 2).all()


def test_collateral_is_called_on_the_shocked_value_and_arrives_a_margin_period_later():
    client = {"csa": {"margin_period_days": 91}}
    shocks = [{"time": 0.5, "vol": {"ACME": 0.3}}]
    plan = Plan.of(scenario_of(paper(client=client, shocks=shocks, bank={"cva": "ignored"})))
    dates = [marks for _, marks in plan.follow(range(20))]
    for step in (1, 2, 3):
        called = dates[step - 1].valuations["Client value"].value
        assert_allclose(dates[step].margins["Client"].held, called)


def forward_cva(spot, vol, hazard, years, steps):
    """Of 100 forwards struck at 95 with no interest: a call for each date of a default."""
    times = np.linspace(0, years, steps + 1)
    chances = -np.diff(np.exp(-hazard * times))
    return 50 * sum(p * call(spot, 95, t, 0, vol) for p, t in zip(chances, times[1:], strict=True))


@pytest.mark.parametrize(("move", "added"), [(-0.3, 0.1), (1.0, -0.15)])
@pytest.mark.parametrize(
    ("client", "tolerance"),
    [({}, 0.002), ({"stochastic_hazard": {"reversion": 1, "vol": 0}}, 0.03)],
)
def test_cva_from_a_grid_or_a_regression_follows_the_paths_through_a_shock(
    move, added, client, tolerance
):
    shock = {"time": 0.5, "spot": {"ACME": move}, "vol": {"ACME": added}, "hazard": {"Client": 2}}
    table = paper(paths=500, steps=12, rate=0, client=client, trades=[trade(type="forward")])
    now, marks = marks_of(table | {"shocks": [shock]})[6]
    stands, spot = now.credit["Client"].alive == 1, now.stocks["ACME"].spot
    expected = forward_cva(spot[stands], 0.2 + added, 0.4, 0.5, 6)
    miss = marks["Client CVA"].value[stands] - expected
    assert np.sqrt((miss**2).mean()) < tolerance * np.sqrt((expected**2).mean())


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::desksim.InputWarning")
def test_a_call_on_a_ruined_stock_with_jumps_has_no_cva_left():
    client, shocks = (
        {"stochastic_hazard": RANDOM_HAZARD},
        [{"time": 0.5, "spot": {"ACME": -0.9999}}],
    )
    cva = marks_of(paper(model=MODELS["merton"], client=client, shocks=shocks))[2][1]["Client CVA"]
    assert_allclose([cva.value, *cva.greeks.deltas.values()], 0, atol=1e-6)


def test_a_swap_at_par_keeps_its_rate_and_its_running_fixing_when_the_curve_moves():
    swap = rates.swap(fixed_rate="par", maturity=2, index="12M")
    table = rates.case(client=RISKLESS, trades=[swap], shocks=[{"time": 0.5, "rate": 0.01}])
    del table["market"]["hull_white"]
    trace = trace_of(table)
    # The first coupon was fixed at the par rate, so only the second is worth anything.
    second = 1e7 * (math.exp(0.04) - math.exp(0.03))
    assert_allclose(trace.mark("Client value", "value")[2], second * math.exp(-0.06))
    paid = [row for row in trace.transfers if row["kind"] == "coupon" and row["trade"] == "T1"]
    totals = {step: sum(r["amount"] for r in paid if r["step"] == step) / 20 for step in (4, 8)}
    assert totals == pytest.approx({4: 0, 8: second}, abs=1e-6)


@pytest.mark.parametrize("index", ["overnight", "6M"])
def test_swaps_are_fair_again_after_a_shock_to_a_random_curve_and_the_ladder_hedges_it(index):
    shocks = [{"time": 0.75, "rate": 0.01}, {"time": 1.25, "rate": 0.01}]
    trades = [rates.swap(maturity=4, index=index)]
    table = rates.case(paths=4_000, client=RISKLESS, trades=trades, shocks=shocks)
    dates = marks_of(table)
    for name in ("Client value", "overnight swap 3Y"):
        live = [(now, marks[name]) for now, marks in dates[5:] if name in marks]
        paid = sum(mark.due / now.numeraire for now, mark in live[1:] if mark.due is not None)
        assert_is_chance(paid - live[0][1].value / live[0][0].numeraire)
    run = run_of(table | {"simulation": {"paths": 50, "steps_per_year": 4}})
    trade_pnl, rates_pnl = (
        profile(run, "bank", m)[0][3] for m in ("pnl_trade", "attribution_rates")
    )
    assert trade_pnl > 200_000
    assert abs(rates_pnl) < 0.02 * trade_pnl


def test_the_journal_itemises_the_coupons_that_the_marks_pay_after_a_shock_to_the_curve():
    trades = [
        rates.swap(maturity=2, index="6M", start=0.1),
        rates.swap(maturity=2, side="receiver"),
    ]
    shocks = [{"time": 0.75, "rate": 0.02}, {"time": 1.0, "rate": -0.01}]
    run = run_of(rates.case(paths=5, client=RISKLESS, trades=trades, shocks=shocks))
    assert run.audit().passed  # From the log, whose coupons are worked out swap by swap.
