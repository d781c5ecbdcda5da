"""Marks for a desk that believes in Black-Scholes, whatever the market does.

It sees the market's prices, and reads each option's implied volatility from them. Its market
data are spot and those volatilities, and its Greeks are Black-Scholes Greeks.
"""

import math
from typing import Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats, floats
from desksim.instruments import Contract
from desksim.market import RiskFactor
from desksim.models import Vanilla
from desksim.models.stocks.black import black_scholes, lognormal
from desksim.models.stocks.implied import implied_vol
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark, Marker, Move, Sum, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.valuers import ModelValuer, Tabulate

LEAST_TIME_VALUE = 1e-12
"""As a share of the strike. A volatility read from less would be rounding. A higher floor
overstates it far from the strike, and revaluing on the date before magnifies that."""


@frozen
class ImpliedValuer:
    """The `Valuer` of one trade in an option."""

    portfolio: UnderlyingPortfolio
    function: ValueFunction

    @classmethod
    def of(cls, portfolio: UnderlyingPortfolio, tabulate: Tabulate) -> Valuer:
        """Each option has a volatility of its own, so each is valued by itself."""
        singles = [evolve(portfolio, trades=[trade]) for trade in portfolio.trades]
        return Sum.of(cls._single(single, tabulate) for single in singles)

    @classmethod
    def _single(cls, portfolio: UnderlyingPortfolio, tabulate: Tabulate) -> Self | ModelValuer:
        if portfolio.trades[0].contract.is_option:
            return cls(portfolio, tabulate(portfolio))
        return ModelValuer.of(portfolio, lambda forward: forward)

    @property
    def last_step(self) -> int:
        return self.portfolio.last_step

    def start(self) -> Marker:
        vol: Floats | None = None

        def marker(move: Move) -> Mark:
            nonlocal vol
            mark, vol = self._mark(move, vol)
            return mark

        return marker

    def _mark(self, move: Move, last_vol: Floats | None) -> tuple[Mark, Floats]:
        """Today's mark and implied volatility, given the volatility of the date before."""
        step, (trade,) = move.step, self.portfolio.trades
        contract, state = trade.contract, move.now.stocks[trade.contract.underlying]
        revalued, is_first = {}, last_vol is None
        if last_vol is None:
            model = self.portfolio.stock.model
            last_vol = floats(np.sqrt(model.diffusion_variance(state.variance)))
        else:
            revalued["spot"] = self._worth(contract, step - 1, state.spot, last_vol)
        if step == self.last_step:
            due = self.portfolio.due(step, state.spot)
            return Mark(np.zeros_like(state.spot), due, revalued=revalued), last_vol

        if step == 0:
            value = np.full_like(state.spot, self.portfolio.opening.value)
        else:
            value = self.function.value(step, state)
        terms = self.portfolio.terms(contract, step)
        price = np.maximum(value / trade.quantity, _least_price(terms, state.spot))
        vol = implied_vol(terms, state.spot, price, guess=last_vol, otherwise=last_vol)
        if not is_first:
            revalued["other_market"] = self._worth(contract, step - 1, state.spot, vol)
        quote = black_scholes(terms, state.spot, vol)
        quote = self.portfolio.along_the_curves(quote, terms, step, state.spot)
        spot = RiskFactor.spot(contract.underlying)
        greeks = Greeks({spot: quote.delta}, {spot: quote.gamma}).times(trade.quantity)
        return Mark(value, None, trade.quantity * quote.theta, greeks, revalued), vol

    def _worth(self, contract: Contract, step: int, spot: Floats, vol: Floats) -> Floats:
        terms = self.portfolio.terms(contract, step)
        deviation = vol * math.sqrt(terms.time_left)
        black = lognormal(terms.sign, spot * terms.growth, terms.strike, deviation)
        return self.portfolio.trades[0].quantity * terms.discount * black.value


def _least_price(terms: Vanilla, spot: Floats) -> Floats:
    payoff = np.maximum(terms.sign * (spot * terms.growth - terms.strike), 0.0)
    return terms.discount * (payoff + LEAST_TIME_VALUE * terms.strike)
