"""The exchange, where stocks and listed options trade."""

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.entities.entity import BuiltIn, Events, Reactions
from desksim.entities.settlement import due_to, retire
from desksim.entities.today import Today
from desksim.ledger.events import Dividend, HedgeRebalance, Settlement, TransactionCost
from desksim.ledger.parties import EXCHANGE
from desksim.parameters import number, parameter

stock_cost, option_cost = number(0, 1, like=0.001), number(0, 1, like=0.01)
PERCENT_STOCK_COST, PERCENT_OPTION_COST = 0.1, 0.5


@frozen(kw_only=True, slots=False)
class Exchange(BuiltIn):
    """It fills any order at the day's mark, charges for it, and pays dividends and payoffs."""

    name = EXCHANGE

    stock_cost: float = parameter(stock_cost, 0.0, percent_from=PERCENT_STOCK_COST)
    option_cost: float = parameter(option_cost, 0.0, percent_from=PERCENT_OPTION_COST)
    """Both are fractions of the value traded."""

    def fill(self, desk: str, asset: str, units: Floats, today: Today) -> HedgeRebalance:
        """Sell a desk some units, or buy them if they are negative."""
        price = today.marks[asset].value
        return HedgeRebalance(desk=desk, subject=asset, venue=self.name, units=units, price=price)

    def accrue(self, today: Today) -> Events:
        for desk in today.desks:
            for stock in today.market.stocks:
                if (dividend := due_to(desk, stock, today)) is not None:
                    yield Dividend(desk=desk, subject=stock, payer=self.name, amount=dividend)

    def settle(self, today: Today) -> Events:
        for option in today.setup.expiring.get(today.step, ()):
            for desk in today.desks:
                if (payoff := due_to(desk, option, today)) is not None:
                    yield Settlement(desk=desk, subject=option, payer=self.name, amount=payoff)
                yield from retire(option, self.name, desk, today)

    def reactions(self) -> Reactions:
        return {HedgeRebalance: self._charge}

    def _charge(self, fill: HedgeRebalance, today: Today) -> Events:
        rate = self.stock_cost if fill.subject in today.market.stocks else self.option_cost
        if fill.venue == self.name and rate:
            cost = -rate * np.abs(fill.units * fill.price)
            yield TransactionCost(
                desk=fill.desk, subject=fill.subject, paths=fill.paths, payer=self.name, amount=cost
            )
