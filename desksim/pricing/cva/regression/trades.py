"""A netting set's trades as the fit values them."""

from collections.abc import Callable
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.market import RiskFactor, Snapshot
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import Mark, Sum, Valuer, added, total
from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.swaps.portfolio import SwapPortfolio
from desksim.pricing.tables import tabulate
from desksim.pricing.tables.table import Table
from desksim.pricing.valuers import ModelValuer

BUMP = 1e-6
"""As a share of the spot."""


@frozen(eq=False)
class Tabulated:
    """Stock trades read from tables in the market's model, on any date and in any order."""

    parts: tuple[tuple[UnderlyingPortfolio, ValueFunction], ...]

    @classmethod
    def of(cls, portfolios: tuple[UnderlyingPortfolio, ...], valuer: Valuer) -> Self:
        """With the tables of their valuer, if it has them."""
        made = tables_of(valuer)
        return cls(tuple((each, made.get(each) or tabulate(each)) for each in portfolios))

    def value(self, step: int, market: Snapshot) -> Floats:
        """Without what they pay on that date."""
        value = np.zeros_like(market.rates.factor)
        for portfolio, function in self.parts:
            if step < portfolio.last_step:
                value += function.value(step, market.stocks[portfolio.underlying])
        return value

    def mark(self, market: Snapshot) -> Mark:
        """That value with its Greeks."""
        marks = []
        for portfolio, function in self.parts:
            if market.step < portfolio.last_step:
                stock = portfolio.underlying
                quote = function.quote(market.step, market.stocks[stock])
                marks.append(Mark(quote.value, greeks=Greeks.of_quote(stock, quote, function)))
        return added(marks) if marks else Mark(self.value(market.step, market))

    def due(self, market: Snapshot) -> Amount:
        """What they pay on a date."""
        dues = (
            each.due(market.step, market.stocks[each.underlying].spot) for each, _ in self.parts
        )
        return 0.0 if (paid := total(dues)) is None else paid

    def due_deltas(self, market: Snapshot) -> Greeks:
        """The derivatives of that payment, by finite differences."""
        deltas = {}
        for portfolio, _ in self.parts:
            spot = market.stocks[portfolio.underlying].spot
            if (paid := portfolio.due(market.step, spot)) is not None:
                bumped = portfolio.due(market.step, spot * (1 + BUMP))
                deltas[RiskFactor.spot(portfolio.underlying)] = (floats(bumped) - paid) / (
                    BUMP * spot
                )
        return Greeks(deltas)


def tables_of(valuer: Valuer) -> dict[UnderlyingPortfolio, Table]:
    """Those that a valuer has in the market's model."""
    return {
        part.portfolio: part.function
        for part in (valuer.parts if isinstance(valuer, Sum) else (valuer,))
        if isinstance(part, ModelValuer) and isinstance(part.function, Table)
    }


def swap_marker(swaps: SwapPortfolio | None) -> Callable[[Snapshot], Mark | None]:
    """Marks swaps date by date, while there are any. They remember their fixings, so unlike stock
    trades they can only be followed forwards.

    A move in the rate factor changes later coupons through their fixings too. So the fit takes all
    its derivatives along a shift that has also moved the past fixings, which keeps the chain rule
    to one step. Rates that are not random have no derivatives to fit.
    """
    if swaps is None:
        return lambda market: None
    marker, factor = swaps.valuer.start(), RiskFactor.rate()

    def mark(market: Snapshot) -> Mark | None:
        if market.step > swaps.valuer.last_step:
            return None
        found = marker.advance(market.rates)
        if not market.rates.is_random:
            return Mark(found.value, found.due)
        delta = found.greeks.deltas[factor] + swaps.past_deltas[0][market.step]
        return Mark(found.value, found.due, greeks=Greeks({factor: delta}, found.greeks.gammas))

    return mark
