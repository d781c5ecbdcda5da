"""The regression's marks: against exact ones, against their own differences, and at the edges."""

import math
import pickle
from functools import cache

import numpy as np
import pytest
from attrs import evolve

import desksim
from desksim.engine.plan import Plan
from desksim.market import RiskFactor, StockState
from desksim.pricing.cva.regression import fit, sample, walk
from desksim.pricing.marks import EFFECTS
from tests.pricing.cva import books
from tests.pricing.cva.books import changed_credit, marks_along, miss

SLOW_CSA = {"threshold": 200, "minimum_transfer": 50, "margin_period_days": 90}
EVERYTHING = {
    "trades": [*books.NETTED, books.trade("put", 52, 0.75, 100, "BOLT")],
    "stocks": {"ACME": books.MERTON, "BOLT": books.HESTON | {"spot": 50}},
    "correlation": 0.5,
    "client": books.random_hazard(0.5) | {"csa": SLOW_CSA},
    "steps": 12,
}


@cache
def plan_of_everything():
    return Plan.of(books.scenario(**EVERYTHING))


def moved(market, stock, scale=1.0, variance=0.0):
    state = market.stocks[stock]
    state = StockState(
        state.spot * scale,
        state.log_spot + np.log(scale),
        None if state.variance is None else state.variance + variance,
    )
    return evolve(market, stocks={**market.stocks, stock: state})


def test_its_exposures_agree_with_the_grids():
    plan = Plan.of(books.scenario(books.NETTED, bank=books.FUNDING))
    exposures, times = books.regressed(plan).exposures, np.array(plan.world.time_grid.times)
    both = np.exp(-0.25 * times[:-1]) * np.diff(times)
    amounts = plan.prices.inception["Client"].amounts
    assert 0.01 * both @ exposures.positive[1:] == pytest.approx(amounts["fca"], rel=0.005)
    assert 0.005 * both @ exposures.negative[1:] == pytest.approx(amounts["fba"], rel=0.04)


def test_with_an_independent_hazard_rate_a_bought_call_has_its_closed_form_on_every_path():
    plan = Plan.of(books.scenario([books.CALL], client=books.random_hazard(0), steps=50))
    pricer, snapshots = plan.prices.pricer, list(plan.world.snapshots(range(2_500)))
    found = marks_along(plan, snapshots)
    calls = [marks.valuations["Client value"] for _, marks in pricer.follow(snapshots)]
    for step in (0, 10, 30, 45):
        scale, slope = (each[-1] for each in pricer.book[0].risk.survival_from(step))
        survival = scale * np.exp(-slope * snapshots[step].credit["Client"].factor)
        half = 0.5 * calls[step].value
        assert miss(found[step].value, half * (1 - survival)) < 0.01
        assert (
            miss(found[step].greeks.deltas[RiskFactor.hazard("Client")], half * slope * survival)
            < 0.05
        )


def test_the_error_is_the_scatter_over_seeds():
    """The sum of 12 squared normals is between 2.2 and 33 on all but 2 runs in 1,000."""
    client, exact = books.random_hazard(0), 0.5 * 1643.8644 * -math.expm1(-0.2)
    fits = [
        books.inception([books.CALL], client=client, steps=12, simulation={"seed": seed})
        for seed in range(12)
    ]
    assert 2.2 < sum(((each.amounts["cva"] - exact) / each.cva_error) ** 2 for each in fits) < 33


def test_the_errors_of_dva_and_funding_are_their_scatter_over_seeds():
    """Around the grid's figures. The bounds are those of the test above."""
    terms = {"trades": books.NETTED, "bank": books.FUNDING, "steps": 4}
    exact = books.inception(**terms)
    client = books.random_hazard(0, vol=0)
    fits = [books.inception(**terms, client=client, simulation={"seed": n}) for n in range(12)]
    assert exact.errors == {"dva": 0, "fca": 0, "fba": 0}
    for name in exact.errors:
        misses = ((each.amounts[name] - exact.amounts[name]) / each.errors[name] for each in fits)
        assert 2.2 < sum(each**2 for each in misses) < 33


def test_four_times_the_paths_halve_the_error():
    few, many = (
        books.inception(**books.TWO_STOCKS, steps=4, simulation={"regression_paths": paths})
        for paths in (5_000, 20_000)
    )
    assert many.cva_error / few.cva_error == pytest.approx(0.5, rel=0.15)


