"""Tables against the models' own formulas, which their tests hold to published prices."""

import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from desksim.market import Market, World
from desksim.models import BlackScholes, Heston, Kou, Merton
from desksim.pricing import tables
from desksim.pricing.tables import tabulate
from tests.pricing.tables.portfolios import (
    BLACK_SCHOLES,
    CALL,
    HESTON,
    KOU,
    MERTON,
    at,
    on_sloped_curves,
    portfolio_of,
    sloped_integrals,
)

MIXED = [
    ("call", 95, 0.5, 100),
    ("call", 110, 0.5, -150),
    ("put", 90, 0.21, -80),
    ("forward", 105, 0.7, 40),
]
HESTON_SLACK = 10
"""Its tables are coarser, for they have some fifty rows a date."""
MODELS = pytest.mark.parametrize(
    "model", [BLACK_SCHOLES, MERTON, KOU, HESTON], ids=lambda m: m.name
)


@cache
def mixed(model):
    portfolio = portfolio_of(model, MIXED, 12, dividend_yield=0.03)
    return portfolio, tabulate(portfolio)


def scattered(model, paths=300):
    generator = np.random.default_rng(3)
    variance = None if model.initial_variance is None else 0.3 * generator.random(paths) ** 4
    return at(100 * np.exp(0.25 * generator.normal(size=paths)), variance)


def on_table(table, step, state):
    fields = np.empty((1, state.spot.size))
    table.splines.read(step, state, fields)
    return ~np.isnan(fields[0])


def assert_near(portfolio, table, step, state, slack=1):
    """Per share of gross quantity: 1e-8 of the larger of spot and strike, and 2e-7 of delta.

    The others are in the scale that they have at the money, at the nearest expiry.
    """
    times, model = portfolio.time_grid.times, portfolio.stock.model
    ahead = [trade.contract.expiry for trade in portfolio.trades if trade.contract.expiry > step]
    time = times[min(ahead)] - times[step] if ahead else 1.0
    size = np.maximum(state.spot, max(trade.contract.strike for trade in portfolio.trades))
    variance = model.diffusion_variance(state.variance)
    if state.variance is not None:
        variance = variance + model.mean_variance * -math.expm1(-model.reversion * time / 2) + 1e-9
    deviation = np.minimum(np.sqrt(variance * time), 1)
    bounds = {
        "value": 1e-8 * size,
        "delta": 2e-7 * size / np.maximum(state.spot, 1e-3 * size),
        "gamma": 2e-6 * size / state.spot**2 / deviation,
        "theta": 2e-6 * size * (deviation / time + 1),
        "vega": 2e-6 * size * time / deviation,
        "jump": 1e-7 * size * max(time, 0.1),
    }
    gross = sum(abs(trade.quantity) for trade in portfolio.trades)
    quote, exact = table.quote(step, state).fields(), portfolio.quote(step, state).fields()
    assert quote.keys() == exact.keys()
    for name, field in quote.items():
        worst = np.max(np.abs(field - exact[name]) / (gross * bounds[name]))
        assert worst <= slack, (name, step)


def spread(low, high):
    """Evenly in logs."""
    return st.floats(math.log(low), math.log(high)).map(math.exp)


vols, intensities = spread(0.005, 1.5), st.just(0.0) | spread(0.01, 20)
one_factor_models = st.one_of(
    st.builds(BlackScholes, vol=vols),
    st.builds(
        Merton,
        vol=vols,
        jump_intensity=intensities,
        jump_mean=st.floats(-1, 0.4),
        jump_vol=st.floats(0, 0.5),
    ),
    st.builds(
        Kou,
        vol=vols,
        jump_intensity=intensities,
        up_probability=st.floats(0, 1),
        up_rate=spread(2, 50),
        down_rate=spread(1.5, 50),
    ),
)
heston_models = st.builds(
    Heston,
    variance=spread(0.005, 0.3),
    mean_variance=spread(0.01, 0.3),
    reversion=spread(0.3, 8),
    vol_of_vol=st.just(0.0) | spread(0.05, 1.2),
    spot_vol_correlation=st.floats(-0.9, 0.5),
)


def books(shortest, most):
    quantities = st.sampled_from([-150, -1, 1, 100])
    kinds = st.sampled_from(["call", "put", "forward"])
    trade = st.tuples(kinds, spread(50, 200), spread(shortest, 2), quantities)
    return st.lists(trade, min_size=1, max_size=most)


def probing(portfolio):
    """Spots at every distance from the strikes, out to where no path goes."""
    distances = np.geomspace(1e-5, 20, 30)
    offsets = np.exp(np.concatenate([-distances, distances]))
    return np.outer([trade.contract.strike for trade in portfolio.trades], offsets).ravel()


