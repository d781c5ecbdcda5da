"""The policy on chosen states, against minimisations that share none of its code."""

import numpy as np
import pytest
from attrs import evolve
from scipy import optimize, stats

from desksim.hedging import POLICIES, Risk
from desksim.hedging.policy import OptionGreeks
from desksim.instruments import BookedTrade, Contract
from desksim.market import RiskFactor, Stock, StockState, TimeGrid
from desksim.models import BlackScholes, Heston, Kou, Merton
from desksim.models.curves import RateCurve
from desksim.pricing.greeks import Greeks, RepricingTerm
from desksim.pricing.portfolio import UnderlyingPortfolio

MERTON = Merton(vol=0.2, jump_intensity=0.2, jump_mean=-0.4, jump_vol=0.2)
KOU = Kou(vol=0.16, jump_intensity=1, up_probability=0.4, up_rate=10, down_rate=5)
HESTON = Heston(
    variance=0.04, mean_variance=0.04, reversion=1.5, vol_of_vol=0.5, spot_vol_correlation=-0.7
)
CALENDAR, STEP = TimeGrid.of(200, {1.0}), 100
INTERVALS = {"heston": 1e-7, "merton": 1 / 200, "kou": 1 / 200, "black_scholes": 1 / 200}
"""Under Heston the policy leaves out vanna and volga, so it is the best only over an instant."""
SPOTS = np.array([84.0, 97.0, 108.0])


def curve(model, kind, strike, expiry=200):
    trade = BookedTrade("deal", Contract(kind, "ACME", strike, expiry), 1.0)
    return UnderlyingPortfolio([trade], Stock(spot=100, model=model), RateCurve.flat(0.1), CALENDAR)


def state_of(model, spot):
    variance = None if model.initial_variance is None else np.full_like(spot, 0.05)
    return StockState(spot, np.log(spot), variance)


def greeks_of(option, state):
    return Greeks.of_quote("ACME", option.quote(STEP, state), option)


def by_spot(delta, gamma):
    return Greeks({RiskFactor.spot("ACME"): delta}, {RiskFactor.spot("ACME"): gamma})


def hedge(model, state, book, options):
    """(shares and then each option, path), for a book of (units, Greeks)."""
    listed = {f"option {n}": OptionGreeks.of(greeks, "ACME") for n, greeks in enumerate(options)}
    book = [(units * np.ones_like(state.spot), greeks) for units, greeks in book]
    interval = INTERVALS[model.name]
    risk = Risk(
        desk="Desk",
        stock="ACME",
        step=STEP,
        time=0.5,
        interval=interval,
        spot=state.spot,
        variance=state.variance,
        model=model,
        options=listed,
        held={},
        book=book,
    )
    targets = POLICIES["min_variance"].targets(risk)
    return np.array([targets[asset] for asset in ("ACME", *listed)])


def hedge_of_call(model, spot, options, units=1.0):
    state = state_of(model, spot)
    book = [(units, greeks_of(curve(model, "call", 95), state))]
    return hedge(model, state, book, [greeks_of(curve(model, *each), state) for each in options])


def jump_law(model):
    """Log sizes on an even grid, and the chance of each."""
    sizes = np.linspace(-2.4, 1.2, 721)[:-1] + 0.0025
    if model is MERTON:
        density = stats.norm.pdf(sizes, model.jump_mean, model.jump_vol)
    else:
        density = np.where(sizes > 0, 0.4 * 10 * np.exp(-10 * sizes), 0.6 * 5 * np.exp(5 * sizes))
    return sizes, density / density.sum()


def scenarios_of(model, spot):
    """States a step away, and their chances: a grid of normals, or else one jump."""
    normal, chances = np.polynomial.hermite_e.hermegauss(9)
    chances, interval = chances / chances.sum(), INTERVALS[model.name]
    if model is HESTON:
        first, second = (each.ravel() for each in np.meshgrid(normal, normal))
        deviation = np.sqrt(0.05 * interval)
        variance = 0.05 + 0.5 * deviation * (-0.7 * first + np.sqrt(0.51) * second)
        moved = spot * (1 + deviation * first)
        return StockState(moved, np.log(moved), variance), np.outer(chances, chances).ravel()
    moved = spot * (1 + model.vol * np.sqrt(interval) * normal)
    if model.jumps is not None:
        (sizes, law), jumping = jump_law(model), model.jump_intensity * interval
        moved = np.append(moved, spot * np.exp(sizes))
        chances = np.append((1 - jumping) * chances, jumping * law)
    return StockState(moved, np.log(moved)), chances


def searched_hedge(model, spot, options):
    """The least variance by repricing in full, with the noise that each option is said to carry."""
    states, chances = scenarios_of(model, spot)
    call, *listed = (curve(model, *each).value(STEP, states) for each in [("call", 95), *options])
    hedges = np.array([states.spot, *listed])
    noise = 0.003**2 + (0.03 * 0.5) ** 2 * (model is HESTON)

    def variance(units):
        left = np.cov(call + units @ hedges, aweights=chances, ddof=0)
        return left / np.cov(states.spot, aweights=chances, ddof=0) + noise * units[1:] @ units[1:]

    return optimize.minimize(variance, np.zeros(len(hedges)), method="SLSQP", tol=1e-16).x


