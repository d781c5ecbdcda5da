"""The exchange, where stocks and listed options trade."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.entities.entity import Entity, Events, Reactions, Today
from desksim.entities.settlement import due_to, retire
from desksim.ledger.events import Dividend, HedgeRebalance, Settlement, TransactionCost
from desksim.ledger.parties import EXCHANGE
from desksim.parameters import Parameters, number, parameter


@frozen(kw_only=True)
class Costs(Parameters):
    """What the venues charge for a trade."""

    stock: float = parameter(number(0, 1, like=0.001), 0.0, percent_from=0.1)
    option: float = parameter(number(0, 1, like=0.01), 0.0, percent_from=0.5)
    """Both are fractions of the value traded."""
    cds: float = parameter(number(0, 1, like=0.0005), 0.0, percent_from=0.1)
    """Half the bid-offer spread, paid upfront for the contract's remaining life."""


@frozen
class Exchange(Entity):
    """It fills any order at the day's mark, charges for it, and pays dividends and payoffs."""

    desks: tuple[str, ...]
    stocks: tuple[str, ...]
    expiring: Mapping[int, list[str]]
    """Its options, by the step on which they settle."""
    costs: Costs

    def fill(self, desk: str, asset: str, units: Floats, today: Today) -> HedgeRebalance:
        """Sell a desk some units, or buy them if they are negative."""
        price = today.marks[asset].value
        return HedgeRebalance(desk=desk, subject=asset, venue=EXCHANGE, units=units, price=price)

    def accrue(self, today: Today) -> Events:
        for desk in self.desks:
            for stock in self.stocks:
                if (dividend := due_to(desk, stock, today)) is not None:
                    yield Dividend(desk=desk, subject=stock, payer=EXCHANGE, amount=dividend)

    def settle(self, today: Today) -> Events:
        for option in self.expiring.get(today.step, ()):
            for desk in self.desks:
                if (payoff := due_to(desk, option, today)) is not None:
                    yield Settlement(desk=desk, subject=option, payer=EXCHANGE, amount=payoff)
                yield from retire(option, EXCHANGE, desk, today)

    def reactions(self) -> Reactions:
        return {HedgeRebalance: self._charge}

    def _charge(self, fill: HedgeRebalance, today: Today) -> Events:
        rate = self.costs.stock if fill.subject in self.stocks else self.costs.option
        if fill.venue == EXCHANGE and rate:
            cost = -rate * np.abs(fill.units * fill.price)
            yield TransactionCost(desk=fill.desk, subject=fill.subject, payer=EXCHANGE, amount=cost)
