"""What a fold is told, and what it may know of the run beforehand."""

from collections.abc import Mapping
from typing import Protocol

from attrs import frozen

from desksim.arrays import Floats, on
from desksim.instruments import CASH, Catalogue, NettingSet
from desksim.ledger import Entry
from desksim.market import Calendar
from desksim.parameters import Parameters, number, parameter
from desksim.pricing.marks import Marks


@frozen(kw_only=True)
class Limits(Parameters):
    """The largest P&L and unexplained P&L, of either sign, that a desk may show on one date."""

    pnl: float | None = parameter(number(0, 1e18, like=25), None)
    pnl_unexplained: float | None = parameter(number(0, 1e18, like=5), None)


@frozen
class Terms:
    """What was agreed before the run: enough to check a log, and nothing of how it was made."""

    calendar: Calendar
    catalogue: Catalogue
    desks: tuple[str, ...]
    netting_sets: Mapping[str, NettingSet]
    rate: float
    borrow_spread: float
    lend_spread: float
    losses_given_default: Mapping[str, float]
    """By netting set."""
    cds_protection: Mapping[str, float]
    """What each CDS pays at a default, per unit of notional."""
    cost_rates: Mapping[str, float]
    """By asset."""
    limits: Limits
    notional: float
    """The size of the book, against which rounding is judged."""


class Fold(Protocol):
    """Reads a block's log date by date."""

    def open(self, marks: Marks) -> None:
        """A date begins. The ledger still stands as it closed on the date before."""

    def record(self, entry: Entry) -> None:
        """An event has been posted."""

    def close(self) -> None:
        """The books close."""


def received(entry: Entry, party: str) -> dict[str, Floats]:
    """What a party gains of each asset by an event."""
    net: dict[str, Floats] = {}
    for sender, receiver, asset, amount, _, _ in entry.transfers:
        if receiver == party:
            net[asset] = net[asset] + amount if asset in net else amount
        if sender == party:
            net[asset] = net[asset] - amount if asset in net else -amount
    return net


def worth(
    entry: Entry, desk: str, marks: Marks, legs: Mapping[str, Mapping[str, float]]
) -> Floats | None:
    """What a desk gains by an event, at the day's marks. `None` if it takes no part.

    Deals change hands before they settle, so their payoffs of the day go with them.
    """
    total = None
    for asset, units in received(entry, desk).items():
        if asset == CASH:
            total = units if total is None else total + units
            continue
        for valuation, weight in legs.get(asset, {asset: 1.0}).items():
            mark = marks.valuations[valuation]
            price = on(entry.paths, mark.value)
            if mark.due is not None and asset in legs:
                price = price + on(entry.paths, mark.due)
            value = units * price if weight == 1 else weight * units * price
            total = value if total is None else total + value
    return total
