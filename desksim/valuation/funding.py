"""A netting set's FVA along paths, with nothing fitted.

With X the set's value less its collateral at a close, D the discount, Q the client's survival and
w the `funding_weight` of each side's spread,

    FVA = Σ over dates of E[Q × D × (w[borrow] × max(X, 0) − w[lend] × max(−X, 0))]
"""

import numpy as np

from desksim.arrays import Floats, floats
from desksim.pricing.cva.method import PricedNettingSet, Wanted
from desksim.pricing.cva.regression.exposures import BATCHES
from desksim.pricing.cva.regression.owed import funded
from desksim.pricing.cva.regression.walk import Day, Walk


class FundingProfile:
    """Gathers the terms of that sum from a netting set's days."""

    def __init__(self, walk: Walk, wanted: Wanted) -> None:
        self._walk = walk
        self._sides = [each for each in wanted.adjustments(walk.priced) if not each.at_closeout]
        self.costs = np.zeros((BATCHES, walk.priced.time_grid.steps + 1))
        """(batch, date), in currency and per unit of the hazard curve's own survival."""

    def add(self, day: Day) -> None:
        """Take in a date."""
        if not self._sides:
            return
        walk, step, risk = self._walk, day.market.step, self._walk.priced.risk
        balance = funded(walk, day, walk.value(day.market, day.swaps))
        beyond_curve = 1.0 if risk is None else np.exp(risk.cumulative[step] - day.hazard)
        for each in self._sides:
            weight = each.sign * each.funding_weight(step) * beyond_curve * day.discount
            cost = weight * np.maximum(each.side * balance, 0.0)
            self.costs[:, step] += cost.reshape(BATCHES, -1).mean(axis=1)


def fva_of(priced: PricedNettingSet, costs: Floats) -> Floats:
    """By batch, from a `FundingProfile`'s costs."""
    return floats(costs.sum(axis=1) if priced.risk is None else costs @ priced.risk.survival)
