"""How the desks' results relate, on the same paths."""

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal

from desksim.scenario.settings import with_setting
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
    clients = {
        name: RISKLESS | {key: terms.get(key) for key in ("csa", "csa_by_netting_set")}
        for name, terms in table["counterparties"].items()
    }
    safe = trace_of(table | {"counterparties": clients})  # A margin period can add dates.
    for name in ("wealth", "portfolio", "pnl_portfolio", "pnl_unexplained"):
        found = risky.figures["trading"][name], safe.figures["trading"][name]
        assert_allclose(*found, rtol=0, atol=safe.rounding, err_msg=name)
    if not safe.scenario.bank.fva_is("cash"):  # Otherwise the xVA desk still bears the funding.
        if not any(terms["csa"] for terms in clients.values()):
            assert not np.any(list(safe.figures["xva"].values()))
        assert_allclose(safe.figures["xva"]["total"], 0, atol=safe.rounding)


def on_three_desks(table):
    """All trades with the first client, in one netting set that three trading desks share."""
    first, desks = table["trades"][0] | {"maturity": 1.0}, ("Flow", "Index options", "Structured")
    book = [
        first | {"desk": desk, "quantity": 100 * size, "strike": first["strike"] * at}
        for desk, size, at in zip(desks, (1, -0.7, 0.4), (1, 1.1, 0.9), strict=True)
    ]
    book[2]["maturity"] /= 2
    bank = {"cva": table["bank"]["cva"], "desks": [*({"name": d} for d in desks), {"type": "xva"}]}
    table = changed(table, simulation={"steps_per_year": 6})
    return table | {"trades": book, "bank": bank}, desks


_RISKY = {"Client": {"hazard_rate": 1.5, "recovery": 0.4}}
_LIGHT = scenarios(models=("merton", "black_scholes"), policies=("delta",), frictions=False)


@pytest.mark.parametrize("csa", [{}, {"csa": {"threshold": 50, "margin_period_days": 60}}])
@settings(max_examples=4)
@given(table=_LIGHT)
def test_three_trading_desks_on_one_netting_set_add_up_to_one_merged_desk(table, csa):
    table = changed(table, hedging={"rebalance_every": 1}, simulation={"pricing": "exact"})
    table, desks = on_three_desks(table | {"counterparties": changed(_RISKY, Client=csa)})
    three = trace_of(table)
    merged = trace_of(table | {"bank": {"cva": table["bank"]["cva"], "structure": "two_desks"}})
    assert any(row["kind"] == "closeout" for row in three.transfers)
    for name, alone in merged.figures["trading"].items():
        together = sum(three.figures[desk][name] for desk in desks)
        assert_allclose(together, alone, rtol=0, atol=three.rounding, err_msg=name)
        xva = three.figures["xva"][name], merged.figures["xva"][name]
        assert_allclose(*xva, rtol=0, atol=three.rounding, err_msg=name)


@settings(max_examples=6)
@given(_LIGHT)
def test_each_of_three_trading_desks_fares_the_same_with_and_without_default(table):
    table, desks = on_three_desks(table)
    risky = trace_of(table | {"counterparties": _RISKY})
    safe = trace_of(table | {"counterparties": {"Client": RISKLESS}})
    assert any(row["kind"] == "closeout" for row in risky.transfers)
    for desk in desks:
        for name in ("wealth", "portfolio", "pnl_portfolio", "pnl_unexplained"):
            found = risky.figures[desk][name], safe.figures[desk][name]
            assert_allclose(*found, rtol=0, atol=safe.rounding, err_msg=f"{desk} {name}")


@settings(max_examples=5)
@given(_LIGHT)
def test_slowing_the_xva_desks_hedge_leaves_the_trading_desks_wealth_unchanged(table):
    table = changed(table, hedging={"rebalance_every": 1}, bank={"cva": "hedged"})
    table, desks = on_three_desks(table | {"counterparties": _RISKY})
    quick = trace_of(table)
    slow = trace_of(with_setting(table, "bank.desks[4].hedging.rebalance_every", 3))
    for desk in desks:
        assert_array_equal(slow.figures[desk]["wealth"], quick.figures[desk]["wealth"])
    if table["trades"][0]["quantity"] > 0:  # Sold, the three may never be an asset and have no CVA.
        assert not np.array_equal(slow.figures["xva"]["wealth"], quick.figures["xva"]["wealth"])
