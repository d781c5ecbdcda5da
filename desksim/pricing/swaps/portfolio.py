"""Booked swaps together, priced on the dates of a run."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np
from attrs import frozen

from desksim.arrays import Floats, Indices, floats
from desksim.instruments import BookedSwap
from desksim.market import Market, RateState, TimeGrid
from desksim.models.rates.hull_white import HullWhite
from desksim.pricing.swaps.coupons import Coupons
from desksim.pricing.swaps.valuer import SwapValuer


@frozen(eq=False, slots=False)
class SwapPortfolio:
    """The swaps of a netting set, or of one desk's part of it."""

    coupons: Coupons
    model: HullWhite
    time_grid: TimeGrid

    @classmethod
    def of(cls, swaps: Sequence[BookedSwap], market: Market, time_grid: TimeGrid) -> Self | None:
        """`None` where there are no swaps."""
        if not swaps:
            return None
        coupons = Coupons.of([(each.id, each.legs) for each in swaps], market)
        return cls(coupons, market.rate_model, time_grid)

    @cached_property
    def valuer(self) -> SwapValuer:
        """Their marks along the paths."""
        return SwapValuer.of(self.coupons, self.model, self.time_grid)

    @property
    def premiums(self) -> dict[str, float]:
        """Each swap's value at inception, by its id."""
        return dict(zip(self.coupons.ids, self.coupons.values.tolist(), strict=True))

    @cached_property
    def _steps(self) -> Indices:
        return self.time_grid.steps_from(self.coupons.payment)

    @property
    def payments(self) -> Floats:
        """On each date, the value at inception of the coupons that are paid then."""
        dates = self.time_grid.steps + 1
        return floats(np.bincount(self._steps, self.coupons.present_values, dates))

    def pays_on(self, step: int) -> bool:
        """Whether any coupon is paid on a date."""
        return step in self.valuer.paying

    def paid(self, rates: RateState) -> Iterator[tuple[str, Floats]]:
        """By swap, what is paid on each path of a date."""
        return self.coupons.paid(np.flatnonzero(self._steps == rates.step), rates)
