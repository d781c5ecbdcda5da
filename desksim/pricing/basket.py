"""Contracts on one stock, priced by the model's own formula."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from attrs import frozen

from desksim.arrays import Floats
from desksim.instruments import Contract, Deal
from desksim.market import Calendar, Stock, StockState
from desksim.models import Quote, Vanilla


class Curve(Protocol):
    """A value as a function of the date and one stock's state, whatever the path before.

    What settles on a date is no longer part of that date's value.
    """

    def value(self, step: int, state: StockState) -> Floats:
        """The value alone."""

    def quote(self, step: int, state: StockState) -> Quote:
        """The value and its Greeks."""


@frozen(eq=False)
class Basket:
    """So many of each of some contracts on one stock. It is the exact `Curve`."""

    deals: Sequence[Deal]
    stock: Stock
    rate: float
    calendar: Calendar

    @cached_property
    def last_step(self) -> int:
        """The step on which the last contract settles."""
        return max(deal.contract.expiry for deal in self.deals)

    def value(self, step: int, state: StockState) -> Floats:
        return self.quote(step, state).value

    def quote(self, step: int, state: StockState) -> Quote:
        model = self.stock.model
        names = ["value", "delta", "gamma", "theta"]
        names += ["vega"] * (state.variance is not None) + ["jump"] * (model.jumps is not None)
        total = {name: np.zeros_like(state.spot) for name in names}
        for deal in self.deals:
            if deal.contract.expiry > step:
                for name, figure in self.quote_one(deal.contract, step, state).fields().items():
                    total[name] += deal.quantity * figure
        return Quote(**total)

    def quote_one(self, contract: Contract, step: int, state: StockState) -> Quote:
        """One contract on one share."""
        terms = self.terms(contract, step)
        if contract.is_option:
            return self.stock.model.quote(terms, state.spot, state.variance)
        return forward(terms, state.spot)

    def terms(self, contract: Contract, step: int) -> Vanilla:
        """A contract as a model sees it on a date."""
        time_left = self.calendar.times[contract.expiry] - self.calendar.times[step]
        return Vanilla(
            contract.sign, contract.strike, time_left, self.rate, self.stock.dividend_yield
        )


def forward(terms: Vanilla, spot: Floats) -> Quote:
    """A forward purchase, which needs no model: S exp(−q τ) − K exp(−r τ)."""
    shares, bond = terms.discount * terms.growth, terms.discount * terms.strike
    theta = terms.dividend_yield * shares * spot - terms.rate * bond
    return Quote(shares * spot - bond, np.full_like(spot, shares), np.zeros_like(spot), theta)
