"""CVA of bought options without collateral, when default does not depend on the market.

Their exposure is their value, which is a martingale once discounted: equation (4.1) of the paper.
So with Q the probability of survival, a trade of value V that matures at T adds its (4.2),

    CVA(t) = LGD × V(t) × (1 − Q(T) / Q(t))

Any `Adjustment` is likewise V(t) times the sum of its weights up to T, on sold options too.
"""

import math
from functools import partial
from typing import ClassVar, Self

import numpy as np
from attrs import evolve, frozen

from desksim.market import TimeGrid
from desksim.pricing.cva.adjustment import Adjustment
from desksim.pricing.cva.method import CvaMarker, Exposures, PricedNettingSet
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark, Marker, Move, Sum, Valuer, added
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.valuers import MakeValuer


@frozen
class ClosedForm:
    """The `Cva` of options that are all bought, or all sold."""

    method: ClassVar[str] = "closed form"
    error: ClassVar[float] = 0.0
    check: ClassVar[None] = None

    adjustment: Adjustment
    time_grid: TimeGrid
    last_step: int
    surviving: Valuer | None
    """The trades, each weighted by `Adjustment.remaining` at its maturity. With one maturity
    they are a multiple of the trades themselves."""

    @classmethod
    def of(cls, priced: PricedNettingSet, adjustment: Adjustment, valuer: MakeValuer) -> Self:
        """Build what all blocks share."""

        def weighted(portfolio: UnderlyingPortfolio) -> Valuer:
            ends = (adjustment.last_exposure(trade.contract.expiry) for trade in portfolio.trades)
            trades = [
                evolve(trade, quantity=trade.quantity * adjustment.remaining[end])
                for trade, end in zip(portfolio.trades, ends, strict=True)
            ]
            return valuer(evolve(portfolio, trades=trades))

        netting_set = priced.netting_set
        several = len(netting_set.expiring) > 1
        surviving = Sum.of(map(weighted, priced.portfolios)) if several else None
        return cls(adjustment, priced.time_grid, netting_set.last_step, surviving)

    def start(self) -> CvaMarker:
        return partial(self._mark, None if self.surviving is None else self.surviving.start())

    def _mark(
        self, surviving: Marker | None, move: Move, value: Mark, margin: Margin | None
    ) -> Mark:
        step, own = move.step, self.adjustment
        dates, loss = [step, max(step - 1, 0)], own.side * own.scale
        (today, before), left = own.standing[dates], own.remaining[dates] / own.standing[dates]
        hazard = drift = 0.0
        if step < self.last_step:
            interval, following = self.time_grid.interval(step + 1), own.standing[step + 1]
            hazard = math.log(today / following) / interval
            drift = (own.remaining[step + 1] / following - left[0]) / interval
        if surviving is None:
            end = own.remaining[own.last_exposure(self.last_step)]
            growth = loss * drift - loss * hazard * end / today
            return value.times(
                loss * (left[0] - end / today), loss * (left[1] - end / before), growth
            )
        saved = surviving(move).times(-loss / today, -loss / before, -loss * hazard / today)
        return added([value.times(loss * left[0], loss * left[1], loss * drift), saved])


def one_sided_exposures(priced: PricedNettingSet) -> Exposures:
    """Of options that are all bought or all sold: the premiums of those still to settle."""
    value = priced.unsettled_premiums()
    return Exposures(np.maximum(value, 0.0), np.maximum(-value, 0.0))