@given(one_factor_models, books(1e-4, 4), st.floats(-0.05, 0.2), st.floats(0, 0.1))
@settings(max_examples=60)
def test_tables_agree_with_the_formula_at_any_spot(model, trades, rate, dividend_yield):
    portfolio = portfolio_of(model, trades, 3, rate, dividend_yield=dividend_yield)
    table = tabulate(portfolio)
    for step in range(portfolio.last_step + 1):
        assert_near(portfolio, table, step, at(probing(portfolio)))


@given(heston_models, books(0.004, 2), st.floats(-0.05, 0.2))
@settings(max_examples=12)
def test_heston_tables_agree_with_the_formula_at_any_variance(model, trades, rate):
    portfolio = portfolio_of(model, trades, 1, rate, dividend_yield=0.02)
    table, spots = tabulate(portfolio), np.tile(probing(portfolio), 4)
    variances = np.resize([0, *np.geomspace(1e-7, 3, 22)], spots.size)
    for step in range(portfolio.last_step + 1):
        assert_near(portfolio, table, step, at(spots, variances), slack=HESTON_SLACK)


@MODELS
def test_tables_agree_with_the_formula_on_sloped_curves(model):
    portfolio = on_sloped_curves(portfolio_of(model, MIXED, 4))
    table, state = tabulate(portfolio), scattered(model, 100)
    state.spot[:2], state.log_spot[:2] = (1e-3, 1e6), np.log([1e-3, 1e6])
    for step in range(portfolio.last_step + 1):
        assert on_table(table, step, state)[2:].mean() > 0.8
        assert_near(portfolio, table, step, state, slack=HESTON_SLACK if model is HESTON else 1)


def test_on_sloped_curves_a_call_has_the_black_scholes_price_at_the_average_rates():
    portfolio = on_sloped_curves(portfolio_of(BLACK_SCHOLES, CALL, 8))
    table, spot = tabulate(portfolio), np.geomspace(20, 500, 50)

    def call(time):
        cash, shares = np.exp(sloped_integrals(time) - sloped_integrals(1.0))
        deviation = 0.2 * math.sqrt(1 - time)
        d1 = np.log(shares * spot / (cash * 95)) / deviation + deviation / 2
        return 100 * (shares * spot * ndtr(d1) - cash * 95 * ndtr(d1 - deviation))

    for step, time in enumerate(portfolio.time_grid.times[:-1]):
        quote = table.quote(step, at(spot))
        np.testing.assert_allclose(quote.value, call(time), atol=1e-4)
        np.testing.assert_allclose(quote.theta, (call(time + 1e-7) - call(time)) / 1e-7, atol=0.01)


@MODELS
def test_ordinary_paths_never_need_the_formula(model):
    portfolio = portfolio_of(model, MIXED, 12, drift=0.9)
    table = tabulate(portfolio)
    world = World(
        portfolio.time_grid, Market(rate=0.1, stocks={"ACME": portfolio.stock}), {}, seed=1
    )
    for snapshot in world.snapshots(range(5_000)):
        for step in {snapshot.step, max(snapshot.step - 1, 0)}:
            assert on_table(table, step, snapshot.stocks["ACME"]).all()


@pytest.mark.parametrize(
    ("model", "risk"),
    [(BLACK_SCHOLES, None), (MERTON, "jump"), (HESTON, "vega")],
    ids=["delta", "jump", "vega"],
)
def test_a_hedged_path_ends_within_a_millionth_of_notional(model, risk):
    call = portfolio_of(model, [("call", 95, 1.0, 1)], 40 if risk == "vega" else 200)
    put = portfolio_of(
        model, [("put", 95 if risk == "vega" else 90, 1.0, 1)], time_grid=call.time_grid
    )
    world = World(call.time_grid, Market(rate=0.1, stocks={"ACME": call.stock}), {}, seed=1)
    states = [snapshot.stocks["ACME"] for snapshot in world.snapshots(range(400))]

    def terminal_wealth(call_curve, put_curve):
        cash, shares, puts = -call_curve.value(0, states[0]), 0.0, 0.0
        for step, state in enumerate(states[:-1]):
            held, hedge = call_curve.quote(step, state), put_curve.quote(step, state)
            wanted = 0.0
            if risk:
                own, other = getattr(held, risk), getattr(hedge, risk)
                wanted = -own * other / (other**2 + 1e-12)
            delta = held.delta + wanted * hedge.delta
            cash += (delta + shares) * state.spot - (wanted - puts) * hedge.value
            cash, shares, puts = cash * math.exp(0.1 * call.time_grid.times[1]), -delta, wanted
        spot, last = states[-1].spot, call.last_step
        return cash + shares * spot + call.due(last, spot) + puts * put.due(last, spot)

    difference = terminal_wealth(tabulate(call), tabulate(put)) - terminal_wealth(call, put)
    assert 0 < np.abs(difference).max() < 1e-6 * 100


