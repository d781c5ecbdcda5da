"""The xVA desk, which takes counterparty risk off the trading desk's hands."""

from attrs import frozen

from desksim.entities.clearing_house import ClearingHouse
from desksim.entities.entity import Entity, Events, Reactions, Today
from desksim.entities.hedger import Hedger
from desksim.entities.settlement import retire, settle_deals
from desksim.instruments import NettingSet
from desksim.ledger.events import ProtectionClaim, ProtectionSale, Replacement, Trade
from desksim.ledger.parties import TRADING_DESK, XVA_DESK


@frozen
class XvaDesk(Entity):
    """It is paid the CVA, and for that it makes the trading desk whole at a default.

    Having sold that protection it is short the CVA. So to hedge a bought call's it buys shares,
    and it sells them again once a default has left it nothing to hedge.
    """

    netting_sets: tuple[NettingSet, ...]
    """Those whose counterparty can default."""
    clearing_house: ClearingHouse
    hedgers: tuple[Hedger, ...]

    def settle(self, today: Today) -> Events:
        """What the clearing house pays on replaced deals passes through to the trading desk."""
        for deals in self.netting_sets:
            yield from settle_deals(deals, deals.internal, XVA_DESK, TRADING_DESK, today)
            if today.step == deals.last_step:
                yield from retire(deals.protection, XVA_DESK, TRADING_DESK, today)

    def hedge(self, today: Today) -> Events:
        for hedger in self.hedgers:
            yield from hedger.rebalance(XVA_DESK, today)

    def reactions(self) -> Reactions:
        return {Trade: self._sell_protection, ProtectionClaim: self._make_whole}

    def _sell_protection(self, trade: Trade, today: Today) -> Events:
        """The CVA that the client was charged goes to the desk that bears the risk."""
        if trade.netting_set in self.netting_sets:
            yield ProtectionSale(
                desk=XVA_DESK,
                subject=trade.subject,
                netting_set=trade.netting_set,
                units=trade.units,
                charge=trade.charge,
            )

    def _make_whole(self, claim: ProtectionClaim, today: Today) -> Events:
        """It has the recovery, and pays the full value. The difference is the default loss."""
        deals, units, paths = claim.netting_set, claim.units, claim.paths
        yield self.clearing_house.re_enter(deals, units, paths, today)
        yield Replacement(
            desk=XVA_DESK, subject=deals.name, paths=paths, netting_set=deals, units=units
        )
