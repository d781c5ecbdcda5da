"""A client of the bank, which pays what it owes until it defaults."""

import math

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, Indices
from desksim.entities.entity import Entity, Events, Today
from desksim.entities.settlement import settle_deals
from desksim.instruments import NettingSet
from desksim.kernels.elementwise import all_zero
from desksim.ledger.events import Closeout, CollateralInterest, MarginCall
from desksim.ledger.parties import TRADING_DESK


@frozen
class Counterparty(Entity):
    """It faces the trading desk, and exchanges collateral with the desk that bears its risk."""

    name: str
    netting_sets: tuple[NettingSet, ...]
    recovery: float
    collateral_holder: str
    rate: float

    def accrue(self, today: Today) -> Events:
        for deals in self.netting_sets:
            if today.step and deals.name in today.margins:
                if self.rate:
                    yield CollateralInterest(
                        desk=self.collateral_holder,
                        subject=deals.collateral,
                        payer=self.name,
                        amount=self._posted(deals, today) * -math.expm1(self.rate * today.interval),
                    )
                yield from self._pay_margin(deals, today.margins[deals.name].held, today)

    def close_out(self, today: Today) -> Events:
        credit = today.market.credit.get(self.name)
        if credit is not None and credit.defaulted.size:
            for deals in self.netting_sets:
                if today.step <= deals.last_step:
                    yield self._closeout(deals, credit.defaulted, today)

    def settle(self, today: Today) -> Events:
        for deals in self.netting_sets:
            yield from settle_deals(deals, deals.contract, self.name, TRADING_DESK, today)

    def margin(self, today: Today) -> Events:
        for deals in self.netting_sets:
            margin = today.margins.get(deals.name)
            if margin is not None and margin.closing is not margin.held:
                yield from self._pay_margin(deals, margin.closing, today)

    def _closeout(self, deals: NettingSet, paths: Indices, today: Today) -> Closeout:
        """The bank recovers a share of what it is owed, and pays in full what it owes."""
        owed = today.marks[deals.value].with_due(paths)
        collateral = None
        if deals.csa is not None:
            collateral = self._posted(deals, today)[paths]
            owed = owed - collateral
        return Closeout(
            desk=TRADING_DESK,
            subject=deals.name,
            paths=paths,
            netting_set=deals,
            units=today.ledger.balance(TRADING_DESK, deals.contract)[paths],
            proceeds=np.minimum(owed, self.recovery * owed),
            collateral_holder=self.collateral_holder,
            collateral=collateral,
        )

    def _posted(self, deals: NettingSet, today: Today) -> Floats:
        return today.ledger.balance(self.name, deals.collateral)

    def _pay_margin(self, deals: NettingSet, required: Floats, today: Today) -> Events:
        """Calls that are still open at a default are lost with the contract."""
        standing = today.ledger.balance(TRADING_DESK, deals.contract)
        amount = required * standing - self._posted(deals, today)
        if not all_zero(amount):
            yield MarginCall(
                desk=self.collateral_holder,
                subject=deals.collateral,
                counterparty=self.name,
                amount=amount,
            )
