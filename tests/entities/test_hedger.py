"""When a desk trades, and how a user's own policy is run."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import desksim
from tests import flat
from tests.cases import RISKLESS, flows, holdings, paper, prices, run_of

TRADING, XVA = "Trading desk", "xVA desk"


def greeks(run, step):
    return flat.black_scholes(1, prices(run)[step], 95, 1 - step / 12, 0.1, 0.2)


def test_every_n_steps_it_trades_on_those_steps_and_closes_at_the_end():
    run = run_of(paper(steps=12, client=RISKLESS, hedging={"rebalance_every": 5}))
    assert list(np.flatnonzero(flows(run, TRADING, "ACME").any(axis=1))) == [0, 5, 10, 12]
    assert_allclose(holdings(run, TRADING, "ACME")[7], -100 * greeks(run, 5).delta, atol=1e-4)


def test_the_cva_hedge_is_dropped_at_a_default_between_rebalances():
    run = run_of(paper(steps=12, client={"hazard_rate": 3}, hedging={"rebalance_every": 12}))
    ends = run.terminal.default_step.replace(-1, 12).to_numpy()
    assert ((holdings(run, XVA, "ACME") > 0) == (np.arange(13)[:, None] < ends)).all()


def test_a_band_trades_only_to_whalley_and_wilmotts_edge():
    band = {"hedging": {"risk_aversion": 0.03}, "costs": {"stock": 0.001}}
    run = run_of(paper(steps=12, client=RISKLESS, **band))
    shares, held = np.zeros(20), holdings(run, TRADING, "ACME")
    for step in range(12):
        _, delta, gamma, _ = greeks(run, step)
        cubed = 1.5 * 0.001 * math.exp(-0.1 * (1 - step / 12)) * prices(run)[step] / 0.03
        width = np.cbrt(cubed * (100 * gamma) ** 2)
        shares = np.clip(shares, -100 * delta - width, -100 * delta + width)
        assert_allclose(held[step], shares, atol=2e-3)
    assert 0.1 < np.mean(np.diff(held[:12], axis=0) == 0) < 0.9


def test_without_a_hedge_the_desk_has_the_payoff_less_the_financed_premium():
    run = run_of(paper(client=RISKLESS, hedging={"policy": "none"}))
    payoff = 100 * np.maximum(prices(run)[-1] - 95, 0)
    assert_allclose(run.terminal.bank, payoff - 1643.8644 * math.exp(0.1), atol=1e-4)


class Answers:
    """A policy that answers with a function of the risk."""

    def __init__(self, answer):
        self.targets = answer


def run_with(answer, **hedging):
    return run_of(paper(steps=12, hedging={"policy": Answers(answer), **hedging}))


def test_a_users_own_delta_hedge_gives_the_built_in_result_on_both_desks():
    own = run_with(lambda risk: {risk.stock: -risk.delta})
    assert own.terminal.equals(run_of(paper(steps=12)).terminal)


def test_a_users_policy_can_trade_options_and_they_settle_through_the_ledger():
    def with_the_same_call(risk):
        ((name, option),) = risk.options.items()
        return {name: -risk.gamma / np.maximum(option.gamma, 1e-300)}

    call = {"type": "call", "underlying": "ACME", "strike": 95, "maturity": 1}
    hedging = {"policy": Answers(with_the_same_call), "options": [call]}
    run = run_of(paper(client=RISKLESS, hedging=hedging, simulation={"pricing": "exact"}))
    assert_allclose(holdings(run, TRADING, "ACME call 95 1y")[:-1], -100)
    assert_allclose(run.terminal.bank, 0, atol=1e-8)


def test_a_constant_position_is_closed_when_the_book_ends():
    held = holdings(run_with(lambda risk: {risk.stock: -50}), TRADING, "ACME")
    assert_allclose(held.T, [[-50] * 12 + [0]] * 20)


def test_a_policy_that_writes_to_what_it_is_shown_cannot_change_the_books():
    def careless(risk):
        risk.held[risk.stock][:] = 7
        risk.spot[:] = 1
        return {risk.stock: -risk.delta}

    assert run_with(careless).terminal.equals(run_of(paper(steps=12)).terminal)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "Return a dict"),
        ({"BOLT": 1}, "It can trade: ACME"),
        ({"ACME": math.nan}, "unusable units of ACME"),
        ({"ACME": np.ones(3)}, "unusable units of ACME"),
        ({"ACME": "many"}, "unusable units of ACME"),
        ({"ACME": None}, "unusable units of ACME"),
        ({"ACME": 1j}, "unusable units of ACME"),
        ({"ACME": [[1], [1, 2]]}, "unusable units of ACME"),
    ],
)
def test_an_unusable_answer_is_refused_with_the_step_and_the_remedy(answer, words):
    with pytest.raises(desksim.InputError, match=rf"hedging.policy: on step 0, Answers.* {words}"):
        run_with(lambda risk: answer)