@pytest.mark.parametrize("model", [MERTON, KOU, HESTON], ids=lambda model: model.name)
@pytest.mark.parametrize(
    "options", [[], [("put", 90)], [("put", 80, 160), ("call", 110)]], ids=["none", "one", "two"]
)
def test_the_hedge_is_the_one_that_a_search_over_repriced_scenarios_finds(model, options):
    searched = [searched_hedge(model, spot, options) for spot in SPOTS]
    np.testing.assert_allclose(hedge_of_call(model, SPOTS, options).T, searched, atol=0.01)


def test_under_heston_the_shares_take_on_vega_through_the_correlation():
    quote = curve(HESTON, "call", 95).quote(STEP, state_of(HESTON, SPOTS))
    (shares,) = hedge_of_call(HESTON, SPOTS, [])
    np.testing.assert_allclose(shares, -quote.delta + 0.7 * 0.5 * quote.vega / SPOTS, rtol=1e-12)


def test_under_black_scholes_shares_cancel_delta_and_an_option_cancels_gamma():
    model = BlackScholes(vol=0.2)
    state = state_of(model, SPOTS[:2])
    call, put = (curve(model, *each).quote(STEP, state) for each in [("call", 95), ("put", 90)])
    np.testing.assert_array_equal(hedge_of_call(model, state.spot, []), [-call.delta])
    shares, puts = hedge_of_call(model, state.spot, [("put", 90)])
    np.testing.assert_allclose(puts, -call.gamma / put.gamma, rtol=0.04)
    np.testing.assert_allclose(shares, -call.delta - puts * put.delta, rtol=1e-12)


@pytest.mark.parametrize("model", [MERTON, HESTON], ids=lambda model: model.name)
def test_options_that_parity_makes_alike_share_the_job(model):
    _, calls, puts = hedge_of_call(model, SPOTS, [("call", 95), ("put", 95)])
    np.testing.assert_allclose([calls, puts], -0.5, rtol=0.03)


@pytest.mark.parametrize("model", [MERTON, HESTON], ids=lambda model: model.name)
def test_options_that_are_worthless_or_sure_to_pay_are_left_alone(model):
    shares, *options = hedge_of_call(model, SPOTS, [("put", 1), ("call", 1), ("put", 5000)])
    assert np.abs(options).max() < 1e-3
    np.testing.assert_allclose(shares, hedge_of_call(model, SPOTS, [])[0], atol=1e-3)


@pytest.mark.parametrize("model", [MERTON, HESTON], ids=lambda model: model.name)
def test_the_hedge_of_a_sum_is_the_sum_of_the_hedges_and_that_of_nothing_is_nothing(model):
    state, units = state_of(model, SPOTS), np.array([3.0, 0.0, -2.0])
    terms = [("call", 95), ("put", 105, 150), ("put", 90), ("call", 110)]
    call, put, *options = (greeks_of(curve(model, *each), state) for each in terms)
    fitted = by_spot(0.3 * SPOTS / 100, 0.01 * SPOTS / 100)
    book = [(units, call), (2 * units, put.plus(fitted)), (-units, call.times(0.1))]
    whole = hedge(model, state, book, options)
    parts = sum(hedge(model, state, [part], options) for part in book)
    np.testing.assert_allclose(whole, parts, atol=1e-10)
    assert not whole[:, 1].any()


def as_if_rolled(greeks, scale):
    spot = RiskFactor.spot("ACME")
    term = RepricingTerm(scale, greeks.repricing[spot][0].function, scale)
    return evolve(greeks, gammas={spot: greeks.gammas[spot] / scale}, repricing={spot: (term,)})


def test_a_rolled_option_hedges_as_one_fixed_at_its_strike_on_that_path():
    scale, state = np.array([0.8, 1.0, 1.25]), state_of(MERTON, SPOTS)
    put = greeks_of(curve(MERTON, "put", 90), state_of(MERTON, SPOTS / scale))
    rolled = as_if_rolled(put, scale)
    found = hedge(MERTON, state, [(1.0, greeks_of(curve(MERTON, "call", 95), state))], [rolled])
    for path, strike in enumerate(90 * scale):
        fixed = hedge_of_call(MERTON, SPOTS[[path]], [("put", strike)])
        np.testing.assert_allclose(found[:, [path]], fixed, rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize("rolled", [False, True])
def test_gamma_that_no_strand_explains_jumps_as_a_parabola(rolled):
    """With R = e^y − 1, the shares beyond delta are −λ Γ S E[R³] / (2 (σ² + λ E[R²]))."""
    state, (sizes, law) = state_of(MERTON, SPOTS), jump_law(MERTON)
    worthless = greeks_of(curve(MERTON, "put", 1e-6), state)
    options = [as_if_rolled(worthless, np.ones(3))] * rolled
    shares = hedge(MERTON, state, [(1.0, by_spot(np.full(3, 0.4), np.full(3, 0.02)))], options)[0]
    second, third = (0.2 * law @ np.expm1(sizes) ** power for power in (2, 3))
    np.testing.assert_allclose(shares, -0.4 - 0.01 * SPOTS * third / (0.04 + second), rtol=1e-5)


@pytest.mark.parametrize("model", [MERTON, HESTON], ids=lambda model: model.name)
def test_a_path_gets_the_same_hedge_alone_as_among_others(model):
    spots = np.append(np.random.default_rng(1).lognormal(4.6, 0.2, 300), [1e-40, 1e40])
    options = [("put", 90), ("call", 110)]
    together = hedge_of_call(model, spots, options)
    assert np.abs(together).max() < 20
    for path in (0, 299, 300):
        alone = hedge_of_call(model, spots[[path]], options)
        np.testing.assert_array_equal(alone[:, 0], together[:, path])
