"""The residual is what full revaluation leaves after delta and gamma, so it vanishes with them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.cases import MODELS, PUT_HEDGE, RISKLESS, changed, history, paper, trade
from tests.strategies import between, scenarios
from tests.traces import trace_of


@settings(max_examples=12)
@given(
    scenarios(types=("forward",), models=("black_scholes", "merton"), policies=("delta", "none"))
)
def test_a_book_of_forwards_has_no_gamma_and_no_residual(table):
    """CVA and FVA are curved even where the trades are straight, so they are left unmarked."""
    fva = "ignored" if table["bank"].get("fva", "ignored") == "ignored" else "cash"
    trace = trace_of(changed(table, bank={"cva": "cash", "fva": fva}))
    for figures in trace.figures.values():
        for name in ("attribution_gamma", "attribution_residual", "attribution_other_market"):
            assert_allclose(figures[name], 0, atol=trace.rounding, err_msg=name)


def first_move(model, moves, book, **tables):
    """Each desk's figures on step 1, on a path for each relative move in the stock."""
    past = history(np.cumprod([1, *(1 + np.array(moves)), 1, 1]))
    case = paper(paths=len(moves), steps=3, model=model, stock={"history": past}, trades=book)
    trace = trace_of(changed(case, simulation={"pricing": "exact"}, **tables))
    return [{name: each[1] for name, each in desk.items()} for desk in trace.figures.values()]


@settings(max_examples=16)
@given(
    st.sampled_from(list(MODELS)),
    st.sampled_from(["call", "put"]),
    between(80, 100),
    st.sampled_from(["market", "black_scholes"]),
)
def test_the_residual_is_of_third_order_in_the_move(model, kind, strike, hedged_by):
    """Its odd part shrinks 8 times as the move halves. A wrong delta would give 2.

    Its even part is of fourth order and shrinks 16 times. A wrong gamma would give 4.
    """
    book, moves = [trade(type=kind, strike=strike)], [0.004, -0.004, 0.002, -0.002]
    for desk in first_move(MODELS[model], moves, book, hedging={"model": hedged_by}):
        up, down, half_up, half_down = desk["attribution_residual"]
        assert (up - down) / (half_up - half_down) == pytest.approx(8, rel=0.02)
        assert abs(half_up + half_down) < abs(up + down) / 12 + 1e-9
        assert abs(up) < 0.05 * abs(desk["attribution_gamma"][0])


def test_a_stock_that_stands_still_leaves_only_time_and_interest():
    for desk in first_move(MODELS["merton"], [0.0], [trade()], hedging=PUT_HEDGE):
        moved = {name for name, each in desk.items() if abs(each[0]) > 1e-9}
        assert {name for name in moved if name.startswith(("attribution", "pnl"))} == {
            "attribution_time",
            "attribution_interest",
        }


def test_theta_explains_the_time_line_but_for_a_term_of_second_order():
    def unexplained(steps):
        flat_history = history(np.ones(steps + 1))
        case = paper(steps=steps, stock={"history": flat_history, "dividend_yield": 0.03})
        bank = {"structure": "single_desk"}
        figures = trace_of(changed(case, bank=bank)).figures["trading"]
        return figures["risk_based_unexplained"][1, 0]

    assert unexplained(20) / unexplained(40) == pytest.approx(4, rel=0.03)


def test_a_hedged_forward_earns_exactly_nothing():
    case = paper(steps=12, trades=[trade(type="forward", quantity=-100)], client=RISKLESS)
    assert_allclose(trace_of(case).figures["trading"]["total"], 0, atol=1e-9)