def test_the_check_measures_a_fit_that_is_a_fifth_too_low(monkeypatch):
    sound = books.inception([books.CALL], client=books.random_hazard(0)).cva_fit
    fitted = fit.fitted_surface
    monkeypatch.setattr(fit, "fitted_surface", lambda *given: fitted(*given).scaled(0.8, 0.0))
    spoilt = books.inception([books.CALL], client=books.random_hazard(0)).cva_fit
    assert max(sound.bias, sound.delta_error) < 0.01
    assert (spoilt.bias, spoilt.delta_error) == pytest.approx((0.2, 0.2), abs=0.01)


@pytest.mark.parametrize(
    "csa",
    [books.CSA, {"minimum_transfer": 150, "margin_period_days": 30}, {"threshold": 0}],
    ids=["threshold", "minimum transfer", "full"],
)
@pytest.mark.filterwarnings("ignore::desksim.InputWarning")
def test_with_collateral_the_delta_is_that_of_a_whole_revaluation(csa):
    """CVA at inception is a mean of losses, which no fitted delta enters but as a control."""

    def plan(spot):
        stocks = {"ACME": books.ACME | {"spot": spot}}
        return Plan.of(books.scenario([books.CALL], stocks=stocks, client={"csa": csa}, steps=24))

    up, down = (plan(spot).prices.inception["Client"].amounts["cva"] for spot in (101, 99))
    (mark,) = marks_along(today := plan(100), [next(today.world.snapshots(range(1)))])
    assert mark.greeks.deltas[RiskFactor.spot("ACME")] == pytest.approx((up - down) / 2, rel=0.05)


def test_however_many_stocks_a_set_has_three_get_terms_and_all_get_their_deltas():
    """A basket of ten, bought forward so cheaply that the client always owes."""
    stocks = {f"S{n}": {"spot": 100, "vol": 0.15 + 0.01 * n} for n in range(10)}
    trades = [books.trade("forward", 30, 1, 10 + n, name) for n, name in enumerate(stocks)]
    plan = Plan.of(books.scenario(trades, stocks=stocks, correlation=0.3, steps=4))
    assert {len(each.surface.splines) for each in plan.prices.pricer.cvas["Client"].fits} == {4}
    deltas = marks_along(plan, plan.world.snapshots(range(100)))[2].greeks.deltas
    for n, name in enumerate(stocks):
        exact = 0.5 * -math.expm1(-0.2 * 0.5) * (10 + n)
        assert deltas[RiskFactor.spot(name)] == pytest.approx(exact, rel=0.03)


def test_a_jump_is_answered_by_the_mark_at_the_state_after_it():
    plan, spot = plan_of_everything(), RiskFactor.spot("ACME")
    *past, today = list(plan.world.snapshots(range(200)))[:5]
    before, after = (marks_along(plan, [*past, m])[-1] for m in (today, moved(today, "ACME", 0.7)))
    (term,) = before.greeks.repricing[spot]
    assert term.function.change(math.log(0.7)) == pytest.approx(
        after.value - before.value, abs=1e-6
    )


def test_the_greeks_are_the_slopes_of_the_marks():
    plan, bump = plan_of_everything(), 1e-4
    *past, today = list(plan.world.snapshots(range(200)))[:5]
    mark = marks_along(plan, [*past, today])[-1]

    def differences(change):
        up, down = (marks_along(plan, [*past, change(by)])[-1].value for by in (bump, -bump))
        return (up - down) / (2 * bump), (up + down - 2 * mark.value) / bump**2

    def assert_close(found, expected):
        """A few paths straddle a knot or the floor."""
        assert np.quantile(abs(found - expected), 0.9) < 0.01 * abs(expected).mean()

    for factor, gamma in mark.greeks.gammas.items():
        stock = factor.name
        spot = today.stocks[stock].spot
        slope, bend = differences(lambda by, stock=stock: moved(today, stock, scale=1 + by))
        assert_close(mark.greeks.deltas[factor] * spot, slope)
        assert_close(gamma * spot**2, bend)
    vega, _ = differences(lambda by: moved(today, "BOLT", variance=by / 100))
    assert_close(mark.greeks.deltas[RiskFactor.variance("BOLT")] / 100, vega)
    factor = today.credit["Client"].factor
    assert_close(
        mark.greeks.deltas[RiskFactor.hazard("Client")],
        differences(lambda by: changed_credit(today, factor=factor + by))[0],
    )


