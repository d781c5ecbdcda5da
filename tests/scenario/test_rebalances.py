"""An expiry or a roll forces a rebalance."""

import numpy as np
import pytest

from tests.cases import MERTON, RISKLESS, flows, paper, run_of, trade


def steps_traded(run, desk, asset):
    return list(np.flatnonzero(flows(run, desk, asset).any(axis=1)))


def test_a_put_that_is_rolled_between_rebalances_does_not_leave_its_shares_behind():
    """The limit is about the expected shortfall of this book when rolls fall on rebalances.

    Shares that are left behind make it four times as large.
    """
    jumps = {"vol": 0.15, "jump_intensity": 0.5, "jump_mean": -0.25, "dividend_yield": 0.03}
    put = {"type": "put", "underlying": "ACME", "moneyness": 0.95, "tenor": 0.26}
    table = paper(
        steps=50,
        rate=0.03,
        model=MERTON | jumps,
        client=RISKLESS,
        trades=[
            trade(strike=100, quantity=1000),
            trade(type="put", strike=90, maturity=0.5, quantity=-1000),
        ],
        hedging={"policy": "min_variance", "rebalance_every": 4, "options": [put]},
        simulation={"paths": 1_500, "keep_paths": 5},
    )
    run = run_of(table)
    assert steps_traded(run, "Trading desk", "ACME") == sorted(
        [*range(0, 50, 4), 13, 25, 26, 39, 50]
    )
    assert run.summary["desks"]["trading"]["terminal_wealth"]["es_975"] < 6_000


@pytest.mark.parametrize(("quantity", "steps"), [(100, [0, 3, 5, 10]), (0.001, [0, 5, 10])])
def test_a_trades_expiry_resets_every_hedge_of_it_unless_it_is_negligible(quantity, steps):
    book = [trade(), trade(maturity=0.25, quantity=quantity)]
    hedging = {"rebalance_every": 5, "credit": "cds"}
    run = run_of(paper(steps=12, trades=book, client={"hazard_rate": 1e-3}, hedging=hedging))
    for hedge in (("Trading desk", "ACME"), ("xVA desk", "ACME"), ("xVA desk", "Client CDS")):
        assert steps_traded(run, *hedge) == [*steps, 12]
