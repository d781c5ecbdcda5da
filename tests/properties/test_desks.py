"""How the desks' results relate, on the same paths."""

import numpy as np
from hypothesis import given, settings
from numpy.testing import assert_allclose

from tests.cases import RISKLESS, changed
from tests.strategies import LINEAR_POLICIES, scenarios
from tests.traces import trace_of


@settings(max_examples=15)
@given(scenarios(policies=LINEAR_POLICIES, frictions=False))
def test_without_frictions_two_desks_add_up_to_the_single_desk(table):
    """Between rebalances a desk drops its hedge with its risk, so there the sum is not linear."""
    table = changed(table, hedging={"rebalance_every": 1})
    one = trace_of(changed(table, bank={"structure": "single_desk"}))
    two = trace_of(changed(table, bank={"structure": "two_desks"}))
    for name, alone in one.figures["trading"].items():
        together = two.figures["trading"][name] + two.figures["xva"][name]
        assert_allclose(together, alone, rtol=0, atol=two.rounding, err_msg=name)


@settings(max_examples=15)
@given(scenarios())
def test_the_trading_desk_fares_the_same_with_and_without_default(table):
    table = changed(table, bank={"structure": "two_desks"})
    risky = trace_of(table)
    safe = trace_of(table | {"counterparties": dict.fromkeys(table["counterparties"], RISKLESS)})
    for name in ("wealth", "portfolio", "pnl_portfolio", "pnl_unexplained"):
        found = risky.figures["trading"][name], safe.figures["trading"][name]
        assert_allclose(*found, rtol=0, atol=safe.rounding, err_msg=name)
    assert not np.any(list(safe.figures["xva"].values()))
