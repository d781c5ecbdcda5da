"""With shocks no money appears or vanishes, and nothing before a shock knows of it."""

from collections import Counter

import numpy as np
from hypothesis import Phase, given, settings
from numpy.testing import assert_allclose, assert_array_equal

from desksim.analysis.replay import replay
from tests.properties import test_self_financing as of_stocks
from tests.properties import test_swaps as of_swaps
from tests.strategies import scenarios, with_any_desks, with_shocks
from tests.traces import trace_of


def on_shocked(tables, examples):
    chosen = settings(max_examples=examples, derandomize=True, phases=[Phase.generate])
    return lambda test: chosen(given(with_shocks(tables))(test))


def assert_the_log_replays(trace):
    replayed = []
    formula = trace.plan.terms.metrics.attribution["time"]
    books = replay(trace.plan.terms, trace.log, lambda b: replayed.append(b.sheet.metric(formula)))
    assert books.audit.passed, str(books.audit)
    live = [figures["attribution_time"] for figures in trace.figures.values()]
    assert_allclose(np.swapaxes(replayed, 0, 1)[:-1], live, rtol=0, atol=trace.rounding)


def assert_it_is_a_surprise(table, trace):
    """Up to the first shock every figure is that of a run with none. So is time's line then."""
    calm, step = trace_of(table | {"shocks": []}), trace.plan.resolved.shocks[0].step
    for desk, figures in calm.figures.items():
        for name, expected in figures.items():
            assert_array_equal(trace.figures[desk][name][:step], expected[:step], err_msg=name)
        first = trace.plan.resolved.shocks[0]
        for name in (
            () if first.spot or first.default else ("attribution_time", "attribution_delta")
        ):
            found = trace.figures[desk][name][step]
            assert_allclose(found, figures[name][step], rtol=0, atol=trace.rounding, err_msg=name)


def kinds_in(table):
    return {kind for shock in table["shocks"] for kind in shock} - {"time"}


def check_stocks(table, reached):
    trace = trace_of(table)
    of_stocks.assert_exchanges_are_fair(trace)
    of_stocks.assert_total_is_the_gains(trace)
    of_stocks.assert_assets_are_conserved(trace)
    of_stocks.assert_attribution_adds_up(trace)
    assert_the_log_replays(trace)
    assert_it_is_a_surprise(table, trace)
    reached.update(kinds_in(table) | of_stocks.hard_cases(trace))


def test_books_of_stock_trades_are_self_financing_through_shocks():
    reached = Counter()
    on_shocked(with_any_desks(scenarios()), 25)(lambda table: check_stocks(table, reached))()
    for case in ("spot", "vol", "hazard", "rate", "default", "a CDS payout"):
        assert reached[case] >= 2, reached


def test_so_are_those_with_collateral_random_credit_and_cva_from_a_regression():
    reached, tables = Counter(), with_any_desks(scenarios(fitted=True))
    on_shocked(tables, 8)(lambda table: check_stocks(table, reached))()
    for case in ("spot", "vol", "hazard", "rate", "default", "collateral at a default"):
        assert reached[case], reached


def test_books_of_swaps_are_self_financing_through_shocks():
    reached = Counter()

    @on_shocked(of_swaps.scenarios(), 12)
    def check(table):
        trace = trace_of(table)
        of_swaps.assert_total_is_the_gains(trace)
        of_swaps.assert_the_log_gives_the_books(trace)
        assert_the_log_replays(trace)
        assert_it_is_a_surprise(table, trace)
        reached.update(kinds_in(table))

    check()
    assert min(reached[kind] for kind in ("rate", "hazard", "default")) >= 2, reached
