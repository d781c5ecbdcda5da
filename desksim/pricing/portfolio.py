"""Options and forwards on one stock, priced by the model's own formula."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.instruments import BookedTrade, Contract
from desksim.instruments.contracts import by_expiry
from desksim.market import Stock, StockState, TimeGrid
from desksim.models import Quote, Vanilla
from desksim.models.curves import RateCurve


class ValueFunction(Protocol):
    """A value as a function of the date and one stock's state, whatever the path before.

    What settles on a date is no longer part of that date's value. Results are in currency, with an
    entry for each path of the state.
    """

    def value(self, step: int, state: StockState) -> Floats:
        """The value alone."""

    def quote(self, step: int, state: StockState) -> Quote:
        """The value and its Greeks."""


@frozen(eq=False)
class UnderlyingPortfolio:
    """Trades on one stock. It is their exact `ValueFunction`."""

    trades: Sequence[BookedTrade]
    stock: Stock
    discount_curve: RateCurve
    time_grid: TimeGrid
    leeway: tuple[float, float] = (0.0, 0.0)
    """How far shocks may have taken the log spot below and above where its model would."""

    @cached_property
    def last_step(self) -> int:
        """The step on which the last contract settles."""
        return max(trade.contract.expiry for trade in self.trades)

    @cached_property
    def underlying(self) -> str:
        """The stock's name."""
        return self.trades[0].contract.underlying

    @cached_property
    def _expiring(self) -> dict[int, list[BookedTrade]]:
        return by_expiry(self.trades)

    @cached_property
    def _at_inception(self) -> list[tuple[list[BookedTrade], Quote]]:
        """Groups of like trades. Each has one quote per share, with an entry for each trade."""
        start, quoted = self.stock.model.initial_variance, []
        for expiring in self._expiring.values():
            for is_option in (True, False):
                if trades := [each for each in expiring if each.contract.is_option == is_option]:
                    terms = evolve(
                        self.terms(trades[0].contract, 0),
                        sign=np.array([trade.contract.sign for trade in trades]),
                        strike=np.array([trade.contract.strike for trade in trades]),
                    )
                    spot = np.full(len(trades), self.stock.spot)
                    variance = None if start is None else np.full(len(trades), start)
                    state = StockState(spot, np.log(spot), variance)
                    quoted.append((trades, self._quote(terms, is_option, 0, state)))
        return quoted

    @cached_property
    def premiums(self) -> dict[str, float]:
        """Each trade's value at inception, by its id."""
        return {
            trade.id: trade.quantity * float(value)
            for trades, quote in self._at_inception
            for trade, value in zip(trades, quote.value, strict=True)
        }

    @cached_property
    def opening(self) -> Quote:
        """The quote at inception, as arrays of one entry."""
        total = self._zeros(np.zeros(1))
        for trades, quote in self._at_inception:
            quantities = np.array([trade.quantity for trade in trades])
            for name, per_share in quote.fields().items():
                total[name] += (quantities * per_share).sum()
        return Quote(**total)

    def due(self, step: int, spot: Floats) -> Floats | None:
        """The payoffs of the trades that expire on a date, if any do."""
        if step not in self._expiring:
            return None
        total = np.zeros_like(spot)
        for trade in self._expiring[step]:
            total += trade.quantity * trade.contract.payoff(spot)
        return total

    def value(self, step: int, state: StockState) -> Floats:
        return self.quote(step, state).value

    def quote(self, step: int, state: StockState) -> Quote:
        total = self._zeros(state.spot)
        for trade in self.trades:
            if trade.contract.expiry > step:
                for name, per_share in self.quote_one(trade.contract, step, state).fields().items():
                    total[name] += trade.quantity * per_share
        return Quote(**total)

    def quote_one(self, contract: Contract, step: int, state: StockState) -> Quote:
        """One contract on one share."""
        return self._quote(self.terms(contract, step), contract.is_option, step, state)

    def terms(self, contract: Contract, step: int) -> Vanilla:
        """A contract as a model sees it on a date, at the average rate and yield to its expiry."""
        now, expiry = self.time_grid.times[step], self.time_grid.times[contract.expiry]
        rate = float(self.discount_curve.average(now, expiry))
        paid = float(self.stock.dividend_curve.average(now, expiry))
        return Vanilla(contract.sign, contract.strike, expiry - now, rate, dividend_yield=paid)

    def along_the_curves(self, quote: Quote, terms: Vanilla, step: int, spot: Floats) -> Quote:
        """A quote at the average rates r̄ and q̄, with its theta at today's own r and q.

        The pricing equation has Θ = r (V − S Δ) + q S Δ + terms free of both. So theta gains
        (r − r̄)(V − S Δ) + (q − q̄) S Δ, which is zero on flat curves.
        """
        now = self.time_grid.times[step]
        on_cash = float(self.discount_curve.forward(now)) - terms.rate
        on_shares = float(self.stock.dividend_curve.forward(now)) - terms.dividend_yield
        if not on_cash and not on_shares:
            return quote
        shares = spot * quote.delta
        carry = on_cash * (quote.value - shares) + on_shares * shares
        return evolve(quote, theta=quote.theta + carry)

    def _quote(self, terms: Vanilla, is_option: bool, step: int, state: StockState) -> Quote:
        if is_option:
            quote = self.stock.model.quote(terms, state.spot, state.variance)
        else:
            quote = forward(terms, state.spot)
        return self.along_the_curves(quote, terms, step, state.spot)

    def _zeros(self, like: Floats) -> dict[str, Floats]:
        return {name: np.zeros_like(like) for name in self.stock.model.quoted}


def forward(terms: Vanilla, spot: Floats) -> Quote:
    """A forward purchase, which needs no model: S exp(−q τ) − K exp(−r τ)."""
    shares, bond = terms.discount * terms.growth, terms.discount * terms.strike
    theta = terms.dividend_yield * shares * spot - terms.rate * bond
    return Quote(shares * spot - bond, np.full_like(spot, shares), np.zeros_like(spot), theta)