@MODELS
def test_a_path_is_the_same_alone_and_in_a_block(model):
    _, table = mixed(model)
    state = scattered(model)
    state.spot[7], state.log_spot[7] = 1e-9, math.log(1e-9)
    block = table.quote(2, state).fields()
    assert np.array_equal(table.value(2, state), block["value"])
    for paths in slice(7, 8), slice(299, 300), slice(1, None, 3):
        for name, field in table.quote(2, state.on(paths)).fields().items():
            assert np.array_equal(field, block[name][paths])


@MODELS
def test_what_has_settled_is_left_out(model):
    portfolio, table = mixed(model)
    state, times = scattered(model), portfolio.time_grid.times
    step = portfolio.time_grid.nearest(0.5)
    left = 0.7 - times[step]
    forward = 40 * (state.spot * math.exp(-0.03 * left) - 105 * math.exp(-0.1 * left))
    np.testing.assert_allclose(table.value(step, state), forward, atol=1e-10)
    for field in table.quote(portfolio.last_step, state).fields().values():
        assert not field.any()


@pytest.mark.parametrize(
    "model",
    [BlackScholes(vol=0), evolve(MERTON, vol=0), evolve(MERTON, vol=1e-7)],
    ids=["still", "pure jumps", "nearly pure jumps"],
)
def test_a_price_with_a_kink_comes_from_the_formula(model):
    portfolio, state = portfolio_of(model, CALL, 4), scattered(model)
    for name, field in tabulate(portfolio).quote(1, state).fields().items():
        assert np.array_equal(field, getattr(portfolio.quote(1, state), name))


@pytest.mark.parametrize(
    "change",
    [{"reversion": 0}, {"mean_variance": 0, "variance": 0}, {"spot_vol_correlation": 1}],
    ids=["absorbed", "still", "one noise"],
)
def test_a_degenerate_variance_is_priced_rightly(change):
    portfolio = portfolio_of(evolve(HESTON, **change), [("call", 95, 0.5, 1)], 1)
    spots = np.tile(np.geomspace(50, 200, 40), 7)
    state = at(spots, np.resize([0, *np.geomspace(1e-7, 0.5, 22)], spots.size))
    assert_near(portfolio, tabulate(portfolio), 0, state, slack=HESTON_SLACK)


def test_a_variance_above_the_table_comes_from_the_formula():
    portfolio, table = mixed(HESTON)
    state = at([100, 100], np.array([0.04, 50.0]))
    assert on_table(table, 1, state).tolist() == [True, False]
    assert table.value(1, state)[1] == portfolio.value(1, state)[1]


@pytest.mark.parametrize("model", [MERTON, HESTON], ids=lambda model: model.name)
def test_dates_beyond_the_memory_allowed_are_built_as_they_are_read(model, monkeypatch):
    portfolio, whole = mixed(model)
    allowed = whole.splines.nodes.shape[1] // 3
    monkeypatch.setattr(tables, "MOST_NODES", allowed)
    table, state = tabulate(portfolio), scattered(model, 60)
    assert 0 < table.splines.kept.nodes.shape[1] <= allowed
    steps = range(portfolio.last_step + 1)
    for step in steps:
        assert np.array_equal(on_table(table, step, state), on_table(whole, step, state))
        assert_near(portfolio, table, step, state, slack=1 if model is MERTON else HESTON_SLACK)
    copy = pickle.loads(pickle.dumps(table))
    with ThreadPoolExecutor(2) as threads:
        values = list(threads.map(lambda step: copy.value(step, state), steps))
    assert np.array_equal(values, [table.value(step, state) for step in steps])


def test_a_thousand_options_need_about_the_nodes_that_two_a_month_do():
    generator = np.random.default_rng(4)
    ends = [("call", strike, month / 12, 1) for month in range(1, 13) for strike in (70, 140)]
    between = [
        ("put", generator.uniform(70, 140), (1 + number % 12) / 12, generator.normal())
        for number in range(976)
    ]
    portfolio = portfolio_of(BLACK_SCHOLES, ends + between)
    table = tabulate(portfolio)
    few = tabulate(portfolio_of(BLACK_SCHOLES, ends))
    assert table.splines.nodes.shape == few.splines.nodes.shape
    assert_near(portfolio, table, 3, scattered(BLACK_SCHOLES, 50))


def test_black_scholes_tables_need_no_special_functions():
    script = (
        "import sys\n"
        "from desksim.pricing.tables import tabulate\n"
        "from tests.pricing.tables.portfolios import *\n"
        "tabulate(portfolio_of(BLACK_SCHOLES, CALL)).quote(1, at(100))\n"
        "sys.exit('scipy.special' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
