"""What the trading desks and the xVA desk share: a name, and a way to hedge."""

from typing import Any, ClassVar

from attrs import frozen

from desksim.entities.credit_hedge import hedge_credit
from desksim.entities.entity import BuiltIn, Events
from desksim.entities.market_hedge import hedge_market
from desksim.entities.rate_hedge import hedge_rates
from desksim.entities.today import Today
from desksim.hedging import Hedging
from desksim.parameters import name, parameter, table


@frozen(kw_only=True, slots=False)
class Desk(BuiltIn):
    """A part of the bank with a wealth account and a P&L of its own."""

    type: ClassVar[str]
    """In a scenario file."""

    name: str = parameter(name)
    hedging: Hedging = parameter(table(Hedging), Hedging())

    def hedge(self, today: Today) -> Events:
        yield from hedge_market(self.name, self.hedging, today)
        yield from hedge_rates(self.name, self.hedging, today)
        yield from hedge_credit(self.name, self.hedging, today)

    def to_table(self) -> dict[str, Any]:
        own = {"type": self.type, "name": self.name} | super().to_table()
        return own | {"hedging": self.hedging.stated_table()}