def test_in_a_market_that_stands_still_only_time_moves_the_mark_and_theta_explains_it():
    plan = Plan.of(books.scenario(books.NETTED, client=books.random_hazard(0.5), steps=50))
    market = list(plan.world.snapshots(range(200)))[20]
    first = next(plan.world.snapshots(range(200)))
    steps = range(1, plan.world.time_grid.steps + 1)
    marks = marks_along(plan, [first, *(evolve(market, step=step) for step in steps)])
    for step in steps[1:]:
        today, before = marks[step], marks[step - 1]
        for level in today.revalued.values():
            assert level == pytest.approx(before.value, abs=1e-6)
        passed = before.theta * plan.world.time_grid.interval(step)
        assert abs(today.value - before.value - passed).mean() < 0.05 * abs(passed).mean()


def test_a_mark_has_the_effects_and_greeks_of_what_is_left():
    plan = plan_of_everything()
    marks = marks_along(plan, plan.world.snapshots(range(50)))
    expiry = plan.world.time_grid.nearest(0.75)
    assert not marks[0].revalued
    assert list(marks[1].revalued) == [e for e in EFFECTS if e not in ("rates", "other_market")]
    assert {by.name for by in marks[expiry - 1].greeks.gammas} == {"ACME", "BOLT"}
    assert {by.name for by in marks[expiry].greeks.gammas} == {"ACME"}
    assert RiskFactor.jump_intensity("ACME") in marks[1].greeks.deltas
    assert not marks[-1].greeks.deltas
    assert not marks[-1].value.any()
    assert all((mark.value >= 0).all() for mark in marks)


def test_a_paths_marks_do_not_depend_on_the_paths_beside_it():
    plan = plan_of_everything()
    many, one = (marks_along(plan, plan.world.snapshots(p)) for p in (range(67), range(41, 42)))
    for together, alone in zip(many[:-1], one, strict=False):
        assert together.value[41] == alone.value[0]
        assert together.theta[41] == alone.theta[0]
        for spot, gamma in together.greeks.gammas.items():
            assert gamma[41] == alone.greeks.gammas[spot][0]
    assert RiskFactor.spot("ACME") in many[1].greeks.gammas


def test_a_fit_can_be_sent_to_another_process():
    plan = plan_of_everything()
    here, there = (
        marks_along(each, each.world.snapshots(range(5)))
        for each in (plan, pickle.loads(pickle.dumps(plan)))
    )
    assert all((a.value == b.value).all() for a, b in zip(here, there, strict=True))


@pytest.mark.parametrize(
    "change",
    [
        {"paths": 7},
        {"hedging": {"policy": "none", "credit": "cds", "model": "black_scholes"}},
        {"simulation": {"pricing": "exact"}},
        {"stocks": {"ACME": books.MERTON | {"drift": 0.4}, "IDLE": books.ACME}},
    ],
    ids=["paths", "hedging", "pricing", "drift and other stocks"],
)
def test_the_fit_depends_on_the_book_and_its_market_alone(change):
    terms = {"stocks": {"ACME": books.MERTON}, "client": {"csa": SLOW_CSA}, "steps": 6}
    usual, changed = (books.inception(books.NETTED, **terms | each) for each in ({}, change))
    assert changed.cva_error == usual.cva_error
    assert changed.amounts["cva"] == pytest.approx(usual.amounts["cva"], rel=1e-12)


def test_a_fit_with_no_room_for_all_its_dates_comes_out_the_same(monkeypatch):
    trades = [*books.NETTED, books.CALL | {"netting_set": "Other"}]
    scenario = books.scenario(trades, client={"csa": SLOW_CSA}, steps=12)
    roomy = Plan.of(scenario).prices.inception
    for module in (sample, walk):
        monkeypatch.setattr(module, "MOST_KEPT", 700_000)
    assert Plan.of(scenario).prices.inception == roomy


