"""CVA of bought options without collateral, when default does not depend on the market.

Their exposure is their value, which is a martingale once discounted. So a deal that matures at T
adds LGD × value × (1 − survival(T) / survival(t)).
"""

import math
from typing import ClassVar, Self

import numpy as np
from attrs import evolve, frozen

from desksim.market import DefaultRisk
from desksim.pricing.cva.method import Exposures, PricedNettingSet
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark, Move, Sum, Valuer, added
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.valuers import MakeValuer


@frozen
class ClosedForm:
    """The `Cva` of bought options."""

    method: ClassVar[str] = "closed form"
    error: ClassVar[float] = 0.0

    risk: DefaultRisk
    last_step: int
    surviving: Valuer | None
    """The deals, each weighted by the chance of surviving to its maturity. With one maturity
    they are a multiple of the deals themselves."""

    @classmethod
    def of(cls, exposed: PricedNettingSet, risk: DefaultRisk, valuer: MakeValuer) -> Self:
        """Build what all blocks share."""

        def weighted(portfolio: UnderlyingPortfolio) -> Valuer:
            deals = [
                evolve(deal, quantity=deal.quantity * risk.survival[deal.contract.expiry])
                for deal in portfolio.trades
            ]
            return valuer(evolve(portfolio, trades=deals))

        deals = exposed.netting_set
        surviving = Sum.of(map(weighted, exposed.portfolios)) if len(deals.expiring) > 1 else None
        return cls(risk, deals.last_step, surviving)

    def mark(self, move: Move, deals: Mark, margin: Margin | None, last: Mark | None) -> Mark:
        step, loss, survival = move.step, self.risk.loss_given_default, self.risk.survival
        today, before = survival[step], survival[max(step - 1, 0)]
        hazard = 0.0
        if step < self.last_step:
            hazard = math.log(today / survival[step + 1]) / self.risk.time_grid.interval(step + 1)
        if self.surviving is None:
            end = survival[self.last_step]
            growth = -loss * hazard * end / today
            return deals.times(loss * (1 - end / today), loss * (1 - end / before), growth)
        surviving = self.surviving.mark(move, None if last is None else last.memory)
        saved = surviving.times(-loss / today, -loss / before, -loss * hazard / today)
        return evolve(added([deals.times(loss, loss), saved]), memory=surviving)


def one_sided_exposures(exposed: PricedNettingSet) -> Exposures:
    """Of options that are all bought or all sold: the premiums of those still to settle."""
    value = exposed.unsettled_premiums()
    return Exposures(np.maximum(value, 0.0), np.maximum(-value, 0.0))
