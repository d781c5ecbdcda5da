"""The last collateral comes back one margin period after the last payment."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import flat
from tests.cases import (
    STRUCTURES,
    changed,
    flows,
    history,
    holdings,
    paper,
    prices,
    run_of,
    scenario_of,
    trade,
)
from tests.pricing.cva.books import miss

SOLD_CALL = paper(
    steps=100,
    rate=0.03,
    stock={"vol": 0.25},
    client={"hazard_rate": 0.03, "recovery": 0.4, "csa": {"margin_period_days": 14.6}},
    trades=[trade(strike=70, quantity=-1000)],
)
SPECK = trade(strike=100, maturity=1.1, quantity=0.001)
SHORT = paper(
    paths=200,
    steps=12,
    client={"hazard_rate": 1, "csa": {"margin_period_days": 91}},
    trades=[trade(strike=70, maturity=0.5, quantity=-100)],
)


def cva_of_the_sold_call(paths=20_000):
    """With its standard error. The bank has posted the call's value of four steps before."""
    times = np.arange(105) / 100
    moves = np.random.default_rng(0).normal(-0.00125 / 100, 0.025, (paths, 100))
    spots = 100 * np.exp(np.cumsum(np.c_[np.zeros(paths), moves], axis=1))
    calls = np.zeros((paths, 105))
    for step in range(100):
        calls[:, step] = flat.black_scholes(1, spots[:, step], 70, 1 - times[step], 0.03, 0.25)[0]
    posted = np.c_[np.zeros((paths, 4)), calls[:, :-4]]
    calls[:, 100] = np.maximum(spots[:, 100] - 70, 0)
    weights = -np.diff(np.exp(-0.03 * times)) * np.exp(-0.03 * times[1:])
    losses = 600 * np.maximum(posted - calls, 0)[:, 1:] @ weights
    return losses.mean(), losses.std() / paths**0.5


def test_the_cva_of_a_sold_call_counts_its_last_margin_period_with_or_without_a_speck():
    expected, error = cva_of_the_sold_call()
    for trades, steps in ((SOLD_CALL["trades"], 104), ([*SOLD_CALL["trades"], SPECK], 114)):
        summary = run_of(changed(SOLD_CALL, trades=trades)).summary
        found = summary["netting_sets"]["Client"]
        assert summary["steps"] == steps
        assert found["cva"] == pytest.approx(expected, abs=3 * np.hypot(error, found["cva_error"]))


@pytest.mark.parametrize("structure", STRUCTURES)
def test_a_default_after_the_last_payment_costs_the_collateral_still_posted(structure):
    run = run_of(changed(SHORT, bank={"structure": structure}))
    posted, steps = -holdings(run, "Client", "Client collateral"), run.terminal.default_step
    standing, late = np.flatnonzero(steps < 0), np.flatnonzero(steps.isin([7, 8]))
    assert (posted[8, standing] > 0).all()
    assert not posted[9].any()
    assert late.size
    recovered = flows(run, "Trading desk", kind="closeout")[steps[late], late]
    for path, called, found in zip(late, steps[late] - 3, recovered, strict=True):
        call = flat.black_scholes(1, prices(run)[called, path], 70, 0.5 - called / 12, 0.1, 0.2)
        assert found == pytest.approx(0.5 * 100 * call[0], rel=1e-5)


@pytest.mark.parametrize("specks", [[], [trade(maturity=1, quantity=-1e-7)]])
@pytest.mark.parametrize(
    ("quantity", "csa"), [(-100, {}), (-1e7, {"threshold": 1e6, "minimum_transfer": 1e5})]
)
def test_after_the_last_payment_the_cva_is_that_of_the_collateral_still_to_come_back(
    quantity, csa, specks
):
    book = [SHORT["trades"][0] | {"quantity": quantity}, *specks]
    run = run_of(changed(SHORT, trades=book, counterparties={"Client": {"csa": csa}}))
    standing = np.flatnonzero(run.terminal.default_step < 0)
    posted = -holdings(run, "Client", "Client collateral")[:, standing]
    chance, carry = -np.expm1(-1 / 12), np.exp(-0.1 / 12)
    on_7 = carry * chance * 0.5 * posted[8]
    on_6 = carry * (chance * 0.5 * posted[7] + (1 - chance) * on_7)
    marks = prices(run, "Client CVA protection")[:, standing]
    assert max(miss(marks[6], on_6), miss(marks[7], on_7)) < 0.015  # As for any fitted mark.
    assert_allclose(marks[8], 0, atol=1e-3 * on_7.mean())


def test_the_added_dates_change_no_path_and_no_date_before_them():
    secured, unsecured = (
        run_of(SHORT),
        run_of(changed(SHORT, counterparties={"Client": {"csa": None}})),
    )
    assert (secured.summary["steps"], unsecured.summary["steps"]) == (9, 6)
    assert_array_equal(prices(secured)[:6], prices(unsecured)[:6])
    earlier = secured.terminal.default_step.where(lambda step: step <= 6, -1)
    assert_array_equal(earlier, unsecured.terminal.default_step)


@pytest.mark.filterwarnings("ignore::desksim.InputWarning")
def test_a_history_that_ends_within_the_last_margin_period_is_warned_of():
    table = changed(SHORT, market={"stocks": {"ACME": {"history": history(range(100, 108))}}})
    assert any("comes back early" in why for _, why in scenario_of(table).warnings())
    assert run_of(table).summary["steps"] == 7
