"""CVA of bought options without collateral, when default does not depend on the market.

Their exposure is their value, which is a martingale once discounted: equation (4.1) of the paper.
So with Q the probability of survival, a trade of value V that matures at T adds its (4.2),

    CVA(t) = LGD × V(t) × (1 − Q(T) / Q(t))
"""

import math
from functools import partial
from typing import ClassVar, Self

import numpy as np
from attrs import evolve, frozen

from desksim.market import DefaultRisk
from desksim.pricing.cva.method import CvaMarker, Exposures, PricedNettingSet
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark, Marker, Move, Sum, Valuer, added
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.valuers import MakeValuer


@frozen
class ClosedForm:
    """The `Cva` of bought options."""

    method: ClassVar[str] = "closed form"
    error: ClassVar[float] = 0.0
    check: ClassVar[None] = None

    risk: DefaultRisk
    last_step: int
    surviving: Valuer | None
    """The trades, each weighted by the chance of surviving to its maturity. With one maturity
    they are a multiple of the trades themselves."""

    @classmethod
    def of(cls, priced: PricedNettingSet, risk: DefaultRisk, valuer: MakeValuer) -> Self:
        """Build what all blocks share."""

        def weighted(portfolio: UnderlyingPortfolio) -> Valuer:
            trades = [
                evolve(trade, quantity=trade.quantity * risk.survival[trade.contract.expiry])
                for trade in portfolio.trades
            ]
            return valuer(evolve(portfolio, trades=trades))

        netting_set = priced.netting_set
        several = len(netting_set.expiring) > 1
        surviving = Sum.of(map(weighted, priced.portfolios)) if several else None
        return cls(risk, netting_set.last_step, surviving)

    def start(self) -> CvaMarker:
        return partial(self._mark, None if self.surviving is None else self.surviving.start())

    def _mark(
        self, surviving: Marker | None, move: Move, value: Mark, margin: Margin | None
    ) -> Mark:
        step, loss, survival = move.step, self.risk.loss_given_default, self.risk.survival
        today, before = survival[step], survival[max(step - 1, 0)]
        hazard = 0.0
        if step < self.last_step:
            hazard = math.log(today / survival[step + 1]) / self.risk.time_grid.interval(step + 1)
        if surviving is None:
            end = survival[self.last_step]
            growth = -loss * hazard * end / today
            return value.times(loss * (1 - end / today), loss * (1 - end / before), growth)
        saved = surviving(move).times(-loss / today, -loss / before, -loss * hazard / today)
        return added([value.times(loss, loss), saved])


def one_sided_exposures(priced: PricedNettingSet) -> Exposures:
    """Of options that are all bought or all sold: the premiums of those still to settle."""
    value = priced.unsettled_premiums()
    return Exposures(np.maximum(value, 0.0), np.maximum(-value, 0.0))
