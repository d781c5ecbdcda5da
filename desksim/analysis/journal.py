"""One path's postings, with the running balances that they leave, and a choice among them."""

from collections import defaultdict
from collections.abc import Collection
from typing import TYPE_CHECKING

from attrs import frozen

from desksim.instruments import CASH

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


def with_prices(events: "pd.DataFrame", marks: "pd.DataFrame") -> "pd.DataFrame":
    """Add the date's mark of one unit of the asset. That of cash is 1."""
    priced = events.merge(marks[["step", "asset", "price"]], how="left", on=["step", "asset"])
    return priced.assign(price=priced["price"].mask(priced["asset"] == CASH, 1.0))


@frozen(kw_only=True)
class Selection:
    """Some of a journal's rows. A row must pass each test, and an empty collection passes all."""

    steps: range
    desks: Collection[str] = ()
    """One of them sends or receives."""
    kinds: Collection[str] = ()
    trades: Collection[str] = ()

    def of(self, journal: "pd.DataFrame") -> "pd.DataFrame":
        """The rows, with the balances that they have in the whole journal."""
        kept = journal["step"].between(self.steps.start, self.steps.stop - 1)
        if self.desks:
            kept &= journal["sender"].isin(self.desks) | journal["receiver"].isin(self.desks)
        for column, wanted in (("kind", self.kinds), ("trade", self.trades)):
            if wanted:
                kept &= journal[column].isin(wanted)
        return journal[kept].reset_index(drop=True)
