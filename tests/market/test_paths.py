"""The simulated market against its own laws. Bounds are four standard errors."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import desksim
from desksim.market import World
from desksim.scenario.resolved import ResolvedScenario
from tests import flat
from tests.cases import MODELS, RISKLESS, changed, history, paper, run_of, scenario_of, trade

PATHS = 40_000


def snapshots(table):
    scenario = scenario_of(table)
    resolved = ResolvedScenario.of(scenario)
    world = World(resolved.time_grid, scenario.market, resolved.default_risks, seed=1)
    return list(world.snapshots(range(PATHS)))


def assert_mean(sample, expected):
    assert abs(sample.mean() - expected) <= 4 * sample.std() / math.sqrt(PATHS)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("stock", "growth"), [({}, 0.07), ({"drift": -0.2}, -0.23)])
def test_a_stock_grows_at_its_drift_or_the_rate_less_its_dividends(model, stock, growth):
    for today in snapshots(paper(model=MODELS[model], stock=stock | {"dividend_yield": 0.03})):
        assert_mean(today.stocks["ACME"].spot, 100 * math.exp(growth * today.step / 4))


def test_stocks_have_the_correlations_given_and_other_pairs_none():
    stocks = {name: {"spot": 50, "vol": 0.3} for name in ("BOLT", "CORE")}
    market = {"stocks": stocks, "correlation": {"CORE/ACME": -0.6, "BOLT/CORE": 0.3}}
    last = snapshots(paper(market=market))[-1].stocks
    found = np.corrcoef([state.log_spot for state in last.values()])
    expected = [[1, 0, -0.6], [0, 1, 0.3], [-0.6, 0.3, 1]]
    assert_allclose(found, expected, atol=4 / math.sqrt(PATHS))


@pytest.mark.parametrize(
    "factor", [None, {"reversion": 0.5, "vol": 0.8, "correlation": {"ACME": 0.6}}]
)
def test_a_default_takes_effect_on_the_first_date_after_it_as_often_as_the_curve_says(factor):
    dates = snapshots(paper(steps=12, client={"hazard_rate": 0.5, "stochastic_hazard": factor}))
    for today in dates:
        assert_mean(today.credit["Client"].alive, math.exp(-0.5 * today.step / 12))
    struck = np.concatenate([today.credit["Client"].defaulted for today in dates])
    assert sorted(struck) == list(np.flatnonzero(dates[-1].credit["Client"].alive == 0))


def test_counterparties_default_independently():
    other = {"counterparties": {"Other": {"hazard_rate": 0.2, "recovery": 0.5}}}
    credit = snapshots(paper(trades=[trade(), trade(counterparty="Other")], **other))[-1].credit
    assert_mean(credit["Client"].alive * credit["Other"].alive, math.exp(-0.4))


def test_windows_of_a_price_file_equal_a_direct_calculation(tmp_path):
    closes = 37 * np.exp(np.random.default_rng(5).standard_t(3, 120).cumsum() * 0.01)
    past = history(closes.round(4))
    rows = [f"{day},{price}" for day, price in zip(*past.values(), strict=True)]
    (file := tmp_path / "made_up.csv").write_text("\n".join(["Date,Close", *rows[::-1]]))
    sold = trade(strike=100, maturity=21 / 252, quantity=-100)
    case = paper(paths=5_000, steps=252, rate=0.03, client=RISKLESS, trades=[sold])
    stocks = {"ACME": {"history": desksim.load_history(file)}}
    run = run_of(changed(case, market={"stocks": stocks}, simulation={"pricing": "exact"}))

    windows = np.lib.stride_tricks.sliding_window_view(past["prices"], 22).T
    terms = flat.Case(rate=0.03, strike=100, maturity=21 / 252, quantity=-100, steps=21)
    *_, last = flat.accounts(terms, 100 * windows / windows[0], np.full(99, -1))
    assert_allclose(run.terminal.bank, last["trading"].wealth, rtol=0, atol=1e-6)
    assert list(run.terminal.start_date.dt.date) == past["dates"][:99]
    wealth = run.summary["desks"]["bank"]["terminal_wealth"]
    assert wealth["stderr"] is None
    assert wealth["worst_start_date"] == str(past["dates"][last["trading"].wealth.argmin()])
