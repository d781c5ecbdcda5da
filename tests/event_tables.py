"""Event tables written by hand, a row per transfer."""

import pandas as pd

from desksim.analysis import flows
from desksim.ledger.parties import Roster
from desksim.report import diagram

TRADING, XVA, TREASURY = "Trading desk", "xVA desk", "Treasury"
EXCHANGE, CLEARING = "Exchange", "Clearing house"


def row(step, kind, sender, receiver, amount, asset="cash", memo="", subject=None):
    return {
        "path": 7,
        "step": step,
        "time": step / 4,
        "kind": kind,
        "subject": asset if subject is None else subject,
        "sender": sender,
        "receiver": receiver,
        "asset": asset,
        "amount": float(amount),
        "memo": memo,
    }


def table(*rows):
    return pd.DataFrame(rows)


def roster_of(events):
    """One trading desk, and an xVA desk if the events have one."""
    return Roster((TRADING,), XVA if XVA in {*events["sender"], *events["receiver"]} else None)


def draw(events, **options):
    return diagram.draw(events, roster_of(events), **options)


def flow_graph(events, **options):
    return flows.flow_graph(events, roster_of(events), **options)


def party(name):
    return flows.Party.named(name, Roster((TRADING,), XVA))


def two_desks(client="Client"):
    """The paper's case in round numbers: nothing at step 1, a default at 2, maturity at 4."""
    trades, protection = f"{client} trades", f"{client} CVA protection"
    calls = "100 ACME calls at 95"
    return table(
        row(0, "trade", client, TRADING, 1, trades, calls, client),
        row(0, "trade", TRADING, client, 1600, memo="premium"),
        row(0, "trade", client, TRADING, 150, memo="CVA"),
        row(0, "trade", TRADING, XVA, 150, memo="CVA"),
        row(0, "trade", XVA, TRADING, 1, protection, subject=client),
        row(0, "hedge_rebalance", TRADING, EXCHANGE, 80, "ACME"),
        row(0, "hedge_rebalance", EXCHANGE, TRADING, 8000),
        row(0, "hedge_rebalance", EXCHANGE, XVA, 7, "ACME"),
        row(0, "hedge_rebalance", XVA, EXCHANGE, 700),
        row(2, "interest", TREASURY, TRADING, 320, memo="interest"),
        row(2, "interest", XVA, TREASURY, 28, memo="interest"),
        row(2, "closeout", TRADING, client, 1, trades, calls, client),
        row(2, "closeout", client, TRADING, 900, memo="recovery"),
        row(2, "protection_claim", TRADING, XVA, 1, protection, subject=client),
        row(2, "protection_claim", TRADING, XVA, 900, memo="recovery"),
        row(2, "re_entry", XVA, CLEARING, 1800, memo="premium"),
        row(2, "re_entry", CLEARING, XVA, 1, f"{trades} (cleared)", calls, client),
        row(2, "re_entry", XVA, TRADING, 1, f"{trades} (internal)", calls, client),
        row(2, "hedge_rebalance", XVA, EXCHANGE, 7, "ACME"),
        row(2, "hedge_rebalance", EXCHANGE, XVA, 735),
        row(4, "settlement", CLEARING, XVA, 1500, memo="payoff"),
        row(4, "settlement", XVA, TRADING, 1500, memo="payoff"),
        row(4, "expiry", TRADING, XVA, 1, f"{trades} (internal)", subject=client),
        row(4, "expiry", XVA, CLEARING, 1, f"{trades} (cleared)", subject=client),
        row(4, "hedge_rebalance", EXCHANGE, TRADING, 80, "ACME"),
        row(4, "hedge_rebalance", TRADING, EXCHANGE, 8800),
    )


def large_book(clients=12, stocks=9):
    """Client n pays a premium of 100 n and posts collateral. Client 1 defaults at step 1."""
    rows = []
    for number in range(1, clients + 1):
        client = f"Client {number}"
        rows += [
            row(0, "trade", client, TRADING, 1, f"{client} trades", "37 trades", client),
            row(0, "trade", client, TRADING, 100 * number, memo="premium"),
            row(0, "trade", XVA, TRADING, 1, f"{client} CVA protection", subject=client),
            row(0, "trade", EXCHANGE, TRADING, 5, "ACME put 90 1y"),
            row(1, "margin_call", client, XVA, 10 * number, memo="collateral"),
            row(1, "margin_call", XVA, client, 10 * number, f"{client} collateral"),
            row(1, "cds_premium", XVA, CLEARING, number),
        ]
    for number in range(1, stocks + 1):
        rows += [
            row(0, "hedge_rebalance", TRADING, EXCHANGE, 10 * number, f"Stock {number}"),
            row(0, "hedge_rebalance", EXCHANGE, TRADING, 1000 * number, memo=f"Stock {number}"),
        ]
    return table(*rows, row(1, "closeout", "Client 1", TRADING, 3, memo="recovery"))
