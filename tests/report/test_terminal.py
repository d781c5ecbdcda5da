import re

import numpy as np

from desksim.report.terminal import aligned
from tests.cases import RISKLESS, history, paper, run_of, trade


def test_columns_line_up_under_wide_letters():
    assert aligned([["三菱", "1"], ["a", "200"]], "<>") == ["三菱    1", "a     200"]


def test_a_plain_run_shows_only_what_applies():
    text = str(run_of(paper(client=RISKLESS, bank={"structure": "single_desk"})))
    assert "Trading desk" in text
    assert not re.search("Bank|xVA|DVA|FCA|turnover|Limit|defaults|worst", text)


def test_adjustments_costs_and_breaches_are_shown_where_they_apply():
    bank = {"hazard_rate": 0.01, "recovery": 0.4, "borrow_spread": 0.01}
    tables = {"costs": {"stock": 0.001}, "limits": {"pnl": 0}, "trades": [trade(type="forward")]}
    run = run_of(paper(bank=bank, **tables))
    text, desk = str(run), run.summary["desks"]["trading"]
    for key in ("dva", "fca", "fba"):
        assert re.search(rf"{key.upper()} +{run.summary['inception'][key]:,.2f} +not booked", text)
    assert re.search(r"CVA .* backward induction, error about \d", text)
    assert re.search(rf"Trading desk +{desk['turnover']['stock']:,.2f} +{desk['cost']:.2f}\n", text)
    assert re.search(r"Bank +P&L over 0 +100% +100%", text)


def test_overlapping_windows_have_a_worst_start_date_and_no_standard_error():
    prices = history(100 + 5 * np.sin(np.arange(12)))
    run = run_of(paper(stock={"history": prices}, client=RISKLESS))
    worst = run.terminal.start_date[run.terminal.bank.idxmin()]
    assert re.search(rf"Bank .* {run.terminal.bank.min():,.2f} +{worst:%Y-%m-%d}", str(run))
    assert "8 windows of history" in str(run)
    assert "+/-" not in str(run)


def test_one_path_shows_its_result_and_no_measure_of_risk():
    run = run_of(paper(paths=1))
    assert re.search(rf"Bank +{run.terminal.bank[0]:,.2f}\n", str(run))
    assert not re.search("std|VaR", str(run))


def test_a_negative_value_at_risk_is_explained():
    """A client that is charged CVA and happens not to default leaves a gain on every path."""
    lucky = paper(paths=3, trades=[trade(strike=1)], client={"hazard_rate": 0.01})
    assert "a negative one is a gain" in str(run_of(lucky))
    assert "a negative one" not in str(run_of(paper()))
