"""Contracts on one stock, priced by the model's own formula."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.instruments import Contract, Deal
from desksim.instruments.contracts import by_expiry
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

    @cached_property
    def underlying(self) -> str:
        """The stock's name."""
        return self.deals[0].contract.underlying

    @cached_property
    def _expiring(self) -> dict[int, list[Deal]]:
        return by_expiry(self.deals)

    @cached_property
    def _at_inception(self) -> list[tuple[list[Deal], Quote]]:
        """Groups of deals, each with its deals' quotes a share, side by side."""
        model, quoted = self.stock.model, []
        for expiring in self._expiring.values():
            for is_option in (True, False):
                if deals := [deal for deal in expiring if deal.contract.is_option == is_option]:
                    terms = evolve(
                        self.terms(deals[0].contract, 0),
                        sign=np.array([deal.contract.sign for deal in deals]),
                        strike=np.array([deal.contract.strike for deal in deals]),
                    )
                    spot, start = np.full(len(deals), self.stock.spot), model.initial_variance
                    variance = None if start is None else np.full(len(deals), start)
                    quote = (
                        model.quote(terms, spot, variance) if is_option else forward(terms, spot)
                    )
                    quoted.append((deals, quote))
        return quoted

    @cached_property
    def premiums(self) -> dict[str, float]:
        """Each deal's value at inception, by its id."""
        return {
            deal.id: deal.quantity * float(value)
            for deals, quote in self._at_inception
            for deal, value in zip(deals, quote.value, strict=True)
        }

    @cached_property
    def opening(self) -> Quote:
        """The quote at inception, as arrays of one entry."""
        total = self._zeros(np.zeros(1))
        for deals, quote in self._at_inception:
            quantities = np.array([deal.quantity for deal in deals])
            for name, figure in quote.fields().items():
                total[name] += (quantities * figure).sum()
        return Quote(**total)

    def due(self, step: int, spot: Floats) -> Floats | None:
        """The payoffs of the deals that expire on a date, if any do."""
        if step not in self._expiring:
            return None
        total = np.zeros_like(spot)
        for deal in self._expiring[step]:
            total += deal.quantity * deal.contract.payoff(spot)
        return total

    def _zeros(self, like: Floats) -> dict[str, Floats]:
        return {name: np.zeros_like(like) for name in self.stock.model.figures}

    def value(self, step: int, state: StockState) -> Floats:
        return self.quote(step, state).value

    def quote(self, step: int, state: StockState) -> Quote:
        total = self._zeros(state.spot)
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
        paid = self.stock.dividend_yield
        return Vanilla(contract.sign, contract.strike, time_left, self.rate, dividend_yield=paid)


def forward(terms: Vanilla, spot: Floats) -> Quote:
    """A forward purchase, which needs no model: S exp(−q τ) − K exp(−r τ)."""
    shares, bond = terms.discount * terms.growth, terms.discount * terms.strike
    theta = terms.dividend_yield * shares * spot - terms.rate * bond
    return Quote(shares * spot - bond, np.full_like(spot, shares), np.zeros_like(spot), theta)
