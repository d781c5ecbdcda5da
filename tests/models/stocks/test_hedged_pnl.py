"""The analytic moments of hedged P&L, against quadrature and against the simulator."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import norm

import desksim
from desksim.models.stocks.hedged_pnl import hedged_pnl
from tests.cases import MERTON, history, paper, profile, run_of, scenario_of, trade

NODES = np.linspace(-10, 10, 20_001)
WEIGHTS = norm.pdf(NODES) * (NODES[1] - NODES[0])


def by_quadrature(start, end, *, strike, expiry, rate, dividend_yield, vol, drift):
    """Half of gamma times the squared move, with the textbook gamma, from a spot of 100."""
    trend, left = drift - dividend_yield - vol**2 / 2, expiry - start
    spot = 100 * np.exp(trend * start + vol * math.sqrt(start) * NODES)
    deviation = vol * math.sqrt(left)
    d1 = (np.log(spot / strike) + (rate - dividend_yield) * left) / deviation + deviation / 2
    gamma = math.exp(-dividend_yield * left) * norm.pdf(d1) / (spot * deviation)
    size = gamma * spot**2 / 2
    move = np.expm1(trend * (end - start) + vol * math.sqrt(end - start) * NODES)
    mean = (WEIGHTS @ size) * (WEIGHTS @ move**2)
    return mean, (WEIGHTS @ size**2) * (WEIGHTS @ move**4) - mean**2


@pytest.mark.parametrize(
    ("times", "strike", "rate", "dividend_yield", "vol", "drift"),
    [
        ([0, 0.005, 0.5, 0.505, 0.995, 1], 95, 0.1, 0, 0.2, 0.1),
        ([0, 0.3, 1.1, 2], 120, -0.01, 0.04, 0.6, 0.25),
        ([0, 1e-7, 0.5, 0.5 + 1e-7, 1], 100, 0.02, 0, 0.05, 0.02),
    ],
    ids=["the paper's", "long steps, dividends and a drift", "steps of three seconds"],
)
def test_the_moments_are_those_of_the_gamma_term(times, strike, rate, dividend_yield, vol, drift):
    option = desksim.Vanilla(1, strike, times[-1], rate, dividend_yield=dividend_yield)
    terms = {"strike": strike, "expiry": times[-1], "rate": rate, "dividend_yield": dividend_yield}
    expected = [
        by_quadrature(start, end, **terms, vol=vol, drift=drift) for start, end in pairwise(times)
    ]
    moments = hedged_pnl(option, 100, vol, drift, np.array(times, dtype=float))
    np.testing.assert_allclose(np.transpose(moments), expected, rtol=1e-8)


def test_a_simulated_short_put_has_the_analytic_moments_away_from_expiry():
    paths, dates = 20_000, 50
    case = paper(paths=paths, steps=100, stock={"dividend_yield": 0.03, "drift": 0.2})
    case["trades"] = [trade(type="put", strike=110, quantity=-40)]
    run = run_of(case)
    analytic = desksim.analytic_pnl(run.scenario)
    assert list(analytic.step) == list(range(1, 101))
    mean, std = (each[1 : dates + 1] for each in profile(run, "trading", "pnl_portfolio"))
    # The terms beyond gamma are about step / time left, so at most 2% here.
    beyond_gamma = 0.02
    assert np.all(
        np.abs(mean - analytic["mean"][:dates]) < 4 * std / paths**0.5 + beyond_gamma * abs(mean)
    )
    # A squared normal has a kurtosis of 15, and a random gamma raises it to about 20.
    std_error = math.sqrt((20 - 1) / (4 * paths))
    np.testing.assert_allclose(std, analytic["std"][:dates], rtol=4 * std_error + beyond_gamma)


def test_the_papers_case_has_the_mean_of_an_independent_simulation():
    # The mean P&L of 400,000 paths. tests/paper/test_figures.py gives the method.
    analytic = desksim.analytic_pnl(scenario_of(paper(steps=200)))
    assert analytic["mean"].mean() == pytest.approx(1.454, rel=0.005)
    np.testing.assert_allclose(analytic["std"] ** 2, analytic["variance"])


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"model": MERTON}, "market.stocks.ACME.model"),
        ({"stock": {"vol": 0}}, "market.stocks.ACME.vol"),
        ({"stock": {"vol": 90}}, "market.stocks.ACME.vol"),
        ({"stock": {"history": history(100 + np.arange(30) % 3)}}, "market.stocks.ACME.history"),
        ({"trades": [trade(), trade(strike=100)]}, "trades"),
        ({"trades": [trade(type="forward")]}, "trades"),
        ({"hedging": {"policy": "none"}, "bank": {"cva": "marked"}}, "hedging.policy"),
        ({"hedging": {"rebalance_every": 2}}, "hedging.rebalance_every"),
        ({"hedging": {"risk_aversion": 1}, "costs": {"stock": 0.001}}, "hedging.risk_aversion"),
        ({"bank": {"structure": "single_desk"}}, "bank.structure"),
    ],
)
def test_a_scenario_beyond_the_formula_is_refused_by_key(changes, key):
    scenario = scenario_of(paper(**changes))
    with pytest.raises(desksim.InputError, match=f"^{key}: the analytic P&L"):
        desksim.analytic_pnl(scenario)


def test_only_a_scenario_is_taken():
    with pytest.raises(desksim.InputError, match="load_scenario"):
        desksim.analytic_pnl("two_desks.toml")
