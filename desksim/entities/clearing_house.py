"""The clearing house, which cannot default. It replaces lost deals, and sells credit protection."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, Indices
from desksim.entities.entity import Entity, Events, Reactions, Today
from desksim.entities.settlement import due_to, retire, settle_deals
from desksim.instruments import Cds, NettingSet
from desksim.ledger.events import CdsPayout, CdsPremium, HedgeRebalance, ReEntry, TransactionCost
from desksim.ledger.parties import CLEARING_HOUSE
from desksim.pricing.marks import CdsMark


@frozen
class ClearingHouse(Entity):
    """Its one member is the desk that bears the counterparty risk."""

    member: str
    netting_sets: tuple[NettingSet, ...]
    cds_contracts: tuple[Cds, ...]
    losses_given_default: Mapping[str, float]
    half_spread: float

    def re_enter(
        self, deals: NettingSet, units: Floats, paths: Indices | None, today: Today
    ) -> ReEntry:
        """Sell the member a netting set, today's payoffs included, at its risk-free value."""
        price = today.marks[deals.value].with_due(paths)
        return ReEntry(
            desk=self.member,
            subject=deals.name,
            paths=paths,
            netting_set=deals,
            units=units,
            price=price,
        )

    def fill(self, cds: Cds, notional: Floats, today: Today) -> HedgeRebalance:
        """Sell protection. The coupon is fixed, so its value changes hands upfront."""
        price = today.marks[cds.asset].value
        return HedgeRebalance(
            desk=self.member, subject=cds.asset, venue=CLEARING_HOUSE, units=notional, price=price
        )

    def accrue(self, today: Today) -> Events:
        for cds in self.cds_contracts:
            if (premium := due_to(self.member, cds.asset, today)) is not None:
                yield CdsPremium(
                    desk=self.member, subject=cds.asset, payer=CLEARING_HOUSE, amount=premium
                )

    def close_out(self, today: Today) -> Events:
        for cds in self.cds_contracts:
            defaulted = today.market.credit[cds.counterparty].defaulted
            notional = today.ledger.balance(self.member, cds.asset)[defaulted]
            if notional.any():
                mark = today.marks[cds.asset]
                assert isinstance(mark, CdsMark)
                accrued = mark.accrued
                yield CdsPayout(
                    desk=self.member,
                    subject=cds.asset,
                    paths=defaulted,
                    notional=notional,
                    protection=notional * self.losses_given_default[cds.counterparty],
                    accrued=notional * accrued[defaulted],
                )

    def settle(self, today: Today) -> Events:
        for deals in self.netting_sets:
            yield from settle_deals(deals, deals.cleared, CLEARING_HOUSE, self.member, today)
        for cds in self.cds_contracts:
            if today.step == cds.last_step:
                yield from retire(cds.asset, CLEARING_HOUSE, self.member, today)

    def reactions(self) -> Reactions:
        return {HedgeRebalance: self._charge}

    def _charge(self, fill: HedgeRebalance, today: Today) -> Events:
        mark = today.marks[fill.subject]
        if isinstance(mark, CdsMark) and self.half_spread:
            cost = -self.half_spread * np.abs(fill.units * mark.annuity)
            yield TransactionCost(
                desk=fill.desk, subject=fill.subject, payer=CLEARING_HOUSE, amount=cost
            )
