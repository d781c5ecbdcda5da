"""Dividends, funding, costs and closeouts, each against its definition."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.cases import (
    MERTON,
    RISKLESS,
    changed,
    flows,
    holdings,
    paper,
    prices,
    run_of,
    trade,
)

TRADING, XVA = "Trading desk", "xVA desk"


def test_dividends_are_paid_on_long_shares_and_charged_on_short_ones():
    run = run_of(paper(stock={"dividend_yield": 0.04}))
    for desk, sign in ((TRADING, -1), (XVA, 1)):
        paid = flows(run, desk, kind="dividend")[1:]
        assert_allclose(paid, holdings(run, desk, "ACME")[:-1] * prices(run)[1:] * math.expm1(0.01))
        assert (sign * paid[0] > 0).all()


def test_each_desk_borrows_and_lends_at_its_own_spread():
    run = run_of(paper(bank={"borrow_spread": 0.03, "lend_spread": -0.01}))
    for key, desk, first_rate in (("trading", TRADING, 0.09), ("xva", XVA, 0.13)):
        wealth, funding = holdings(run, desk)[:-1], flows(run, desk, kind="funding")[1:]
        earned = flows(run, desk, kind="interest")[1:] + funding
        assert_allclose(earned, wealth * np.expm1(np.where(wealth > 0, 0.09, 0.13) / 4))
        assert_allclose(earned[0], wealth[0] * math.expm1(first_rate / 4))
        line = run.summary["desks"][key]["attribution"]["funding"]
        assert line == pytest.approx(funding.sum(axis=0).mean())


def test_costs_are_a_share_of_the_value_traded_and_are_reported_with_the_turnover():
    put = {"type": "put", "underlying": "ACME", "strike": 90, "maturity": 1}
    hedging, costs = {"policy": "jump", "options": [put]}, {"stock": 0.001, "option": 0.02}
    run = run_of(paper(model=MERTON, hedging=hedging, costs=costs))
    for key, desk in (("trading", TRADING), ("xva", XVA)):
        stock, option = (
            np.abs(flows(run, desk, kind="hedge_rebalance", subject=asset))
            for asset in ("ACME", "ACME put 90 1y")
        )
        charged = 0.001 * stock + 0.02 * option
        assert_allclose(flows(run, desk, kind="transaction_cost"), -charged)
        reported = run.summary["desks"][key]
        assert reported["cost"] == pytest.approx(charged.sum() / 20)
        turnover = {"stock": stock.sum() / 20, "option": option.sum() / 20, "cds": 0}
        assert reported["turnover"] == pytest.approx(turnover | {"swap": 0})


def test_a_rolled_option_is_struck_off_the_spot_of_the_day_it_is_listed():
    put = {"type": "put", "underlying": "ACME", "moneyness": 1.05, "tenor": 0.5}
    run = run_of(paper(model=MERTON, hedging={"policy": "jump", "options": [put]}))
    second, spots = "ACME put 105% 0.5y #2", prices(run)
    held = holdings(run, TRADING, second)
    assert not held[:2].any()
    paid = flows(run, TRADING, kind="settlement", subject=second)[4]
    assert paid.any()
    assert_allclose(paid, held[3] * np.maximum(1.05 * spots[2] - spots[4], 0), atol=1e-9)


def test_a_closeout_nets_within_a_set_and_not_across_sets():
    bought, sold = trade(type="forward", strike=50), trade(type="forward", strike=80, quantity=-100)
    case = paper(rate=0, model={"vol": 0.05}, client={"hazard_rate": 2}, trades=[bought, sold])
    apart = changed(case, trades=[bought, sold | {"netting_set": "Second"}])
    for table, proceeds in (
        (case, lambda spot: 0.5 * 3_000),
        (apart, lambda spot: 0.5 * 100 * (spot - 50) - 100 * (spot - 80)),
    ):
        run = run_of(table)
        struck = np.arange(5)[:, None] == run.terminal.default_step.to_numpy()
        assert struck.any()
        expected = struck * proceeds(prices(run))
        assert_allclose(flows(run, TRADING, kind="closeout"), expected, atol=1e-5)


def test_sold_options_carry_no_cva_and_a_default_on_them_costs_nothing():
    run = run_of(paper(trades=[trade(quantity=-100)], client={"hazard_rate": 2}))
    assert run.summary["inception"]["cva"] == 0
    assert run.summary["defaults"]["share_of_paths"] > 0.5
    assert_allclose(run.terminal.xva, 0, atol=1e-9)


def test_the_journal_shows_each_trades_premium_and_payoff():
    book = [trade(id="Long"), trade(id="Short", type="forward", strike=90, quantity=-30)]
    run = run_of(paper(trades=book, client=RISKLESS))
    premium = flows(run, TRADING, kind="trade", trade="Short")[0]
    assert_allclose(premium, 30 * (100 - 90 * math.exp(-0.1)))
    assert_allclose(flows(run, TRADING, kind="trade", trade="Long")[0], -1643.8644, atol=1e-4)
    payoff = flows(run, TRADING, kind="settlement", trade="Short")[4]
    assert_allclose(payoff, -30 * (prices(run)[4] - 90))
