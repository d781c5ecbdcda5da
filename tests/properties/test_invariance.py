"""What must not matter: a negligible trade, the order and grouping of paths, and rounding."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from desksim.engine.blocks import merged, statistics_of
from desksim.engine.plan import Plan
from desksim.engine.results import Results
from desksim.scenario.resolved import ResolvedScenario
from tests.cases import changed, paper, run_of, scenario_of, trade
from tests.strategies import any_scenario

pytestmark = pytest.mark.filterwarnings("ignore::desksim.InputWarning")


def notional_of(table):
    return ResolvedScenario.of(scenario_of(table)).notional


@st.composite
def with_and_without_a_speck(draw):
    """The speck joins any netting set. It expires on a date that the run has anyway.

    An independent amount stays posted while any trade is open, however small. So under one, the
    speck does not outlive its set.
    """
    table = draw(any_scenario())
    beside = draw(st.sampled_from(table["trades"]))
    resolved = ResolvedScenario.of(scenario_of(table))
    times, last = resolved.time_grid.times, max(each["maturity"] for each in table["trades"])
    name = beside.get("netting_set") or beside["counterparty"]
    for each in resolved.netting_sets:
        if each.name == name and each.csa and each.csa.independent_amount:
            last = times[each.last_payment]
    speck = beside | {
        "type": draw(st.sampled_from(["put", "call", "forward"])),
        "quantity": draw(st.sampled_from([1e-7, -1e-7])),
        "maturity": draw(st.sampled_from([t for t in times if 0 < t <= last] or times[1:2])),
    }
    return table, table | {"trades": [*table["trades"], speck]}


def with_a_speck(table, maturity):
    return table, table | {"trades": [*table["trades"], trade(quantity=1e-7, maturity=maturity)]}


_SOLD = paper(client={"csa": {"margin_period_days": 182}}, trades=[trade(quantity=-100)])


@settings(max_examples=10)
@given(with_and_without_a_speck())
@example(with_a_speck(_SOLD, maturity=2))
@example(with_a_speck(paper(hedging={"rebalance_every": 2}), maturity=0.25))
def test_a_negligible_trade_changes_every_result_negligibly(tables):
    """It may call for another CVA method or fit. Then CVA agrees within the methods' errors."""
    without, with_it = map(run_of, tables)
    negligible, same_cva = 1e-6 * notional_of(tables[0]), True
    for name, before in without.summary["netting_sets"].items():
        after = with_it.summary["netting_sets"][name]
        error = 4 * np.hypot(before["cva_error"], after["cva_error"])
        assert after["value"] == pytest.approx(before["value"], abs=negligible)
        assert after["cva"] == pytest.approx(before["cva"], abs=negligible + error)
        same_cva &= before["cva_method"] == after["cva_method"] and not before.get("cva_fit")
    both = without.exposures.merge(with_it.exposures, on=["step", "netting_set"])
    for measure in ("epe", "ene", "pfe"):
        assert_allclose(both[f"{measure}_y"], both[f"{measure}_x"], rtol=0, atol=negligible)
    desks = list(without.summary["desks"])
    protected = [each for each in desks if "xva" in desks and each not in ("xva", "bank")]
    if with_it.summary["steps"] == without.summary["steps"]:
        for desk in desks if same_cva else protected:
            assert_allclose(with_it.terminal[desk], without.terminal[desk], 1e-5, 10 * negligible)


def assert_same_figures(first, second, rounding):
    for key, value in first.items():
        if isinstance(value, dict):
            assert_same_figures(value, second[key], rounding)
        elif value is not None and not key.startswith("worst_"):  # These name a path by its place.
            assert second[key] == pytest.approx(value, rel=1e-9, abs=rounding), key


@settings(max_examples=6)
@given(any_scenario(), st.permutations(range(3)))
def test_no_statistic_depends_on_the_order_of_the_paths_or_on_how_they_are_cut(table, order):
    scenario = scenario_of(changed(table, simulation={"paths": 120}, limits={"pnl": 50}))
    plan = Plan.of(scenario)
    paths, rounding = range(plan.resolved.paths), 1e-9 * plan.resolved.notional
    pieces = paths[:1], paths[1:9], paths[9:]
    whole, cut = (
        Results.of(scenario, plan, merged(statistics_of(plan, each) for each in blocks))
        for blocks in ([paths], [pieces[n] for n in order])
    )
    for part in ("desks", "defaults"):
        assert_same_figures(whole.summary[part], cut.summary[part], rounding)
    for column in ("mean", "std"):
        assert_allclose(cut.profiles[column], whole.profiles[column], 1e-9, rounding)
    for column in ("epe", "ene", "pfe"):
        assert_allclose(cut.exposures[column], whole.exposures[column], 1e-9, rounding)


@settings(max_examples=14)
@given(any_scenario())
def test_nothing_is_posted_that_is_only_rounding(table):
    """An option far out of the money has a price that is tiny but true. So the cash paid for a
    real quantity of one is not judged."""
    events = run_of(table).events
    is_priced = events.subject.str.contains(" put | call ") | events.kind.isin(
        ["trade", "re_entry"]
    )
    judged = events[~(is_priced & (events.asset == "cash"))]
    dust = judged[judged.amount.abs() < 1e-16 * notional_of(table)]
    assert dust.empty, dust.to_string()
