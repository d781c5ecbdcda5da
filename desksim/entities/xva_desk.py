"""The xVA desk, which takes counterparty risk off the trading desks' hands."""

from typing import ClassVar

from attrs import frozen

from desksim.entities.desk import Desk
from desksim.entities.entity import Events, Reactions
from desksim.entities.settlement import retire, settle_trades
from desksim.entities.today import Today
from desksim.ledger.events import ProtectionClaim, ProtectionSale, Replacement, Trade
from desksim.ledger.parties import XVA_DESK
from desksim.parameters import name, parameter


@frozen(slots=False)
class XvaDesk(Desk):
    """It is paid the CVA, and for that it makes each trading desk whole at a default.

    Having sold that protection it is short the CVA. So to hedge a bought call's it buys shares,
    and it sells them again once a default has left it nothing to hedge. This is the structure of
    the paper's Appendix C, and its hedge is (C.2).

    Where FVA is booked it is paid that too, and the treasury charges it for funding the trades.
    """

    type: ClassVar[str] = "xva"

    name: str = parameter(name, XVA_DESK)

    def settle(self, today: Today) -> Events:
        """What the clearing house pays on replaced trades passes through to the trading desk."""
        setup = today.setup
        for netting_set in setup.netting_sets if setup.books_fva else setup.at_risk:
            for part in netting_set.parts:
                yield from settle_trades(part, part.internal, self.name, part.desk, today)
                if today.step == part.last_step:
                    yield from retire(part.internal, self.name, part.desk, today)
                if today.step == netting_set.last_step:
                    for cover in map(part.cover, setup.covered(netting_set)):
                        yield from retire(cover, self.name, part.desk, today)

    def reactions(self) -> Reactions:
        return {Trade: self._sell_protection, ProtectionClaim: self._make_whole}

    def _sell_protection(self, trade: Trade, today: Today) -> Events:
        """What the client was charged goes to the desk that bears the risk."""
        for adjustment in today.setup.covered(trade.netting_set):
            yield ProtectionSale(
                desk=self.name,
                subject=trade.subject,
                part=trade.part,
                adjustment=adjustment,
                units=trade.units,
                charge=trade.charges[adjustment],
            )

    def _make_whole(self, claim: ProtectionClaim, today: Today) -> Events:
        """It has the recovery, and pays the full value. The difference is the default loss."""
        part, units, paths = claim.part, claim.units, claim.paths
        if today.step <= part.last_step:
            yield today.clearing_house.re_enter(self.name, part, units, paths, today)
            yield Replacement(
                desk=self.name, subject=part.netting_set, paths=paths, part=part, units=units
            )
