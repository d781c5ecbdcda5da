"""No money appears or vanishes, on any path of any scenario."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, seed, settings
from numpy.testing import assert_allclose

from desksim.ledger.parties import desk_name
from tests.cases import changed, paper, scenario_of
from tests.properties.gains import cva_kept_as_cash, expected_total
from tests.strategies import scenarios, with_any_desks
from tests.traces import trace_of

_TRACES = {}


def on_any_scenario(test):
    """One seed gives each rule the same scenarios, so that each is run only once."""
    return seed(1)(settings(max_examples=50)(given(with_any_desks(scenarios()))(test)))


def shared_trace(table):
    if repr(table) not in _TRACES:
        _TRACES[repr(table)] = trace_of(table)
    return _TRACES[repr(table)]


def assert_exchanges_are_fair(trace):
    """Values each date's trades with the marks table, and compares what is left with the costs."""
    priced = {(row["path"], row["step"], row["asset"]) for row in trace.log.marks.to_pylist()}
    moved = {(row["path"], row["step"], row["asset"]) for row in trace.transfers}
    assert {asset for *_, asset in moved - priced} == {"cash"}
    for key, figures in trace.figures.items():
        desk = desk_name(key)
        for kind in ("trade", "hedge_rebalance", "margin_call"):
            worth = np.zeros(trace.shape)
            for asset, units in trace.gained(desk, kind).items():
                worth += units if asset == "cash" else units * trace.prices[asset]
            if kind == "trade":
                worth[0] -= cva_kept_as_cash(trace, desk)
            assert_allclose(worth, 0, atol=trace.rounding, err_msg=f"{kind} of the {desk}")
        paid = trace.gained(desk, "transaction_cost")["cash"]
        assert (paid <= 0).all()
        assert_allclose(figures["attribution_costs"], paid, rtol=0, atol=trace.rounding)


def assert_total_is_the_gains(trace):
    for key, figures in trace.figures.items():
        expected = expected_total(trace, key)
        assert_allclose(figures["total"], expected, rtol=0, atol=trace.rounding, err_msg=key)


def assert_assets_are_conserved(trace):
    """The log alone gives every party's live balances, and leaves no party anything but cash."""
    parties = {row[side] for row in trace.transfers for side in ("sender", "receiver")}
    for party in parties:
        for asset, units in trace.gained(party).items():
            live = trace.ledger.balance(party, asset)
            assert_allclose(units.sum(axis=0), live, rtol=0, atol=trace.rounding)
            if asset != "cash":
                assert_allclose(live, 0, atol=1e-11 * np.abs(units).max())
    cash = sum(trace.ledger.balance(party, "cash") for party in trace.plan.setup.parties)
    assert_allclose(cash, 0, atol=trace.rounding)
    for key, figures in trace.figures.items():
        cash = trace.gained(desk_name(key))["cash"].cumsum(axis=0)
        assert_allclose(figures["wealth"], cash, rtol=0, atol=trace.rounding)
        assert not figures["portfolio"][-1].any()


def assert_attribution_adds_up(trace):
    for figures in trace.figures.values():
        lines = sum(each for name, each in figures.items() if name.startswith("attribution_"))
        change = np.diff(figures["total"], axis=0, prepend=0)
        assert_allclose(lines, change, rtol=0, atol=trace.rounding)
        waterfall = sum(each for name, each in figures.items() if name.startswith("waterfall_"))
        assert_allclose(waterfall, figures["risk_based_pnl"], rtol=0, atol=trace.rounding)


@on_any_scenario
def test_a_trade_at_market_prices_changes_nothing_but_for_costs_and_cva_kept_as_cash(table):
    assert_exchanges_are_fair(shared_trace(table))


@on_any_scenario
def test_total_is_the_gains_on_the_positions_held_less_default_losses_and_costs(table):
    assert_total_is_the_gains(shared_trace(table))


@on_any_scenario
def test_every_asset_is_conserved_and_only_cash_is_left_at_the_end(table):
    assert_assets_are_conserved(shared_trace(table))


@on_any_scenario
def test_the_attribution_adds_up_on_every_path_and_date(table):
    assert_attribution_adds_up(shared_trace(table))


def hard_cases(trace):
    """Those of the meetings of features that a run reaches on some path."""
    sets, roster = trace.plan.terms.netting_sets, trace.plan.terms.roster
    closeouts = [row for row in trace.transfers if row["kind"] == "closeout"]
    kinds = {row["kind"] for row in trace.transfers}
    reached = {
        "collateral at a default": any(row["asset"].endswith("collateral") for row in closeouts),
        "a default across desks": any(sets[row["subject"]].spans_desks for row in closeouts),
        "collateral across desks at a default": any(
            sets[row["subject"]].spans_desks and row["asset"].endswith("collateral")
            for row in closeouts
        ),
        "a default with several desks and no xVA desk": bool(
            closeouts and roster.xva_desk is None and roster.trading_desks[1:]
        ),
        "a CDS payout": "cds_payout" in kinds,
        "a user's entity": "commission" in kinds,
        "funding": "funding" in kinds,
        "repo": "repo" in kinds,
        "FVA at a default": any(
            row["kind"] == "protection_claim" and "FVA" in row["asset"] for row in trace.transfers
        ),
    }
    return {case for case, is_reached in reached.items() if is_reached}


def test_the_scenarios_above_reach_the_hard_cases():
    reached = Counter()
    on_any_scenario(lambda table: reached.update(hard_cases(shared_trace(table))))()
    for case in (
        "repo",
        "FVA at a default",
        "a default across desks",
        "a default with several desks and no xVA desk",
    ):
        assert reached[case] >= 2, reached
    assert min(reached[case] for case in ("a CDS payout", "a user's entity", "funding")) >= 5


def test_the_same_rules_hold_with_collateral_random_credit_and_cva_from_a_regression():
    reached = Counter()

    @settings(max_examples=12)
    @given(with_any_desks(scenarios(fitted=True)))
    def check(table):
        trace = trace_of(table)
        assert_exchanges_are_fair(trace)
        assert_total_is_the_gains(trace)
        assert_assets_are_conserved(trace)
        assert_attribution_adds_up(trace)
        reached.update(hard_cases(trace))

    check()
    assert reached["collateral at a default"] >= 3, reached
    assert reached["collateral across desks at a default"], reached


@pytest.mark.parametrize(
    "other_terms",
    [
        {"counterparties": {"Client": {"recovery": 0.500001}}},
        {"market": {"rate": 0.100001}},
        {"market": {"stocks": {"ACME": {"dividend_yield": 1e-6}}}},
        {"bank": {"borrow_spread": 1e-6}},
        {"bank": {"repo_spread": 1e-6}},
        {"costs": {"stock": 1e-6}},
    ],
)
def test_the_gains_tell_apart_terms_that_differ_by_a_millionth(other_terms):
    trace = replace(trace_of(paper()), scenario=scenario_of(changed(paper(), **other_terms)))
    with pytest.raises(AssertionError):
        assert_total_is_the_gains(trace)
