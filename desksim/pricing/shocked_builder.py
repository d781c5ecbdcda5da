"""Builds the pricers that take over after shocks. Every contract keeps its terms."""

import math
from collections.abc import Mapping, Sequence

from attrs import evolve, frozen

from desksim.instruments import Cds
from desksim.instruments.legs import Legs
from desksim.instruments.netting_set import ClientTrades
from desksim.market import World
from desksim.market.shocks import lowest_vol
from desksim.pricing.builder import PriceBuilder, Prices
from desksim.pricing.cds import CdsValuer
from desksim.pricing.cva.allocation import Parts
from desksim.pricing.cva.fva import Fva
from desksim.pricing.cva.method import Assessment, Cva, PricedNettingSet
from desksim.pricing.inception import Inception
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.swaps.coupons import Coupons

DEVIATIONS = 5.2
"""A normal passes so many with the probability at which a CVA grid ends, 1e-7."""


@frozen(kw_only=True)
class ShockedBuilder(PriceBuilder):
    """Its `world` is one of `market.regimes`."""

    run_world: World
    """The run's own, with the opening market and all the shocks."""
    opening: Prices
    shifts: tuple[tuple[int, float], ...]
    """The step and the size of each shock to the curve so far."""

    def _coupons(self, swaps: Sequence[tuple[str, Legs]]) -> Coupons:
        """A swap that was struck at par keeps the rate of inception."""
        coupons = Coupons.of(swaps, self.run_world.market)
        for step, shift in self.shifts:
            coupons = coupons.after_shift(self.world.time_grid, step, shift)
        return coupons

    def _protection(self, cds: Cds) -> CdsValuer:
        return super()._protection(cds).with_coupon(self.opening.cds_coupons[cds.counterparty])

    def _shares(
        self, spanning: Sequence[tuple[PricedNettingSet, Parts]], cvas: Mapping[str, Cva]
    ) -> Mapping[str, Mapping[str, float]]:
        """The desks' shares of a CVA were fixed when it was charged."""
        return self.opening.cva_shares

    def _fva_shares(
        self,
        spanning: Sequence[tuple[PricedNettingSet, Parts]],
        fvas: Mapping[str, Fva],
        inception: Mapping[str, Inception],
    ) -> Mapping[str, Mapping[str, float]]:
        return self.opening.fva_shares

    def _assessed(self, book: Sequence[PricedNettingSet]) -> dict[str, Assessment]:
        if self.marks_cva or self.marks_fva:
            return super()._assessed(book)
        return {each.netting_set.name: Assessment(None, None) for each in book}

    def _portfolios(self, trades: ClientTrades) -> tuple[UnderlyingPortfolio, ...]:
        own = super()._portfolios(trades)
        return tuple(evolve(each, leeway=self._leeway(each.underlying)) for each in own)

    def _leeway(self, stock: str) -> tuple[float, float]:
        """How far below and above its new model's range the shocks may have taken a log spot.

        That is their moves in the spot, and the spread from any time at a higher volatility.
        """
        shocks, times = self.world.shocks, self.world.time_grid.times
        moved = sum(math.log(shock.spot.get(stock, 1.0)) for shock in shocks)
        vol, excess = lowest_vol(self.run_world.market.stocks[stock].model) or 0.0, 0.0
        for shock in shocks:
            before, vol = vol, vol + shock.vol.get(stock, 0.0)
            excess += (before**2 - vol**2) * times[shock.step]
        spread = DEVIATIONS * math.sqrt(max(excess, 0.0))
        return max(-moved, 0.0) + spread, max(moved, 0.0) + spread
