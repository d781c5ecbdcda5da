"""What an entity sees on a date."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, Indices
from desksim.entities.setup import Setup
from desksim.errors import InputError, shown, suggestion
from desksim.instruments import CASH, SubPortfolio
from desksim.ledger import Ledger
from desksim.ledger.events import HedgeRebalance, ReEntry
from desksim.market import Snapshot
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark


class Venue(Protocol):
    """Where a desk sends an order."""

    def fill(self, desk: str, asset: str, units: Floats, today: "Today") -> HedgeRebalance:
        """Sell a desk some units at the day's mark, or buy them if they are negative."""


class ExchangeVenue(Venue, Protocol):
    """The venue for stocks and listed options."""

    @property
    def stock_cost(self) -> float:
        """What it charges, as a fraction of the value of the shares traded."""


class ClearingVenue(Venue, Protocol):
    """The venue for CDS and swaps, which also replaces the trades lost in a default."""

    def re_enter(
        self, desk: str, part: SubPortfolio, units: Floats, paths: Indices | None, today: "Today"
    ) -> ReEntry:
        """Sell a desk the same trades, at their risk-free value."""


@frozen(kw_only=True)
class Today:
    """One date of a block of paths. Every array has one entry for each path of the block."""

    step: int
    time: float
    """In years from inception."""
    interval: float
    """The years since the date before."""
    exchange: ExchangeVenue

    # The rest of the fields serve the built-in entities, and are no part of the public API.
    clearing_house: ClearingVenue
    setup: Setup
    market: Snapshot
    marks: Mapping[str, Mark]
    last_marks: Mapping[str, Mark]
    """Of the date before."""
    margins: Mapping[str, Margin]
    ledger: Ledger
    """To read. Entities leave the posting to the engine."""

    @property
    def paths(self) -> int:
        """How many paths the block has."""
        return self.ledger.paths

    @property
    def desks(self) -> tuple[str, ...]:
        """The names of the bank's desks."""
        return self.setup.roster.desks

    @property
    def is_last(self) -> bool:
        """Whether the run ends on this date. By its close the desks must hold only cash."""
        return self.step == self.setup.time_grid.steps

    def price(self, asset: str) -> Floats:
        """The mark of one unit of an asset. It is zero for one that has expired."""
        price = np.full(self.paths, float(self._known(asset) == CASH))
        for valuation, weight in self.setup.catalogue.legs_of(asset).items():
            if valuation in self.marks:
                price += weight * self.marks[valuation].value
        return price

    def balance(self, party: str, asset: str = CASH) -> Floats:
        """What a party holds of an asset, after the events so far. Negative where it is short."""
        if party not in (parties := self.setup.parties):
            raise InputError(
                f"{shown(party)} is no party of this run. {suggestion(party, parties)}"
            )
        return self.ledger.balance(party, self._known(asset)).copy()

    def alive(self, counterparty: str) -> Floats:
        """1 on the paths where a counterparty has not defaulted by this date, and 0 elsewhere."""
        if counterparty not in (clients := self.setup.counterparties):
            remedy = suggestion(counterparty, clients)
            raise InputError(f"{shown(counterparty)} is no counterparty of this run. {remedy}")
        credit = self.market.credit.get(counterparty)
        return np.ones(self.paths) if credit is None else credit.alive.copy()

    def discount(self, maturity: float) -> Amount:
        """Today's value of one unit of cash paid at a time, in years from inception."""
        return self.market.discount(maturity)

    def _known(self, asset: str) -> str:
        if asset not in (assets := self.setup.assets):
            raise InputError(f"{shown(asset)} is no asset of this run. {suggestion(asset, assets)}")
        return asset
