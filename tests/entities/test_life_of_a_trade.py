"""The paper's call from inception to maturity, with the journal of each stage.

The stock goes 100, 110, 105, 120, 125 on four quarterly dates, on every path. The amounts come
from the flat script's Black-Scholes formula.
"""

import math
from functools import cache

import numpy as np
import pytest

from tests import flat
from tests.cases import history, paper, run_of

SPOTS = [100, 110, 105, 120, 125]
PATHS = 200
TRADING, XVA, HOUSE = "Trading desk", "xVA desk", "Clearing house"


def call(step):
    found = flat.price(flat.Case(), 1, np.float64(SPOTS[step]), 95, 1 - step / 4)
    return flat.Price(100 * found.value, 100 * found.delta)


def cva_share(step):
    return 0.5 * (1 - math.exp(-0.2 * (1 - step / 4)))


@cache
def run_with(structure):
    """The returns repeat, so every fourth window of the history has the same spots."""
    returns = np.tile(np.divide(SPOTS[1:], SPOTS[:-1]), PATHS)
    past = history(1e-10 * np.cumprod([1, *returns]))
    case = paper(paths=4 * PATHS, stock={"history": past}, bank={"structure": structure})
    return run_of(case | {"simulation": case["simulation"] | {"pricing": "exact"}})


def journal(default_step, step, structure="two_desks"):
    """Of one date, on a path whose client defaults on `default_step`, or never for -1."""
    run = run_with(structure)
    path = run.terminal[::4].query(f"default_step == {default_step}").path.iloc[0]
    return run.events[(run.events.path == path) & (run.events.step == step)]


def assert_reads(rows, *expected, but_for=("interest",)):
    rows = rows[~rows.kind.isin(but_for)]
    found = rows[["kind", "sender", "receiver", "asset", "amount"]].to_numpy().tolist()
    assert found == [[*row[:-1], pytest.approx(row[-1], rel=1e-9)] for row in expected]


def buys(desk, shares, step):
    return (
        ("hedge_rebalance", "Exchange", desk, "ACME", shares),
        ("hedge_rebalance", desk, "Exchange", "cash", shares * SPOTS[step]),
    )


def sells(desk, shares, step):
    return tuple((kind, b, a, *rest) for kind, a, b, *rest in buys(desk, shares, step))


def test_at_inception_the_cva_passes_to_the_xva_desk_and_the_desks_hedge_opposite_ways():
    assert_reads(
        journal(-1, 0),
        ("trade", "Client", TRADING, "Client trades", 1),
        ("trade", TRADING, "Client", "cash", call(0).value),
        ("trade", "Client", TRADING, "cash", cva_share(0) * call(0).value),
        ("trade", TRADING, XVA, "cash", cva_share(0) * call(0).value),
        ("trade", XVA, TRADING, "Client CVA protection", 1),
        *sells(TRADING, call(0).delta, 0),
        *buys(XVA, cva_share(0) * call(0).delta, 0),
        but_for=(),
    )


def test_on_an_ordinary_date_interest_comes_first_and_then_the_rebalances():
    interest = (100 * call(0).delta - call(0).value) * math.expm1(0.1 / 4)
    assert_reads(
        journal(-1, 1),
        ("interest", "Treasury", TRADING, "cash", interest),
        ("interest", XVA, "Treasury", "cash", cva_share(0) * interest),
        *sells(TRADING, call(1).delta - call(0).delta, 1),
        *sells(XVA, cva_share(0) * call(0).delta - cva_share(1) * call(1).delta, 1),
        but_for=(),
    )


def test_at_maturity_the_client_pays_and_every_position_is_closed():
    assert_reads(
        journal(-1, 4),
        ("settlement", "Client", TRADING, "cash", 3_000),
        ("expiry", TRADING, "Client", "Client trades", 1),
        ("expiry", TRADING, XVA, "Client CVA protection", 1),
        *buys(TRADING, call(3).delta, 4),
        *sells(XVA, cva_share(3) * call(3).delta, 4),
    )


