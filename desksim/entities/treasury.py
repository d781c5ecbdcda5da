"""The treasury, which lends to each desk and borrows from it."""

import math

import numpy as np
from attrs import frozen

from desksim.entities.entity import BuiltIn, Events
from desksim.entities.today import Today
from desksim.ledger.events import Funding, Interest
from desksim.ledger.parties import TREASURY
from desksim.parameters import number, parameter

borrowing = number(-10, 10, like=0.01)
lending = number(-10, 10, like=0.005)
PERCENT_SPREAD = 0.5


@frozen(kw_only=True, slots=False)
class Treasury(BuiltIn):
    """It pays the risk-free rate on each wealth account, and a spread over it as a line apart."""

    name = TREASURY

    borrow_spread: float = parameter(borrowing, 0.0, percent_from=PERCENT_SPREAD)
    """What a desk pays over the rate when it is overdrawn."""
    lend_spread: float = parameter(lending, 0.0, percent_from=PERCENT_SPREAD)
    """What a desk earns over the rate when it has cash."""

    def accrue(self, today: Today) -> Events:
        """The first term of the paper's (3.5): cash grows as the bank account does."""
        if today.step == 0:
            return
        interest = today.market.rates.interest
        charged = (1 + interest) * math.expm1(self.borrow_spread * today.interval)
        earned = (1 + interest) * math.expm1(self.lend_spread * today.interval)
        for desk in today.desks:
            wealth = today.ledger.wealth(desk)
            payments: list[Interest | Funding] = []
            if np.count_nonzero(interest):
                payments.append(Interest(desk=desk, amount=wealth * interest))
            if self.borrow_spread or self.lend_spread:
                spread = earned * np.maximum(wealth, 0.0) + charged * np.minimum(wealth, 0.0)
                payments.append(Funding(desk=desk, amount=spread))
            yield from payments  # Both are on the balance before either is paid.
