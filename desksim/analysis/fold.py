"""What a fold is told, and what it may know of the run beforehand."""

from collections.abc import Container, Mapping
from typing import Protocol, TypeAlias

from attrs import frozen

from desksim.analysis.metrics import Metrics
from desksim.arrays import Amount, Floats, on
from desksim.instruments import CASH, Catalogue, NettingSet
from desksim.ledger import Entry
from desksim.ledger.parties import Roster
from desksim.market import TimeGrid
from desksim.models.curves import RateCurve
from desksim.models.rates.hull_white import HullWhite
from desksim.parameters import Parameters, number, parameter
from desksim.pricing.marks import Marks


@frozen(kw_only=True)
class Limits(Parameters):
    """The largest P&L and unexplained P&L, of either sign, that a desk may show on one date."""

    pnl: float | None = parameter(number(0, 1e18, like=25), None)
    pnl_unexplained: float | None = parameter(number(0, 1e18, like=5), None)


@frozen(kw_only=True)
class RunTerms:
    """What was agreed before the run: enough to check a log, and nothing of how it was made."""

    time_grid: TimeGrid
    catalogue: Catalogue
    roster: Roster
    metrics: Metrics
    netting_sets: Mapping[str, NettingSet]
    discount_curve: RateCurve
    rate_model: HullWhite
    borrow_spread: float
    lend_spread: float
    repo_spread: float | None
    books_fva: bool
    losses_given_default: Mapping[str, float]
    """By netting set."""
    cds_protection: Mapping[str, float]
    """What each CDS pays at a default, per unit of notional."""
    cost_rates: Mapping[str, float]
    """By asset."""
    limits: Limits
    notional: float
    """The size of the book, against which rounding is judged."""
    replaced: Mapping[str, str]
    """The built-in parties that a user's subclass stands in for, each with that class's name."""

    @property
    def desks(self) -> tuple[str, ...]:
        """The trading desks, and then any xVA desk."""
        return self.roster.desks


Gains: TypeAlias = Mapping[str, Floats]
"""What an event is worth to each desk that takes part, on the event's paths."""


class Fold(Protocol):
    """Reads a block's log date by date."""

    def open(self, marks: Marks) -> None:
        """A date begins. The ledger still stands as it closed on the date before."""

    def record(self, entry: Entry, gains: Gains) -> None:
        """An event has been posted. `gains` are given where its type names a line of the P&L."""

    def close(self) -> None:
        """The books close."""


def received(entry: Entry, party: str, asset: str) -> Floats | None:
    """What a party gains of an asset by an event, if it moves any."""
    net = None
    for sender, receiver, moved, amount, _, _ in entry.transfers:
        if moved == asset and receiver == party:
            net = amount if net is None else net + amount
        if moved == asset and sender == party:
            net = -amount if net is None else net - amount
    return net


def worth(
    entry: Entry, desks: Container[str], marks: Marks, legs: Mapping[str, Mapping[str, float]]
) -> Gains:
    """What the desks gain by an event, at the day's marks.

    Trades change hands before they settle, so their payoffs of the day go with them.
    """
    gains: dict[str, Floats] = {}
    for sender, receiver, asset, value, _, _ in entry.transfers:
        if asset in legs:
            price: Amount = 0.0
            for valuation, weight in legs[asset].items():
                price = price + weight * marks.valuations[valuation].with_due(entry.paths)
            value = value * price
        elif asset != CASH:
            value = value * on(entry.paths, marks.valuations[asset].value)
        if receiver in desks:
            gains[receiver] = gains[receiver] + value if receiver in gains else value
        if sender in desks:
            gains[sender] = gains[sender] - value if sender in gains else -value
    return gains
