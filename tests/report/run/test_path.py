"""One path's journal and diagrams, as a run gives them."""

from datetime import date

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from desksim import InputError
from tests.cases import flows, paper, prices, run_of, trade
from tests.pages import Page
from tests.report.run.runs import PRICES, run


@pytest.fixture(scope="module")
def dated():
    book = [trade(id="A"), trade(id="B", type="put", strike=150, maturity=0.5, quantity=-10)]
    return run_of(
        paper(paths=100, trades=book, client={"hazard_rate": 1}, valuation_date=date(2025, 1, 1))
    )


def words(diagram):
    return Page(diagram.svg).text()


def test_a_filter_keeps_the_rows_and_the_balances_of_the_whole_journal(dated):
    path = int(dated.terminal.query("default_step == 3").path.iloc[0])
    whole = dated.journal(path=path)
    for filters, query in [
        ({"at": 0.5}, "step == 2"),
        ({"at": "2025-07-02"}, "step == 2"),
        ({"at": "default"}, "step == 3"),
        ({"start": 1, "end": date(2025, 10, 1)}, "1 <= step <= 3"),
        ({"start": "default"}, "step >= 3"),
        ({"desk": "xva"}, "sender == 'xVA desk' or receiver == 'xVA desk'"),
        (
            {"kind": ["interest", "closeout"], "end": 3},
            "kind in ['interest', 'closeout'] & step < 4",
        ),
        ({"trade": "B"}, "trade == 'B'"),
    ]:
        expected = whole.query(query).reset_index(drop=True)
        assert len(expected)
        assert_frame_equal(dated.journal(path=path, **filters), expected)


def test_a_hedge_is_paid_for_at_the_price_shown(dated):
    fills = dated.journal(path=3, kind="hedge_rebalance")
    shares, cash = (fills[fills.asset == asset] for asset in ("ACME", "cash"))
    assert list(shares.price) == list(prices(dated)[shares.step, 3])
    assert list(shares.amount * shares.price) == pytest.approx(list(cash.amount * cash.price))


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"at": 1, "end": 2}, "at: is one date"),
        ({"start": 3, "end": 0.25}, "start: is step 3, after the end at step 1"),
        ({"desk": "Client"}, "desk: cannot be 'Client'. Use one of: trading, Trading desk"),
        ({"trade": ["A", "C"]}, "trade: cannot be 'C'. Use one of: A, B"),
        ({"kind": 3}, "kind: cannot be 3"),
    ],
)
def test_a_filter_that_names_nothing_is_refused(dated, filters, message):
    with pytest.raises(InputError, match=message):
        dated.journal(**filters)


def test_the_days_of_a_window_are_those_of_its_history():
    fills = run("windows").journal(path=4, at="2006-01-09").query("asset == 'ACME'")
    assert list(fills.step) == [1]  # The window starts on Friday the 6th.
    assert fills.price.item() == pytest.approx(100 * PRICES[5] / PRICES[4])
    assert "step 1 of 5" in words(run("windows").diagram(path=4, at=date(2006, 1, 9)))


@pytest.mark.parametrize(
    ("bank", "bearer"),
    [({"structure": "single_desk", "cva": "ignored"}, "Trading desk"), ({}, "xVA desk")],
)
@pytest.mark.parametrize("step", [2, 4])
def test_a_defaults_diagram_states_the_loss(bank, bearer, step):
    """A forward that is struck at 1 is worth S − e^(−r (T − t)) a share, and 30% is recovered."""
    book = [trade(type="forward", strike=1)]
    case = paper(paths=60, trades=book, client={"hazard_rate": 1, "recovery": 0.3}, bank=bank)
    made = run_of(case)
    path = int(made.terminal.query("default_step == @step").path.iloc[0])
    owed = 100 * (prices(made)[step, path] - np.exp(-0.1 * (1 - step / 4)))
    stated = (
        f"Client defaults owing {owed:,.2f} unsecured, and pays {0.3 * owed:,.2f}. "
        f"The loss is {0.7 * owed:,.2f}, borne by {bearer}."
    )
    for at in ("default", step, "all"):
        assert stated in words(made.diagram(path=path, at=at))
    assert "loss" not in words(made.diagram(path=path, at=step - 1))


def test_the_loss_is_after_collateral_and_a_cds_payout_is_stated_beside_it():
    client = {"hazard_rate": 1, "recovery": 0.3, "csa": {"threshold": 2_000}}
    made = run_of(
        paper(trades=[trade(type="forward", strike=1)], client=client, hedging={"credit": "cds"})
    )
    path = int(made.terminal.query("default_step == 2").path.iloc[0])
    held = flows(made, "xVA desk", kind="margin_call")[:3, path].sum()
    owed = 100 * (prices(made)[2, path] - np.exp(-0.05)) - held
    payout = flows(made, "xVA desk", kind="cds_payout")[2, path]
    assert min(held, owed, payout) > 0
    said = words(made.diagram(path=path, at=2))
    assert f"is {0.7 * owed:,.2f}, borne by xVA desk. CDS protection pays {payout:,.2f}." in said


def test_a_client_that_owes_nothing_costs_nothing():
    made = run_of(paper(trades=[trade(type="forward", strike=900)], client={"hazard_rate": 1}))
    assert "There is no loss. The bank pays the " in words(made.diagram(at="default"))


def test_a_diagram_names_the_clients_with_the_most_cva():
    """The first clients move the most cash, and the last are the likeliest to default."""
    clients = {f"C{n}": {"hazard_rate": 1e-6 * 5**n, "recovery": 0.4} for n in range(6)}
    book = [trade(counterparty=name, quantity=100 - n) for n, name in enumerate(clients)]
    made = run_of(paper(paths=1, trades=book) | {"counterparties": clients})
    said = words(made.diagram(at="inception"))
    assert "C5 (counterparty)" in said
    assert "C4 (counterparty)" in said
    assert "C0" not in said
