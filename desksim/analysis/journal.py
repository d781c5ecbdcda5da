"""One path's postings, with the running balances that they leave."""

from collections import defaultdict
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def with_balances(events: "pd.DataFrame") -> "pd.DataFrame":
    """Add what the sender and the receiver hold of the asset after each transfer."""
    balances = defaultdict[tuple[str, str], float](float)
    senders, receivers = [], []
    columns = (events[name] for name in ("sender", "receiver", "asset", "amount"))
    for sender, receiver, asset, amount in zip(*columns, strict=True):
        balances[sender, asset] -= amount
        balances[receiver, asset] += amount
        senders.append(balances[sender, asset])
        receivers.append(balances[receiver, asset])
    return events.assign(sender_balance=senders, receiver_balance=receivers)
