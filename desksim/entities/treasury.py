"""The treasury, which lends to each desk and borrows from it."""

import math

import numpy as np
from attrs import frozen

from desksim.entities.entity import Entity, Events, Today
from desksim.instruments import CASH
from desksim.ledger.events import Funding, Interest


@frozen
class Treasury(Entity):
    """It pays the risk-free rate on each wealth account, and a spread over it as a line apart."""

    desks: tuple[str, ...]
    rate: float
    borrow_spread: float
    """What a desk pays over the rate when it is overdrawn."""
    lend_spread: float
    """What a desk earns over the rate when it has cash."""

    def accrue(self, today: Today) -> Events:
        if today.step == 0:
            return
        interest = math.expm1(self.rate * today.interval)
        borrowing = math.expm1((self.rate + self.borrow_spread) * today.interval) - interest
        lending = math.expm1((self.rate + self.lend_spread) * today.interval) - interest
        for desk in self.desks:
            wealth = today.ledger.wealth(desk)
            payments: list[Interest | Funding] = []
            if interest:
                payments.append(Interest(desk=desk, subject=CASH, amount=wealth * interest))
            if borrowing or lending:
                spread = lending * np.maximum(wealth, 0.0) + borrowing * np.minimum(wealth, 0.0)
                payments.append(Funding(desk=desk, subject=CASH, amount=spread))
            yield from payments  # Both are on the balance before either is paid.
