"""A path is a function of the scenario and its number, and its log is all there is to it."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from desksim.analysis.metrics import Metrics
from desksim.analysis.replay import replay
from tests.cases import DESKS, changed, paper, prices, profile, run_of, trade
from tests.strategies import scenarios
from tests.traces import market_of, trace_of


def assert_the_log_gives_the_live_accounts(table):
    run = run_of(table)
    assert run.audit().passed, str(run.audit())
    trace, dates = trace_of(table), []
    terms = trace.plan.terms

    def read(books):
        pages = books.sheet.pages().values()
        dates.append(
            [[page.metric(each) for each in Metrics.of({}).formulas.values()] for page in pages]
        )

    books = replay(terms, trace.log, read)
    replayed = dict(zip(DESKS, np.transpose(dates, (1, 2, 0, 3)), strict=False))
    replayed["bank"] = sum(replayed.values())
    assert_allclose(books.wealth.sum(axis=0), run.terminal.bank, rtol=0, atol=trace.rounding)
    for desk, figures in replayed.items():
        assert_allclose(figures[0, -1], run.terminal[desk], rtol=0, atol=trace.rounding)
        live = run.profiles[run.profiles.desk == desk]
        assert list(live.metric.unique()) == list(Metrics.of({}).formulas)
        assert_allclose(live["mean"], figures.mean(axis=2).ravel(), rtol=0, atol=trace.rounding)
        assert_allclose(live["std"], figures.std(axis=2, ddof=1).ravel(), 1e-9, trace.rounding)


def assert_a_path_ignores_the_others(table, path):
    few = run_of(changed(table, simulation={"paths": path + 1}))
    many = run_of(changed(table, simulation={"paths": 21, "keep_paths": 0}))
    assert_frame_equal(few.terminal, many.terminal[: path + 1], check_exact=True)
    assert len(few.events)  # All its paths are now written down together.
    assert_frame_equal(few.journal(path=path), many.journal(path=path), check_exact=True)


@settings(max_examples=8)
@given(scenarios())
def test_accounts_replayed_from_the_log_equal_the_live_ones(table):
    assert_the_log_gives_the_live_accounts(table)


@settings(max_examples=8)
@given(scenarios(), st.sampled_from([4, 0, 10]))
def test_a_path_and_its_journal_do_not_depend_on_the_number_of_paths(table, path):
    assert_a_path_ignores_the_others(table, path)


@settings(max_examples=2)
@given(scenarios(fitted=True))
def test_both_hold_with_cva_from_a_regression(table):
    assert_the_log_gives_the_live_accounts(table)
    assert_a_path_ignores_the_others(table, 4)


def test_a_path_is_the_same_across_chunks_and_blocks():
    small, large = run_of(paper(paths=2_600)), run_of(paper(paths=30_001))
    assert_frame_equal(small.terminal, large.terminal[:2_600], check_exact=True)
    assert large.terminal.trading.is_unique
    last = large.journal(path=30_000).query("receiver == 'Trading desk' and asset == 'cash'")
    assert len(last) > 1
    mean, std = profile(large, "bank", "wealth")
    assert_allclose([mean[-1], std[-1]], [large.terminal.bank.mean(), large.terminal.bank.std()])


@settings(max_examples=6)
@given(scenarios())
def test_a_new_counterparty_or_another_hedge_leaves_stocks_and_defaults_alone(table):
    longest = max(each["maturity"] for each in table["trades"])
    other = table | {
        "counterparties": {"Abel": {"hazard_rate": 1, "recovery": 0}} | table["counterparties"],
        "trades": [trade(counterparty="Abel", maturity=longest), *table["trades"]],
        "hedging": {"policy": "none"},
    }
    (spots, defaults), (same_spots, same_defaults) = (
        market_of(trace_of(each)) for each in (table, other)
    )
    for name in spots:
        assert_array_equal(spots[name], same_spots[name])
    for name in defaults:
        assert_array_equal(defaults[name], same_defaults[name])


def test_another_seed_gives_other_paths():
    first, second = (prices(run_of(paper(simulation={"seed": seed}))) for seed in (1, 2))
    assert not np.isin(first[1:], second[1:]).any()