@pytest.mark.parametrize("scale", [0.05, 0.5, 2, 20])
def test_far_outside_the_sample_cva_stays_near_the_truth(scale):
    """A bought straddle's is a fixed share of its value, whatever the spot."""
    trades = [books.CALL, books.trade("put", 95, 1, 100)]
    plan = Plan.of(books.scenario(trades))
    first, second, *_ = plan.world.snapshots(range(10))
    crash = [first, moved(second, "ACME", scale)]
    found = marks_along(plan, crash, books.regressed(plan).cva)[1].value
    assert found == pytest.approx(marks_along(plan, crash)[1].value, rel=0.1)


def test_with_no_volatility_cva_is_a_sum_of_known_losses():
    still = {"ACME": {"spot": 100, "vol": 0}}
    client = {"csa": {"threshold": 200}}
    found = books.inception([books.trade("forward", 95, 1, 100)], stocks=still, client=client)
    times = np.linspace(0, 1, 21)
    value = 100 * (100 - 95 * math.exp(-0.1)) * np.exp(0.1 * times)
    owed = value[1:] - (value[:-1] - 200)
    expected = 0.5 * -np.diff(np.exp(-0.2 * times)) @ (np.exp(-0.1 * times[1:]) * owed)
    assert found.amounts["cva"] == pytest.approx(expected, rel=1e-6)
    assert found.cva_error < 1e-6


OFFSETTING = [books.CALL, books.CALL | {"quantity": -100}]
EDGES = {
    "one step": {"steps": 1, "trades": [books.CALL]},
    "no volatility": {"stocks": {"ACME": {"spot": 100, "vol": 0}}},
    "huge volatility": {"stocks": {"ACME": {"spot": 100, "vol": 30}}},
    "full recovery": {"client": {"recovery": 1}},
    "no value": {"trades": OFFSETTING},
    "far out of the money": {"trades": [books.trade("call", 1e6, 1, 1)]},
    "certain default": {"client": {"hazard_rate": 100}},
    "remote default": {"client": {"hazard_rate": 1e-14}},
    "no default": {"client": {"hazard_rate": 0, "stochastic_hazard": None}},
    "still hazard": {"client": books.random_hazard(0.5, vol=0)},
    "wild hazard": {"client": books.random_hazard(1, vol=50)},
    "endless margin period": {"client": {"csa": {"margin_period_days": 365}}},
    "huge sizes": {"trades": [books.trade("forward", 1e12, 1, -1e12)]},
}


@pytest.mark.filterwarnings("ignore::desksim.InputWarning")
@pytest.mark.parametrize("edge", EDGES)
def test_a_degenerate_netting_set_runs_to_finite_figures(edge):
    terms = {"trades": books.NETTED, "steps": 4, "paths": 50, "bank": books.FUNDING} | EDGES[edge]
    terms["client"] = books.random_hazard(0.5) | {"csa": books.CSA} | terms.get("client", {})
    run = desksim.simulate(books.scenario(**terms), workers=1)
    assert run.summary["audit"]["passed"]
    assert np.isfinite(run.profiles[["mean", "std"]]).all(axis=None)
    assert all(0 <= run.summary["inception"][name] < math.inf for name in ("cva", "dva", "fca"))
    if edge in ("full recovery", "no value", "no default", "far out of the money"):
        assert run.summary["inception"]["cva"] == pytest.approx(0, abs=1e-6)


def test_on_a_steep_curve_a_bought_call_has_its_closed_form_along_the_paths():
    """The training paths start before today, and must still drift as the run's dates do."""
    flat = books.scenario([books.CALL], client=books.random_hazard(0), steps=12)
    steep = {"market.rate": None, "market.curve": {"zero_rates": {"6M": 0.0, "1Y": 0.2}}}
    plan = Plan.of(flat.replace(steep))
    pricer, snapshots = plan.prices.pricer, list(plan.world.snapshots(range(2_500)))
    found = marks_along(plan, snapshots)
    calls = [marks.valuations["Client value"] for _, marks in pricer.follow(snapshots)]
    for step in (0, 3, 6, 9):
        scale, slope = (each[-1] for each in pricer.book[0].risk.survival_from(step))
        survival = scale * np.exp(-slope * snapshots[step].credit["Client"].factor)
        assert miss(found[step].value, 0.5 * calls[step].value * (1 - survival)) < 0.01
