import math

import pytest

from desksim.market import TimeGrid
from tests.cases import MERTON, RISKLESS, history, paper, run_of, scenario_of, trade


@pytest.mark.parametrize("per_year", [12, 200, 252, 365])
def test_a_maturity_of_n_steps_gives_n_steps_whatever_its_rounding(per_year):
    for steps in range(1, 400, 8):
        for maturity in (steps / per_year, steps * (1 / per_year), round(steps / per_year, 8)):
            time_grid = TimeGrid.of(per_year, [maturity])
            assert (time_grid.steps, time_grid.times[-1]) == (steps, maturity)


def test_every_maturity_is_a_date_beside_the_regular_ones():
    assert TimeGrid.of(4, [0.9, 0.3, 0.5, 0.3]).times == (0, 0.25, 0.3, 0.5, 0.75, 0.9)


def test_maturities_a_moment_apart_share_a_date():
    run = run_of(paper(trades=[trade(maturity=0.3), trade(maturity=0.1 + 0.2), trade()]))
    assert run.summary["steps"] == 5


def test_a_maturity_within_the_first_step_is_the_only_step():
    run = run_of(paper(steps=1, trades=[trade(maturity=1e-6)]))
    assert run.summary["steps"] == 1
    assert run.summary["inception"]["value"] == pytest.approx(500, abs=1e-2)


def test_65_days_of_252_are_65_steps_and_the_last_settles():
    run = run_of(
        paper(paths=1, steps=252, client=RISKLESS, trades=[trade(maturity=65 / 252, strike=1)])
    )
    assert run.summary["steps"] == 65
    assert list(run.events.query("kind == 'settlement'").step) == [65]


def test_the_nearest_step_is_within_the_calendar():
    time_grid = TimeGrid.of(4, [1])
    assert [time_grid.nearest(time) for time in (-1, 0.12, 0.13, 0.9, 7)] == [0, 0, 1, 4, 4]


def test_dates_count_actual_days_over_365():
    table = paper(trades=[trade(maturity="2029-01-01")], valuation_date="2028-01-01")
    assert run_of(table).summary["horizon"] == 366 / 365


def test_hedges_add_no_dates():
    options = [{"type": "put", "underlying": "ACME", "strike": 90, "maturity": 0.6}]
    hedging = {"policy": "jump", "options": options, "credit": "cds"}
    run = run_of(paper(steps=3, model=MERTON, hedging=hedging))
    assert run.summary["steps"] == 3
    assert set(run.events.query("kind == 'expiry' and subject == 'ACME put 90 0.6y'").step) == {2}


def test_in_a_replay_a_maturity_moves_to_the_nearest_row():
    table = paper(
        steps=252, stock={"history": history([1, 2, 1, 2])}, trades=[trade(maturity=0.01)]
    )
    assert run_of(table).summary["horizon"] == 3 / 252
    assert any("mature between two rows" in why for _, why in scenario_of(table).warnings())


def test_without_volatility_the_call_is_a_forward_and_its_hedge_is_perfect():
    run = run_of(paper(model={"vol": 0}, rate=0.05, client=RISKLESS, trades=[trade(strike=100)]))
    assert run.summary["inception"]["value"] == pytest.approx(100 * (100 - 100 * math.exp(-0.05)))
    assert run.terminal.bank.abs().max() < 1e-8
