"""Marks for a desk that believes in Black-Scholes, whatever the market does.

It sees the market's prices, and reads each option's implied volatility from them. Its market
data are spot and those volatilities, and its Greeks are Black-Scholes Greeks.
"""

import math
from typing import Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.instruments import Contract
from desksim.models import Vanilla
from desksim.models.stocks.black_scholes import black_scholes, lognormal
from desksim.models.stocks.implied import implied_vol
from desksim.pricing.marks import Greeks, Mark, Move, Sum, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.valuers import ModelValuer, Tabulate

LEAST_TIME_VALUE = 1e-12
"""As a share of the strike. A volatility read from less would be rounding. A higher floor
overstates it far from the strike, and revaluing on the date before magnifies that."""


@frozen
class ImpliedValuer:
    """The `Valuer` of one deal in an option."""

    portfolio: UnderlyingPortfolio
    curve: ValueFunction

    @classmethod
    def of(cls, portfolio: UnderlyingPortfolio, tabulate: Tabulate) -> Valuer:
        """Each option has a volatility of its own, so each is valued by itself."""
        singles = [evolve(portfolio, trades=[deal]) for deal in portfolio.trades]
        return Sum.of(cls._single(single, tabulate) for single in singles)

    @classmethod
    def _single(cls, portfolio: UnderlyingPortfolio, tabulate: Tabulate) -> Self | ModelValuer:
        if portfolio.trades[0].contract.is_option:
            return cls(portfolio, tabulate(portfolio))
        return ModelValuer.of(portfolio, lambda forward: forward)

    @property
    def last_step(self) -> int:
        return self.portfolio.last_step

    def mark(self, move: Move, last: Mark | None) -> Mark:
        step, (deal,) = move.step, self.portfolio.trades
        state = move.now.stocks[deal.contract.underlying]
        if step == self.last_step:
            assert last is not None
            revalued = {"spot": self._worth(deal.contract, step - 1, state.spot, last.memory)}
            due = self.portfolio.due(step, state.spot)
            return Mark(np.zeros_like(state.spot), due, revalued=revalued)

        if step == 0:
            value = np.full_like(state.spot, self.portfolio.opening.value)
        else:
            value = self.curve.value(step, state)
        terms = self.portfolio.terms(deal.contract, step)
        if last is None:
            last_vol = np.sqrt(self.portfolio.stock.model.diffusion_variance(state.variance))
        else:
            last_vol = last.memory
        price = np.maximum(value / deal.quantity, _least_price(terms, state.spot))
        vol = implied_vol(terms, state.spot, price, guess=last_vol, otherwise=last_vol)
        quote = black_scholes(terms, state.spot, vol)
        greeks = {deal.contract.underlying: Greeks(quote.delta, quote.gamma).times(deal.quantity)}
        vols = {} if last is None else {"spot": last_vol, "other_market": vol}
        revalued = {
            effect: self._worth(deal.contract, step - 1, state.spot, each)
            for effect, each in vols.items()
        }
        return Mark(value, None, deal.quantity * quote.theta, greeks, revalued, memory=vol)

    def _worth(self, contract: Contract, step: int, spot: Floats, vol: Floats) -> Floats:
        terms = self.portfolio.terms(contract, step)
        deviation = vol * math.sqrt(terms.time_left)
        black = lognormal(terms.sign, spot * terms.growth, terms.strike, deviation)
        return self.portfolio.trades[0].quantity * terms.discount * black.value


def _least_price(terms: Vanilla, spot: Floats) -> Floats:
    payoff = np.maximum(terms.sign * (spot * terms.growth - terms.strike), 0.0)
    return terms.discount * (payoff + LEAST_TIME_VALUE * terms.strike)
