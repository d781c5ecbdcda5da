"""Tables change no path's terminal wealth by more than 1e-6 of the book's notional."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.cases import (
    HESTON,
    KOU,
    MERTON,
    PUT_HEDGE,
    STRESSED_MERTON,
    changed,
    paper,
    run_of,
    trade,
)
from tests.strategies import between, scenarios, table

AT_THE_MONEY = [trade(strike=100, maturity=1 / 365), trade(type="put", strike=100, maturity=0.004)]
SPREAD = [trade(), trade(strike=110, quantity=-150), trade(type="put", maturity=0.5, quantity=-80)]
HARD_CASES = {
    "the paper's": paper(steps=200),
    "a day to expiry": paper(steps=5_000, trades=AT_THE_MONEY),
    "a day to expiry, with jumps": paper(steps=5_000, trades=AT_THE_MONEY, model=STRESSED_MERTON),
    "thirty years": paper(steps=1, rate=0.02, trades=[trade(maturity=30)]),
    "low vol": paper(steps=20, model={"vol": 0.002}, trades=[trade(strike=110.5)]),
    "low vol, with jumps": paper(steps=20, model=MERTON | {"vol": 0.01}),
    "no vol": paper(steps=20, model={"vol": 0}),
    "high vol": paper(steps=20, model={"vol": 2}),
    "large jumps": paper(
        steps=20, model=MERTON | {"jump_intensity": 2, "jump_mean": -1.5, "jump_vol": 0.8}
    ),
    "long tails": paper(steps=12, model=KOU | {"up_rate": 2.5, "down_rate": 1}),
    "drift up off the grid": paper(steps=20, stock={"drift": 3}),
    "drift down off the grid": paper(steps=20, stock={"drift": -5}, model=MERTON),
    "Feller's condition broken": paper(steps=8, model=HESTON | {"vol_of_vol": 1.2}),
    "a put against jumps": paper(steps=50, model=MERTON, hedging=PUT_HEDGE),
    "implied volatility": paper(steps=50, model=MERTON, hedging={"model": "black_scholes"}),
    "a netting set": paper(steps=20, trades=SPREAD),
}


def assert_tables_are_close(table):
    exact, tables = (
        run_of(changed(table, simulation={"pricing": pricing, "paths": 60}))
        for pricing in ("exact", "tables")
    )
    stocks = table["market"]["stocks"]
    notional = sum(abs(t["quantity"]) * stocks[t["underlying"]]["spot"] for t in table["trades"])
    for desk in exact.summary["desks"]:
        assert_allclose(tables.terminal[desk], exact.terminal[desk], rtol=0, atol=1e-6 * notional)


@pytest.mark.parametrize("name", HARD_CASES)
def test_tables_follow_exact_pricing_in_hard_cases(name):
    assert_tables_are_close(HARD_CASES[name])


@settings(max_examples=25)
@given(
    maturity=st.sampled_from([0.002, 0.02, 0.2, 2]),
    strike=between(80, 120),
    stock=table(
        vol=st.sampled_from([0.003, 0.02, 0.2, 1]),
        jump_intensity=st.sampled_from([2, 0, 20]),
        jump_mean=between(-1.5, 0.5),
        jump_vol=between(0, 0.8),
        drift=st.sampled_from([0.1, 3, -5]),
    ),
)
def test_tables_follow_exact_pricing_at_the_extremes(maturity, strike, stock):
    """Short expiries, low volatility, large jumps, and drifts that carry the spot off the grid."""
    book, steps = [trade(strike=strike, maturity=maturity)], round(10 / maturity)
    assert_tables_are_close(paper(steps=steps, model=MERTON, stock=stock, trades=book))


@settings(max_examples=10)
@given(scenarios(policies=("delta", "min_variance", "none")))
def test_tables_follow_exact_pricing_in_any_scenario(table):
    """The jump hedge is left out: sized on a nearly worthless option, it magnifies any error."""
    assert_tables_are_close(table)
