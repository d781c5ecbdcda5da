"""The trading desk, which faces the clients."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from desksim.entities.clearing_house import ClearingHouse
from desksim.entities.entity import Entity, Events, Reactions, Today
from desksim.entities.hedger import Hedger
from desksim.instruments import NettingSet
from desksim.ledger.events import Closeout, ProtectionClaim, Trade
from desksim.ledger.parties import TRADING_DESK


@frozen
class TradingDesk(Entity):
    """It books the trades and hedges them. Without an xVA desk it bears their default risk too."""

    netting_sets: tuple[NettingSet, ...]
    premiums: Mapping[str, float]
    """By trade id."""
    charges_cva: bool
    clearing_house: ClearingHouse
    hedgers: tuple[Hedger, ...]

    def book(self, today: Today) -> Events:
        return [self._trade(deals, today) for deals in self.netting_sets if today.step == 0]

    def hedge(self, today: Today) -> Events:
        for hedger in self.hedgers:
            yield from hedger.rebalance(TRADING_DESK, today)

    def reactions(self) -> Reactions:
        return {Closeout: self._restore}

    def _trade(self, deals: NettingSet, today: Today) -> Trade:
        one = np.ones(today.ledger.paths)
        cva = today.marks.get(deals.cva) if self.charges_cva else None
        return Trade(
            desk=TRADING_DESK,
            subject=deals.name,
            netting_set=deals,
            units=one,
            premium=today.marks[deals.value].value,
            premiums=lambda: ((trade.id, self.premiums[trade.id] * one) for trade in deals.trades),
            charge=0 * one if cva is None else cva.value,
        )

    def _restore(self, closeout: Closeout, today: Today) -> Events:
        """Its hedge still stands after a default, so it needs the lost deals back."""
        deals, units, paths = closeout.netting_set, closeout.units, closeout.paths
        if self.clearing_house.member == TRADING_DESK:
            yield self.clearing_house.re_enter(deals, units, paths, today)
        else:
            yield ProtectionClaim(
                desk=TRADING_DESK,
                subject=deals.name,
                paths=paths,
                netting_set=deals,
                units=units,
                proceeds=closeout.proceeds,
            )
