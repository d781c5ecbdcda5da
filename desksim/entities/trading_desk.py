"""A trading desk, which faces the clients."""

from typing import ClassVar

import numpy as np
from attrs import frozen

from desksim.entities.desk import Desk
from desksim.entities.entity import Events, Reactions
from desksim.entities.today import Today
from desksim.instruments import NettingSet, SubPortfolio
from desksim.instruments.netting_set import ADJUSTMENTS, CVA
from desksim.ledger.events import Closeout, ProtectionClaim, Trade
from desksim.ledger.parties import TRADING_DESK
from desksim.parameters import name, parameter


@frozen(slots=False)
class TradingDesk(Desk):
    """It books its trades and hedges them. Without an xVA desk it bears their default risk too."""

    type: ClassVar[str] = "trading"

    name: str = parameter(name, TRADING_DESK)

    def book(self, today: Today) -> Events:
        for netting_set in today.setup.netting_sets if today.step == 0 else ():
            for part in netting_set.parts:
                if part.desk == self.name:
                    yield self._trade(netting_set, part, today)

    def reactions(self) -> Reactions:
        return {Closeout: self._restore}

    def _trade(self, netting_set: NettingSet, part: SubPortfolio, today: Today) -> Trade:
        one, premiums = np.ones(today.paths), today.setup.premiums
        charges = {}
        for adjustment in ADJUSTMENTS if today.setup.books_fva else (CVA,):
            mark = today.marks.get(netting_set.adjustment(adjustment))
            share = today.setup.share(adjustment, netting_set, part)
            charges[adjustment] = 0 * one if mark is None else share * mark.value
        return Trade(
            desk=self.name,
            subject=netting_set.name,
            netting_set=netting_set,
            part=part,
            units=one,
            premium=today.marks[part.value].value,
            premiums=lambda: ((trade.id, premiums[trade.id] * one) for trade in part.trades),
            charges=charges,
        )

    def _restore(self, closeout: Closeout, today: Today) -> Events:
        """Its hedge still stands after a default, so it needs the lost trades back."""
        netting_set, units, paths = closeout.netting_set, closeout.units, closeout.paths
        for part in (part for part in netting_set.parts if part.desk == self.name):
            if netting_set.risk_bearer == self.name:
                if today.step <= part.last_step:
                    yield today.clearing_house.re_enter(self.name, part, units, paths, today)
            else:
                yield ProtectionClaim(
                    desk=self.name,
                    subject=netting_set.name,
                    paths=paths,
                    netting_set=netting_set,
                    part=part,
                    covers=tuple(map(part.cover, today.setup.covered(netting_set))),
                    units=units,
                    proceeds=closeout.proceeds * (closeout.desk == self.name),
                )