def replacement(value):
    """The xVA desk gets half the value and pays all of it."""
    return (
        ("closeout", TRADING, "Client", "Client trades", 1),
        ("closeout", "Client", TRADING, "cash", value / 2),
        ("protection_claim", TRADING, XVA, "Client CVA protection", 1),
        ("protection_claim", TRADING, XVA, "cash", value / 2),
        ("re_entry", XVA, HOUSE, "cash", value),
        ("re_entry", HOUSE, XVA, "Client trades (cleared)", 1),
        ("re_entry", XVA, TRADING, "Client trades (internal)", 1),
    )


PASSED_THROUGH = (
    ("settlement", HOUSE, XVA, "cash", 3_000),
    ("expiry", XVA, HOUSE, "Client trades (cleared)", 1),
    ("settlement", XVA, TRADING, "cash", 3_000),
    ("expiry", TRADING, XVA, "Client trades (internal)", 1),
)


def test_at_a_default_in_the_first_interval_the_xva_desk_replaces_the_deal_and_drops_its_hedge():
    assert_reads(
        journal(1, 1),
        *replacement(call(1).value),
        *sells(TRADING, call(1).delta - call(0).delta, 1),
        *sells(XVA, cva_share(0) * call(0).delta, 1),
    )


def test_each_event_of_a_default_names_the_one_that_caused_it():
    events = journal(1, 1).drop_duplicates("event").set_index("event")
    caused = events[events.cause >= 0]
    assert list(zip(events.kind[caused.cause], caused.kind, strict=True)) == [
        ("closeout", "protection_claim"),
        ("protection_claim", "re_entry"),
        ("protection_claim", "re_entry"),
    ]


def test_after_a_default_the_payoff_passes_through_the_xva_desk():
    assert_reads(journal(1, 4), *PASSED_THROUGH, *buys(TRADING, call(3).delta, 4))


def test_a_default_in_the_last_interval_recovers_a_share_of_the_payoff():
    assert_reads(
        journal(4, 4),
        *replacement(3_000),
        *PASSED_THROUGH,
        *buys(TRADING, call(3).delta, 4),
        *sells(XVA, cva_share(3) * call(3).delta, 4),
    )


def test_a_single_desk_re_enters_by_itself_and_then_hedges_the_full_delta():
    assert_reads(
        journal(1, 1, "single_desk"),
        ("closeout", TRADING, "Client", "Client trades", 1),
        ("closeout", "Client", TRADING, "cash", call(1).value / 2),
        ("re_entry", TRADING, HOUSE, "cash", call(1).value),
        ("re_entry", HOUSE, TRADING, "Client trades (cleared)", 1),
        *sells(TRADING, call(1).delta - (1 - cva_share(0)) * call(0).delta, 1),
    )


def test_the_journals_running_balance_ends_at_the_terminal_wealth():
    run = run_with("two_desks")
    path = int(journal(1, 0).path.iloc[0])
    cash = run.journal(path=path).query("asset == 'cash'")
    last = cash[(cash.sender == XVA) | (cash.receiver == XVA)].iloc[-1]
    balance = last.sender_balance if last.sender == XVA else last.receiver_balance
    assert balance == pytest.approx(run.terminal.xva[path], rel=1e-12)


def test_the_release_of_cva_is_pnl_and_the_closeout_loss_is_only_in_the_attribution():
    path = int(journal(1, 0).path.iloc[0])
    xva = run_with("two_desks").explain(path=path).query("desk == 'xva' and step == 1").iloc[0]
    assert xva.pnl_trade == pytest.approx(cva_share(0) * call(0).value)
    revalued = 100 * flat.black_scholes(1, 110, 95, 1, 0.1, 0.2).value
    assert xva.attribution_default == pytest.approx(cva_share(0) * revalued - call(1).value / 2)
